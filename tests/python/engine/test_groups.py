"""Measures between groups of channels: against their formulas, the peer, and known truths."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import mne
import mne_connectivity
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

import cophase as cp
from cophase._engine import MEASURES, traits
from cophase.plot._layout import layout

GROUPS = {"a": [0, 1, 2], "b": [6, 3, 5, 4], "c": [7], "d": [8, 9]}
OF_SPECTRA = ["mim", "mic", "cacoh"]
WHOLE = {name: name for name in OF_SPECTRA} | {
    "granger": cp.Granger(4),
    "reversed": cp.Granger(4, True),
}
OPTIONS = {"sfreq": 100, "bands": {"b": (8, 13)}}


def coupled(n_epochs=12, n=10, n_times=200, seed=0):
    rng = np.random.default_rng(seed)
    x = signal.lfilter([1], [1, -0.6], rng.standard_normal((n_epochs, n, n_times)))
    x[:, 3:, 2:] += 0.5 * x[:, :-3, :-2]
    return x + 0.2 * rng.standard_normal((n, n)) @ x


def network(x, measures=WHOLE, groups=GROUPS, **options):
    return cp.connectivity(x, measures, groups=groups, **OPTIONS | options).sel(band="b")


def of_spectra(x, first, second):
    """MIM, MIC and canonical coherence from Hann windows, with the phase found on a fine grid."""
    z = np.fft.rfft((x - x.mean(-1, keepdims=True)) * np.hanning(x.shape[-1]))[..., 16:27]
    turns, found = np.exp(-1j * np.linspace(0, np.pi, 3000)), []
    for own in z.T:
        s = own @ own.conj().T
        a, b = (linalg.inv(linalg.sqrtm(s[np.ix_(g, g)].real)) for g in (first, second))
        d = a @ s[np.ix_(first, second)] @ b
        largest = np.linalg.norm((turns[:, None, None] * d).real, 2, axis=(1, 2)).max()
        found.append([(d.imag**2).sum(), np.linalg.norm(d.imag, 2), largest])
    return np.mean(found, axis=0)


def geweke(x, source, target, order=4):
    """From a plain regression, and the ratio of determinants as Geweke gave it."""
    x, n, k = signal.detrend(x[:, [*source, *target]]), len(source) + len(target), len(source)
    rows = [np.hstack(x[..., order - lag : x.shape[-1] - lag]) for lag in range(order + 1)]
    past = np.vstack(rows[1:])
    weights = np.linalg.lstsq(past.T, rows[0].T)[0].T
    v = (rows[0] - weights @ past) @ (rows[0] - weights @ past).T
    freqs = 8 + (np.arange(20) + 0.5) / 4
    turns = np.exp(-2j * np.pi * np.outer(freqs, np.arange(1, order + 1)) / 100)
    h = np.linalg.inv(np.eye(n) - np.einsum("fk,tks->fts", turns, weights.reshape(n, order, n)))
    power = (h @ v @ h.conj().swapaxes(1, 2))[:, k:, k:]
    own = v[:k, :k] - v[:k, k:] @ np.linalg.solve(v[k:, k:], v[k:, :k])
    caused = h[:, k:, :k] @ own @ h[:, k:, :k].conj().swapaxes(1, 2)
    return np.mean(np.linalg.slogdet(power)[1] - np.linalg.slogdet(power - caused)[1])


@pytest.mark.parametrize(("first", "second"), ["ab", "ca", "bd"])
def test_they_follow_their_formulas(first, second):
    x, a, b = coupled(20), GROUPS[first], GROUPS[second]
    measures = WHOLE | {name: cp.Spectral(name, mode="fourier") for name in OF_SPECTRA}
    found = network(x, measures).sel(node_from=first, node_to=second)
    mim, mic, cacoh = of_spectra(x, a, b)
    assert_allclose([found["mim"], found["mic"]], [mim, mic], 1e-10)
    assert 0 <= found["cacoh"] - cacoh < 2e-7  # the grid falls short by so much
    assert_allclose(found["granger"], geweke(x, a, b), 1e-8)
    net = [geweke(own, a, b) - geweke(own, b, a) for own in (x, x[..., ::-1])]
    assert_allclose(found["reversed"], net[0] - net[1], 1e-8)


def test_large_groups_and_long_models_do_too():
    x, a, b = coupled(30, 23), list(range(11)), list(range(11, 23))
    measures = {"mim": cp.Spectral("mim", mode="fourier"), "granger": cp.Granger(6)}
    found = network(np.tile(x, (2, 1, 1)), measures, {"a": a, "b": b}).isel(node_from=0, node_to=1)
    assert_allclose(found["mim"], of_spectra(x, a, b)[0], 1e-10)
    assert_allclose(found["granger"], geweke(x, a, b, 6), 1e-8)


def test_granger_finds_the_flow_of_a_known_model_whatever_the_bands():
    """White noise x drives y by 0.8 x(t - 1) + noise, so the flow is ln(1 + 0.64) everywhere."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((4, 60_000))
    x[2, 1:] += 0.8 * x[0, :-1]
    x = linalg.block_diag(*rng.standard_normal((2, 2, 2))) @ x
    options = {"sfreq": 100, "groups": {"x": [0, 1], "y": [2, 3]}}
    alone, among = (
        cp.connectivity(x, "granger", bands=bands, **options)["granger"].sel(band="alpha")
        for bands in ("alpha", ["delta", "alpha", "beta2"])
    )
    assert_allclose(alone, [[0, np.log(1.64)], [0, 0]], atol=0.01)
    assert_allclose(alone, among, 1e-12)


@pytest.mark.parametrize("spread", [1, 1e2, 1e4])
def test_no_invertible_mixing_within_a_group_changes_them(spread):
    x, rng = coupled(), np.random.default_rng(1)
    mixed = x.copy()
    for rows, unit in zip(GROUPS.values(), (1e-13, 1e-5, 1, 1e6), strict=True):
        left, right = np.linalg.qr(rng.standard_normal((2, len(rows), len(rows))))[0]
        mixed[:, rows] = unit * left * np.geomspace(1, spread, len(rows)) @ right @ x[:, rows]
    xr.testing.assert_allclose(network(mixed), network(x), rtol=0, atol=1e-9)


def test_volts_and_tesla_may_be_in_one_group():
    x = coupled()
    units = np.where(np.arange(10) % 2, 1e-5, 1e-13)[:, None]
    xr.testing.assert_allclose(network(x * units), network(x), rtol=0, atol=1e-10)


def test_mim_of_instantaneous_mixtures_is_at_its_floor():
    rng = np.random.default_rng(0)
    sources = signal.lfilter([1], [1, -0.9], rng.standard_normal((40, 30_000)))
    x = rng.standard_normal((10, 40)) @ sources
    options = {"sfreq": 100, "groups": GROUPS, "bands": {"b": (5, 45)}, "n_surrogates": 19}
    found = cp.surrogate_test(x, ["mim", "cacoh"], null="zero_lag", **options).sel(band="b")
    edges = np.triu_indices(4, 1)
    assert_allclose(found["mim"].values[edges], found["mim_floor"].values[edges], 0.25)
    # Each entry of the whitened imaginary part has the variance 1 / (2 epochs tapers), at most.
    by_chance = np.outer(*[[3, 4, 1, 2]] * 2)[edges] / (2 * 60 * 7)
    assert 0.8 < found["mim"].values[edges].sum() / by_chance.sum() < 1.05
    assert found["cacoh"].sel(node_from="a", node_to="b") > 0.3


def test_a_shuffle_keeps_a_group_together():
    """Then its floor does not depend on how the channels are mixed."""
    x = coupled()
    mixed = x.copy()
    mixed[:, :3] = np.random.default_rng(0).standard_normal((3, 3)) @ x[:, :3]
    first, second = (
        cp.surrogate_test(own, "mim", groups=GROUPS, n_surrogates=19, **OPTIONS)
        for own in (x, mixed)
    )
    xr.testing.assert_allclose(first, second, rtol=1e-8)
    assert first["mim_p_fwe"].sel(node_from="a", node_to="b") == 0.05


def test_groups_of_one_channel_give_what_the_channels_give():
    x, groups = coupled(n=4), {str(i): [i] for i in range(4)}
    options = OPTIONS | {"precision": "double"}
    with_groups = cp.connectivity(x, MEASURES, groups=groups, **options)
    xr.testing.assert_allclose(with_groups, cp.connectivity(x, MEASURES, **options), atol=1e-9)
    assert_allclose(with_groups["cacoh"], with_groups["coh"], 1e-9)


def test_the_other_measures_take_the_first_principal_component():
    x, firsts = coupled(), []
    for rows in GROUPS.values():
        axis = np.linalg.svd(np.hstack(signal.detrend(x[:, rows])), full_matrices=False)[0][:, 0]
        firsts.append(np.sign(axis.sum()) * axis @ x[:, rows])
    others = [name for name in MEASURES if not traits(name).of_whole_groups]
    found = network(x, [*others, "mim"], precision="double").drop_vars("mim")
    wanted = network(np.stack(firsts, 1), others, None, names=list(GROUPS), precision="double")
    xr.testing.assert_allclose(found, wanted, atol=1e-8)


def test_a_group_is_reduced_to_its_rank_and_says_so():
    x = coupled()
    more = np.concatenate([x, x[:, :1] - 2 * x[:, 1:2], np.full_like(x[:, :1], 3)], axis=1)
    with pytest.warns(cp.CophaseWarning.of("group-reduced"), match="a from 5 to 3"):
        found = network(more.astype(np.float32), groups=GROUPS | {"a": [0, 1, 2, 10, 11]})
    xr.testing.assert_allclose(found, network(x), atol=1e-6)
    assert json.loads(found.attrs["ranks"]) == {"a": 3, "b": 4, "c": 1, "d": 2}
    assert json.loads(found.attrs["groups"])["d"] == ["8", "9"]


@pytest.mark.parametrize("step", [0, 1e-3], ids=["exact", "rounded as in a file"])
def test_two_halves_under_an_average_reference_give_no_silent_one(step):
    x = np.random.default_rng(0).standard_normal((60, 8, 200))
    x -= x.mean(axis=1, keepdims=True)
    x = np.round(x / step) * step if step else x
    halves = {"left": [0, 1, 2, 3], "right": [4, 5, 6, 7]}
    with pytest.warns(cp.CophaseWarning.of("groups-share-signals"), match=r"left and right \(1 s"):
        found = network(x, groups=halves)
    # What remains of each half is what an average reference of its own leaves.
    own = np.concatenate([h - h.mean(axis=1, keepdims=True) for h in np.split(x, 2, 1)], axis=1)
    wanted = network(own, groups={"left": [0, 1, 2], "right": [4, 5, 6]})
    xr.testing.assert_allclose(found[["cacoh", "granger"]], wanted[["cacoh", "granger"]], atol=2e-3)
    assert found["mim"].equals(network(x, "mim", halves)["mim"])


def test_a_group_with_no_signal_of_its_own_is_nan_in_that_pair():
    x = coupled()
    x[:, 7] = x[:, 0] + x[:, 1]
    with pytest.warns(cp.CophaseWarning.of("groups-share-signals"), match="a and c"):
        found = network(x)
    for name in ("cacoh", "granger", "reversed"):
        assert np.argwhere(np.isnan(found[name].values)).tolist() == [[0, 2], [2, 0]]


def test_a_group_that_is_flat_in_some_epochs_loses_only_those():
    x = coupled()
    x[3:5, 8:] = 2.5
    with pytest.warns(cp.CophaseWarning.of("flat-channels"), match=r"d \(2 of 12"):
        found = network(x)
    without = network(np.delete(x, [3, 4], axis=0))
    xr.testing.assert_allclose(found.sel(node_to="d"), without.sel(node_to="d"), atol=1e-10)
    x[:, 8:] = 0
    with pytest.warns(cp.CophaseWarning.of("flat-channels")):
        dead = network(x)
    assert dead.sel(node_from="a", node_to="d").to_dataarray().isnull().all()
    xr.testing.assert_allclose(dead.sel(node_to="b")["mim"][:3], found.sel(node_to="b")["mim"][:3])


@pytest.mark.parametrize("null", ["shuffle", "zero_lag"])
def test_seeds_threads_and_workers_change_nothing(null):
    measures = {"mim": "mim", "cacoh": "cacoh", "granger": cp.Granger(2), "pli": "pli"}
    x, options = coupled(6), OPTIONS | {"groups": GROUPS, "null": null, "n_surrogates": 19}
    options["precision"] = "double"
    whole = cp.surrogate_test(x, measures, n_threads=1, **options)
    with ThreadPoolExecutor(2) as pool:
        shared = cp.surrogate_test(x, measures, n_threads=3, executor=pool, **options)
    xr.testing.assert_identical(shared, whole)
    part = cp.surrogate_test(x, measures, seeds=["d", "a"], **options)
    kept = [name for name in whole if not name.endswith("fwe")]
    xr.testing.assert_allclose(part[kept], whole[kept].sel(node_from=["d", "a"]), atol=1e-8)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"a": [0, 1], "b": [1, 2]}, "'a' and 'b' overlap in the channel 1"),
        ({"a": [0, "1"], "b": [1, 2]}, "'a' and 'b' overlap in the channel '1'"),
        ({"a": [0, -10], "b": [2]}, "lists the channel '0' twice"),
        ({"a": [0], "b": []}, "the group 'b' is empty"),
        ({"a": [0, 1]}, "needs 2 groups"),
        ({"a": [0], "b": [10]}, "the group 'b' holds 10, but"),
        ({"a": [0], "b": ["Cz"]}, "the group 'b' holds 'Cz', but"),
        ({"a": [0], "b": [1.0]}, "names or indices"),
        ([[0, 1], [2, 3]], "groups must be 'scalp', 'lobes', or names"),
        ("lobes", "for cortical regions"),
        ("scalp", "give the channels a montage"),
    ],
)
def test_bad_groups_are_refused(groups, message):
    with pytest.raises(ValueError, match=message):
        network(coupled(), groups=groups)


@pytest.mark.parametrize("name", OF_SPECTRA)
def test_groups_that_the_epochs_cannot_support_are_refused(name):
    with pytest.raises(ValueError, match=r"b and a have 4 and 3 .* must be 14 or more"):
        network(coupled(12), cp.Spectral(name, mode="fourier"))


def test_so_is_a_model_that_they_cannot():
    with pytest.raises(ValueError, match="too few samples for a model of 7 signals"):
        network(coupled(2), cp.Granger(12))


def test_options_that_do_not_suit_groups_are_refused():
    with pytest.raises(ValueError, match="adaptive weights differ between channels"):
        network(coupled(), cp.Spectral("mim", adaptive=True))
    with pytest.raises(ValueError, match="connectivity gives it in bands"):
        cp.spectral_connectivity(coupled(), "mim", sfreq=100)
    with pytest.raises(ValueError, match="seeds holds '0', but the groups are a, b, c, d"):
        network(coupled(), seeds="0")


def test_a_bad_channel_is_left_out_of_its_group_with_a_warning():
    names = ["F3", "C3", "T3", "F4", "C4", "T4"]
    epochs = mne.EpochsArray(coupled(n=6), mne.create_info(names, 100, "eeg"), verbose="error")
    epochs.info["bads"] = ["C4"]
    groups = {"left": ["F3", "C3", "T7"], "right": ["F4", "C4", "T8"]}
    with pytest.warns(cp.CophaseWarning.of("group-lacks-channels"), match="C4 of right"):
        found = network(epochs, groups=groups)
    wanted = network(epochs.get_data(), groups={"left": [0, 1, 2], "right": [3, 5]})
    assert_array_equal(found.to_dataarray(), wanted.to_dataarray())
    assert found["node_x"][0] < 0 < found["node_x"][1]


@pytest.mark.parametrize("cap", ["biosemi64", "GSN-HydroCel-128", "biosemi128"])
def test_the_scalp_regions_of_a_dense_cap_lie_where_their_names_say(cap):
    montage = mne.channels.make_standard_montage(cap)
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    x = np.random.default_rng(0).standard_normal((len(montage.ch_names), 1000))
    with warnings.catch_warnings(action="ignore"):  # a net has electrodes on the face
        found = network(mne.io.RawArray(x, info, verbose="error"), "pli", "scalp")
    sizes = {name: len(own) for name, own in json.loads(found.attrs["groups"]).items()}
    assert sum(sizes.values()) > 0.85 * len(x)
    assert abs(sizes["left temporal"] - sizes["right temporal"]) <= 1
    ends = [found[axis].idxmin().item() for axis in ("node_x", "node_y")]
    ends += [found[axis].idxmax().item() for axis in ("node_x", "node_y", "node_z")]
    assert ends == ["left temporal", "parieto-occipital", "right temporal", "frontal", "central"]


def test_lobes_hold_every_cortical_region_once():
    parts = " ".join(cp._eeg.LOBES.values()).split()
    names = [f"{part}-{side}" for part in parts for side in ("lh", "rh")]
    found = network(coupled(n=68), "mim", "lobes", names=names)
    groups = json.loads(found.attrs["groups"])
    assert sorted(name for own in groups.values() for name in own) == sorted(names)
    assert len(groups) == 12
    assert "cuneus-rh" in groups["occipital-rh"]


def test_a_shuffle_of_time_reversed_granger_gets_a_warning():
    with pytest.warns(cp.CophaseWarning.of("shuffle-lacks-mixing"), match="zero_lag"):
        cp.surrogate_test(coupled(n=2), cp.Granger(2, True), n_surrogates=19, **OPTIONS)


@pytest.mark.filterwarnings("ignore")
def test_a_cleaned_real_recording_gives_the_peers_band_means(real_data):
    rec = cp.preprocess(cp.read(real_data / "recordings" / "Subject00_1.edf").crop(0, 60))
    epochs = mne.make_fixed_length_epochs(rec.pick("eeg"), 2, preload=True, verbose="error")
    found = cp.connectivity(epochs, OF_SPECTRA, groups="scalp", bands="alpha")
    groups = json.loads(found.attrs["groups"]).values()
    rows = [[epochs.ch_names.index(name) for name in own] for own in groups]
    edges = np.tril_indices(5, -1)
    indices = tuple([rows[i] for i in side] for side in edges)
    theirs = mne_connectivity.spectral_connectivity_epochs(
        epochs, method=OF_SPECTRA, indices=indices, fmin=8, fmax=13, verbose="error"
    )
    for own, tolerance in zip(theirs, (1e-9, 1e-9, 1e-3), strict=True):
        wanted = abs(own.get_data()).mean(axis=1)
        assert_allclose(found[own.method].values[0][edges], wanted, 0, tolerance)


def test_a_shared_signal_under_coarse_rounding_gets_a_warning():
    x = np.random.default_rng(0).standard_normal((20, 8, 200))
    x = np.round((x - x.mean(axis=1, keepdims=True)) / 0.03) * 0.03
    with pytest.warns(cp.CophaseWarning.of("groups-share-signals"), match="nearly the same signal"):
        network(x, cp.Granger(2), {"left": [0, 1, 2, 3], "right": [4, 5, 6, 7]})


def with_a_bad_channel():
    names = ["F3", "Fz", "C3", "C4", "T3", "T4", "O1", "O2"]
    epochs = mne.EpochsArray(coupled(n=8), mne.create_info(names, 100, "eeg"), verbose="error")
    epochs.info["bads"] = ["Fz"]
    return epochs


def test_a_bad_channel_is_named_for_the_scalp_regions_and_where_it_moves_indices():
    with pytest.warns(cp.CophaseWarning.of("group-lacks-channels"), match="in no group: Fz"):
        network(with_a_bad_channel(), "mim", "scalp")
    with pytest.warns(cp.CophaseWarning.of("group-indices"), match="without Fz, so 2 is C4"):
        network(with_a_bad_channel(), "mim", {"a": [0], "b": [2]})


def test_a_head_map_has_groups_where_their_channels_are():
    groups = {"front": ["F3"], "side": ["T3", "C3"], "back": ["O1"]}
    found = cp.connectivity(with_a_bad_channel(), "mim", groups=groups, bands="alpha")
    wanted = [cp._eeg.flat_positions(own).mean(axis=0) for own in groups.values()]
    assert_allclose(layout(list(groups), found["mim"]).xy, wanted, atol=0.12)
