"""Standard nets and caps whose channels are only numbered: BioSemi's and EGI's."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cophase._eeg._names import clean_names

_BIOSEMI = {n: f"biosemi{n}" for n in (32, 64, 128, 160, 256)}  # A1 to A32, then B1, ...
_EGI = {
    32: "GSN-HydroCel-32",
    64: "GSN-HydroCel-65_1.0",
    128: "GSN-HydroCel-129",
    256: "GSN-HydroCel-257",
}  # E1 and so on; the last of each is the reference, on the vertex
_VERTEX = re.compile(r"cz|v?ref|vertex reference", re.IGNORECASE)
_BANK = 32
_MOST_OF_IT = 2 / 3  # of a net's electrodes: those on the face and neck are often taken out


def _numbers(names: Sequence[str], pattern: str) -> dict[int, int]:
    """By place in ``names``: the place in the net, from 0."""
    found = ((i, re.fullmatch(pattern, name)) for i, name in enumerate(names))
    return {i: _BANK * "ABCDEFGH".find(m[1]) + int(m[2]) - 1 for i, m in found if m}


def is_numbered_past_32(names: Sequence[str]) -> bool:
    """Whether ``A1``, ... go on beyond ``A32``, as the magnetometers of 4D Neuroimaging do."""
    return max(_numbers(names, r"(A)(\d+)").values(), default=0) >= _BANK


def net_of(names: Sequence[str]) -> tuple[str, dict[int, int]] | None:
    """MNE's name of the net, and for each of its channels in ``names`` the place in it."""
    cleaned = [name.upper() for name in clean_names(names)]
    if is_numbered_past_32(cleaned):
        return None
    banks = _numbers(cleaned, r"([A-H])([1-9]|[12]\d|3[012])")
    for size, net in _BIOSEMI.items():
        if _MOST_OF_IT * size <= len(banks) and max(banks.values()) < size:
            return net, banks
    numbered = _numbers(cleaned, r"E()([1-9]\d{0,2})")
    for size, net in _EGI.items():
        if _MOST_OF_IT * size <= len(numbered) and max(numbered.values()) <= size:
            vertex = [i for i, name in enumerate(cleaned) if _VERTEX.fullmatch(name)]
            return net, numbered | dict.fromkeys(vertex[:1], size)
    return None
