import json
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import cophase as cp

BAND = {"b": (8, 13)}
ALL = ["granger", "granger_reversed", "pdc", "dtf"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def chain(c=0.8, lag=1, n=60_000):
    x = noise(3, n)
    x[1, lag:] += c * x[0, :-lag]
    x[2, lag:] += c * x[1, :-lag]
    return x


def network(x, measures, **options):
    return cp.connectivity(x, measures, sfreq=200, bands=BAND, **options).sel(band="b")


def least_squares(x, order):
    """A(f) on the band's grid, and V, from a plain regression."""
    x, n = signal.detrend(x), x.shape[1]
    rows = [np.concatenate(x[..., order - k : x.shape[-1] - k], -1) for k in range(order + 1)]
    past = np.concatenate(rows[1:])
    weights = np.linalg.lstsq(past.T, rows[0].T)[0].T
    turns = np.exp(-2j * np.pi * np.outer(np.arange(8.25, 13, 0.5), np.arange(1, order + 1)) / 200)
    rest = rows[0] - weights @ past
    return np.eye(n) - np.einsum("fk,tks->fts", turns, weights.reshape(n, order, n)), rest @ rest.T


def geweke(x, order):
    found = np.zeros(2 * x.shape[1:2])
    for s, t in zip(*np.nonzero(1 - np.eye(len(found))), strict=True):
        a, v = least_squares(x[:, [s, t]], order)
        h = np.linalg.inv(a)
        power = (h @ v @ h.conj().swapaxes(1, 2))[:, 1, 1].real
        caused = (v[0, 0] - v[0, 1] ** 2 / v[1, 1]) * abs(h[:, 1, 0]) ** 2
        found[s, t] = np.log(power / (power - caused)).mean()
    return found


@pytest.mark.parametrize(
    ("shape", "order"),
    [((5, 9, 301), 4), ((1, 3, 5003), 11), ((40, 2, 64), 1), ((3, 7, 900), 20), ((2, 9, 1500), 30)],
)
def test_all_four_follow_their_formulas(shape, order):
    x = signal.lfilter([1], [1, -1.2, 0.6], noise(*shape))
    x[:, 1:, 2:] += 0.5 * x[:, :-1, :-2] + 0.2 * x[:, :1, 2:] + 30
    measures = [cp.Granger(order), cp.Granger(order, True), cp.PDC(order), cp.DTF(order)]
    forward = geweke(x, order)
    gain = forward - geweke(x[..., ::-1], order)
    a, v = least_squares(x, order)
    pdc, dtf = abs(a) / np.diag(v)[:, None] ** 0.5, abs(np.linalg.inv(a)) * np.diag(v) ** 0.5
    flows = [
        (w / np.linalg.norm(w, axis=axis, keepdims=True)).mean(0).T * (1 - np.eye(len(v)))
        for w, axis in ((pdc, 1), (dtf, 2))
    ]
    found = network(x, measures)[ALL].to_dataarray()
    assert_allclose(found, [forward, gain - gain.T, *flows], 0, 1e-9)


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-13, 7, 1e5]])
def test_the_closed_forms_hold_in_any_units(units):
    found = network(chain() * np.array(units)[:, None], ALL)
    assert_allclose(found.granger[0, 1], np.log(1.64), 0, 0.02)
    assert_allclose([found.pdc[0, 1], found.dtf[0, 1]], 0.8 / 1.64**0.5, 0, 0.01)
    assert found.granger[1, 0] < 1e-3
    assert found.granger_reversed[0, 1] > 0.5
    assert found.pdc[0, 2] < 0.02 < 0.4 < found.dtf[0, 2]


def test_a_mixture_fools_only_plain_granger():
    source = signal.lfilter([1], [1, -1.8 * np.cos(np.pi / 10), 0.81], noise(200_000, seed=1))
    found = network(source + noise(2, 200_000) * [[0.3], [4]], ALL[:2])
    assert found.granger[0, 1] > 0.3
    assert abs(found.granger_reversed[0, 1]) < 0.03


def test_the_order_is_chosen_and_recorded():
    x = np.vstack([chain(lag=5)[:2], noise(6, 60_000, seed=1)])
    found = network(x, [cp.Granger(time_reversed=True), "pdc"])
    assert found.granger.attrs["order"] == found.pdc.attrs["order"] == 5
    assert json.loads(found.attrs["measures"])["pdc"]["order"] == 5
    assert_array_equal(found.pdc, network(x, cp.PDC(5)).pdc)


def test_an_average_reference_is_named_and_keeps_the_flow():
    x = np.vstack([chain()[:2], noise(14, 60_000, seed=1)])
    with pytest.warns(UserWarning, match="rank-deficient by 1"):
        found = network((x - x.mean(0)).astype(np.float32), ALL)
    for w in found.values():
        assert np.isfinite(w).all()
        assert w.values.argmax() == 1


def arrows_in_slow_noise():
    """Each of the first four channels drives one of the next four."""
    x = signal.lfilter([1], [1, -0.85], noise(12, 24_000))
    x[4:8, 3:] += 0.7 * x[:4, :-3]
    true = np.zeros((12, 12), bool)
    true[range(4), range(4, 8)] = True
    return x, true


@pytest.mark.parametrize("left", [0, 1e-3, 2e-2], ids="{} of it is left".format)
@pytest.mark.parametrize("removed", [1, 2])
def test_true_arrows_rank_first_when_directions_are_removed(removed, left):
    x, true = arrows_in_slow_noise()
    gone = np.linalg.qr(np.column_stack([np.ones(12), np.arange(12)])[:, :removed])[0]
    x += gone @ (left * noise(removed, 24_000, seed=1) - gone.T @ x)
    with pytest.warns(UserWarning, match=f"rank-deficient by {removed}"):
        found = network(x, ["pdc", "dtf"])
    for w in found.values():
        assert w.values[true].min() > w.values[~true].max()


def test_a_model_of_fewer_components_follows_its_formula():
    x = arrows_in_slow_noise()[0][:, :4000]
    x = signal.detrend(x - x.mean(0))[None]
    standard = x / np.linalg.norm(x[..., 3:], axis=-1, keepdims=True)
    axes = np.linalg.svd(standard[0], full_matrices=False)[0][:, :11]
    a, v = least_squares(axes.T @ standard, 3)
    spreads = np.diag(axes @ v @ axes.T) ** 0.5
    pdc = abs(axes @ a @ axes.T) / spreads[:, None]
    dtf = abs(axes @ np.linalg.inv(a) @ axes.T) * spreads
    with pytest.warns(UserWarning, match="rank-deficient"):
        found = network(x, [cp.PDC(3), cp.DTF(3)])
    for name, w, axis in (("pdc", pdc, 1), ("dtf", dtf, 2)):
        flows = (w / np.linalg.norm(w, axis=axis, keepdims=True)).mean(0).T * (1 - np.eye(12))
        assert_allclose(found[name], flows, 0, 1e-9)


def test_one_strong_signal_in_all_channels_is_no_loss_of_rank():
    x = arrows_in_slow_noise()[0] + 300 * noise(24_000, seed=1)
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(network(x, cp.PDC(3)).pdc).all()


def test_nor_is_the_faint_difference_of_a_slow_signal_and_its_echo():
    x = noise(4, 24_000)
    x[0] = signal.sosfilt(signal.butter(2, 1.5, fs=200, output="sos"), x[0])
    x[0] *= 300 / x[0].std()
    x[1, 1:] += x[0, :-1]
    assert np.linalg.eigvalsh(np.corrcoef(x))[0] < 3e-3
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*drift")
        found = network(x, cp.PDC(3)).pdc
    assert found[0, 1] > 0.9


@pytest.mark.parametrize("order", [None, 60])
@pytest.mark.parametrize("cutoff", [25, 45])
def test_a_low_pass_leaves_the_model_sound_and_its_arrow_the_strongest(cutoff, order):
    x = np.vstack([chain(lag=3)[:2], noise(2, 60_000, seed=1)])
    x = signal.sosfiltfilt(signal.butter(8, cutoff, fs=200, output="sos"), x)[:, 1000:-1000]
    measures = [cp.Granger(order), cp.Granger(order, True), cp.PDC(order), cp.DTF(order)]
    for w in network(x, measures).values():
        assert np.isfinite(w).all()
        assert w.values.argmax() == 1


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sfreq", [200, 250, 500])
def test_so_does_the_default_cleaning_of_a_recording_that_was_filtered_before(real_data, sfreq):
    raw = cp.read(real_data / "recordings" / "Subject00_1.edf").load_data().crop(0, 60)
    found = cp.connectivity(cp.preprocess(raw.resample(sfreq)), ALL, bands="alpha")
    assert np.isfinite(found.to_dataarray()).all()
    assert found.granger.attrs["order"] > 20


@pytest.mark.parametrize("measure", [cp.Granger(3), cp.PDC(3)])
def test_an_unstable_model_is_no_number(measure):
    x = signal.lfilter([1], [1, 1.03], noise(30, 3, 150))
    with pytest.warns(UserWarning, match="unstable"):
        assert np.isnan(network(x, measure).to_dataarray()[0, 0, 1])


def test_a_model_of_all_channels_leaves_out_what_is_flat():
    x = noise(6, 4, 300)
    x[:, 3] = x[2, 1] = 0
    with pytest.warns(UserWarning, match="flat"):
        found = network(x, cp.DTF(2)).dtf
    assert_allclose(found[:3, :3], network(np.delete(x, 2, 0)[:, :3], cp.DTF(2)).dtf, 0, 1e-12)
    assert np.isnan(found[3, :3]).all()


@pytest.mark.parametrize(
    ("order", "message"), [(0, "order"), (40, "too few samples"), (600, "500")]
)
def test_a_bad_order_is_refused(order, message):
    with pytest.raises(ValueError, match=message):
        network(noise(2, 8, 200), cp.PDC(order))


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
def test_a_surrogate_test_has_both_directions(null):
    x = np.vstack([chain(n=12_000)[1::-1], noise(6, 12_000, seed=1)])
    found = cp.surrogate_test(x, ALL, sfreq=200, bands=BAND, null=null, n_surrogates=99).sel(
        band="b"
    )
    for name in ("granger", "pdc"):
        p = found[f"{name}_p"].values
        assert found[f"{name}_p_fwe"][1, 0] == 0.01
        assert p[0, 1] > 0.05
        assert (p <= 0.05).sum() < 9
        assert found[f"{name}_p"].attrs["symmetry"] == "directed"
    assert found.granger_reversed_z[1, 0] > 5
