"""Channel names as recorders write them, and which channels see the brain."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

from cophase._base import listing, printable, warn

if TYPE_CHECKING:
    import mne

Picks = str | int | slice | Iterable[str] | Iterable[int] | None

# In the order of preference, for a recording that has several.
BRAIN_TYPES = ("mag", "grad", "eeg", "csd", "ecog", "seeg", "dbs")

_ROWS = "Fp AFp AF AFF F FFT FFC FT FC FTT FCC T C TTP CCP TP CP TPP CPP P PPO PO POO O OI I"
_SCALP = {
    f"{row}{place}"
    for row in _ROWS.split()
    for place in ("z", *(f"{n}{half}" for n in range(1, 11) for half in ("", "h")))
}
_EARS = {"A1", "A2", "M1", "M2", "A1A2", "M1M2", "A1+A2", "M1+M2", "A12", "AA"}
_SPELLING = {name.lower(): name for name in (*_SCALP, "A1", "A2", "M1", "M2")}
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

_PREFIX = re.compile(r"eeg[\s_.:-]+(?=[a-z])|(ecg|ekg|eog|emg)\s+(?=\1)", re.IGNORECASE)
_REFERENCE = re.compile(r"(?<=\w)\s*[-_:]\s*(ref\d?|le|ar|av|avg|car|org)(?=(-\d+)?$)", re.I)


def _patterns(**by_type: str) -> dict[str, re.Pattern[str]]:
    return {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in by_type.items()}


def _word(choices: str) -> str:
    return rf"^({choices})(?![a-z])"


_NEVER_BRAIN = _patterns(
    ecg=r"(?<![a-z])e[ck]g",
    eog=r"(?<![a-z])[hvlr]?eog|" + _word("[hv]eo[lrud]?"),
    emg=r"(?<![a-z])emg|" + _word("chin"),
    stim=_word("sti|stim|stimulus|status|trig|trigger|trg|markers?|events?|photic"),
    resp=_word("resp|respiration|airflow|thorax|abdomen"),
    misc=r"^\$|^[am][12]-[am][12]$|"
    + _word(
        "pol|misc|aux|s[ap]o2|etco2|pulse|pleth|ppg|gsr|eda|temp|snore|battery|counter"
        "|(left|right)[ _]?(ear|mastoid)|nasion|timestamps?|(acc|accel|gyro)[xyz]?"
    ),
)
# MNE counts axial gradiometers as "mag".
_STATED = _patterns(
    **{kind: kind for kind in ("eeg", "ecog", "seeg", "dbs", "emg", "resp")},
    eog="[hv]?eog",
    ecg="e[ck]g",
    stim="stim|trig(ger)?",
    mag="meg(mag|grad|axial|gradaxial)?",
    grad="meg(grad)?planar",
    ref_meg="megref.*|ref(mag|grad|planar)",
)
# These mean something else in other layouts: A1 is on the scalp of a BioSemi cap, E1 of an EGI net.
_NOT_BRAIN_BESIDE_10_20 = _patterns(
    eog=_word("loc|roc|e[12]|[ls]o[12]|io[12]?") + r"(?!\d)",
    misc=r"^([am][12]|[lr]pa|[lr]m|e|(x|pg|dc|exg|erg|bip|bp)\s?\d+|ref|gnd|cms|drl|nose|hr|ibi"
    r"|bursts|suppr|mark\s?\d*|abdo?|thor|chest|flow|-*)(-\d+)?$",
)


def _tidy(name: str) -> str:
    before = None
    while name != before:
        before, name = name, name.strip().strip("\0'\"").rstrip(".")
        if prefix := _PREFIX.match(name):
            name = name[prefix.end() :]
        name = _REFERENCE.sub("", name)
        parts = [part.strip(" .").lower() for part in name.split("-")]
        if parts[0] in _SPELLING and all(p in _SPELLING or p.isdigit() for p in parts):
            name = "-".join(_SPELLING.get(part, part) for part in parts)
    return name


def _without_ear(name: str) -> str:
    site, _, reference = name.partition("-")
    site = _SPELLING.get(site.lower(), "")
    return site if site in _SCALP and reference.upper() in _EARS else name


def _is_pair(name: str) -> bool:
    return sum(part in _SCALP for part in name.split("-")) == 2


def clean_names(names: Iterable[str]) -> list[str]:
    """Unique names in their usual spelling: ``EEG FP1-Ref`` and ``Fp1-A1`` become ``Fp1``.

    A bipolar montage keeps its pairs. A repeated name gets ``-2``, ``-3``, ... after its first use.
    """
    tidy = [_tidy(printable(str(name))) or "unnamed" for name in names]
    taken, unique = set(tidy), dict[str, None]()
    for name in tidy:
        new, number = name, 1
        while new in unique or (number > 1 and new in taken):
            number += 1
            new = _tidy(f"{name}-{number}")
        unique[new] = None
    if any(map(_is_pair, unique)):
        return list(unique)
    short = [_without_ear(name) for name in unique]
    uses = Counter(short)
    return [new if uses[new] == 1 else old for old, new in zip(unique, short, strict=True)]


def canonical(name: str) -> str:
    """The cleaned name, with T3, T4, T5 and T6 as T7, T8, P7 and P8."""
    return "-".join(_MODERN.get(part, part) for part in clean_names([name])[0].split("-"))


def is_10_20(names: Iterable[str]) -> bool:
    """Whether the names are mostly those of the 10-20 system and its extensions."""
    on_scalp = other = 0
    patterns = (*_NEVER_BRAIN.values(), *_NOT_BRAIN_BESIDE_10_20.values())
    for name in map(_tidy, names):
        if name.partition("-")[0] in _SCALP:
            on_scalp += 1
        elif re.fullmatch(r"[A-Za-z]\d+", name):
            other += not any(pattern.search(name) for pattern in patterns)
    return on_scalp > other


def channel_types(names: Sequence[str], types: Sequence[str]) -> list[str]:
    """The types, corrected where a channel typed as EEG has a name that says otherwise."""
    eeg = {i: _tidy(names[i]) for i, kind in enumerate(types) if kind == "eeg"}
    rules = list(_NEVER_BRAIN.items())
    if is_10_20(eeg.values()):
        rules += _NOT_BRAIN_BESIDE_10_20.items()
    found = list(types)
    for i, name in eeg.items():
        found[i] = next((kind for kind, pattern in rules if pattern.search(name)), "eeg")
    return found


def stated_type(text: str) -> str | None:
    """MNE's type for one that BIDS, FieldTrip or Brainstorm states; None if it states none."""
    if text.lower() == "meg grad":  # Brainstorm's are planar, and FieldTrip's meggrad axial
        return "grad"
    word = re.sub(r"[\W_]", "", text).lower()
    if word in ("", "unknown", "na"):
        return None
    return next((kind for kind, like in _STATED.items() if like.fullmatch(word)), "misc")


def _default(info: mne.Info, types: list[str]) -> list[int]:
    present = [kind for kind in BRAIN_TYPES if kind in types]
    if not present and "misc" not in info.get_channel_types():
        raise ValueError(
            f"none of the channels ({listing(info['ch_names'])}) is EEG or MEG; "
            "name the ones to use with picks (--picks)"
        )
    kinds = present or ["misc"]
    good = [i for i, name in enumerate(info["ch_names"]) if name not in info["bads"]]
    groups = [group for kind in kinds if (group := [i for i in good if types[i] == kind])]
    if not groups:
        raise ValueError("every brain channel is marked bad; choose some with picks (--picks)")
    chosen = next((group for group in groups if len(group) > 1), groups[0])
    if len(groups) > 1:
        warn(
            f"the recording has several sensor types ({listing(present)}); using the {len(chosen)} "
            f"of type {types[chosen[0]]}. Choose a type with picks (--picks)"
        )
    return chosen


def _named(pick: str, info: mne.Info, types: list[str]) -> list[int]:
    names = info["ch_names"]
    if pick in names:
        return [names.index(pick)]
    groups = {"meg": ("mag", "grad"), "data": BRAIN_TYPES, "all": types}
    kinds = groups.get(pick.lower(), (pick.lower(),))
    typed = [i for i, kind in enumerate(types) if kind in kinds and names[i] not in info["bads"]]
    is_type = any(kind in types for kind in kinds)
    if is_type and pick.islower():
        return typed
    cleaned = clean_names(names)
    for spell in (_tidy, canonical):
        wanted = spell(pick).casefold()
        hits = [i for i, name in enumerate(cleaned) if spell(name).casefold() == wanted]
        if len(hits) == 1:
            return hits
    if is_type:
        return typed
    raise ValueError(
        f"picks has {pick!r}, which is neither one channel ({listing(cleaned, 24)}) "
        f"nor a type ({listing(dict.fromkeys(types))}) of this recording"
    )


def each_pick(picks: Picks, n_channels: int) -> list[Any]:
    """The names, types or indices in ``picks``, be it one of them, several or a slice."""
    if isinstance(picks, slice):
        return list(range(n_channels)[picks])
    return list(picks) if isinstance(picks, Iterable) and not isinstance(picks, str) else [picks]


def select(info: mne.Info, picks: Picks = None) -> list[int]:
    """Indices of the channels to analyse.

    By default: the brain channels of one sensor type that are not marked bad. ``picks`` gives
    names (as stored or cleaned), indices or types, in the order wanted; a type leaves out bad
    channels, while a name or an index does not.
    """
    names = info["ch_names"]
    types = channel_types(names, info.get_channel_types())
    if picks is None:
        return _default(info, types)
    chosen: list[int] = []
    for pick in each_pick(picks, len(names)):
        if isinstance(pick, str):
            chosen += _named(pick, info, types)
        elif isinstance(pick, bool) or not isinstance(pick, Integral):
            raise ValueError(f"picks has {pick!r}; give channel names, indices or types")
        elif -len(names) <= int(pick) < len(names):
            chosen.append(int(pick) % len(names))
        else:
            raise ValueError(f"picks has index {pick}, but there are {len(names)} channels")
    if not chosen:
        raise ValueError(f"picks={picks!r} selects no channel that is not marked bad")
    if twice := [names[i] for i, count in Counter(chosen).items() if count > 1]:
        raise ValueError(f"picks selects {listing(twice)} more than once; give each channel once")
    if len(mixed := [kind for kind in BRAIN_TYPES if any(types[i] == kind for i in chosen)]) > 1:
        warn(f"picks mixes sensor types ({listing(mixed)})")
    return chosen
