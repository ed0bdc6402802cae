"""Formats that MNE reads with little help, and the checks and tolerance that its readers lack."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from cophase._eeg import Recording, bti_epoch_lengths, defer, mark_cuts, n_bytes
from cophase._io import signatures
from cophase._io.folders import beside, bti_file, companions, stem, suffix
from cophase._io.guards import Unreadable, check_memory, require_package

_KIT_PARTS = 10  # the last of these holds the samples


def link(file: Path, at: Path) -> None:
    try:
        at.symlink_to(file.absolute())
    except OSError:
        shutil.copyfile(file, at)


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
            link(file, Path(folder, name))
        yield Path(folder, stem(path) + case(suffix(path)))


def loaded(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """A long one only counts as loaded, and reads its samples when they are needed."""
    check_memory(0 if raw.preload or defer(raw) else n_bytes(raw))
    return raw.load_data(verbose="error")


def with_samples(raw: mne.io.BaseRaw, stored: np.ndarray) -> mne.io.BaseRaw:
    """The channels and marks that MNE found, with numbers that it cannot decode."""
    check_memory(8 * stored.size)
    steps = [[channel["cal"] * channel["range"]] for channel in raw.info["chs"]]
    whole = mne.io.RawArray(np.multiply(stored, steps, order="C"), raw.info, verbose="error")
    return whole.set_annotations(raw.annotations, verbose="error")


def check_size(file: Path, promised: int) -> None:
    if (size := file.stat().st_size) != promised:
        raise Unreadable(
            f"{file.name} has {size} bytes where its header implies {promised}; "
            "the file is truncated or its header is wrong"
        )


def read_with(reader: str, path: Path, package: str | None = None, **options: Any) -> Recording:
    """By ``mne.io.read_raw_READER``, which needs this package."""
    if package:
        require_package(package)
    read = getattr(mne.io, f"read_raw_{reader}")
    with spelled(path) as file, mne.use_log_level("error"):
        return loaded(read(file, verbose="error", **options))


def read_nicolet(path: Path) -> Recording:
    if (header := beside(path, f"{path.stem}.head")) is None:
        raise Unreadable(f"it is Nicolet's only if {path.stem}.head lies beside it")
    fields = dict(re.findall(r"(\w+)=(\d+)", header.read_text("latin-1")))
    check_size(path, 2 * int(fields.get("num_samples", 0)) * int(fields.get("num_channels", 0)))
    return read_with("nicolet", path, ch_type="eeg")


def read_kit(path: Path) -> Recording:
    """It begins with a directory: the offset, item size, room and item count of each part."""
    start = signatures.head(path, 2**12)
    parts = np.frombuffer(start[: len(start) // 16 * 16], "<u4").reshape(-1, 4).astype(float)
    if signatures.kind_of(path) == "a KIT file":
        offset, size, _, count = parts[:_KIT_PARTS].T
        if (end := (offset + size * count)[count > 0].max(initial=0)) > path.stat().st_size:
            raise Unreadable(f"its directory runs to byte {end:.0f}; the file is truncated")
    return read_with("kit", path)


def read_raw(path: Path) -> Recording:
    """EGI's simple binary, or KIT's."""
    kind = signatures.kind_of(path)
    if kind == "a KIT file":
        return read_kit(path)
    if kind != "an EGI simple binary file":
        raise Unreadable(
            "it is neither EGI's simple binary nor KIT's, and bare samples need a header"
        )
    if signatures.head(path)[3] % 2:
        raise Unreadable("it is cut into segments; export it from Net Station as continuous data")
    return read_with("egi", path)


def read_bin(path: Path) -> Recording:
    """Optically pumped magnetometers as the FIL stores them, or Artemis 123."""
    if path.name.endswith("_meg.bin") and beside(path, f"{path.stem}.json"):
        return read_with("fil", path)
    if beside(path, f"{path.stem}.txt"):
        return read_with("artemis123", path)
    raise Unreadable(f"it has no header beside it: {path.stem}.txt (Artemis) or .json (FIL)")


def read_bti(path: Path) -> Recording:
    """A 4D Neuroimaging run: its folder, or the file of samples in it."""
    data = bti_file(path) or path
    config, shape = (beside(data, name) for name in ("config", "hs_file"))
    if config is None:
        raise Unreadable("it is 4D Neuroimaging's only if the file config lies beside it")
    raw = mne.io.read_raw_bti(data, config, shape, verbose="error")
    lengths = bti_epoch_lengths(raw)
    mark_cuts(raw, np.cumsum(lengths)[:-1].tolist())  # which MNE joins without a mark
    return loaded(raw)
