"""Channels that hold one value for a while. Mixing channels would hide that, and spread it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from cophase._base import listing
from cophase._eeg._mne_private import samples
from cophase._eeg._segments import Recording
from cophase._eeg._sensors import by_type


def hold_length(rec: Recording) -> int:
    """Half a second: no live channel repeats a value for so long."""
    return max(round(rec.info["sfreq"] / 2), 2)


def _held(row: np.ndarray, hold: int) -> np.ndarray | None:
    """Where ``([epoch,] time)`` a value stays for more than ``hold`` samples; None if nowhere."""
    coarse = row[..., :: max(hold // 3, 1)]
    if not (np.diff(coarse, 2) == 0).any() and coarse.shape[-1] > 2:
        return None
    changed = np.ones(row.shape, bool)
    changed[..., 1:] = row[..., 1:] != row[..., :-1]
    lengths = np.diff(np.flatnonzero(changed), append=row.size)
    long = lengths > min(hold, row.shape[-1] - 1)
    return np.repeat(long, lengths).reshape(row.shape) if long.any() else None


class Dropouts:
    """Those of the good brain channels, but for ``spared``, while others of their type go on."""

    def __init__(self, rec: Recording, spared: Sequence[int | None] = ()) -> None:
        self.rec = rec
        self.held: dict[int, np.ndarray] = {}
        self._groups = list(by_type(rec.info).values())
        rows = np.moveaxis(samples(rec), -2, 0)
        for group in self._groups:
            with np.errstate(invalid="ignore"):
                each = {i: _held(rows[i], hold_length(rec)) for i in group if i not in spared}
            found = {i: held for i, held in each.items() if held is not None}
            if found and len(found) == len(each):  # what all share is no fault of a channel
                shared = np.logical_and.reduce(list(found.values()))
                own = {i: held & ~shared for i, held in found.items()}
                # A channel may repeat its value by chance just before or after they all stop.
                found = {i: held for i, held in own.items() if held.sum() > hold_length(rec)}
            self.held |= {i: held for i, held in found.items() if held.any()}

    def seconds(self) -> dict[str, float]:
        sfreq, names = self.rec.info["sfreq"], self.rec.ch_names
        return {names[i]: float(held.sum() / sfreq) for i, held in self.held.items()}

    def in_words(self) -> str:
        return listing(f"{name} ({seconds:.3g} s)" for name, seconds in self.seconds().items())

    def _fill(self, group: list[int]) -> None:
        rows = np.moveaxis(samples(self.rec), -2, 0)
        total, count = np.zeros(rows.shape[1:]), np.zeros(rows.shape[1:])
        offsets = {}
        for i in group:
            live = ~self.held.get(i, np.False_) & np.isfinite(rows[i])
            offsets[i] = rows[i][live].mean() if live.any() else 0.0
            total += np.where(live, rows[i] - offsets[i], 0)
            count += live
        for i in self.held.keys() & group:
            rows[i][self.held[i]] = (total / np.maximum(count, 1))[self.held[i]] + offsets[i]

    @contextmanager
    def filled(self) -> Iterator[None]:
        """Inside, a dropout follows the mean of the live channels. Afterwards it is flat again.

        It then adds nothing to an average reference, and puts no step into it.
        """
        for group in self._groups:
            if self.held.keys() & group:
                self._fill(group)
        yield
        flatten(self.rec, self.held)


def flatten(rec: Recording, dropouts: dict[int, np.ndarray]) -> None:
    """Give each channel the mean of its other samples where it drops out."""
    rows = np.moveaxis(samples(rec), -2, 0)
    for i, held in dropouts.items():
        live = rows[i][~held & np.isfinite(rows[i])]
        rows[i][held] = live.mean() if live.size else 0
