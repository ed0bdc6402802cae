"""One entry point for every kind of recording."""

from __future__ import annotations

from pathlib import Path

import mne

from cophase._channels import channel_types, clean_names
from cophase._files import PathLike


def read(path: PathLike, sfreq: float | None = None) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Read a recording into memory, with its channel names and types put right."""
    try:
        rec = mne.io.read_raw(Path(path), preload=True, verbose="error")
    except Exception as error:
        raise ValueError(f"cannot read {path}: {' '.join(str(error).split())}") from error
    rec.rename_channels(dict(zip(rec.ch_names, clean_names(rec.ch_names), strict=True)))
    old = rec.get_channel_types()
    new = channel_types(rec.ch_names, old)
    changed = {name: b for name, a, b in zip(rec.ch_names, old, new, strict=True) if a != b}
    rec.set_channel_types(changed, on_unit_change="ignore", verbose="error")
    return rec
