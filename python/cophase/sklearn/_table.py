"""The rows of all items: recordings are shared among threads, and epochs gathered into batches."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np

from cophase import _core, _engine, _preprocess
from cophase._base import joined, warn
from cophase.sklearn._items import Item, about, opened
from cophase.sklearn._layout import Layout
from cophase.sklearn._measuring import cleaned, row_of_recording, rows_of_epochs
from cophase.sklearn._settings import Settings

_MOST_AT_ONCE = 8  # recordings in memory; further threads work inside each call
_UNEQUAL = 1.1  # the ratio of numbers of epochs from which on they count as different


def require_single_epochs_will_do(settings: Settings) -> None:
    if pooling := [
        name for name, m in settings.across_epochs().items() if not isinstance(m, _engine.Modelled)
    ]:
        raise ValueError(
            f"a single epoch cannot give {joined(pooling)}, which must compare several. Pass a "
            "list with a recording or an Epochs for each row, or choose a measure within epochs, "
            "such as pli, aec or mscoh"
        )
    if settings.cleaning is not None and settings.cleaning.get("clean", True):
        raise ValueError(
            "a single epoch is too short to be cleaned, and to clean all together would leak "
            "between folds. Clean each recording with cophase.preprocess before you cut it, or "
            "only re-reference, with preprocess={'clean': False}"
        )


def _kind(item: Item) -> Hashable:
    """Epochs of one kind can go into one call."""
    if item.is_array:
        return item.sfreq, tuple(item.names), item.n_times, item.data.samples.dtype
    info = item.data.info
    channels = tuple((ch["ch_name"], ch["kind"], ch["coil_type"]) for ch in info["chs"])
    pending = tuple(
        (tuple(own["data"]["col_names"]), own["data"]["data"].tobytes())
        for own in info["projs"]
        if not own["active"]
    )
    filters = info["highpass"], info["lowpass"]
    return item.sfreq, channels, item.n_times, tuple(info["bads"]), pending, filters


def _one_by_one(item: Item) -> list[Item]:
    if item.n_rows == 1:
        return [item]
    return [Item(item.data[i], f"X[{i}]", by_epoch=True) for i in range(item.n_rows)]


def _of_epochs(items: list[Item], layout: Layout, n_threads: int) -> np.ndarray:
    with about(items[0].label):
        require_single_epochs_will_do(layout.settings)
    if layout.settings.cleaning is not None:  # which judges a channel by all that it is given
        items = [own for item in items for own in _one_by_one(item)]
    batches: dict[Hashable, dict[int, Item]] = defaultdict(dict)
    for row, item in enumerate(items):
        with about(item.label):
            own = cleaned(item, layout, n_threads)
        batches[_kind(own)][row] = own
    parts = []
    for batch in batches.values():
        alike = list(batch.values())
        with about(alike[0].label):
            parts.append(rows_of_epochs(alike, layout, n_threads))
    return _in_order(parts, [row for batch in batches.values() for row in batch])


def _warn_of_lengths(n_epochs: np.ndarray, settings: Settings) -> None:
    names = [name for name, m in settings.measures.items() if _engine.traits(m).depends_on_epochs]
    used = n_epochs[n_epochs > 0]
    if names and used.size and used.max() > _UNEQUAL * used.min():
        warn(
            f"the rows have {used.min()} to {used.max()} epochs, and that number changes "
            f"{joined(names)}, so a classifier may learn the length of the recordings; give them "
            "one length, or choose a measure without that bias, such as ppc or wpli2_debiased",
            "unequal-epoch-counts",
        )


def _of_recordings(items: list[Item], layout: Layout, n_threads: int) -> np.ndarray:
    at_once = min(n_threads, len(items), _MOST_AT_ONCE)
    rows = np.empty((len(items), len(layout.columns)))
    n_epochs = np.zeros(len(items), int)

    def fill(row: int) -> None:
        with about(items[row].label):
            item = opened(items[row], layout.settings)
            rows[row], n_epochs[row] = row_of_recording(item, layout, n_threads // at_once)

    if at_once == 1:
        for row in range(len(items)):
            fill(row)
    else:
        # These are the whole process's, and calls that overlap would put back each other's.
        with (
            _preprocess.one_blas_thread(),
            warnings.catch_warnings(),
            mne.use_log_level("error"),
            ThreadPoolExecutor(at_once) as pool,
        ):
            list(pool.map(fill, range(len(items))))
    _warn_of_lengths(n_epochs, layout.settings)
    return rows


def _in_order(parts: list[np.ndarray], rows: list[int]) -> np.ndarray:
    """``rows`` are the places of the parts' rows. A single part is in order already."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)[np.argsort(rows)]


def table_of(items: list[Item], layout: Layout, n_threads: int | None) -> np.ndarray:
    """(row, column). An item of several rows is the only one."""
    n_threads = n_threads or _core.info().n_threads
    epochs = [row for row, item in enumerate(items) if item.by_epoch]
    recordings = [row for row, item in enumerate(items) if not item.by_epoch]
    parts = [
        compute([items[row] for row in rows], layout, n_threads)
        for compute, rows in ((_of_epochs, epochs), (_of_recordings, recordings))
        if rows
    ]
    return _in_order(parts, epochs + recordings)
