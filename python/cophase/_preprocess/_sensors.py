"""What is done to the sensors with cleaning and without: their faults, projectors and reference."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import compress
from typing import Any, Literal

import mne
import numpy as np

from cophase import _core, _eeg
from cophase._base import listing, warn
from cophase._eeg import Recording
from cophase._preprocess import _bads
from cophase._preprocess._decisions import Decider


class Sensors:
    """Each step works in place, and writes what it did into ``log``."""

    def __init__(
        self,
        rec: Recording,
        log: dict[str, Any],
        reference: str | Sequence[str] | Literal[False],
        epoch: float,
        decide: Decider,
        threads: _core.Control,
    ) -> None:
        self.rec, self.log, self.reference, self.epoch = rec, log, reference, epoch
        self.decide, self.threads = decide, threads
        self.size = round(epoch * rec.info["sfreq"])
        self.references = self._reference_channels()
        self.named = self.references if reference != "average" else []
        with self._only_marks_of([rec.ch_names[i] for i in self.in_use()]):
            self.zero: int | None = decide("stored reference", lambda: _eeg.stored_reference(rec))
        """The channel of zeros that the others were measured against."""
        if self.zero is not None:
            name = log["stored_reference"] = rec.ch_names[self.zero]
            self.warn(
                f"{name} is all zeros, and is taken for the recording's reference, which "
                "re-referencing restores; if it is a dead electrode, list it in info['bads']",
                "stored-reference",
            )

    def _reference_channels(self) -> list[int]:
        if not self.reference:
            return []
        return _eeg.reference_channels(self.rec.info, self.reference, self.warn)

    def _only_marks_of(self, names: list[str]) -> Any:
        continuous = isinstance(self.rec, mne.io.BaseRaw)
        return _eeg.only_marks_of(self.rec, names) if continuous else nullcontext()

    def warn(self, message: str, code: str) -> None:
        self.log["notes"].append(message)
        warn(message, code)

    def in_use(self) -> list[int]:
        return sorted({*_eeg.brain(self.rec.info), *self.named})

    def judged(self, rows: list[int]) -> list[int]:
        """Zeros are no fault in the reference."""
        return [i for i in rows if i != self.zero]

    def mark_bad(self, found: dict[str, str]) -> None:
        if len(found) == len(_eeg.brain(self.rec.info)):
            raise ValueError("every channel of rec is flat or bad: there is nothing to clean")
        self.log["bad_channels"] |= found
        self.rec.info["bads"] = [*self.rec.info["bads"], *found]

    def find_dead(self, *, only_empty: bool = False) -> None:
        """Set aside the channels that are mostly flat or NaN, or only those that are all NaN."""
        rec, rows = self.rec, self.judged(_eeg.brain(self.rec.info))
        if only_empty:
            suspects = [i for i in rows if np.isnan(_eeg.samples(rec)[..., i, 0]).all()]
            if nan := [i for i in suspects if np.isnan(_eeg.samples(rec)[..., i, :]).all()]:
                self.mark_bad({rec.ch_names[i]: "flat" for i in nan})
                self.warn(
                    f"marked as bad, since all NaN: {listing(rec.ch_names[i] for i in nan)}",
                    "nan-channels",
                )
            return
        search = partial(_bads.dead, rec, rows, self.threads)
        with self._only_marks_of([]):  # a channel's own marks must not hide that it is dead
            dead = self.decide("dead channels", search)
        if 2 * len(dead) > len(rows):  # unless they mark one gap, channel by channel
            with self._only_marks_of([rec.ch_names[i] for i in rows]):
                dead = self.decide("dead channels", search)
        loose = set(_eeg.without_contact(rec)).difference(rec.info["bads"])
        self.mark_bad(dead | {name: "no contact" for name in rec.ch_names if name in loose})

    def find_bridges(self) -> None:
        found = self.decide("bridges", lambda: _eeg.bridged(self.rec))
        if pairs := [pair for pair in found if self.log["dropouts"].keys().isdisjoint(pair)]:
            self.log["bridged"] = pairs
            self.warn(
                f"these electrodes seem bridged: {listing(map(' and '.join, pairs))}. Each pair "
                "carries one signal, so the edge between them means nothing",
                "bridged-electrodes",
            )

    def project(self) -> None:
        if self.named:  # the average of the scalp alone would not cancel in a difference with them
            _eeg.drop_average_projector(self.rec.info)
        in_runs = _eeg.notes_of(self.rec.info).pop("projected runs", [])
        self.log["projectors"] = in_runs + _eeg.apply_projectors(self.rec)

    def rereference(self) -> None:
        # Asked anew each time, because the set of good channels changes.
        rec, reference = self.rec, self.reference
        if self.references and (rows := self._reference_channels()):
            _eeg.rereference(rec, rows)
            names = [rec.ch_names[i] for i in rows]
            self.log["reference"] = "average" if reference == "average" else names

    @contextmanager
    def minding_dropouts(self, *, rejected: bool) -> Iterator[None]:
        """Keep them out of the other channels, and flat. ``rejected``: their epochs will go."""
        rec = self.rec
        constant = [i for i in self.named if np.ptp(_eeg.samples(rec)[..., i, :]) == 0]
        dropouts = _eeg.Dropouts(rec, [self.zero, *constant])
        self.log["dropouts"] = dropouts.seconds()
        with dropouts.filled():
            yield
            gone = {*rec.info["bads"], *self.log["interpolated"]}
            dropouts.held = {i: h for i, h in dropouts.held.items() if rec.ch_names[i] not in gone}
        if dropouts.held and not rejected:
            self.warn(
                f"these channels drop out, and stay flat there: {dropouts.in_words()}. Their edges "
                "come from the other epochs, and an epoch in which one begins or ends is left out",
                "dropouts",
            )
            self._leave_out_partial(dropouts.held)

    def _leave_out_partial(self, held: dict[int, np.ndarray]) -> None:
        """The measures know an epoch that is flat throughout, but not one that is flat in part."""
        rec = self.rec
        epoched = isinstance(rec, mne.BaseEpochs)
        spans = [] if epoched else _eeg.grid(rec, max(self.size, 1))
        dropped = np.zeros(len(rec) if epoched else 0, bool)
        for row, flat in held.items():
            each = flat if epoched else [flat[start:stop] for start, stop in spans]
            in_part = np.array([own.any() and not own.all() for own in each], bool)
            if 2 * in_part.sum() > len(in_part):  # the channel costs less than its epochs would
                self.mark_bad({rec.ch_names[row]: "flat"})
            elif epoched:
                dropped |= in_part
            else:
                _eeg.mark(rec, list(compress(spans, in_part)), "BAD_dropout", [rec.ch_names[row]])
        if dropped.any():
            rec.drop(dropped, reason="BAD_dropout", verbose="error")

    def forget_marks_of_rebuilt(self, rec: Recording) -> None:
        """The marks of a channel that was bad from the start were about samples that are gone."""
        rebuilt = self.log["interpolated"]
        gone = {name for name in rebuilt if self.log["bad_channels"][name] in ("marked", "flat")}
        if gone and isinstance(rec, mne.io.BaseRaw):
            stale = ~_eeg.applies_to_channels(rec.annotations, set(rec.ch_names) - gone)
            rec.annotations.delete(np.flatnonzero(stale))
