"""Parts of a recording that are marked as different conditions, such as eyes open and closed."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cophase._eeg._marks import is_mark

if TYPE_CHECKING:
    import mne

_EYES = re.compile(
    r"eyes?[\W_]*(are[\W_]*)?(open|clos|shut)|(open|clos)\w*[\W_]*eyes|(^|/)(e[oc])$"
    r"|augen[\W_]*(auf|zu|offen|geschl)|ojos[\W_]*(abiert|cerrad)|yeux[\W_]*(ouvert|ferm)",
    re.IGNORECASE,
)
_SHORTEST = 2.0  # seconds: a shorter annotation is an event, such as a blink or a stimulus


@dataclass(frozen=True)
class Condition:
    label: str
    start: float
    stop: float


def conditions(notes: mne.Annotations | None, origin: float) -> list[Condition]:
    """In seconds from ``origin``. An instant that tells of the eyes lasts until the next."""
    if notes is None:
        return []
    texts = [str(text).strip() for text in notes.description]
    eyes = np.array([bool(_EYES.search(text)) and not is_mark(text) for text in texts], bool)
    found = []
    for text, onset, duration, of_eyes in zip(
        texts, notes.onset, notes.duration, eyes, strict=True
    ):
        if duration >= _SHORTEST and not is_mark(text):
            found.append(Condition(text, onset - origin, onset + duration - origin))
        elif of_eyes:
            end = notes.onset[eyes & (notes.onset > onset)].min(initial=np.inf)
            found.append(Condition(text, onset - origin, end - origin))
    return found


def conditions_at(marked: list[Condition], times: np.ndarray) -> list[str]:
    """The labels at each time; empty where there is none."""
    found: list[dict[str, None]] = [{} for _ in times]
    for condition in marked:
        for i in np.flatnonzero((condition.start <= times) & (times < condition.stop)):
            found[i][condition.label] = None
    return [" + ".join(labels) for labels in found]


def mixed_conditions(marked: list[Condition], starts: np.ndarray, length: float) -> list[str]:
    """The conditions that windows of this length divide among them, if they do."""
    shares: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(starts)))
    for c in marked:
        shares[c.label] += np.clip(
            np.minimum(c.stop, starts + length) - np.maximum(c.start, starts), 0, None
        )
    # Less than a second of all the windows is the rounding of a mark's end.
    partial = [
        k for k, s in shares.items() if 1 <= np.minimum(s, length).sum() <= length * len(s) - 1
    ]
    if len(partial) == 1 and _EYES.search(partial[0]):
        return [*partial, "the rest"]
    return partial if len(partial) > 1 else []
