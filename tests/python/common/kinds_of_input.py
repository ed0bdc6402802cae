"""The kinds of input, a row each. A new row meets every computation and each of its options."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
import xarray as xr

import formulas

NAMES = ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"]
SFREQ = 200.0
PLAIN = {"sfreq": SFREQ, "names": NAMES}
_numbers = itertools.count()


@cache
def samples(form):
    """Thirty seconds with an alpha rhythm, a blink now and then, and an offset."""
    t = np.arange(6000) / SFREQ
    x = formulas.mixed_noise(len(NAMES), len(t))
    x += np.linspace(0.2, 1, len(NAMES))[:, None] * np.sin(2 * np.pi * 10 * t + np.sin(t))
    x[:2] += 20 * np.exp(-(((t % 3.1 - 1) / 0.08) ** 2))
    x[5, 3440] += 30
    x = 1e-5 * (x + 3)
    return x if form == "continuous" else formulas.epochs(x, 1000)


@dataclass(frozen=True)
class Input:
    form: str
    """ "continuous" or "epochs"."""
    family: str
    """Computations say by this what they take."""
    make: Callable
    """From the samples and a folder to the input."""
    needs: tuple = ()
    """What it does not know of itself, and an argument must say."""


def _info():
    return mne.create_info(NAMES, SFREQ, "eeg")


def _raw(x, folder=None):
    return mne.io.RawArray(x.copy(), _info())


def _epochs(x, folder=None, preload=True):
    return mne.make_fixed_length_epochs(_raw(np.hstack(x)), 5, preload=preload)


def _file(x, folder):
    continuous = x.ndim == 2
    path = folder / f"{next(_numbers)}_{'raw' if continuous else 'epo'}.fif"
    (_raw if continuous else _epochs)(x).save(path, fmt="double")
    return path


def _labelled(x, folder):
    dims = ("epoch", "node", "time")[-x.ndim :]
    coords = {"node": NAMES, "time": np.arange(x.shape[-1]) / SFREQ}
    return xr.DataArray(x.copy(), coords, dims)


def _estimate(x, folder=None):
    return mne.SourceEstimate(x.copy(), [np.arange(3), np.arange(len(x) - 3)], 0, 1 / SFREQ)


def _into_one_buffer(x, folder):
    buffer = np.empty_like(x[0])
    for item in x:
        buffer[:] = item
        yield buffer


_BOTH = {
    "array": ("array", lambda x, _: x.copy(), PLAIN),
    "array in Fortran's order": ("array", lambda x, _: np.asfortranarray(x), PLAIN),
    "list": ("array", lambda x, _: list(x.copy()), PLAIN),
    "generator": ("array", lambda x, _: (item for item in x.copy()), PLAIN),
    "generator with one buffer": ("array", _into_one_buffer, PLAIN),
    "DataArray": ("labelled", _labelled, ()),
    "path": ("path", _file, ()),
}
INPUTS = {
    f"{name}, {form}": Input(form, family, make, tuple(needs))
    for form in ("continuous", "epochs")
    for name, (family, make, needs) in _BOTH.items()
} | {
    "Raw": Input("continuous", "recording", _raw),
    "lazy Raw": Input("continuous", "recording", lambda x, at: mne.io.read_raw(_file(x, at))),
    "source estimate": Input("continuous", "estimate", _estimate, ("names",)),
    "Epochs": Input("epochs", "recording", _epochs),
    "lazy Epochs": Input("epochs", "recording", lambda x, _: _epochs(x, preload=False)),
    "lazy Epochs of a file": Input(
        "epochs", "recording", lambda x, at: mne.read_epochs(_file(x, at), preload=False)
    ),
    "list of source estimates": Input(
        "epochs", "estimate", lambda x, _: list(map(_estimate, x)), ("names",)
    ),
    "generator of source estimates": Input(
        "epochs", "estimate", lambda x, _: map(_estimate, x), ("names",)
    ),
}
