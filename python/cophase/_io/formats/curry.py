"""Curry, continuous or in epochs."""

from __future__ import annotations

import re
from pathlib import Path

import mne
import numpy as np

from cophase._eeg import Recording, curry_as_raw
from cophase._io.folders import beside
from cophase._io.formats.by_mne import loaded, spelled
from cophase._io.guards import Unreadable, check_memory, require_package


def _header(path: Path) -> str:
    names = [start + end for start in (path.name, path.stem) for end in (".dpa", ".dpo")]
    if file := next(
        filter(None, (beside(path, own) for own in (*names, f"{path.stem}.dap"))), None
    ):
        return file.read_text("utf-8", errors="replace")
    raise Unreadable(
        "its header (.cdt.dpa, .cdt.dpo or .dap) is missing; put it in the same folder"
    )


def _list(header: str, name: str) -> list[str]:
    found = re.search(rf"(?ms)^{name} START_LIST[^\n]*\n(.*?)^{name} END_LIST", header)
    return [line.strip() for line in found[1].splitlines()] if found else []


def _epochs(raw: mne.io.BaseRaw, labels: list[str], tmin: float) -> mne.BaseEpochs:
    """MNE's own would lose the epochs whose label and type do not pair off."""
    check_memory(8 * len(raw.ch_names) * int(raw.n_times))
    sfreq, size = raw.info["sfreq"], raw.n_times // len(labels)
    before = max(round(-tmin * sfreq), 0)
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels), 1)}
    return mne.Epochs(
        raw,
        np.array([[i * size + before, 0, codes[label]] for i, label in enumerate(labels)]),
        codes,
        -before / sfreq,
        (size - 1 - before) / sfreq,
        baseline=None,
        reject_by_annotation=False,
        preload=True,
    )


def read_curry(path: Path) -> Recording:
    require_package("curryreader")
    header = _header(path)
    # Curry 6 writes NUM_TRIALS for NumTrials.
    pairs = re.findall(r"(?m)^\s*(\w+)[ \t]*=[ \t]*(\S+)", header)
    fields = {key.replace("_", "").lower(): value for key, value in pairs}
    n_epochs = int(fields.get("numtrials", 1))
    # For each epoch: how many were averaged, how many there are, its type, and more.
    rows = [line.split() for line in _list(header, "EPOCH_INFORMATION") if line]
    if any(int(row[0]) > 1 for row in rows):
        raise Unreadable("it holds averages of epochs; export the epochs, or the whole recording")
    if fields.get("frequencydomain", "0") != "0":
        raise Unreadable("it holds spectra, and no waveform; export the signals in time")
    if fields.get("datasamporder") == "CHAN":
        raise Unreadable("it is stored channel by channel; export it sample by sample")
    with spelled(path) as file, mne.use_log_level("error"):
        try:
            raw = curry_as_raw(file)
        except Exception as error:  # which is all that curryreader raises
            if "Could not open data file" not in str(error):
                raise
            raise Unreadable("it has fewer samples than its header says; it is truncated") from None
        if n_epochs <= 1:
            return loaded(raw)
        labels, types = _list(header, "EPOCH_LABELS"), [row[2] for row in rows]
        if len(labels) != n_epochs or not all(labels):
            labels = types if len(types) == n_epochs else ["1"] * n_epochs
        return _epochs(raw, labels, 1e-6 * float(fields.get("triggeroffsetusec", 0)))
