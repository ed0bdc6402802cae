"""Cleaning's loops over samples, against plain NumPy and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import cophase as cp
from cophase import _core, _eeg
from cophase._base import control
from cophase._preprocess import _artifacts, _reject
from cophase._preprocess._amplitudes import amplitudes
from recordings import cut, scalp, white

PLAIN = {
    "range": lambda x: np.ptp(x, axis=1),
    "deviation": lambda x: x.std(axis=1),
    "step_deviation": lambda x: np.diff(x).std(axis=1),
}


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("kind", PLAIN)
@pytest.mark.parametrize("order", ["C", "F"])
def test_amplitudes_are_numpys(kind, order):
    x = np.array(1e-5 * noise(5, 3000) + 0.01, order=order)
    windows, picks = [x[:, :3], x[:, 7:102], x[:, 200:], x[::-1, ::-2]], [4, 0, 2]
    found = amplitudes(windows, picks, kind, control(1))
    assert_allclose(found, [PLAIN[kind](w[picks]) for w in windows], 1e-11)
    assert_array_equal(found, amplitudes(windows, picks, kind, control(3)))


@pytest.mark.parametrize("kind", PLAIN)
@pytest.mark.parametrize("at", [0, 50, 94])
def test_a_constant_has_no_amplitude_and_a_lost_sample_gives_nan(kind, at):
    x = np.full((3, 95), 0.1)
    x[1:, at] = np.nan, np.inf
    assert_array_equal(amplitudes([x], [0, 1, 2], kind, control(1)), [[0, np.nan, np.nan]])


@pytest.mark.parametrize(
    ("window", "why"),
    [(noise(2, 9), "no channel 2"), (noise(3, 0), "no samples"), (noise(9), "by")],
)
def test_amplitudes_refuse_what_is_not_there(window, why):
    with pytest.raises(ValueError, match=why):
        amplitudes([window], [2], "range", control(1))


@pytest.mark.parametrize("n_times", [3, 47, 5000])
def test_skewness_and_kurtosis_are_scipys(n_times):
    x = np.exp(noise(4, n_times))
    expected = np.c_[stats.skew(x, axis=1), stats.kurtosis(x, axis=1, fisher=False)]
    assert_allclose(_core.skewness_and_kurtosis(x), expected.ravel(), 1e-11)
    assert _core.skewness_and_kurtosis(np.zeros((1, n_times))).tolist() == [0, 0]


@pytest.mark.parametrize(("height", "distance"), [(0, 1), (1, 7), (2.5, 32), (9, 2)])
@pytest.mark.parametrize("flat_tops", [False, True])
def test_peaks_are_scipys(height, distance, flat_tops):
    x = noise(3000)
    if flat_tops:
        x = np.repeat(x, np.random.default_rng(1).integers(1, 5, len(x)))
    expected = signal.find_peaks(np.abs(x), height=height, distance=distance)[0]
    assert_array_equal(_core.peaks(x, height, distance), expected)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_the_median_is_numpys(axis):
    x = noise(1, 6, 19)
    assert_array_equal(_eeg.median(x, axis), np.median(x, axis))


@pytest.mark.parametrize(("size", "sfreq"), [(95, 95), (500, 500), (64, 128.5)])
def test_a_bands_power_is_that_of_an_fft(size, sfreq):
    x, freqs = noise(3, 4, size) + 100, np.fft.rfftfreq(size, 1 / sfreq)
    spectra = np.fft.rfft(signal.detrend(x, type="constant") * np.hanning(size))
    expected = np.mean(np.abs(spectra[..., (freqs >= 1) & (freqs <= 40)]) ** 2, axis=1)
    assert_allclose(_artifacts.power(x, sfreq, 1, 40), expected, 1e-9)


@pytest.mark.parametrize("form", [lambda raw: raw, cut], ids=["raw", "epochs"])
def test_a_value_that_is_just_held_is_found_wherever_it_lies(form):
    raw = white(10, names=[f"E{i}" for i in range(70)])
    for row in range(70):  # half a second is 100 steps
        start = 1200 + row // 2
        raw[row, start : start + 100 + row % 2] = 0
    assert _reject.stuck(form(raw), 1000).tolist() == [[False] * 70, [False, True] * 35]


def test_samples_in_single_precision_are_cleaned_alike():
    singles = scalp().apply_function(lambda x: x, dtype=np.float32)
    found, expected = (cp.preprocess(raw).get_data() for raw in (singles, scalp()))
    assert_allclose(found, expected, 0, 1e-5 * np.abs(expected).max())
