"""Channel names as recorders write them, in their usual spelling."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from cophase._base import printable

_ROWS = "Fp AFp AF AFF F FFT FFC FT FC FTT FCC T C TTP CCP TP CP TPP CPP P PPO PO POO O OI I"
_PLACES = ("z", *(f"{n}{half}" for n in range(1, 11) for half in ("", "h")))
SCALP = {f"{row}{place}" for row in _ROWS.split() for place in _PLACES}
SCALP_PATTERN = f"(?:{'|'.join(_ROWS.split())})(?:{'|'.join(_PLACES)})"  # it matches these names
_EARS = {"A1", "A2", "M1", "M2", "A1A2", "M1M2", "A1+A2", "M1+M2", "A12", "AA"}
_SPELLING = {name.lower(): name for name in (*SCALP, "A1", "A2", "M1", "M2")}
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

# Cyrillic letters that look like Latin ones.
_LATIN = str.maketrans("\u0410\u0421\u041c\u041e\u0420\u0422\u0441\u043e\u0440", "ACMOPTcop")
_PRIMED = re.compile(r"(?:[^'\"]*[\s_.:-])?(?:\w+'+-)?([a-z\d]+)'{1,2}", re.IGNORECASE)
_PREFIX = re.compile(r"eeg[\s_.:-]+(?=[a-z])|(ecg|ekg|eog|emg)\s+(?=\1)", re.IGNORECASE)
_AROUND_A_SITE = re.compile(r"(?:raw[\s_.]+)?(\w+)(?:\s*\([a-z ]{3,}\))?", re.IGNORECASE)
_REFERENCE = re.compile(
    r"((?<=[\w'])|(?<=\d[\])}]))\s*[-_:]\s*(ref\d?|le|ar|av|avg|car|org)(?=(-\d+)?$)", re.I
)
_BRACKETED = r"\s*[\[({]\s*(?P<number>\d+)\s*[\])}]\s*"
_INPUT_NUMBERS = [
    re.compile(style, re.IGNORECASE)
    for style in (
        rf"(?P<name>.+?){_BRACKETED}",
        rf"{_BRACKETED}(?P<name>.+)",
        r"(?P<name>.+?)[\s_#:.-]+(?P<number>\d+)",
        r"(?:ch[a-z]*\s*)?(?P<number>\d+)[\s_:.-]+(?P<name>.+)",
    )
]


def _in_latin(word: re.Match[str]) -> str:
    latin = word[0].translate(_LATIN)
    return latin if latin.lower() in _SPELLING else word[0]


def _unquoted(name: str) -> str:
    """A prime is no quotation mark: C3' lies behind C3."""
    primed = _PRIMED.fullmatch(name)
    return name if primed and primed[1].lower() in _SPELLING else name.strip("'\"")


@lru_cache(maxsize=4096)
def tidy(name: str) -> str:
    before, name = None, re.sub(r"[^\W_]+", _in_latin, name)
    while name != before:
        before, name = name, _unquoted(name.strip().strip("\0")).rstrip(".")
        if prefix := _PREFIX.match(name):
            name = name[prefix.end() :]
        name = _REFERENCE.sub("", name)
        if (site := _AROUND_A_SITE.fullmatch(name)) and site[1].lower() in _SPELLING:
            name = site[1]
        if all(part.strip().lower() in _SPELLING for part in name.split(":")):
            name = name.replace(":", "-")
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


def bare(name: str) -> str:
    """Without what may be the number of its input or of its repetition: ``Fp1[1]``, ``T8-P8-2``."""
    found = next(filter(None, (style.fullmatch(name) for style in _INPUT_NUMBERS)), None)
    return tidy(found["name"] if found else name)


def _without_input_numbers(names: list[str]) -> list[str]:
    """Most names must have a number of their own, and be told apart without it."""
    for style in _INPUT_NUMBERS:
        found = {name: match for name in names if (match := style.fullmatch(name))}
        short = {name: tidy(match["name"]) for name, match in found.items()}
        # Without brackets, F1-2 may be two contacts of a shaft; Fp1-2 and Cz-3 cannot.
        bracketed = _BRACKETED in style.pattern
        telling = (
            bracketed if re.fullmatch(r"[A-Z]\d+", own) else is_site(own) for own in short.values()
        )
        if (
            len({match["number"] for match in found.values()}) == len(found) > 1
            and 2 * len(set(short.values())) > len(names)
            and any(telling)
        ):
            return [short.get(name, name) for name in names]
    return names


def _unbracketed(name: str) -> str:
    found = _INPUT_NUMBERS[0].fullmatch(name)
    return short if found and (short := tidy(found["name"])).partition("-")[0] in SCALP else name


def clean_names(names: Iterable[str]) -> list[str]:
    """Unique names in their usual spelling: ``EEG FP1-Ref`` and ``Fp1-A1`` become ``Fp1``.

    A reference that all share goes too, as do the numbers of the inputs (``Fp1[1]``), while a
    bipolar montage keeps its pairs. A repeated name gets ``-2``, ``-3``, ... after its first use.
    """
    return list(_cleaned(tuple(map(str, names))))


@lru_cache(maxsize=1024)
def _cleaned(names: tuple[str, ...]) -> tuple[str, ...]:
    spelled = _spelled(names)
    short = _without_input_numbers(spelled)
    return tuple(short) if short == spelled else _cleaned(tuple(short))


def _spelled(names: Iterable[str]) -> list[str]:
    spelled = [tidy(printable(name)) or "unnamed" for name in names]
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
    return _SPELLING.get(_unbracketed(tidy(name)).partition("-")[0].strip().lower()) in SCALP


def hides_a_site(name: str) -> bool:
    """Whether it is a site's, with a number added."""
    return (short := bare(tidy(name))) != tidy(name) and is_site(short)


def sites_of(names: Iterable[str]) -> list[str]:
    """The canonical names, alike for a channel that is stored twice.

    Where most are, the numbers tell of several heads, and a name with one is at no site.
    """
    cleaned = clean_names(names)
    short = list(map(bare, cleaned))
    uses = Counter(short)
    if 2 * sum(n > 1 for n in uses.values()) > len(uses):
        return [canonical(a) if a == b else a for a, b in zip(cleaned, short, strict=True)]
    return [canonical(b if uses[b] > 1 else a) for a, b in zip(cleaned, short, strict=True)]


def canonical(name: str) -> str:
    """The cleaned name, with T3, T4, T5 and T6 as T7, T8, P7 and P8."""
    (cleaned,) = clean_names([_unbracketed(tidy(name))])
    return "-".join(_MODERN.get(part, part) for part in cleaned.split("-"))
