"""Which methods, pairs, samples and frequencies mne-connectivity's arguments choose."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cophase import _base, _engine
from cophase.compat._multivariate import MULTIVARIATE
from cophase.compat._warnings import warn

_CYCLES = 5  # that an epoch should hold of the lowest frequency


def _named(method: Any) -> Any:
    """mne-connectivity's own estimator classes stand for their methods."""
    if not isinstance(method, type) or not method.__module__.startswith("mne_connectivity."):
        return method
    name = method.__name__.strip("_").removesuffix("Est").lower()
    return (
        name.replace("unbiased", "2_unbiased")
        .replace("debiased", "2_debiased")
        .replace("gctr", "gc_tr")
    )


def methods_of(method: Any) -> list[str]:
    methods = list(map(_named, method if isinstance(method, list | tuple) else [method]))
    known = (*_engine.METHODS, *MULTIVARIATE)
    for each in methods:
        if not isinstance(each, str):
            raise NotImplementedError(
                f"cophase.compat does not implement an estimator class such as {each!r}; use "
                "mne_connectivity for it"
            )
        if each not in known:
            raise ValueError(
                f"{each} is not a valid connectivity method; there are {', '.join(known)}"
            )
    if len({each in MULTIVARIATE for each in methods}) > 1:
        raise ValueError(
            "bivariate and multivariate connectivity methods cannot be used in the same call"
        )
    return methods


@dataclass(frozen=True)
class Pairs:
    nodes: list[int]
    """The signals that take part."""
    placed: np.ndarray
    """For each distinct pair: its seed and target among those, and its column in a result."""
    width: int
    order: np.ndarray | None
    """The column of each pair that was asked for, if they were listed."""


def pairs_of(indices: Any, n_nodes: int, bads: list[int]) -> Pairs:
    if indices is None:
        nodes = np.setdiff1d(np.arange(n_nodes), bads)
        _base.require_memory(
            20 * len(nodes) ** 2, "the list of all pairs", "choose seeds with indices"
        )
        seeds, targets = np.tril_indices(len(nodes), -1)
        columns, width, order = nodes[seeds] * n_nodes + nodes[targets], n_nodes**2, None
    else:
        if (
            not isinstance(indices, tuple)
            or len(indices) != 2
            or len(indices[0]) != len(indices[1])
        ):
            raise ValueError("indices must be a tuple of two index arrays of the same length")
        if any(np.ndim(index) for side in indices for index in side):
            raise TypeError("Channel indices must be integers, not array-likes")
        both = np.array(indices)
        if (
            not both.size
            or both.dtype.kind not in "iu"
            or not -n_nodes <= both.min() <= both.max() < n_nodes
        ):
            raise ValueError(f"indices must hold whole numbers that count the {n_nodes} signals")
        nodes, places = np.unique(both % n_nodes, return_inverse=True)
        (seeds, targets), order = np.unique(places.reshape(2, -1), axis=1, return_inverse=True)
        columns, width, order = np.arange(len(seeds)), len(seeds), order.ravel()
    placed = np.stack([seeds, targets, columns], axis=1).astype(np.uintp)
    return Pairs(nodes.tolist(), placed, width, order)


def crop(times: np.ndarray, sfreq: float, tmin: float | None, tmax: float | None) -> slice:
    """Both ends go to the nearest sample, and are kept."""
    scope = f"outside of the time scope of the data [{times[0]:.2f} s, {times[-1]:.2f} s]"
    if tmin is not None and tmin < times[0]:
        warn(f"start time tmin={tmin:.2f} s {scope}", "compat-time-range")
    if tmax is not None and tmax > times[-1]:
        warn(f"stop time tmax={tmax:.2f} s {scope}", "compat-time-range")
    low = -np.inf if tmin is None else (np.round(tmin * sfreq) - 0.5) / sfreq
    high = np.inf if tmax is None else (np.round(tmax * sfreq) + 0.5) / sfreq
    if not (kept := np.flatnonzero((low <= times) & (times <= high))).size:
        raise ValueError(f"No samples remain when using tmin={tmin} and tmax={tmax}")
    return slice(kept[0], kept[-1] + 1)


def bands_of(fmin: Any, fmax: Any) -> tuple[np.ndarray, np.ndarray]:
    low, high = (
        np.ravel(np.array(edge, float)) for edge in (-np.inf if fmin is None else fmin, fmax)
    )
    if len(low) != len(high):
        raise ValueError("fmin and fmax must have the same length")
    if (low > high).any():
        raise ValueError("fmax must be larger than fmin")
    return low, high


def lowest_reliable(low: np.ndarray, seconds: float) -> np.ndarray:
    """An unset fmin becomes that of five cycles, and a lower one gets a warning."""
    least, first = _CYCLES / seconds, low.min()
    if len(low) == 1 and first == -np.inf:
        return np.array([least])
    if first < least:
        warn(
            f"fmin={first:.3f} Hz corresponds to {first * seconds:.3f} < {_CYCLES} cycles based on "
            f"the epoch length {seconds:.3f} sec, need at least "
            f"{_CYCLES / first if first else np.inf:.3f} sec epochs or fmin={least:.3f}. Spectrum "
            "estimate will be unreliable.",
            "compat-few-cycles",
        )
    return low


def kept_bins(freqs: np.ndarray, low: np.ndarray, high: np.ndarray, fdecim: Any) -> np.ndarray:
    step = _base.whole("fdecim", 1 if fdecim is None else fdecim, 1)
    inside = (low[:, None] <= freqs) & (freqs <= high[:, None])
    inside &= (np.arange(len(freqs)) - inside.any(axis=0).argmax()) % step == 0
    for a, b, own in zip(low, high, inside, strict=True):
        if not own.any():
            raise ValueError(
                f"There are no frequency points between {a:.1f}Hz and {b:.1f}Hz. Change the band "
                "specification (fmin, fmax) or the frequency resolution."
            )
    return np.flatnonzero(inside.any(axis=0))
