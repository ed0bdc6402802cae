"""What a file is, by its first bytes."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

_EDF = (".edf", ".rec")
_MATLAB = (".mat", ".set")
# A kind in words, how its files begin, and the extensions under which we read it.
_KINDS: dict[str, tuple[bytes, tuple[str, ...]]] = {
    "an EDF file": (rb"0       .{160}\d\d.\d\d.\d\d\d\d.\d\d.\d\d", _EDF),
    "a BDF file": (rb"\xffBIOSEMI", (".bdf",)),
    "a GDF file": (rb"GDF \d", (".gdf",)),
    "a BrainVision header": (rb"(...)?Brain ?Vision.{,30} Header", (".vhdr", ".ahdr")),
    "a MATLAB file": (rb"MATLAB \d", _MATLAB),
    "a NumPy file": (rb"\x93NUMPY", (".npy", ".npz")),
    "a FIF file": (rb"\0\0\0\x64\0\0\0\x1f", (".fif",)),
    "a Nihon Kohden file": (rb"(EEG|QI|DAE)-\d", (".eeg", ".pnt", ".log")),
    "a Neuroscan file": (rb"Version \d\.\d", (".cnt",)),
    "an ANT file": (rb"(RIFF.{4}|RF64.{8})CNT ", (".cnt",)),
    "an XDF file": (rb"XDF:", (".xdf",)),
    "a BCI2000 file": (rb"(BCI2000V|HeaderLen)=", (".dat",)),
    "a Blackrock file": (rb"NEURAL(CD|SG)|BRSMPGRP", tuple(f".ns{n}" for n in range(1, 7))),
    "an EGI simple binary file": (rb"\0\0\0[\x02-\x07]\x07[\xc0-\xff]\0[\x01-\x0c]", (".raw",)),
    "a KIT file": (rb"[\x01-\x09]\0\0\0\x10\0\0\0|\0{4}\x10\0\0\0", (".con", ".sqd", ".raw")),
}
# What users get in place of a recording, and the cure.
_OTHERS: dict[str, tuple[bytes, tuple[str, ...]]] = {
    "a web page; download the recording itself": (rb"(?i)\s*<(!doctype html|html)", ()),
    "a Git LFS pointer; fetch its content with git lfs pull": (rb"version https://git-lfs", ()),
    "a git-annex pointer; fetch its content with datalad get": (rb"[./]*(git/)?annex/objects", ()),
    "a zip archive or a workbook; unpack it, or save it as CSV": (
        rb"PK\x03\x04",
        (".npz", ".xlsx", ".xlsm"),
    ),
    "compressed with gzip; unpack it": (rb"\x1f\x8b\x08", (".gz", ".xdfz")),
    "a PDF document, not a recording": (rb"%PDF-", ()),
    "a picture, not a recording": (rb"\x89PNG|\xff\xd8\xff\xe0", ()),
}


def head(path: Path, size: int = 256) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(size)
    return b""


def kind_of(path: Path) -> str | None:
    start = head(path)
    return next((k for k, (like, _) in _KINDS.items() if re.match(like, start, re.DOTALL)), None)


def _expected(path: Path) -> list[str]:
    return [kind for kind, (_, own) in _KINDS.items() if path.suffix.lower() in own]


def matches_extension(path: Path) -> bool:
    """Whether nothing says that it is not what its extension claims."""
    return not _expected(path) or kind_of(path) in _expected(path)


def actual_format(path: Path) -> str | None:
    """What a file is, in words, if that is not what its extension says."""
    start, suffix = head(path), path.suffix.lower()
    for what, (like, allowed) in _OTHERS.items():
        if re.match(like, start) and suffix not in allowed:
            return f"it is {what}"
    if (kind := kind_of(path)) and kind not in _expected(path):
        return f"it is {kind}; rename it to end in {_KINDS[kind][1][0]}"
    if start and not any(head(path, 2**16)):
        return "it begins with nothing but zeros, as an unfinished download does"
    return None
