"""All that the package needs of MNE's private members. No other module touches them.

``tests/python/eeg/test_mne_private.py`` checks that, and has a test of what each member means.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

# Any recording


def samples(rec: mne.io.BaseRaw | mne.BaseEpochs) -> NDArray[Any]:
    """A loaded recording's own array, and no copy. A deferred Raw loads all of its samples."""
    own: NDArray[Any] = rec._data
    return own


def unlocked(info: mne.Info) -> AbstractContextManager[None]:
    """Inside, the fields that MNE guards can be set."""
    context: AbstractContextManager[None] = info._unlock()
    return context


def replace_annotations(rec: mne.io.BaseRaw | mne.BaseEpochs, new: mne.Annotations) -> None:
    """As they are. ``set_annotations`` would shift and crop them."""
    rec._annotations = new


def event_rate(epochs: mne.BaseEpochs) -> float:
    """The sampling rate in which the events count, which decimation does not change."""
    return float(np.asarray(epochs._raw_sfreq).item())  # an array, if they were read from a file


def dimensions(spectra: Any) -> tuple[str, ...]:
    """The names of the axes of an EpochsSpectrum or EpochsTFR, such as "taper" and "segment"."""
    return tuple(spectra._dims)


# What the readers of some formats know


def dtype_when_read(raw: mne.io.BaseRaw) -> np.dtype[Any]:
    """The type that the samples of an unloaded Raw will have."""
    return np.dtype(raw._dtype)


def _header(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """What the reader has kept of the first file's header."""
    return raw._raw_extras[0] or {}


def edf_subtype(raw: mne.io.BaseRaw) -> str | None:
    """Which of "edf", "bdf" and "gdf" the file is, if any."""
    return _header(raw).get("subtype")


def set_edf_subtype(raw: mne.io.RawArray, subtype: str | None) -> None:
    raw._raw_extras[0]["subtype"] = subtype


def edf_signals(raw: mne.io.BaseRaw) -> NDArray[Any]:
    """The place of each channel among the signals of its EDF file."""
    return np.asarray(_header(raw)["sel"][raw._read_picks[0]])


def set_edf_unit(raw: mne.io.BaseRaw, row: int, volts: float) -> None:
    """The size of the unit in which an unloaded channel is stored."""
    _header(raw)["units"][raw._read_picks[0][row]] = volts


def edf_record_lengths(raw: mne.io.BaseRaw) -> tuple[NDArray[Any], int] | None:
    """The samples of a record, as each channel stores them and as MNE gives them, if it is EDF."""
    header = _header(raw)
    if "max_samp" not in header:
        return None
    return header["n_samps"][edf_signals(raw)], int(header["max_samp"])


def ctf_trial_length(raw: mne.io.BaseRaw) -> int:
    """In samples, at the file's rate; 0 for any other format."""
    return int(_header(raw).get("res4_nsamp", 0))


def bti_epoch_lengths(raw: mne.io.BaseRaw) -> list[int]:
    """In samples, of the epochs of a 4D Neuroimaging file, which MNE joins."""
    return [epoch["pts_in_epoch"] for epoch in _header(raw).get("epochs", ())]


def open_fif_files(raw: mne.io.BaseRaw, opened: ExitStack) -> None:
    """Let an unloaded FIF recording read from its ``filenames``, even if they have no extension."""
    for name, header in zip(raw.filenames, raw._raw_extras, strict=True):
        if "filename" in header:
            header["filename"] = opened.enter_context(name.open("rb"))


def curry_as_raw(path: Path) -> mne.io.BaseRaw:
    """Continuous, even if the file holds epochs, of which ``read_raw_curry`` would make Epochs."""
    from mne.io.curry.curry import RawCurry

    return RawCurry(path)


# What a Raw needs to count as loaded while its samples are on disk


def raw_overrides(
    load: Callable[[Any], NDArray[Any]],
    store: Callable[[Any, NDArray[Any]], None],
    n_bytes: Callable[[Any], int],
    pick: Callable[..., Any],
    index: Callable[..., Any],
) -> dict[str, Any]:
    """The members by which a subclass of Raw takes over each way in which MNE reaches samples.

    ``pick`` and ``index`` take the arguments of `pick_rows` and `index_raw`.
    """
    return {
        "_data": property(load, store),
        "_size": property(n_bytes),
        "_pick_drop_channels": pick,
        "_getitem": index,
    }


def store_samples(raw: Any, new: NDArray[Any]) -> None:
    """Put them where MNE keeps them, past any override."""
    vars(raw)["_data"] = new


def pick_rows(raw: Any, rows: Any, **options: Any) -> Any:
    """What all of MNE's ways to pick, drop and reorder channels come down to."""
    return raw._pick_drop_channels(rows, **options)


def index_raw(raw: Any, item: Any, return_times: bool) -> Any:
    """What ``raw[item]`` and ``get_data`` come down to."""
    return raw._getitem(item, return_times)


def parse_index(raw: Any, item: Any) -> tuple[Any, int, int | None]:
    """The rows, start and stop that ``raw[item]`` means."""
    rows, start, stop = raw._parse_get_set_params(item)
    return rows, start, stop


def projects_when_read(raw: Any) -> bool:
    """Whether projectors have been applied, which for an unloaded Raw happens at each read."""
    return raw._projector is not None


def forget_compensation(raw: Any) -> None:
    """Drop the change of gradient compensation that is due at each read, as loading does."""
    raw._comp = None
