"""Recordings in memory, and what a call says of them."""

import warnings

import mne
import numpy as np
from scipy import signal

import cophase as cp

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
ALPHA = {"alpha": (8, 13)}


def raw_of(x, names=NAMES, sfreq=200, types="eeg", **options):
    info = mne.create_info(list(names), sfreq, types)
    return mne.io.RawArray(x, info, verbose="error", **options)


def white(seconds=30, sfreq=200, names=NAMES, seed=0, **options):
    x = np.random.default_rng(seed).normal(0, 1e-5, (len(names), round(seconds * sfreq)))
    return raw_of(x, names, sfreq, **options)


def scalp(seconds=30, sfreq=200, names=NAMES, montage="colin27_1005", seed=0):
    """Slow noise that neighbouring electrodes share, as volume conduction makes them."""
    places = mne.channels.make_standard_montage(montage).get_positions()["ch_pos"]
    xyz = np.array([places[name] for name in names])
    mixing = np.exp(-((np.linalg.norm(xyz[:, None] - xyz, axis=2) / 0.07) ** 2))
    sources = white(seconds, sfreq, names, seed).get_data()
    return raw_of(mixing @ signal.lfilter([0.5], [1, -0.8], sources), names, sfreq)


def cut(raw, seconds=5, **options):
    return mne.make_fixed_length_epochs(raw, seconds, preload=True, verbose="error", **options)


def marked(raw, *marks):
    """A copy with these annotations: (onset, duration, text, *channels)."""
    columns = list(zip(*(mark[:3] for mark in marks), strict=True))
    notes = mne.Annotations(*columns, ch_names=[mark[3:] for mark in marks])
    return raw.copy().set_annotations(notes, verbose="error")


def alpha(data, measure="mscoh", **options):
    return cp.connectivity(data, measure, bands=ALPHA, **options)[measure].values


def told(call, *arguments, **options):
    """The result of the call, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **options)
    return result, [str(w.message) for w in caught if issubclass(w.category, UserWarning)]
