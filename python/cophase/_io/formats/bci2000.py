"""BCI2000. MNE decodes its samples and states, and ignores the names, gains and offsets."""

from __future__ import annotations

import re
from pathlib import Path
from urllib.parse import unquote

import mne
import numpy as np

from cophase._base import warn
from cophase._eeg import Recording, clean_names, samples
from cophase._io import signatures
from cophase._io.formats.by_mne import read_with
from cophase._io.guards import check_memory
from cophase._io.units import volts

_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)([^\W\d_]*)")
_LIST = re.compile(r"(?:(\d+)|[{\[(<](.*?)[}\])>])(.*)")  # its length or its labels, and the rest


def _parameters(path: Path) -> dict[str, str]:
    """Each line is ``section type name= value default low high // comment``."""
    length = re.search(rb"HeaderLen= *(\d+)", signatures.head(path))
    header = signatures.head(path, min(int(length[1]), path.stat().st_size) if length else 0)
    lines = header.decode("latin-1").partition("Parameter Definition")[2]
    found = re.findall(r"(?m)^[ \t]*\S+[ \t]+\S+[ \t]+(\w+)=(.*)", lines)
    return {name: re.split(r"\s//", rest)[0].strip() for name, rest in found}


def _entries(text: str) -> list[str]:
    """Of a list. They are escaped as in a URL, and a bare % is an empty one."""
    if not (found := _LIST.match(text)):
        return []
    count = int(found[1]) if found[1] else len(found[2].split())
    entries = ["" if own == "%" else unquote(own, "latin-1") for own in found[3].split()[:count]]
    return [] if entries == ["auto"] else entries


def _quantities(entries: list[str]) -> list[tuple[float, str]]:
    """The number and the unit of those entries that have a number."""
    found = (_QUANTITY.fullmatch(entry.replace(" ", "")) for entry in entries)
    return [(float(own[1]), re.sub("^mu", "u", own[2])) for own in found if own]


def _calibrate(data: np.ndarray, parameters: dict[str, str]) -> list[str]:
    """From counts to volts, in place. Returns the type of each channel."""
    n = len(data)
    stated = [_entries(parameters.get(key, ""))[:n] for key in ("SourceChGain", "SourceChOffset")]
    gains, offsets = _quantities(stated[0]), _quantities(stated[1] or ["0"] * n)
    if len(gains) < n or len(offsets) < n or not all(gain for gain, _ in gains):
        if stated[0]:
            warn(
                f"SourceChGain and SourceChOffset do not calibrate all {n} channels; "
                "keeping the numbers as stored",
                "uncalibrated-samples",
            )
        return ["eeg"] * n
    sizes = [volts(unit or "uV") for _, unit in gains]
    for row, (gain, _), size, (offset, unit) in zip(data, gains, sizes, offsets, strict=True):
        step = gain * (size or 1)
        row *= step
        row -= offset * (volts(unit) or step)  # in counts, unless it has a unit
    return ["eeg" if size else "misc" for size in sizes]


def read_bci2000(path: Path) -> Recording:
    check_memory(8 * path.stat().st_size)
    raw, parameters = read_with("bci2k", path, preload=True), _parameters(path)
    names, types, data = list(raw.ch_names), raw.get_channel_types(), samples(raw)
    n = types.count("eeg")
    types[:n] = _calibrate(data[:n], parameters)
    for i, name in enumerate(_entries(parameters.get("ChannelNames", ""))[:n]):
        names[i] = name.strip() or names[i]
    in_khz = re.match(r"\S+kHz", parameters.get("SamplingRate", ""))
    info = mne.create_info(clean_names(names), raw.info["sfreq"] * (1000 if in_khz else 1), types)
    return mne.io.RawArray(data, info, verbose="error")
