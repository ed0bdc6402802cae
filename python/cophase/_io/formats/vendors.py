"""Formats that MNE reads, with the checks and the tolerance that its readers lack."""

from __future__ import annotations

import gzip
import re
import shutil
import struct
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from cophase._base import warn
from cophase._eeg import Recording
from cophase._io.folders import beside, brainvision_parts, companions, stem, suffix
from cophase._io.guards import Unreadable, check_memory
from cophase._io.text import cells as delimited


@contextmanager
def spelled(path: Path) -> Iterator[Path]:
    """The recording with its extensions in the letter case that MNE insists on."""
    case = str.upper if suffix(path) == ".eeg" else str.lower
    files = [path, *(file for file in companions(path) if stem(file).lower() == stem(path).lower())]
    names = {stem(path) + case(suffix(file)): file for file in files}
    if path.is_dir() or all(name == file.name for name, file in names.items()):
        yield path
        return
    with TemporaryDirectory() as folder:
        for name, file in ({file.name: file for file in companions(path)} | names).items():
            try:
                Path(folder, name).symlink_to(file.absolute())
            except OSError:
                shutil.copyfile(file, Path(folder, name))
        yield Path(folder, stem(path) + case(suffix(path)))


def _loaded(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    check_memory(0 if raw.preload else 8 * len(raw.ch_names) * int(raw.n_times))
    return raw.load_data(verbose="error")


def _check_size(file: Path, promised: int) -> None:
    if (size := file.stat().st_size) != promised:
        raise Unreadable(
            f"{file.name} has {size} bytes where its header implies {promised}; "
            "the file is truncated or its header is wrong"
        )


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
        _check_size(data, frame * n_times)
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
        return _loaded(mne.io.read_raw_brainvision(header, overrides=found, verbose="error"))


def read_eeglab(path: Path) -> Recording:
    """A continuous or epoched EEGLAB data set."""
    check_memory(3 * sum(file.stat().st_size for file in (path, *companions(path))))
    with spelled(path) as file:
        try:
            raw = mne.io.read_raw_eeglab(file, verbose="error")
        except FileNotFoundError:
            raise Unreadable(
                f"its data file {path.stem}.fdt is missing; put it in the same folder"
            ) from None
        except TypeError as error:
            if "number of trials" not in str(error):
                raise
            return mne.read_epochs_eeglab(file, verbose="error")
        if (data := Path(raw.filenames[0])).suffix == ".fdt":
            _check_size(data, 4 * len(raw.ch_names) * int(raw.n_times))
        return _loaded(raw)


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
        return _loaded(mne.io.read_raw_fif(file, verbose="error"))


def read_nihon(path: Path) -> Recording:
    """A Nihon Kohden recording; an ``.eeg`` file with a BrainVision header never comes here."""
    with path.open("rb") as content:
        if not re.match(rb"(EEG|QI|DAE)-\d", content.read(16)):
            raise Unreadable(
                f"it is not Nihon Kohden's; if it is BrainVision's, {path.stem}.vhdr is missing"
            )
    if beside(path, f"{path.stem}.21E") is None:
        warn(f"{path.stem}.21E is missing: the channels get Nihon Kohden's default names")
    with spelled(path) as file:
        return _loaded(mne.io.read_raw_nihon(file, verbose="error"))


def read_other(path: Path) -> Recording:
    """Any other format that MNE knows by its extension."""
    if suffix(path) in (".fdt", ".vmrk", ".21e", ".pnt"):
        raise Unreadable("it is only a companion, and the file that it belongs to is missing")
    try:
        return _loaded(mne.io.read_raw(path, verbose="error"))
    except ValueError as error:
        if "Unsupported file type" not in str(error):
            raise
        raise Unreadable(
            f"the extension {path.suffix!r} is not that of a known format; use .edf, .bdf, .vhdr, "
            ".set, .fif, .mat, .npy, .csv, .tsv, .txt or another that MNE reads"
        ) from None
