"""Estimators give the right number where it can be had, and otherwise say that it cannot."""

import json
import warnings

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import cophase as cp
from formulas import mixed_noise

SECONDS = np.arange(6000) / 100
MODELS = ["granger", "granger_reversed", "pdc", "dtf"]


def quietly(call, *args, **options):
    with warnings.catch_warnings(action="error"):
        return call(*args, **options)


@pytest.mark.parametrize("epoch", [1, 5, 30])
@pytest.mark.filterwarnings("ignore:.*(drift slowly|smoothed)")
def test_a_straight_drift_changes_no_model_and_no_wavelet(epoch):
    x, measures = mixed_noise(3, 6000), [*MODELS, cp.Spectral("plv", mode="morlet")]
    plain, drifting = (
        cp.connectivity(own, measures, sfreq=100, bands="delta", epoch=epoch).to_dataarray()
        for own in (x, x + np.outer([4, -9, 0], SECONDS) + np.array([[300], [-20], [5]]))
    )
    assert_allclose(drifting, plain, 0, 1e-9)


def test_nor_the_wavelets_at_any_time():
    x, options = mixed_noise(20, 2, 200), {"sfreq": 100, "mode": "morlet", "freqs": [8, 20]}
    plain, moved = (cp.spectral_connectivity(own, "coh", **options) for own in (x, x + 500))
    assert_allclose(moved.coh, plain.coh, 0, 1e-9)


@pytest.mark.filterwarnings("ignore")
def test_a_channel_that_only_drifts_is_no_crash_and_no_flow():
    x = mixed_noise(4, 6000)
    x[3] = np.arange(6000)
    found = cp.connectivity(x, MODELS, sfreq=100, bands="alpha").to_dataarray().values
    assert not (abs(found[..., 3, :3]) > 0.05).any()


@pytest.mark.parametrize("measure", [*MODELS, "coh", "mscoh"])
def test_a_curved_drift_is_named_with_its_channels(measure):
    x = signal.lfilter([1], [1, -0.7], np.random.default_rng(0).standard_normal((3, 6000)))
    options = {"sfreq": 100, "names": list("abc"), "bands": "delta"}
    quietly(cp.connectivity, x, measure, **options)
    x[:2] += 10 * np.sin(2 * np.pi * 0.2 * SECONDS)
    with pytest.warns(UserWarning, match=f"drift slowly: a, b. {measure} can"):
        cp.connectivity(x, measure, **options)
    quietly(cp.connectivity, x, "pli", **options)


@pytest.mark.parametrize(
    ("measure", "narrow"),
    [
        ("coh", "over 8 Hz.*too: delta, theta, alpha, beta1\\."),
        (cp.Spectral("coh", bandwidth=4), "over 4 Hz.*too: delta\\."),
        ("mscoh", "over 5.85 Hz.*too: delta, theta, alpha\\."),
    ],
)
def test_bands_narrower_than_a_taper_are_named(measure, narrow):
    with pytest.warns(UserWarning, match=narrow):
        cp.connectivity(mixed_noise(2, 6000), measure, sfreq=200, epoch=1)


def test_the_defaults_resolve_the_default_bands_and_bins():
    x, spectra = mixed_noise(2, 6000), ("multitaper", "fourier", "morlet")
    measures = {mode: cp.Spectral("coh", mode=mode) for mode in spectra}
    quietly(cp.connectivity, x, measures | {"mscoh": "mscoh"}, sfreq=200)
    quietly(cp.spectral_connectivity, x, sfreq=200)
    quietly(cp.dynamic, x, sfreq=200, duration=20, n_surrogates=0)
    with pytest.warns(UserWarning, match="bin at 2 Hz shows the coupling of 0-10 Hz"):
        cp.spectral_connectivity(x, sfreq=200, epoch=0.5)


@pytest.mark.parametrize("method", ["ppc", "pli2_unbiased", "wpli2_debiased"])
def test_overlap_gives_an_unbiased_estimator_no_floor(method):
    x = np.random.default_rng(0).standard_normal((12, 4000))
    epochs = np.stack([x[:, at : at + 400] for at in range(0, 3601, 50)])
    with pytest.warns(UserWarning, match="overlap.*uses 10 of the 73"):
        found = cp.spectral_connectivity(epochs, ["plv", method], sfreq=100, fmin=5, fmax=40)
    assert abs(cp.stats.edge_mean(found[method]).mean()) < 0.005
    assert (found.attrs["n_epochs"], found[method].attrs["n_epochs"]) == (73, 10)


def test_bins_outside_the_pass_band_are_marked_and_named():
    info = mne.create_info(2, 100, "eeg")
    raw = mne.io.RawArray(mixed_noise(2, 3000), info, verbose="error").filter(
        3, 20, verbose="error"
    )
    with pytest.warns(UserWarning, match="2-2.8 and 20.2-20.4 Hz lie outside"):
        found = cp.spectral_connectivity(raw, fmin=2, fmax=20.4)
    outside = list(map(float, json.loads(found.attrs["outside_passband"])))
    assert_allclose(outside, [2, 2.2, 2.4, 2.6, 2.8, 20.2, 20.4])
    assert quietly(cp.spectral_connectivity, raw, fmin=3, fmax=20).attrs["outside_passband"] == "{}"
