import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import cophase as cp
from recordings import NAMES, cut, marked, raw_of, told

SFREQ = 200


def coloured(exponent=1.5, offset=-10.0, peak=0.0, seconds=240, n_nodes=4, seed=0):
    """Its power per hertz is 10**offset / f**exponent, times 1 + a bell of this height at 10 Hz."""
    n = seconds * SFREQ
    f = np.maximum(np.fft.rfftfreq(n, 1 / SFREQ), 0.5)
    power = 10**offset / f**exponent * (1 + peak * np.exp(-0.5 * (f - 10) ** 2))
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(n_nodes, n)))
    return np.fft.irfft(white * np.sqrt(power * SFREQ / 2), n)


def passed_by_alpha(f):
    taps = signal.firwin(334, (8, 13), pass_zero=False, fs=SFREQ)
    return abs(signal.freqz(taps, worN=f, fs=SFREQ)[1]) ** 4


@pytest.mark.parametrize("exponent", [0, 1, 2])
@pytest.mark.parametrize("peak", [0, 20])
def test_the_background_is_found_under_a_peak(exponent, peak):
    found = cp.aperiodic(coloured(exponent, peak=peak), sfreq=SFREQ)
    assert_allclose(found["exponent"], exponent, atol=0.08)
    assert_allclose(found["offset"], -10, atol=0.1)


def test_strength_is_the_power_over_the_backgrounds():
    f = np.linspace(5, 16, 501)
    ratio = 1 + 20 * np.exp(-0.5 * (f - 10) ** 2)
    expected = 10 * np.log10(np.average(ratio, weights=passed_by_alpha(f) * f**-1.5))
    strength = cp.aperiodic(coloured(peak=20), sfreq=SFREQ)["strength"]
    assert strength.sel(band="alpha") == pytest.approx(expected, abs=0.4)
    assert_allclose(strength.sel(band=["beta1", "beta2"]), 0, atol=0.4)


def test_it_follows_the_formula_on_scipys_spectrum():
    x = coloured(peak=8, seconds=60)
    f, power = signal.welch(x, SFREQ, nperseg=2 * SFREQ)
    inside = (f >= 2) & (f <= 30)

    def fit(own):
        u, v, kept = np.log10(f[inside]), np.log10(own[inside]), np.ones(inside.sum(), bool)
        for _ in range(6):
            slope, offset = np.polyfit(u[kept], v[kept], 1)
            residual = v - slope * u - offset
            kept = residual <= np.median(residual)
        return -slope, offset

    found = cp.aperiodic(x, sfreq=SFREQ)
    assert_allclose(np.c_[found["exponent"], found["offset"]], list(map(fit, power)), 1e-9)
    exponent, offset = fit(power.mean(axis=0))
    passed = passed_by_alpha(f[1:])
    ratio = passed @ power.mean(axis=0)[1:] / (passed @ (10**offset / f[1:] ** exponent))
    assert found["strength"].sel(band="alpha") == pytest.approx(10 * np.log10(ratio), abs=0.01)


@pytest.mark.parametrize(("exponent", "peak"), [(0.8, 0), (1.3, 5), (1.9, 30)])
def test_it_agrees_with_fooof(exponent, peak):
    with warnings.catch_warnings(record=True):  # it says on import that it has a successor
        from fooof import FOOOF
    x = coloured(exponent, peak=peak)
    found = cp.aperiodic(x, sfreq=SFREQ)
    f, power = signal.welch(x, SFREQ, nperseg=2 * SFREQ)
    for node, own in enumerate(power):
        model = FOOOF(peak_width_limits=(1, 8), max_n_peaks=4, min_peak_height=0.1, verbose=False)
        model.fit(f, own, (2, 30))
        ours = found["offset"][node], found["exponent"][node]
        assert_allclose(ours, model.aperiodic_params_, atol=0.1)


def test_epochs_and_bad_spans_give_the_same_background():
    raw = raw_of(coloured(peak=8), NAMES[:4])
    whole = cp.aperiodic(raw)
    spoilt = raw.copy()
    spoilt._data[:, 20 * SFREQ : 22 * SFREQ] += 1
    for other in (cut(raw), marked(spoilt, (20, 2, "BAD"))):
        found = cp.aperiodic(other)
        assert_allclose(found["exponent"], whole["exponent"], atol=0.08)
        assert_allclose(found["strength"], whole["strength"], atol=0.3)


def test_the_fit_keeps_to_the_pass_band():
    raw = raw_of(coloured(), NAMES[:4]).filter(4, 20, verbose="error")
    found = cp.aperiodic(raw)
    assert (found.attrs["fmin"], found.attrs["fmax"]) == (4, 20)
    assert_allclose(found["exponent"], 1.5, atol=0.15)
    assert np.isnan(found["strength"].sel(band="gamma"))


def test_a_filter_that_is_not_stated_is_noticed():
    narrow = cp.bandpass(coloured(), SFREQ, (8, 13))
    assert "far from a straight line" in told(cp.aperiodic, narrow, sfreq=SFREQ)[1][0]


def test_a_flat_channel_has_no_fit():
    found, said = told(cp.aperiodic, coloured() * [[1], [0], [1], [1]], sfreq=SFREQ)
    assert np.isnan(found["exponent"]).values.tolist() == [False, True, False, False]
    assert np.isfinite(found["strength"]).all()
    assert said == ["flat channels, whose aperiodic fit is NaN: 1"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (coloured(seconds=6), {}, "needs 10 s of usable data, and there are 5 s"),
        (coloured(seconds=20), {"fmin": 8, "fmax": 13}, "needs 12 bins"),
        (coloured(seconds=20), {"fmin": 30, "fmax": 2}, "range of the fit"),
        (coloured(seconds=20) * np.nan, {}, "NaN"),
        (np.ones((2, 4000)), {}, "not flat"),
    ],
)
def test_what_cannot_be_fitted_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        cp.aperiodic(data, sfreq=SFREQ, **options)
