"""What all formats that MNE reads share: the checks and the tolerance that its readers lack."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from cophase._eeg import Recording
from cophase._io.folders import companions, stem, suffix
from cophase._io.guards import Unreadable, check_memory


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


def loaded(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    check_memory(0 if raw.preload else 8 * len(raw.ch_names) * int(raw.n_times))
    return raw.load_data(verbose="error")


def check_size(file: Path, promised: int) -> None:
    if (size := file.stat().st_size) != promised:
        raise Unreadable(
            f"{file.name} has {size} bytes where its header implies {promised}; "
            "the file is truncated or its header is wrong"
        )


def read_other(path: Path) -> Recording:
    """Any other format that MNE knows by its extension."""
    if suffix(path) in (".fdt", ".vmrk", ".21e", ".pnt"):
        raise Unreadable("it is only a companion, and the file that it belongs to is missing")
    try:
        return loaded(mne.io.read_raw(path, verbose="error"))
    except ValueError as error:
        if "Unsupported file type" not in str(error):
            raise
        raise Unreadable(
            f"the extension {path.suffix!r} is not that of a known format; use .edf, .bdf, .vhdr, "
            ".set, .fif, .mat, .npy, .csv, .tsv, .txt or another that MNE reads"
        ) from None
