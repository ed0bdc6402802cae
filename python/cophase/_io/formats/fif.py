"""FIF, the format of Neuromag and of MNE itself."""

from __future__ import annotations

import gzip
import struct
from pathlib import Path

import mne

from cophase._eeg import Recording
from cophase._io.folders import companions, suffix
from cophase._io.formats.by_mne import loaded, spelled
from cophase._io.guards import Unreadable, check_memory


def _fif_blocks(path: Path) -> set[int]:
    """The kinds of block in a FIF file. MNE reads one that breaks off as a shorter recording."""
    fiff = mne.io.constants.FIFF
    kinds, depth = set(), 0
    with gzip.open(path) if suffix(path) == ".fif.gz" else path.open("rb") as file:
        while len(tag := file.read(16)) == 16:
            kind, _, size, following = struct.unpack(">iiii", tag)
            start = file.tell()
            if kind == fiff.FIFF_BLOCK_START:
                kinds.add(int.from_bytes(file.read(4), "big"))
            depth += (kind == fiff.FIFF_BLOCK_START) - (kind == fiff.FIFF_BLOCK_END)
            if size < 0 or following < 0 or 0 < following < start:
                return kinds
            file.seek(following or start + size)
    if depth:
        raise Unreadable("it ends in the middle of a block; the file is truncated")
    return kinds


def read_fif(path: Path) -> Recording:
    """Continuous data or epochs, whatever the file is called."""
    blocks, fiff = _fif_blocks(path), mne.io.constants.FIFF
    with spelled(path) as file:
        if fiff.FIFFB_MNE_EPOCHS in blocks:
            check_memory(3 * sum(part.stat().st_size for part in (path, *companions(path))))
            return mne.read_epochs(file, proj=False, verbose="error")
        if fiff.FIFFB_IAS_RAW_DATA in blocks:
            raise Unreadable("it was recorded with active shielding; run MaxFilter on it first")
        if fiff.FIFFB_EVOKED in blocks:
            raise Unreadable("it holds averages, not continuous data or epochs")
        return loaded(mne.io.read_raw_fif(file, verbose="error"))
