"""Channel names as recorders write them, in their usual spelling."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from cophase._base import printable

_ROWS = "Fp AFp AF AFF F FFT FFC FT FC FTT FCC T C TTP CCP TP CP TPP CPP P PPO PO POO O OI I"
SCALP = {
    f"{row}{place}"
    for row in _ROWS.split()
    for place in ("z", *(f"{n}{half}" for n in range(1, 11) for half in ("", "h")))
}
_EARS = {"A1", "A2", "M1", "M2", "A1A2", "M1M2", "A1+A2", "M1+M2", "A12", "AA"}
_SPELLING = {name.lower(): name for name in (*SCALP, "A1", "A2", "M1", "M2")}
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

_PREFIX = re.compile(r"eeg[\s_.:-]+(?=[a-z])|(ecg|ekg|eog|emg)\s+(?=\1)", re.IGNORECASE)
_AROUND_A_SITE = re.compile(r"(?:raw[\s_.]+)?(\w+)(?:\s*\([a-z ]{3,}\))?", re.IGNORECASE)
_REFERENCE = re.compile(r"(?<=\w)\s*[-_:]\s*(ref\d?|le|ar|av|avg|car|org)(?=(-\d+)?$)", re.I)


@lru_cache(maxsize=4096)
def tidy(name: str) -> str:
    before = None
    while name != before:
        before, name = name, name.strip().strip("\0'\"").rstrip(".")
        if prefix := _PREFIX.match(name):
            name = name[prefix.end() :]
        name = _REFERENCE.sub("", name)
        if (site := _AROUND_A_SITE.fullmatch(name)) and site[1].lower() in _SPELLING:
            name = site[1]
        parts = [part.strip(" .").lower() for part in name.split("-")]
        if parts[0] in _SPELLING and all(p in _SPELLING or p.isdigit() for p in parts):
            name = "-".join(_SPELLING.get(part, part) for part in parts)
    return name


def _without_ear(name: str) -> str:
    site, _, reference = name.partition("-")
    site = _SPELLING.get(site.lower(), "")
    return site if site in SCALP and reference.upper() in _EARS else name


def _is_pair(name: str) -> bool:
    return sum(part in SCALP for part in name.split("-")) == 2


def _without_shared_reference(names: list[str]) -> list[str]:
    """What all electrodes are measured against is a reference, and no part of a bipolar chain."""
    parts = [[part.strip() for part in name.split("-")] for name in names]
    seconds = [
        _SPELLING.get(own[1].lower(), own[1])
        for own in parts
        if len(own) == 2
        and not own[1].isdigit()
        and any(_SPELLING.get(part.lower()) in SCALP for part in own)
    ]
    if len(seconds) < 2 or len(set(seconds)) > 1 or seconds[0].upper() in _EARS:
        return names
    short = [
        tidy(own[0]) if len(own) == 2 and own[1].lower() == seconds[0].lower() else name
        for name, own in zip(names, parts, strict=True)
    ]
    return short if all(short) and len(set(short)) == len(names) else names


def clean_names(names: Iterable[str]) -> list[str]:
    """Unique names in their usual spelling: ``EEG FP1-Ref`` and ``Fp1-A1`` become ``Fp1``.

    A reference that all share goes too, while a bipolar montage keeps its pairs. A repeated name
    gets ``-2``, ``-3``, ... after its first use.
    """
    spelled = [tidy(printable(str(name))) or "unnamed" for name in names]
    taken, numbered = set(spelled), dict[str, None]()
    for name in spelled:
        new, number = name, 1
        while new in numbered or (number > 1 and new in taken):
            number += 1
            new = tidy(f"{name}-{number}")
        numbered[new] = None
    unique = _without_shared_reference(list(numbered))
    if any(map(_is_pair, unique)):
        return unique
    short = [_without_ear(name) for name in unique]
    uses = Counter(short)
    short = [new if uses[new] == 1 else old for old, new in zip(unique, short, strict=True)]
    return _without_shared_reference(short)


def is_site(name: str) -> bool:
    """Whether it is that of an electrode of the 10-20 system or its extensions, on the scalp."""
    return _SPELLING.get(tidy(name).partition("-")[0].strip().lower()) in SCALP


def canonical(name: str) -> str:
    """The cleaned name, with T3, T4, T5 and T6 as T7, T8, P7 and P8."""
    return "-".join(_MODERN.get(part, part) for part in clean_names([name])[0].split("-"))
