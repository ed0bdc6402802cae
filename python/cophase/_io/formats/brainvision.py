"""BrainVision: a header, with its data and markers beside it."""

from __future__ import annotations

import re
from contextlib import nullcontext
from pathlib import Path

import mne

from cophase._base import warn
from cophase._eeg import Recording
from cophase._io.folders import brainvision_parts, suffix
from cophase._io.formats.by_mne import check_size, loaded, spelled
from cophase._io.guards import Unreadable
from cophase._io.text import cells as delimited


def read_brainvision(path: Path) -> Recording:
    """A BrainVision header with its data and markers."""
    parts = brainvision_parts(path)
    if "DataFile" not in parts:
        raise Unreadable("it names no DataFile, so it is not a BrainVision header")
    (data_name, data), (marker_name, markers) = (
        parts["DataFile"],
        parts.get("MarkerFile", ("", None)),
    )
    if data is None:
        raise Unreadable(f"its data file {data_name} is missing; put it in the same folder")
    if marker_name and markers is None:
        warn(f"{marker_name} is missing: pauses and bad intervals in {path.name} are unknown")
    fields = dict(re.findall(r"(?m)^(\w+) *= *(\S+)", delimited.decode(path)))
    if suffix(path) == ".vhdr" and fields.get("DataFormat") == "BINARY":
        frame = int(fields["NumberOfChannels"]) * (2 if "16" in fields["BinaryFormat"] else 4)
        n_times = int(fields.get("DataPoints", 0)) or max(-(-data.stat().st_size // frame), 1)
        check_size(data, frame * n_times)
        places = re.findall(
            r"(?m)^Mk\d+=[^,]*,[^,]*,(\d+)", delimited.decode(markers) if markers else ""
        )
        if (last := max(map(int, places), default=0)) > n_times + 1:
            warn(f"{data.name} may be truncated: it has {n_times} samples, and a marker at {last}")
    with spelled(path) as header, spelled(markers) if markers else nullcontext() as marks:
        found = {
            "data_fname": data.absolute(),
            "marker_fname": marks.absolute() if marks else False,
        }
        return loaded(mne.io.read_raw_brainvision(header, overrides=found, verbose="error"))
