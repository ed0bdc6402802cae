"""Cleaning's loops over samples, against plain NumPy and SciPy."""

import subprocess
import sys
from itertools import product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import cophase as cp
from cophase import _core, _eeg
from cophase._base import control
from cophase._preprocess import _artifacts, _filter, _reject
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


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("centre", [False, True])
@pytest.mark.parametrize("n_taps", [1, 41, 315])
def test_each_run_is_filtered_on_its_own_and_in_place(order, centre, n_taps):
    x, taps = np.array(noise(4, 9000) + 3, order=order), noise(n_taps)
    x[1, 500] = np.nan
    spans, picks = [(0, 1), (1, 3), (3, 100), (110, 9000)], [3, 0]
    expected = x.copy()
    for row in picks:
        for start, stop in spans:
            own = x[row, start:stop]
            padded = np.pad(own - own.mean() if centre else own, n_taps // 2, "reflect")
            expected[row, start:stop] = np.convolve(padded, taps, "valid")
    found = [x.copy(order), x.copy(order)]
    for out, n_threads in zip(found, (1, 3), strict=True):
        _core.convolve([out[:, a:b] for a, b in spans], picks, taps, centre, control(n_threads))
    assert_allclose(found[0], expected, 0, 1e-12)
    assert_array_equal(*found)


def test_the_filter_refuses_samples_that_it_cannot_change():
    frozen = noise(1, 9)
    frozen.flags.writeable = False
    for x in (frozen, frozen.astype(np.float32)):
        with pytest.raises((TypeError, ValueError)):
            _core.convolve([x], [0], np.ones(3), False, control(1))


@pytest.mark.parametrize("sfreq", [95, 125, 128, 160, 200, 250, 500, 512.5, 600.615, 1000, 2048])
def test_the_taps_are_those_of_mne_and_scipy(sfreq):
    for band in product([None, 0.1, 0.5, 1, 2, 3, 5, 12], [None, 13, 30, 40, 45, 46.5, 70, 100]):
        if (band[1] or 0) > sfreq / 2 - 1:
            continue
        expected = np.ones(1)
        if any(band):
            expected = mne.filter.create_filter(None, sfreq, *band, verbose="error")
        found = _filter.design(sfreq, *band, [])
        assert_allclose(np.pad(found, (len(expected) - len(found)) // 2), expected, 0, 1e-14)
    notch = signal.firwin(int(3.3 * sfreq) | 1, [19, 21, 39, 41], fs=sfreq)
    expected = np.convolve(mne.filter.create_filter(None, sfreq, 1, 45, verbose="error"), notch)
    found = _filter.design(sfreq, 1, 45, [20, 40])
    assert_allclose(np.pad(found, (len(expected) - len(found)) // 2), expected, 0, 1e-14)


def test_cleaning_does_without_the_slow_imports():
    code = """if True:
        import sys, mne, numpy as np, cophase as cp
        info = mne.create_info("Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2".split(), 200, "eeg")
        x = np.random.default_rng(0).normal(0, 1e-5, (10, 5000))
        cp.preprocess(mne.io.RawArray(x, info), notch=50)
        assert not {"scipy.signal", "scipy.stats"} & sys.modules.keys()"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_samples_in_single_precision_are_cleaned_alike():
    singles = scalp().apply_function(lambda x: x, dtype=np.float32)
    found, expected = (cp.preprocess(raw).get_data() for raw in (singles, scalp()))
    assert_allclose(found, expected, 0, 1e-5 * np.abs(expected).max())
