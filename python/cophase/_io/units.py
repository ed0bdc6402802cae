"""Units of voltage, as files spell them."""

from __future__ import annotations

import re

# No recording is in megavolts, so "MV" is milli. After the two letters mu come their bytes in UTF-8
# and Shift JIS, read as Latin-1.
_PREFIXES = {
    "": 1.0,
    "m|milli": 1e-3,
    "u|micro|\u00b5|\u03bc|\xc2\xb5|\xce\xbc|\x83\xca": 1e-6,
    "n|nano": 1e-9,
}


def volts(unit: str) -> float | None:
    """The volts in one of this unit; None if it is no voltage."""
    for prefix, size in _PREFIXES.items():
        if re.fullmatch(rf"({prefix}) ?v(olts?)?", unit.strip(), re.IGNORECASE):
            return size
    return None
