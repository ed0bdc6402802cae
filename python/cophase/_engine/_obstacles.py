"""Why too little of a recording is left. The core sees only spans, and not who marked them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cophase import _eeg
from cophase._base import joined, listing

_THEIRS = "a BAD annotation"
_PART = "the chosen part"


@dataclass(frozen=True)
class Obstacles:
    bad: dict[str, str] = field(default_factory=dict)
    """What epochs must not touch, each with its cure."""
    breaks: list[str] = field(default_factory=list)
    """What cuts the samples into stretches."""
    is_part: bool = False

    def nothing_left(self) -> str:
        if not self.breaks:
            return "the parts that were chosen have no sample in common"
        return (
            f"{_PART if self.is_part else 'the whole recording'} is marked as a gap "
            f"({joined(self.breaks)})"
        )

    def reworded(self, said: str) -> str:
        """The core's refusal of too little data, with its cause."""
        if found := re.match(r"(every epoch of .* touches) a BAD annotation;", said):
            cures = ", or ".join(dict.fromkeys(["use a shorter epoch", *self.bad.values()]))
            return f"{found[1]} {' or '.join(self.bad)}; {cures}"
        if found := re.match(
            r"the (?:signal|longest stretch without a discontinuity)( has .*)", said
        ):
            size, _, cure = found[1].partition("; ")
            if self.is_part:
                cure = cure.replace("use a longer signal", "choose a longer part")
            if self.breaks:
                return (
                    f"the longest stretch without a discontinuity{size}; "
                    f"{_PART if self.is_part else 'the recording'} is cut by "
                    f"{joined(self.breaks)}; {cure}"
                )
            if self.is_part:
                what = _PART if said.startswith("the signal") else "the longest chosen part"
                return f"{what}{size}; {cure}"
        ends = [*self.bad, *self.breaks]
        if self.is_part:
            ends.append(f"the end of {_PART}")
        if ends and said.startswith("duration asks for"):
            return said.replace("; ", f", since a run ends at {' or '.join(ends)}; ", 1)
        return said


def _rejections(raw: Any) -> dict[tuple[str, int], dict[str, None]]:
    """By text and length, with the channels at fault. MNE's own detectors use the same texts."""
    found: dict[tuple[str, int], dict[str, None]] = {}
    for epoch in _eeg.notes_of(raw.info).get("preprocess", {}).get("rejected", []):
        key = f"BAD_{epoch['reason']}", round(epoch.get("duration", 0) * raw.info["sfreq"])
        found.setdefault(key, {}).update(dict.fromkeys(epoch["channels"]))
    return found


def obstacles(raw: Any, names: Sequence[str], lost: bool, cuts: bool) -> Obstacles:
    """Of these channels, within the part. ``lost`` and ``cuts``: breaks that have no mark."""
    inside, rejections = _eeg.inside(raw), _rejections(raw)
    own = raw.annotations.ch_names[_eeg.applies_to_channels(raw.annotations, names)]
    dropouts: dict[str, None] = {}
    rejected: dict[str, dict[str, None]] = {}
    theirs: dict[str, None] = {}
    breaks: dict[str, None] = {}
    if lost:
        breaks["NaN samples"] = None
    if cuts:
        breaks["boundaries"] = None
    is_part = False
    for (text, start, stop), channels in zip(_eeg.spans(raw, names), own, strict=True):
        if _eeg.is_outside(text):
            is_part = True
        elif _eeg.is_break(text) and not _eeg.is_gap(text):
            if any(a < start < b for a, b in inside):
                breaks["boundaries"] = None
        elif not _eeg.is_mark(text) or not any(
            a < max(stop, start + 1) and start < b for a, b in inside
        ):
            continue
        elif _eeg.is_gap(text):
            breaks["NaN samples" if text.upper() == "BAD_NAN" else f"gaps marked {text}"] = None
        elif text == "BAD_dropout" and len(channels):
            dropouts |= dict.fromkeys(channels)
        elif (text, stop - start) in rejections:
            rejected[text.removeprefix("BAD_")] = rejections[text, stop - start]
        else:
            theirs[text] = None
    bad = {}
    if dropouts:
        bad[f"a dropout (a held value) of {listing(dropouts)}"] = (
            "leave out those channels with picks (--picks)"
        )
    if rejected:
        why = "; ".join(f"{reason} in {listing(at, 6)}" for reason, at in rejected.items())
        bad[f"an epoch that cleaning rejected ({why})"] = (
            "raise reject or turn it off" if rejected.keys() != {"flat"} else "turn reject off"
        )
    if theirs:
        bad[f"{_THEIRS} ({listing(theirs, 6)})"] = "mark less as bad"
    return Obstacles(bad, list(breaks), is_part)
