"""The samples of a Raw that MNE has not loaded, and the files that hold them."""

from __future__ import annotations

import math
import os
import shutil
import tempfile
import threading
import weakref
from contextlib import ExitStack
from pathlib import Path

import mne
import numpy as np

from cophase._eeg import _mne_private

# Linux opens a file anew by this name, also when it has been deleted or has never had another.
_DESCRIPTORS = Path("/proc/self/fd")
# MNE's readers that go straight to the samples that are asked for, in the files that they list.
_SEEKING = {
    "Raw",  # FIF
    *("RawEDF", "RawBDF", "RawGDF", "RawBrainVision", "RawEEGLAB", "RawCNT", "RawEGI", "RawNihon"),
    *("RawNicolet", "RawPersyst", "RawEximia", "RawKIT", "RawCTF", "RawFIL", "RawArtemis123"),
}
_MARGIN = 60  # seconds, at most, that are read on each side of a signal that is upsampled


def can_seek(raw: mne.io.BaseRaw) -> bool:
    """Whether `OnDisk` can serve this Raw, whose samples are not loaded."""
    whole = (name is None or name.suffix.lower() in (".gz", ".set") for name in raw.filenames)
    known = type(raw).__name__ in _SEEKING and _DESCRIPTORS.is_dir()
    return known and not any(whole) and _mne_private.dtype_when_read(raw) == np.float64


def upsampled_record(raw: mne.io.BaseRaw, rows: np.ndarray) -> int:
    """The samples in a record of an EDF file in which one of these rows is slower; otherwise 0."""
    if len(raw.filenames) > 1 or (lengths := _mne_private.edf_record_lengths(raw)) is None:
        return 0
    stored, given = lengths
    return given if (stored[rows] != given).any() else 0


def samples_of(raw: mne.io.BaseRaw, rows: np.ndarray, start: int, stop: int) -> np.ndarray:
    """A new array. MNE upsamples only whole records rightly, and rings at their ends."""
    first, last = start, stop
    if not raw.preload and (record := upsampled_record(raw, rows)):
        margin = min(stop - start, _MARGIN * raw.info["sfreq"])
        first = math.floor((raw.first_samp + start - margin) / record) * record - raw.first_samp
        last = math.ceil((raw.first_samp + stop + margin) / record) * record - raw.first_samp
        first, last = max(first, 0), min(last, raw.n_times)
    found = raw.get_data(rows, int(first), int(last), verbose="error")
    return np.ascontiguousarray(found[:, start - first : stop - first])


class OnDisk:
    """It keeps the files open, so that they may be deleted, moved or replaced."""

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        self._raw, self._name = raw.copy(), raw.filenames[0].name
        self._open: list[int] = []
        self._turn = threading.Lock()
        for name in raw.filenames:
            self._open.append(descriptor := os.open(name, os.O_RDONLY))
            weakref.finalize(self, os.close, descriptor)
        self._raw.filenames = [_DESCRIPTORS / str(descriptor) for descriptor in self._open]
        self._as_opened = self._state()

    def __deepcopy__(self, memo: object) -> OnDisk:
        return self

    def _state(self) -> list[tuple[int, int]]:
        return [(stat.st_size, stat.st_mtime_ns) for stat in map(os.fstat, self._open)]

    def take_copies(self) -> None:
        """Go on with nameless copies, so that the files may be overwritten too."""
        try:
            for descriptor, name in zip(self._open, self._raw.filenames, strict=True):
                with tempfile.TemporaryFile() as own:
                    shutil.copyfile(name, _DESCRIPTORS / str(own.fileno()))
                    os.dup2(own.fileno(), descriptor, inheritable=False)
        finally:
            self._as_opened = self._state()

    def read(self, rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        if self._state() != self._as_opened:
            raise ValueError(
                f"{self._name} has changed since it was opened, and only a part of it was read; "
                "read it again, or call load_data() before it changes"
            )
        with self._turn, ExitStack() as files:
            _mne_private.open_fif_files(self._raw, files)
            try:
                return samples_of(self._raw, rows, start, stop)
            except (OSError, RuntimeError, ValueError, AssertionError) as error:
                seconds = start / self._raw.info["sfreq"]
                raise ValueError(
                    f"{self._name} cannot be read from {seconds:g} s on: {error}"
                ) from error
