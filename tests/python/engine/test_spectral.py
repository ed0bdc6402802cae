"""Measures across epochs, against mne-connectivity."""

import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import cophase as cp
from cophase._engine import MEASURES, METHODS
from formulas import mixed_noise

FREQS = np.array([9.0, 14.5, 30])
MODES = {
    "multitaper": ({}, {}),
    "narrow": ({"bandwidth": 1.3}, {"mt_bandwidth": 1.3}),
    "adaptive": ({"adaptive": True}, {"mt_adaptive": True}),
    "fourier": ({"mode": "fourier"}, {"mode": "fourier"}),
    "morlet": (
        {"mode": "morlet", "freqs": FREQS, "n_cycles": [2, 5, 7]},
        {"mode": "cwt_morlet", "cwt_freqs": FREQS, "cwt_n_cycles": [2, 5, 7]},
    ),
}


def check(x, sfreq, mode, precision):
    ours, theirs = MODES[mode]
    span = {"sfreq": sfreq, "fmin": 3, "fmax": 50}
    found = cp.spectral_connectivity(x, METHODS, precision=precision, **span, **ours)
    x = signal.detrend(x) if mode == "morlet" else x  # theirs take an offset for coupling
    expected = mne_connectivity.spectral_connectivity_epochs(
        x, method=list(METHODS), verbose="error", **span, **theirs
    )
    below = np.tril_indices(x.shape[1], -1)
    assert_allclose(found["freq"], expected[0].freqs)
    for name, own in zip(METHODS, expected, strict=True):
        values = np.moveaxis(found[name].values[..., *below], -1, 0)
        assert_allclose(values, own.get_data("dense")[below], 0, 1e-9, err_msg=name)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("shape", "precision"),
    [((7, 5, 200), "single"), ((6, 9, 251), "double"), ((5, 3, 422), "double")],
)
def test_every_method_agrees_with_mne_connectivity(shape, precision, mode):
    check(mixed_noise(*shape) + 3, 100, mode, precision)


@pytest.mark.parametrize("mode", MODES)
def test_also_on_a_real_recording(real_data, mode):
    x = cp.read(real_data / "recordings" / "S001R02.edf").get_data(range(0, 64, 9))
    check(x[:, : 12 * 641].reshape(len(x), 12, 641).swapaxes(0, 1), 160, mode, "single")


def test_the_other_triangle_is_the_other_direction():
    x = mixed_noise(6, 5, 200)
    there, back = (cp.spectral_connectivity(x[:, ::k], METHODS, sfreq=100) for k in (1, -1))
    assert_allclose(there.to_dataarray(), back.to_dataarray().values[..., ::-1, ::-1], 0, 1e-12)
    noise = np.random.default_rng(0).normal(size=4001)
    lead = cp.spectral_connectivity(
        [noise[1:], noise[:-1]], ["imcoh", "dpli"], sfreq=100, fmin=5, fmax=40
    )
    assert_allclose(lead.imcoh[:, 0, 1], np.sin(2 * np.pi * lead["freq"] / 100), 0, 0.03)
    assert (lead.dpli[:, 0, 1] == 1).all()


@pytest.mark.parametrize("mode", ["multitaper", "fourier", "morlet"])
def test_a_band_is_the_mean_over_its_bins_with_both_edges(mode):
    x, bands = mixed_noise(4, 3000), {"a": (8, 13), "b": (13, 15)}
    found = cp.connectivity(x, [cp.Spectral(m, mode=mode) for m in METHODS], sfreq=100, bands=bands)
    for label, (low, high) in bands.items():
        span = (
            {"freqs": np.arange(low, high + 1)} if mode == "morlet" else {"fmin": low, "fmax": high}
        )
        bins = cp.spectral_connectivity(x, METHODS, sfreq=100, mode=mode, **span)
        means = bins.mean([dim for dim in ("freq", "time") if dim in bins.dims])
        assert_allclose(found.sel(band=label).to_dataarray(), means.to_dataarray(), 0, 1e-12)


def test_old_names_keep_their_meaning_beside_the_new():
    found = cp.connectivity(
        mixed_noise(3, 2000), ["pli", cp.Spectral("pli"), "coh"], sfreq=100, bands=None
    )
    assert list(found) == ["pli", "spectral_pli", "coh"]
    assert not np.allclose(found.pli, found.spectral_pli)


def test_many_epochs_pass_through_in_chunks_on_any_threads():
    x = mixed_noise(40, 16, 1000)
    few = cp.spectral_connectivity(x[:, :2], ["coh", "ppc"], sfreq=100, fmax=50)
    one, three = (
        cp.spectral_connectivity(x, ["coh", "ppc"], sfreq=100, fmax=50, n_threads=n) for n in (1, 3)
    )
    assert one.equals(three)
    assert_allclose(one.to_dataarray()[..., :2, :2], few.to_dataarray(), 0, 1e-12)


@pytest.mark.parametrize(
    "sides", [{"seeds": ["c", 9]}, {"seeds": "b", "targets": [7, "b", 0]}, {"targets": [-1]}]
)
def test_seeds_and_targets_give_that_part_of_every_measure(sides):
    x, options = (
        mixed_noise(11, 3000),
        {"sfreq": 100, "names": list("abcdefghijk"), "precision": "double"},
    )
    pairwise = {name: name for name in MEASURES if name not in ("pdc", "dtf")}
    pairwise |= {"granger": cp.Granger(3), "granger_reversed": cp.Granger(3, True)}
    for function, measures, more in (
        (cp.connectivity, pairwise, {"bands": {"a": (8, 13)}}),
        (cp.connectivity, ["pdc", "dtf", "pli"], {"bands": {"a": (8, 13)}}),
        (cp.spectral_connectivity, METHODS, {"fmax": 3}),
    ):
        part, whole = (function(x, measures, **options, **more, **own) for own in (sides, {}))
        expected = whole.sel(node_from=part["node_from"], node_to=part["node_to"])
        assert_allclose(part.to_dataarray(), expected.to_dataarray(), 0, 1e-9)
    assert part["node_from"].size * part["node_to"].size in (22, 3, 11)


def test_one_seed_against_more_sources_than_all_pairs_allow():
    x = np.random.default_rng(0).standard_normal((3, 8300, 64), np.float32)
    found = cp.connectivity(x, ["pli", "coh"], sfreq=64, bands=None, seeds=[5])
    pair = cp.connectivity(x[:, [5, 8299]], ["pli", "coh"], sfreq=64, bands=None)
    assert found.coh.shape == (1, 1, 8300)
    assert_allclose(found.to_dataarray()[..., 0, -1], pair.to_dataarray()[..., 0, 1], 0, 1e-6)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((1, 3, 200), {}, "at least 2"),
        ((4, 3, 200), {"fmin": 10.1, "fmax": 10.2}, "no frequency bin"),
        ((4, 3, 200), {"mode": "morlet", "freqs": [2]}, "longer than an epoch"),
        ((4, 3, 200), {"mode": "morlet", "freqs": [60]}, "Nyquist"),
        ((4, 3, 200), {"mode": "morlet"}, "needs freqs"),
        ((4, 3, 200), {"bandwidth": 0.1}, "at least 0.5"),
        ((4, 3, 200), {"methods": "gc"}, "wpli2_debiased"),
        ((4, 3, 200), {"seeds": ["Oz"]}, "seeds holds 'Oz'"),
        (
            (2, 3000, 4000),
            {"mode": "morlet", "freqs": np.arange(9, 50)},
            "seeds, or the band means",
        ),
    ],
)
def test_bad_input(shape, options, message):
    with pytest.raises(ValueError, match=message):
        cp.spectral_connectivity(np.zeros(shape, np.float32), sfreq=100, **options)


def test_a_surrogate_test_finds_a_lag_on_both_sides():
    x = np.random.default_rng(0).normal(size=(4, 6001))
    x[1, 1:] += x[0, :-1]
    found = cp.surrogate_test(x, ["dpli", "ppc"], sfreq=100, bands={"b": (13, 30)}, n_surrogates=99)
    apart = ~np.eye(4, dtype=bool)
    assert_allclose(found.dpli_floor.values[:, apart], 0.5, 0, 0.06)
    for name in ("dpli", "ppc"):
        assert_array_equal(np.argwhere(found[f"{name}_p_fwe"].values[0] <= 0.02), [[0, 1], [1, 0]])
    assert cp.stats.edge_mean(found[["dpli"]]).dpli.item() == pytest.approx(
        abs(found.dpli.values[:, apart] - 0.5).mean()
    )


def test_the_figures_show_the_values():
    x = mixed_noise(6, 3, 300)
    found = cp.spectral_connectivity(
        x, ["coh", "imcoh"], sfreq=100, mode="morlet", freqs=[10, 20, 30]
    )
    curve = cp.plot.spectral(found, [("2", "0")]).axes[1].lines[0].get_ydata()
    assert_allclose(curve, found.imcoh[..., 2, 0].mean("time"))
    image = cp.plot.time_frequency(found).axes[0].collections[0].get_array()
    assert_allclose(image, found.coh.sum(["node_from", "node_to"]) / 6)
    with pytest.raises(ValueError, match="morlet"):
        cp.plot.time_frequency(found.isel(time=0))
