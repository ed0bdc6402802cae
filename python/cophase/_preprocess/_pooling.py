"""Several runs as one recording, whose Info must hold for all of them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from cophase import _eeg
from cophase._base import listing, warn
from cophase._eeg import Recording
from cophase._preprocess._loading import note

_MOVED = 0.005  # metres: the usual limit for a head's movement in MEG


def _compensate_alike(runs: Sequence[Recording]) -> None:
    grades = [run.compensation_grade or 0 for run in runs]
    if len(set(grades)) == 1:
        return
    if isinstance(runs[0], mne.BaseEpochs) or not all(run.info["comps"] for run in runs):
        raise ValueError(
            f"its runs cannot be pooled: they differ in gradient compensation ({listing(grades)}); "
            "choose one with run (--run)"
        )
    for run in runs:
        run.apply_gradient_compensation(max(grades))


def _key(projector: mne.Projection) -> tuple[Any, ...]:
    data = projector["data"]
    return bool(projector["active"]), tuple(data["col_names"]), data["data"].tobytes()


def _project_apart(runs: Sequence[Recording]) -> list[str]:
    """If the runs' projectors differ, apply to each its own. Returns their descriptions."""
    if len({frozenset(map(_key, run.info["projs"])) for run in runs}) == 1:
        return []
    for run in runs:  # a projector would spread a channel of NaN over all the others
        empty = np.isnan(np.moveaxis(_eeg.samples(run), -2, 0).reshape(len(run.ch_names), -1)).all(
            axis=1
        )
        run.info["bads"] = sorted({*run.info["bads"], *compress(run.ch_names, empty)})
    return list(dict.fromkeys(name for run in runs for name in _eeg.apply_projectors(run)))


def _on_head(info: mne.Info, rows: list[int], kind: str) -> np.ndarray:
    if kind == "eeg":
        return _eeg.own_positions(info, rows)
    # Sensors without positions still move with the helmet's origin.
    xyz = np.nan_to_num(_eeg.own_positions(info, rows))
    placed = info["dev_head_t"]
    return xyz * np.nan if placed is None else mne.transforms.apply_trans(placed, xyz)


def _mention_places(infos: Sequence[mne.Info]) -> None:
    moved = {}
    for kind, rows in _eeg.by_type(infos[0]).items():
        xyz = np.array([_on_head(info, rows, kind) for info in infos])
        apart = np.nan_to_num(np.linalg.norm(xyz[:, None] - xyz, axis=3)).max()
        if apart > _MOVED:
            moved[kind] = apart
    if moved:
        warn(
            f"the sensors' positions on the head differ between the runs, by up to "
            f"{1000 * max(moved.values()):.0f} mm in {listing(moved)}. A channel then sees other "
            "sources in each, and one run's positions stand for all; run (--run) chooses one",
            "runs-differ-in-positions",
        )


def _common_settings(infos: Sequence[mne.Info]) -> dict[str, Any]:
    """The entries of an Info that are true of all the runs, or that only some of them state."""
    bands = sorted({(info["highpass"], info["lowpass"]) for info in infos})
    low, high = max(band[0] for band in bands), min(band[1] for band in bands)
    if len(bands) > 1:
        each = listing(f"{a:g}-{b:g}" for a, b in bands)
        warn(
            f"the runs were filtered differently ({each} Hz): they share only {low:g}-{high:g} Hz",
            "runs-differ-in-filters",
        )
    averaged = {bool(info["custom_ref_applied"] or _averaged(info)) for info in infos}
    if len(averaged) > 1 and "eeg" in infos[0].get_channel_types():
        warn(
            "only some of the runs were re-referenced, so they need a new reference in common",
            "runs-differ-in-reference",
        )
    located = max(infos, key=lambda i: np.isfinite(_eeg.own_positions(i, _eeg.brain(i))).sum())
    stated = {
        key: next((info[key] for info in infos if info[key] is not None), None)
        for key in ("line_freq", "dev_head_t")
    }
    return stated | {
        "highpass": low,
        "lowpass": high,
        "chs": located["chs"],
        "dig": located["dig"],
        "custom_ref_applied": min(info["custom_ref_applied"] for info in infos),
        # A head model must leave out each direction that any run has lost.
        "projs": list({_key(p): p for info in infos for p in info["projs"]}.values()),
    }


def _averaged(info: mne.Info) -> bool:
    return any(p["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF for p in info["projs"])


def _joined(runs: Sequence[Recording]) -> Recording:
    first = runs[0]
    if isinstance(first, mne.BaseEpochs):
        return mne.concatenate_epochs(list(runs))
    whole = mne.io.RawArray(np.hstack([_eeg.samples(run) for run in runs]), first.info)
    starts = np.cumsum([0, *(run.n_times for run in runs[:-1])])
    for start, run in zip(starts, runs, strict=True):
        notes = run.annotations
        onsets = notes.onset - run.first_time + start / first.info["sfreq"]
        whole.annotations.append(onsets, notes.duration, notes.description, notes.ch_names)
    _eeg.mark_cuts(whole, starts[1:].tolist())
    _eeg.join_origins(whole, runs)
    return whole


def pooled(runs: Sequence[Recording]) -> Recording:
    """One recording, with a boundary between the runs. They are used up."""
    first = runs[0]
    if len(runs) == 1:
        return first
    rates = {round(run.info["sfreq"], 6) for run in runs}
    if len(rates) > 1 or len({isinstance(run, mne.BaseEpochs) for run in runs}) > 1:
        raise ValueError(
            f"its runs cannot be pooled: they differ in their rates ({listing(sorted(rates))} Hz) "
            "or in being cut into epochs; choose one with run (--run)"
        )
    kinds = dict(zip(first.ch_names, first.get_channel_types(), strict=True))
    shared = [n for n in kinds if kinds[n] != "stim" and all(n in run.ch_names for run in runs)]
    brain = {run.ch_names[i]: None for run in runs for i in _eeg.brain(run.info)}
    if lost := [name for name in brain if name not in shared]:
        warn(
            f"left out the channels that only some of the runs have: {listing(lost)}",
            "runs-differ-in-channels",
        )
    with mne.use_log_level("error"):
        _compensate_alike([run.load_data() for run in runs])
        applied = _project_apart(runs)
        bads = [name for name in shared if any(name in run.info["bads"] for run in runs)]
        for run in runs:
            run.pick(shared).reorder_channels(shared).info["bads"] = list(bads)
        infos = [run.info for run in runs]
        _mention_places(infos)
        settings = _common_settings(infos)
        for info in infos:
            with _eeg.unlocked(info):
                info.update(settings, projs=[])
        whole = _joined(runs)
    with _eeg.unlocked(whole.info):
        whole.info["projs"] = settings["projs"]
    if applied:
        note(whole, "projected runs", applied)
    return whole
