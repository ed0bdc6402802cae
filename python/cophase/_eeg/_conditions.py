"""Parts of a recording that are marked as different conditions, such as eyes open and closed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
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
_EVENT = re.compile(
    r"blink|saccade|arte?i?fact|move|muscle|cough|swallow|talk|spike|noise|response|button|beat",
    re.IGNORECASE,
)
_RAPID = 10.0  # seconds: a marker that usually returns sooner counts trials, not conditions


@dataclass(frozen=True)
class Condition:
    label: str
    start: float
    stop: float


def conditions(annotations: mne.Annotations | None, origin: float) -> list[Condition]:
    """In seconds from ``origin``. An instant that tells of the eyes lasts until the next."""
    if annotations is None:
        return []
    texts = [str(text).strip() for text in annotations.description]
    eyes = np.array([bool(_EYES.search(text)) and not is_mark(text) for text in texts], bool)
    found = []
    for text, onset, duration, of_eyes in zip(
        texts, annotations.onset, annotations.duration, eyes, strict=True
    ):
        if duration >= _SHORTEST and not is_mark(text):
            found.append(Condition(text, onset - origin, onset + duration - origin))
        elif of_eyes:
            end = annotations.onset[eyes & (annotations.onset > onset)].min(initial=np.inf)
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


def _plain(text: str) -> str:
    return " ".join(text.casefold().replace("_", " ").split())


def has_label(texts: Iterable[str], label: str) -> np.ndarray:
    """Which texts are this label in any letter case, perhaps after a type such as ``Comment/``."""
    forms = ([_plain(text), _plain(text.partition("/")[2])] for text in map(str, texts))
    return np.array([_plain(label) in own for own in forms], bool)


def _starts_of_conditions(annotations: mne.Annotations, own: np.ndarray) -> np.ndarray:
    """Which annotations begin some condition, as opposed to marking an event within one."""

    def is_rapid(which: np.ndarray) -> bool:
        gaps = np.diff(annotations.onset[which])
        return len(gaps) > 1 and bool(np.median(gaps) < _RAPID)

    found = np.zeros(len(annotations), bool)
    for text in set(annotations.description):
        which = annotations.description == text
        if not is_mark(text.strip()) and not _EVENT.search(text):
            # Some recorders repeat the marker of each condition for as long as it lasts.
            found[which] = is_rapid(own) or not is_rapid(which) or bool(_EYES.search(text))
    return found


def condition_starts(annotations: mne.Annotations) -> np.ndarray:
    """Which annotations end whatever condition came before them."""
    return _starts_of_conditions(annotations, np.zeros(len(annotations), bool))


def labelled_parts(
    annotations: mne.Annotations, label: str, instant: float, others: Iterable[str] = ()
) -> list[tuple[float, float]]:
    """The times of a label. A mark of ``instant`` seconds lasts until the next condition."""
    own = has_label(annotations.description, label)
    ends = _starts_of_conditions(annotations, own)
    for other in others:
        ends |= has_label(annotations.description, other)
    return [
        (onset, onset + duration)
        if duration > instant
        else (
            onset,
            annotations.onset[ends & (annotations.onset > onset + instant)].min(initial=np.inf),
        )
        for onset, duration in zip(annotations.onset[own], annotations.duration[own], strict=True)
    ]
