import numpy as np
import pytest
from numpy.testing import assert_allclose

import cophase as cp
import formulas
from formulas import mixed_noise


@pytest.mark.parametrize("sfreq", [200, 101.8])
def test_the_spectrum_is_the_transform_of_the_biased_autocorrelation(sfreq):
    n = round(5 * sfreq)
    x = mixed_noise(9, 3 * n + 7) + 50
    found = cp.spectrum(x, sfreq=sfreq)
    assert (found.freq[0], found.freq[-1]) == pytest.approx((1, min(70, sfreq / 2) - 0.1), abs=1e-3)
    parts = formulas.epochs(x, n)
    parts = parts - parts.mean(-1, keepdims=True)
    lags = np.apply_along_axis(lambda v: np.correlate(v, v, "full") / n, -1, parts).mean(0)
    power = lags @ np.cos(2 * np.pi * np.outer(np.arange(1 - n, n), found.freq) / sfreq)
    assert_allclose(found, power / power.sum(1, keepdims=True), 1e-9)


def test_relative_power_of_tones_has_the_closed_form():
    t = np.arange(6000) / 200
    x = np.sin(2 * np.pi * 6 * t) + 2 * np.sin(2 * np.pi * 10.5 * t)
    power = cp.relative_power(x, sfreq=200)
    assert power.dims == ("band", "node")
    assert_allclose(power[:, 0], [0, 0.2, 0.8, 0, 0, 0], 0, 0.01)
    assert power.sum() == pytest.approx(1)
    with pytest.raises(ValueError, match="spans 1-70"):
        cp.relative_power(x, sfreq=200, bands={"high": (60, 90)})


def test_a_flat_channel_has_no_spectrum():
    with pytest.warns(UserWarning, match="flat.*: 1"):
        found = cp.spectrum(mixed_noise(2, 1000) * [[1], [0]], sfreq=200)
    assert np.isnan(found).all("freq").values.tolist() == [False, True]


def test_the_alpha_peak_is_found_on_a_slope_and_only_if_it_is_there():
    slope = np.cumsum(np.random.default_rng(0).standard_normal((8, 40_000)), axis=1)
    rhythm = 8 * cp.bandpass(mixed_noise(8, 40_000), 200, (8, 9))
    assert cp.alpha_peak(slope + rhythm, sfreq=200) == pytest.approx(8.5, abs=0.2)
    with pytest.warns(UserWarning, match="no clear peak"):
        assert np.isnan(cp.alpha_peak(slope, sfreq=200))


def test_bands_follow_the_alpha_peak():
    assert cp.alpha_bands(10) == cp.BANDS
    assert cp.alpha_bands(8)["alpha"] == pytest.approx((6.4, 10.4))
    with pytest.raises(ValueError, match="nan"):
        cp.alpha_bands(float("nan"))
