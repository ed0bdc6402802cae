"""A long Raw that counts as loaded, and reads its samples when they are first needed.

To MNE it is preloaded, so every method works. Whatever touches its samples loads them all, and it
is from then on an ordinary Raw of its reader's class. Only to copy, crop, pick and slice it do not.
"""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import mne
import numpy as np

from cophase._base import require_memory
from cophase._eeg import _mne_private
from cophase._eeg._on_disk import OnDisk, can_seek
from cophase._eeg._segments import Recording

Reader = Callable[[np.ndarray, int, int], np.ndarray]  # rows, start, stop: a new array

_LONG = 2**27  # bytes of samples: fewer take less memory than the libraries do
_START = 20_000  # samples, by which a channel's behaviour is judged first
_PROBES, _PROBED = 64, 256  # places in the rest, and samples at each
_LOADING = threading.RLock()


def n_bytes(raw: mne.io.BaseRaw) -> int:
    """Of the samples, once they are loaded."""
    return 8 * len(raw.ch_names) * int(raw.n_times)


def is_long(size: int) -> bool:
    """Whether samples of so many bytes are better left on disk."""
    return size > _LONG


class _Deferred:
    _plain: Any  # the reader's class
    _disk: OnDisk
    _read: Reader
    _shape: tuple[int, int]  # of the samples; MNE may change its own count before it asks for them

    def _become_plain(self, samples: np.ndarray) -> None:
        _mne_private.store_samples(self, samples)
        own, self.__class__ = vars(self), self._plain
        del own["_disk"], own["_read"], own["_shape"]

    def _load(self: Any) -> np.ndarray:
        with _LOADING:
            if isinstance(self, _Deferred):  # unless another thread has loaded it meanwhile
                n_rows, n_times = self._shape
                cure = "crop it, or choose a part with during (--during)"
                require_memory(8 * n_rows * n_times, "the recording", cure)
                self._become_plain(self._read(np.arange(n_rows), 0, n_times))
        return np.asarray(_mne_private.samples(self))

    def _store(self, samples: np.ndarray) -> None:
        self._become_plain(samples)

    def _n_bytes(self) -> int:
        return 8 * self._shape[0] * self._shape[1]

    @contextmanager
    def _unloaded(self: Any) -> Iterator[None]:
        """Inside, MNE's methods see a Raw without samples, and only do their bookkeeping."""
        own, self.__class__, self.preload = type(self), self._plain, False
        try:
            yield
        finally:
            self.__class__, self.preload = own, True

    def __deepcopy__(self, memo: dict[int, Any]) -> _Deferred:
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def __reduce_ex__(self, protocol: Any) -> Any:
        return in_memory(self).__reduce_ex__(protocol)

    def save(self, *arguments: Any, **options: Any) -> Any:
        return in_memory(self).save(*arguments, **options)  # perhaps over its own file

    def crop(self: Any, *arguments: Any, **options: Any) -> Any:
        if options.get("reset_first_samp"):
            return in_memory(self).crop(*arguments, **options)
        before, read = self.first_samp, self._read
        with self._unloaded():
            self.crop(*arguments, **options)
        shift = int(self.first_samp - before)
        self._read = lambda rows, start, stop: read(rows, start + shift, stop + shift)
        self._shape = self._shape[0], int(self.n_times)
        return self if is_long(n_bytes(self)) else in_memory(self)

    def _pick_rows(self: Any, idx: Any, **options: Any) -> Any:
        if _mne_private.projects_when_read(self):  # which MNE refuses without samples
            return _mne_private.pick_rows(in_memory(self), idx, **options)
        kept, read = np.arange(self._shape[0])[idx], self._read
        with self._unloaded():
            _mne_private.pick_rows(self, idx, **options)
        self._read = lambda rows, start, stop: read(kept[rows], start, stop)
        self._shape = len(kept), self._shape[1]
        return self

    def _index(self: Any, item: Any, return_times: bool = True) -> Any:
        rows, start, stop = _mne_private.parse_index(self, item)
        with _LOADING:
            span = range(self.n_times)[start:stop]
            if not is_deferred(self) or start < 0 or not 0 < 2 * len(span) < self.n_times:
                return _mne_private.index_raw(in_memory(self), item, return_times)
            found = self._read(np.asarray(rows), span.start, span.stop)
        times = np.arange(span.start, span.stop) / self.info["sfreq"]
        return (found, times) if return_times else found


@cache
def _deferring(plain: type) -> type:
    overrides = _mne_private.raw_overrides(
        load=_Deferred._load,
        store=_Deferred._store,
        n_bytes=_Deferred._n_bytes,
        pick=_Deferred._pick_rows,
        index=_Deferred._index,
    )
    return type(plain.__name__, (_Deferred, plain), {"_plain": plain, **overrides})


def is_deferred(rec: Recording) -> bool:
    return isinstance(rec, _Deferred)


def defer(rec: Recording) -> bool:
    """Make a long Raw that is not loaded count as loaded, if it can be read in parts."""
    if isinstance(rec, mne.io.BaseRaw) and not rec.preload:
        if not is_long(n_bytes(rec)) or not can_seek(rec):
            return False
        rec._disk = OnDisk(rec)
        rec._read, rec._shape = rec._disk.read, (len(rec.ch_names), int(rec.n_times))
        plain: type = type(rec)
        rec.__class__, rec.preload = _deferring(plain), True
        _mne_private.forget_compensation(rec)
    return is_deferred(rec)


def reader_of(raw: mne.io.BaseRaw) -> Reader | None:
    """Of a deferred Raw's samples as they are now, whatever becomes of the Raw."""
    with _LOADING:
        return raw._read if isinstance(raw, _Deferred) else None


def in_memory(rec: Any) -> Any:
    """The recording itself, with all of its samples read."""
    _mne_private.samples(rec.load_data())  # which loads a deferred Raw
    return rec


def detach_from_file(rec: Recording) -> None:
    """Whatever becomes of the file then changes nothing."""
    if isinstance(rec, _Deferred):
        with suppress(OSError):  # no room for a copy
            return rec._disk.take_copies()
        in_memory(rec)
    return None


def replace_samples(raw: mne.io.BaseRaw, pieces: Sequence[tuple[int, np.ndarray]]) -> None:
    """Replace the samples of all channels from each start on, without reading the others."""
    if not isinstance(raw, _Deferred):
        for at, piece in pieces:
            _mne_private.samples(raw)[:, at : at + piece.shape[1]] = piece
        return
    beneath = raw._read

    def read(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        for at, piece in pieces:
            if at <= start and stop <= at + piece.shape[1]:
                return piece[rows, start - at : stop - at]
        found = beneath(rows, start, stop)
        for at, piece in pieces:
            if (first := max(at, start)) < (last := min(at + piece.shape[1], stop)):
                found[:, first - start : last - start] = piece[rows, first - at : last - at]
        return found

    raw._read = read


def examined(rec: Recording) -> np.ndarray:
    """The samples; of a deferred Raw, its start and short stretches from there to its end."""
    if not isinstance(rec, _Deferred):
        return np.asarray(_mne_private.samples(rec))
    rows, n_times = np.arange(rec._shape[0]), rec._shape[1]
    if n_times <= _START + _PROBES * _PROBED:
        return rec._read(rows, 0, n_times)
    stops = np.linspace(_START, n_times, _PROBES + 1, dtype=int)[1:].tolist()
    spans = [(0, _START), *((stop - _PROBED, stop) for stop in stops)]
    return np.hstack([rec._read(rows, *span) for span in spans])
