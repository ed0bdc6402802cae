"""The measures over time beside mne-connectivity's, and what they do where it fails."""

import mne
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from cophase import CophaseWarning, _base, compat
from cophase.compat import _time_estimate
from formulas import mixed_noise

pytestmark = pytest.mark.filterwarnings("ignore:There were no Annotations")
X = 1e-5 * mixed_noise(2, 4, 201)
FREQS = np.arange(10.0, 31, 4)
METHODS = ["coh", "cohy", "imcoh", "plv", "ciplv", "pli", "wpli"]
USUAL = {"freqs": FREQS, "sfreq": 100}
PAIRS = {"indices": ([0, 1, -1, 0], [2, 0, 2, 2])}
GROUPS = {"indices": ([[0, 1, 3], [2]], [[2], [3, 0]]), "gc_n_lags": 3}
SMOOTHED = {"sm_times": 0.2, "sm_freqs": 4, "padding": 0.13}
TIME, SLOPE = "spectral_connectivity_time", "phase_slope_index_time"


def epochs():
    made = mne.EpochsArray(X, mne.create_info(list("abcd"), 100, "eeg"), verbose="error")
    made.info["bads"] = ["b"]
    return made


def transformed(method="morlet", x=X, **options):
    made = mne.EpochsArray(x, mne.create_info(list("abcd"), 100, "eeg"), verbose="error")
    made = made.compute_tfr(method, FREQS, output="complex", verbose="error", **options)
    made.info["bads"] = ["b"]
    return made


def values(data=X, name=TIME, **options):
    found = getattr(compat, name)(data, **USUAL | options)
    return np.array([own.get_data() for own in found]) if type(found) is list else found.get_data()


def alike(name, data, **options):
    ours = getattr(compat, name)(data, **USUAL | options)
    with np.errstate(invalid="ignore"):
        theirs = getattr(mne_connectivity, name)(data, verbose="error", **USUAL | options)
    for a, b in zip(*(r if isinstance(r, list) else [r] for r in (ours, theirs)), strict=True):
        assert (type(a), a.event_id, a.dims) == (type(b), b.event_id, b.dims)
        assert_equal(a.attrs, b.attrs)
        assert_allclose(a.freqs, b.freqs)
        assert_allclose(a.get_data(), b.get_data(), 0, 1e-9, err_msg=a.method)


@pytest.mark.parametrize("mode", ["cwt_morlet", "multitaper"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"average": True, "n_cycles": FREQS / 7, "fmin": 12, "fdecim": 2, "mt_bandwidth": 2},
        {"decim": 3, "padding": 0.25, "mt_bandwidth": 5.5},
        {"decim": 2, "sm_times": 0.13, "fmin": (10, 11, 22), "fmax": (14, 12, 30), "sm_freqs": 5},
        {"sm_freqs": 2, "sm_kernel": "square"},
        {"sm_times": 3, "sm_freqs": 15, "sm_kernel": "square"},
        {"faverage": True, "fmin": 13, "fmax": 27},
        SMOOTHED,
    ],
)
def test_the_numbers_are_the_same(mode, options):
    alike(TIME, X, method=METHODS, mode=mode, **PAIRS | options)


@pytest.mark.parametrize("mode", ["cwt_morlet", "multitaper"])
def test_all_pairs_of_several_blocks(mode):
    alike(TIME, mixed_noise(1, 19, 130), method=["cohy", "plv", "wpli"], freqs=20, mode=mode)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (epochs, {}),
        (epochs, PAIRS),
        (transformed, {}),
        (lambda: transformed("multitaper", n_cycles=5), SMOOTHED | PAIRS),
        (lambda: X + 1j * X[::-1], SMOOTHED),
        (lambda: X + 1j * X[::-1], SMOOTHED | {"mode": "multitaper"}),
        (lambda: (1e6 * X).astype(int), {}),
    ],
)
def test_each_form_of_input(make, options):
    alike(TIME, make(), method=["cohy", "plv", "pli"], **options)
    alike(SLOPE, make(), **options)


@pytest.mark.parametrize(
    "options",
    [{"fmin": 10}, {"fmax": 26, "average": True}, {"fmin": (9, 14), "fmax": (22, 30), "decim": 2}],
)
def test_the_phase_slope_index(options):
    alike(SLOPE, X, **options)


@pytest.mark.filterwarnings("ignore::cophase.CophaseWarning")
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (epochs, {"mode": "multitaper", "method": ["gc_tr", "mim", "gc"]} | SMOOTHED),
        (X.copy, {"method": ["gc", "mim"], "rank": ([2, 1], [1, 2]), "average": True}),
        (
            transformed,
            {"method": ["gc", "mim"], "faverage": True, "fmax": 22, "rank": ([3, 1], [1, 2])},
        ),
        (epochs, {"method": ["mim", "mim"], "indices": None}),
    ],
)
def test_measures_between_groups(make, options):
    alike(TIME, make(), **GROUPS | options)


@pytest.mark.filterwarnings("ignore::cophase.CophaseWarning")
@pytest.mark.parametrize(("method", "tolerance"), [("mic", 1e-9), ("cacoh", 1e-3)])
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (X.copy, SMOOTHED),
        (X.copy, {"mode": "multitaper", "indices": ([[0, 1]], [[2, 3]]), "n_components": 2}),
        (lambda: transformed("multitaper"), {}),
    ],
)
def test_patterns_are_the_same_but_for_their_signs(method, tolerance, make, options):
    ours, theirs = (
        module.spectral_connectivity_time(make(), method=method, **USUAL | GROUPS | options)
        for module in (compat, mne_connectivity)
    )
    assert ours.xarray.coords.equals(theirs.xarray.coords)
    assert_allclose(abs(ours.get_data()), abs(theirs.get_data()), 0, tolerance)
    found, wanted = (np.abs(own.attrs["patterns"]) for own in (ours, theirs))
    assert_allclose(found, wanted, 0, tolerance * np.nanmax(wanted))


@pytest.mark.parametrize(
    ("name", "make", "options", "code", "words"),
    [
        (
            TIME,
            X.copy,
            {"faverage": True, "fmin": (10, 22), "fmax": (18, 30)},
            "compat-wrong-bins",
            "4 of 10-22 Hz for the band 10-18 Hz. For the right means call it once for each band",
        ),
        (
            TIME,
            transformed,
            {"faverage": True, "fmin": 18, "fmax": 26, "sm_freqs": 4},
            "compat-wrong-bins",
            "10-22 Hz for the band 18-26 Hz.*crop",
        ),
        (TIME, transformed, {"decim": 2, "padding": 0.3}, "compat-idle-decim", r"decimate\(2\)"),
        (TIME, X.copy, {"freqs": [10, 20], "n_cycles": [2, 30]}, "compat-long-wavelet", "239"),
        (TIME, lambda: X * [[1], [0], [1], [1]], {"method": METHODS}, "compat-flat", ": 1"),
        (TIME, lambda: X * [[1], [1], [0], [1]] + 1e-5, {}, "compat-flat", ": 2"),
        (SLOPE, X.copy, {"fmin": 10, "fmax": 18}, "compat-no-slope", "10 and 18 Hz"),
    ],
)
def test_a_doubtful_number_is_the_same_and_has_a_warning(name, make, options, code, words):
    with pytest.warns(CophaseWarning.of(code), match=words):
        alike(name, make(), **options)


@pytest.mark.filterwarnings("error")
def test_the_right_means_have_no_warning():
    each = values()
    right = np.stack([each[..., :2].mean(-1), each[..., 2:].mean(-1)], -1)
    assert_allclose(values(faverage=True, fmin=(10, 18), fmax=(14, 30)), right, 0, 1e-12)
    tfr = transformed()
    cropped = values(tfr.copy().crop(fmin=18, fmax=26), faverage=True, decim=2)
    assert_allclose(cropped[..., 0], values(tfr)[..., 2:5].mean(-1), 0, 1e-12)


@pytest.mark.parametrize("options", [{"sm_times": 0.02}, {"sm_freqs": 2}, {"padding": 0.001}])
def test_what_is_too_short_to_act_does_nothing(options):
    assert_array_equal(values(method=METHODS, **options), values(method=METHODS))


@pytest.mark.parametrize("name", [TIME, SLOPE])
def test_bands_crop_given_coefficients(name):
    options = {"fmin": 12, "fdecim": 2} | PAIRS
    found = values(transformed(zero_mean=False), name, **options)
    assert_allclose(found, values(X, name, **options), 0, 1e-9)


@pytest.mark.filterwarnings("ignore:as in mne-connectivity, Granger")
def test_a_band_crops_given_coefficients_for_granger_causality():
    options = GROUPS | {"method": "gc", "fmin": 14, "fmax": 26, "faverage": True}
    assert_allclose(values(transformed(zero_mean=False), **options), values(**options), 0, 1e-9)


def test_given_coefficients_are_reduced_to_the_rank_of_their_signals():
    x = X.copy()
    x[:, 2] = x[:, 0] - x[:, 1]
    tfr = transformed(x=x, zero_mean=False)
    options = {"method": "mim", "indices": ([[0, 1, 2]], [[3]])}
    found = compat.spectral_connectivity_time(tfr, **options)
    assert_equal(found.attrs["rank"], ([2], [1]))
    assert_allclose(found.get_data(), values(x, **options), 0, 1e-9)


def test_copies_have_exact_values():
    x = np.stack([X[:, 0], -3 * X[:, 0]], axis=1)
    found = values(x, method=METHODS, indices=([0], [1]))
    assert [set(own.ravel()) for own in found] == [{1}, {-1}, {0}, {1}, {0}, {0}, {0}]


@pytest.mark.parametrize("options", [{}, {"average": True}, {"freqs": 20, "sm_times": 0.1}])
def test_neither_threads_nor_batches_change_a_bit(monkeypatch, options):
    x, control = mixed_noise(2, 70, 120), _base.control
    options = {"method": ["coh", "plv", "wpli"], "freqs": [20, 30]} | options
    monkeypatch.setattr(_base, "control", lambda _: control(1))
    alone = values(x, **options)
    monkeypatch.setattr(_base, "control", lambda _: control(3))
    monkeypatch.setattr(_time_estimate, "_BATCH_BYTES", 1)
    assert_array_equal(values(x, **options), alone)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ppc"}, "not recognized"),
        ({"mode": "fourier"}, "mode must be"),
        ({"sfreq": None}, "sfreq"),
        ({"freqs": [20, 10]}, "increasing"),
        ({"freqs": [np.nan]}, "freqs must be"),
        ({"freqs": [10, 60]}, "Nyquist"),
        ({"freqs": [2, 10]}, "n_cycles corresponds"),
        ({"freqs": [4, 10]}, "279 > 201"),
        ({"n_cycles": 0}, "positive"),
        ({"fmin": 11, "fmax": 12}, "no frequency points"),
        ({"decim": 0}, "decim"),
        ({"padding": -1}, "negative"),
        ({"padding": 1.1}, "half of data"),
        ({"sm_times": np.inf}, "finite"),
        ({"sm_times": 1e12}, "in seconds"),
        ({"sm_kernel": "gauss"}, "sm_kernel"),
        ({"mode": "multitaper", "mt_bandwidth": 1}, ">= 2"),
        ({"mode": "multitaper", "mt_bandwidth": 30}, "span all frequencies"),
        ({"data": X[0]}, "must hold epochs"),
        ({"data": X[:, :1]}, "two signals"),
        ({"data": X * np.nan}, "finite|NaN"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        values(**options)
