"""Whatever users pass as ``data``, as one description that the core can view without a copy."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cophase import _core, _eeg
from cophase._base import listing, number
from cophase._eeg import Picks, clean_names, each_pick, select

if TYPE_CHECKING:
    import xarray as xr

Names = Iterable[str] | None
_SAME_RATE = 1e-6  # relative: a rate that was stored in single precision
_EVEN = 1e-3  # of a step: times that were stored in single precision or rounded


@dataclass(frozen=True)
class Signals:
    samples: NDArray[np.floating]  # (node, time) or (epoch, node, time)
    sfreq: float
    names: list[str]  # of the picked nodes
    picks: list[int] = field(default_factory=list)  # empty: all
    stretches: list[_eeg.Span] = field(default_factory=list)
    bad: list[_eeg.Span] = field(default_factory=list)
    positions: NDArray[np.float64] | None = None
    line_freq: float | None = None

    @property
    def epoched(self) -> bool:
        return self.samples.ndim == 3

    def view(self) -> _core.Signals:
        stretches, bad = ([_core.Span(*s) for s in spans] for spans in (self.stretches, self.bad))
        return _core.Signals(self.samples, self.sfreq, self.picks, self.names, stretches, bad)

    def excerpt(self, start: int, stop: int) -> Signals:
        """A compact copy of some samples of the picked nodes, without the marks."""
        rows = self.samples[0] if self.epoched else self.samples
        part = rows[self.picks or slice(None), start:stop]
        return replace(self, samples=np.ascontiguousarray(part), picks=[], stretches=[], bad=[])


def real_array(values: Any, name: str = "data") -> NDArray[np.floating]:
    """An aligned float32 or float64 array whose last axis is contiguous; a view if it can be."""
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular, with rows of one length") from error
    if array.dtype.kind not in "fiub":
        got = array.dtype if isinstance(values, np.ndarray) or array.ndim else type(values).__name__
        raise ValueError(f"{name} must hold real numbers, got {got}")
    dtype = np.float32 if np.can_cast(array.dtype, np.float32) else np.float64
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(dtype), np.nan)
    array = np.asarray(array)
    if array.dtype == dtype and array.flags.aligned and array.strides[-1:] == (array.itemsize,):
        return array
    return np.array(array, dtype, order="C")


def _agreeing(given: float | None, own: float) -> float:
    if given is not None and not np.isclose(number("sfreq", given), own, rtol=_SAME_RATE, atol=0):
        raise ValueError(f"sfreq is {given}, but the data say {own:g} Hz; leave sfreq out")
    return float(own)


def _from_mne(rec: Any, sfreq: float | None, picks: Picks) -> Signals:
    import mne

    info, chosen = rec.info, select(rec.info, picks)
    names = clean_names(info["ch_names"])
    places = np.array([info["chs"][i]["loc"][:3] for i in chosen], float).reshape(-1, 3)
    places[~places.any(axis=1)] = np.nan
    stretches, bad = [], []
    if isinstance(rec, mne.io.BaseRaw):
        stretches, bad = _eeg.stretches(rec), _eeg.bad_spans(rec)
        if not stretches:
            raise ValueError("the whole recording is marked as a gap")
    if rec.preload:  # get_data would copy it all
        samples, rows = rec._data, chosen
    else:
        samples, rows = rec.copy().get_data(chosen, verbose="error"), []
    return Signals(
        real_array(samples),
        _agreeing(sfreq, info["sfreq"]),
        [names[i] for i in chosen],
        rows,
        stretches,
        bad,
        places if np.isfinite(places).any() else None,
        info["line_freq"],
    )


def _from_labelled(data: xr.DataArray, sfreq: float | None, names: Names, picks: Picks) -> Signals:
    data = data.transpose(..., *(dim for dim in ("node", "time") if dim in data.dims))
    if "sfreq" in data.attrs:
        sfreq = _agreeing(sfreq, number("the attribute sfreq", data.attrs["sfreq"]))
    elif sfreq is None and "time" in data.coords and data["time"].dtype.kind == "f":
        steps = np.diff(data["time"].values.astype(float))
        if steps.size and steps.mean() > 0 and np.allclose(steps, steps.mean(), rtol=_EVEN, atol=0):
            sfreq = float(f"{1 / steps.mean():.10g}")
    if names is None and data.ndim > 1 and data.dims[-2] in data.coords:
        names = [str(name) for name in data[data.dims[-2]].values]
    return _from_array(data.values, sfreq, names, picks)


def _pick_rows(picks: Picks, names: list[str]) -> list[int]:
    rows = []
    for pick in each_pick(picks, len(names)):
        if isinstance(pick, str) and pick in names:
            rows.append(names.index(pick))
        elif np.asarray(pick).dtype.kind in "iu" and pick in range(-len(names), len(names)):
            rows.append(int(pick) % len(names))
        else:
            raise ValueError(f"picks holds {pick!r}, but the channels are {listing(names)}")
    if not rows or len(set(rows)) < len(rows):
        raise ValueError(f"picks must name some channels, each once, got {picks!r}")
    return rows


def _from_array(values: Any, sfreq: float | None, names: Names, picks: Picks) -> Signals:
    samples = real_array(values)
    if samples.ndim == 1:
        samples = samples[np.newaxis]
    if samples.ndim not in (2, 3):
        raise ValueError(f"data must be (node, time) or (epoch, node, time), got {samples.shape}")
    if sfreq is None:
        raise ValueError("sfreq is missing: an array needs its sampling rate in Hz")
    n_nodes, n_times = samples.shape[-2:]
    if names is None and n_nodes > n_times > 0:
        raise ValueError(
            f"data of shape {samples.shape} look transposed, with {n_nodes} channels of {n_times} "
            "samples; put time last, or pass names if the shape is right"
        )
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise ValueError(f"names must be a list with one name per channel, got {names!r}")
    labels = [str(name) for name in (range(n_nodes) if names is None else names)]
    if len(labels) != n_nodes:
        hint = "; the data look transposed, put time last" if len(labels) == n_times else ""
        raise ValueError(f"names has {len(labels)} entries for {n_nodes} channels{hint}")
    if len(set(labels)) < n_nodes:
        twice = [name for name, count in Counter(labels).items() if count > 1]
        raise ValueError(f"names must be unique, but these repeat: {listing(twice)}")
    if picks is None:
        return Signals(samples, number("sfreq", sfreq), labels)
    rows = _pick_rows(picks, labels)
    return Signals(samples, number("sfreq", sfreq), [labels[i] for i in rows], rows)


def as_signals(data: Any, sfreq: float | None, names: Names, picks: Picks) -> Signals:
    if isinstance(data, str | os.PathLike):
        from cophase._io import read

        data = read(data, sfreq)
    # A library that is not loaded cannot have made `data`, and is not worth loading to find out.
    if not isinstance(data, np.ndarray):
        if (mne := sys.modules.get("mne")) and isinstance(data, mne.io.BaseRaw | mne.BaseEpochs):
            if names is not None:
                raise ValueError("names is for arrays; a recording has its own, chosen with picks")
            return _from_mne(data, sfreq, picks)
        if (xarray := sys.modules.get("xarray")) and isinstance(data, xarray.DataArray):
            return _from_labelled(data, sfreq, names, picks)
    return _from_array(data, sfreq, names, picks)
