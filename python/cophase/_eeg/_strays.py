"""Strays: channels that are typed as EEG by default, among electrodes, and named as none."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from cophase._eeg._names import SCALP_PATTERN as _SITE, bare, is_site
from cophase._eeg._nets import net_of
from cophase._eeg._notes import add_note, notes_of

if TYPE_CHECKING:
    import mne

STRAY = "not an electrode's name, unlike most"
SETTLED = "channels whose type is settled"  # a key of info["temp"]

# Below the lowest ring, cerebellar, sphenoidal, zygomatic, mandibular, and others on the midline.
_RARE = (
    r"(af|f|ft|t|tp|p|po|o|i)1[12]h?|(cb|sp|zyg?|mn|n|nfp)([12]h?|z)|inion|vertex( reference)?|vref"
    r"|([a-h]|p[cf])z|[a-z]{1,2}z\d"
)
# It may stand among other words, or be joined to a letter for a shifted place or to its reference.
_HOLDS_A_SITE = re.compile(
    rf"(?<![a-z])(eeg)?({_SITE}|{_RARE})({_SITE}|[am][12]|ref|avg?|[a-z])?(?![a-z\d])", re.I
)
_REGION = r"(?:fp|af|[ftcpo]){1,3}"
_ODD_OR_EVEN = re.compile(rf"({_REGION})(\d\d?)")
_SIDED = re.compile(rf"[lr]{_REGION}|({_REGION}|[wb])[lr]")  # also Wernicke's and Broca's areas
_IN_THE_EAR = re.compile(r"e[lr][a-lt]\d?")
_IN_THE_BRAIN = re.compile(r"(?<![a-z])[lr]?(lfp|dbs|stn|gp[ie]|vim|ecog|[si]eeg)[lr]?(?![a-z])")
_OTHER_SIDE = str.maketrans("lr", "rl")
_NUMBERED = re.compile(r"([a-z][a-z'_ ]*?)[ _.]?\d+(?:[-_ ].+)?", re.I)
_INPUT = re.compile(
    r"(eeg|ch|chan|channel|in|inp|input|ainp?|di|din|dig|ana|analog|adc|dc|ex|ext|extra|exg|x|bip|bp"
    r"|poly?|sens|sensor|user|spare|free|empty|unused|none|nc|reserved?|ref|mkr?|mark|unnamed"
    r"|[\W\d_])*",
    re.I,
)
_FEWEST = 3  # known electrodes: a pair does not show how a recording's are named
_SHAFT = 3  # contacts with one stem
_BANK = 32  # so many numbered inputs may be the rest of a dense cap, as in easycap's M15


def is_input(name: str) -> bool:
    """Whether it names only a socket of the amplifier: ``61``, ``EEG 20``, ``Input 3``."""
    return bool(_INPUT.fullmatch(name))


def _stem(name: str) -> str:
    numbered = _NUMBERED.fullmatch(name)
    return numbered[1].upper() if numbered and not is_input(name) else ""


def in_series(names: Sequence[str]) -> list[bool]:
    """Which are numbered along a shaft, a strip or a bank, as ``LA1``, ``LA2``, ``LA3`` are."""
    stems = list(map(_stem, names))
    uses = Counter(stems)
    return [bool(stem) and uses[stem] >= _SHAFT for stem in stems]


def _names_a_site(name: str, names: Sequence[str]) -> bool:
    mistyped = name.replace("0", "O", 1)  # P03 for PO3
    if _HOLDS_A_SITE.search(name) or (is_site(mistyped) and mistyped not in names):
        return True
    if is_site(name.replace(" ", "")):
        return True
    # A side and a row, as in LTP and RTP.
    mirrored = {"L": "R", "R": "L"}.get(name[:1], "") + name[1:]
    return len(mirrored) == len(name) and mirrored in names and is_site(f"{name[1:]}z")


def _names_a_place(name: str, names: Sequence[str]) -> bool:
    """Whether it is one of a pair over a region, of a set in the ear, or in the brain."""
    name, names = name.lower(), [other.lower() for other in names]
    if numbered := _ODD_OR_EVEN.fullmatch(name):
        number = int(numbered[2])
        return f"{numbered[1]}{number + 1 if number % 2 else number - 1}" in names
    if _SIDED.fullmatch(name):
        return name.translate(_OTHER_SIDE) in names
    if _IN_THE_EAR.fullmatch(name):  # ERG alone is of the retina
        return sum(bool(_IN_THE_EAR.fullmatch(other)) for other in names) > 1
    return bool(_IN_THE_BRAIN.search(name))


@lru_cache(maxsize=64)
def strays(names: tuple[str, ...], placed: tuple[bool, ...]) -> tuple[int, ...]:
    """Places in ``names``; none unless most are known for electrodes, nor any that is placed."""
    _, net = net_of(names) or ("", {})
    known = {i for i, name in enumerate(names) if i in net or _names_a_site(name, names)}
    if len(known) < _FEWEST or 2 * len(known) <= len(names):
        return ()
    others = {i: name for i, name in enumerate(names) if i not in known and not placed[i]}
    # Beside whole shafts, a shaft of which one contact is left is no surprise.
    shafts = any(in_series(list(others.values())))
    bank = sum(map(is_input, others.values())) >= _BANK

    def may_be_one(name: str) -> bool:
        if is_input(name):
            return bank
        numbered = (shafts and _stem(name)) or re.fullmatch(r"E\d+", bare(name))
        return bool(numbered) or _names_a_place(name, names)

    return tuple(i for i, name in others.items() if not may_be_one(name))


def settled(info: mne.Info) -> dict[str, str]:
    """The channels whose type no name overrules any more, each with the type that it came with."""
    return dict(notes_of(info).get(SETTLED, {}))


def settle(info: mne.Info, types: Mapping[str, str]) -> None:
    if types:
        add_note(info, SETTLED, {**settled(info), **types})
