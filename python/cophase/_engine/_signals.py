"""Samples that the core can view without a copy, and what their recording says of them."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cophase import _core, _eeg
from cophase._engine._obstacles import Obstacles


@dataclass(frozen=True)
class Trials:
    """Who each stored epoch is. An array has only their numbers."""

    numbers: np.ndarray
    onsets: np.ndarray | None = None  # seconds
    events: np.ndarray | None = None

    def __getitem__(self, kept: np.ndarray) -> Trials:
        parts = (self.onsets, self.events)
        return Trials(self.numbers[kept], *(None if part is None else part[kept] for part in parts))


class Group(NamedTuple):
    name: str
    members: list[int]  # places among the picked channels


@dataclass(frozen=True)
class Signals:
    # (node, time) or (epoch, node, time); or a `Stream`, if `as_signals` was asked for one
    samples: NDArray[np.floating]
    sfreq: float
    names: list[str]  # of the picked nodes
    picks: list[int] = field(default_factory=list)  # empty: all
    stretches: list[_eeg.Span] = field(default_factory=list)
    bad: list[_eeg.Span] = field(default_factory=list)
    positions: NDArray[np.float64] | None = None
    line_freq: float | None = None
    highpass: float | None = None  # as the recording states them; None if it states none
    lowpass: float | None = None
    projectors: list[str] = field(default_factory=list)  # applied on the way here
    conditions: list[_eeg.Condition] = field(default_factory=list)
    trials: Trials | None = None
    tmin: float = 0  # of a stored epoch's first sample, from its event
    n_seeds: int = 0  # if not 0, these first nodes are paired with the others
    places: list[int] = field(default_factory=list)  # with seeds: of each among the picked nodes
    origin: _eeg.Origin | None = None  # of a Raw, whose samples these may be only a part of
    obstacles: Obstacles = field(default_factory=Obstacles)
    unpicked: list[str] = field(default_factory=list)  # the names of the other channels
    # If there are any, they are the nodes that positions, n_seeds and places speak of.
    groups: list[Group] = field(default_factory=list)
    # If the picked channels are components of cortical regions: each region's places among them.
    regions: dict[str, list[int]] = field(default_factory=dict)
    first_node_leads: bool = False  # the groups are those regions
    fitted_band: tuple[float, float] | None = None  # of the spatial filters that made the samples

    @property
    def epoched(self) -> bool:
        return self.samples.ndim == 3

    def view(self) -> _core.Signals:
        stretches, bad = ([_core.Span(*s) for s in spans] for spans in (self.stretches, self.bad))
        rest = self.sfreq, self.picks, self.names, stretches, bad, self.n_seeds, self.places
        samples: Any = self.samples
        if isinstance(samples, np.ndarray):
            view = _core.Signals(samples, *rest)
        else:
            n_nodes, n_times = samples.shape
            view = _core.Signals(samples.read, n_nodes, n_times, *rest)
        for group in self.groups:
            view.group(*group)
        view.first_node_leads = self.first_node_leads
        return view

    def part(self, rows: list[int], window: _core.Span, step: int) -> np.ndarray:
        """Every ``step``-th sample of a window that the core has cut, in these rows."""
        epoch, start = divmod(window.start, self.samples.shape[-1])
        samples = self.samples[epoch] if self.epoched else self.samples
        return np.asarray(samples[rows, start : start + window.stop - window.start : step])

    def seconds(self, samples: Sequence[int]) -> np.ndarray:
        """On the clock of the recording."""
        return np.asarray(self.origin.sample(samples) if self.origin else samples) / self.sfreq

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Inside, the core's refusals name their cause, and tell the time of the recording."""

        def moved(found: re.Match[str]) -> str:
            seconds = self.seconds([int(found[1])])[0]
            return f" at {seconds:g} s (sample {round(seconds * self.sfreq)})"

        try:
            yield
        except ValueError as error:
            said = self.obstacles.reworded(str(error))
            if self.origin:
                said = re.sub(r" at \S+ s \(sample (\d+)\)", moved, said)
            error.args = (said,)
            raise

    @property
    def nodes(self) -> list[str]:
        """What edges end in: the groups, or else the channels."""
        return [group.name for group in self.groups] or self.names

    @property
    def sides(self) -> tuple[list[str], list[str]]:
        """The names on ``node_from`` and on ``node_to``."""
        return self.nodes[: self.n_seeds or None], self.nodes[self.n_seeds :]

    def excerpt(self, start: int, stop: int) -> Signals:
        """A compact copy of some samples of the picked nodes, without the marks."""
        rows = self.samples[:1] if self.epoched else self.samples
        part = rows[..., self.picks or slice(None), start:stop]
        return replace(self, samples=np.ascontiguousarray(part), picks=[], stretches=[], bad=[])

    def only_epochs(self, kept: np.ndarray) -> Signals:
        trials = self.trials or Trials(np.arange(len(self.samples)))
        return replace(self, samples=self.samples[kept], trials=trials[kept])


def is_recording(data: Any) -> bool:
    # A library that is not loaded cannot have made `data`, and is not worth loading to find out.
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(data, mne.io.BaseRaw | mne.BaseEpochs)


def listed(data: Any) -> Any:
    """A generator as a list. Epochs are iterators too, but know more than their items do."""
    if not isinstance(data, Iterator) or is_recording(data):
        return data
    # A generator may write into the same array again.
    return [item.copy() if isinstance(item, np.ndarray) else item for item in data]


def real_array(values: Any, name: str = "data") -> NDArray[np.floating]:
    """An aligned float32 or float64 array whose last axis is contiguous; a view if it can be."""
    if is_recording(values):
        raise ValueError(f"{name} must be an array here; a recording gives one by get_data()")
    try:
        array = np.asanyarray(listed(values))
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
