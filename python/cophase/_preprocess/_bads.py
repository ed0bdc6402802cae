"""Finding bad channels, and rebuilding them from the good ones."""

from __future__ import annotations

from functools import partial

import mne
import numpy as np

from cophase import _core, _eeg
from cophase._eeg import Recording, evenly, robust_sd, runs, seconds
from cophase._preprocess._amplitudes import amplitudes
from cophase._preprocess._decisions import Decider

ENOUGH = 8  # channels of a type, below which none is judged by the others or rebuilt from them
_FOR_DEAD, _FOR_OUTLIERS = 300, 120  # seconds examined: more would hardly move a median
# Volume conduction makes neighbours alike. A channel whose best correlation is below the first is
# detached, provided that the typical one's is above the second.
_DETACHED, _ATTACHED = 0.3, 0.7
_LOUD = 5  # times the usual size, and robust deviations above it: alpha over O1 stays below
_SHARED = 0.9  # a loud channel that another follows this closely has a signal, such as blinks
# Microvolts, whether the samples are in these or in volts: an amplifier alone, and any living EEG.
_SILENT, _LIVE = 0.3, (2, 500)
_FAINT = 0.01  # of the usual size: only the amplifier's own noise is left
_BLOCK = 2**15  # samples of the windows that are taken together, which stay in the cache


def dead(rec: Recording, picks: list[int], threads: _core.Control) -> dict[str, str]:
    """Channels that are constant or not finite in more than half of the recording."""
    windows = evenly(seconds(rec), _FOR_DEAD)
    ranges = amplitudes(windows, picks, "range", threads)
    lost = np.sum(~np.isfinite(ranges) | (ranges == 0), axis=0)
    return {rec.ch_names[picks[i]]: "flat" for i in np.flatnonzero(2 * lost > len(windows))}


def _few_alive(sizes: np.ndarray, correlation: np.ndarray, kind: str) -> np.ndarray:
    """The loud channels, if it is the others that are dead: the median then stands for the dead."""
    usual = np.median(sizes)
    loud = sizes > _LOUD * usual
    if not loud.any():
        return loud
    theirs = np.median(sizes[loud])
    by_size = kind == "eeg" and any(
        usual < _SILENT * unit and _LIVE[0] * unit < theirs < _LIVE[1] * unit for unit in (1e-6, 1)
    )
    best = [np.median(np.abs(correlation[np.ix_(own, own)]).max(axis=1)) for own in (loud, ~loud)]
    by_likeness = loud.sum() > 2 and best[0] > _ATTACHED and best[1] < _DETACHED
    return loud & (by_size or by_likeness)


def suspects(rec: Recording, picks: list[int]) -> list[str]:
    """Of channels too few for `outliers`, those that it would suspect."""
    if not picks or not (windows := evenly(seconds(rec), _FOR_OUTLIERS)):
        return []
    size = np.median([w[picks].std(axis=1) for w in windows], axis=0)
    odd = (size > _LOUD * np.median(size)) | (size < _FAINT * np.median(size))
    return [rec.ch_names[picks[i]] for i in np.flatnonzero(odd)]


def outliers(rec: Recording, kind: str, picks: list[int]) -> dict[str, str]:
    """Channels unlike the others of their type in the median second, so that blinks don't count."""
    windows = evenly(seconds(rec), _FOR_OUTLIERS)
    if not windows:
        return {}
    sizes, deviations, correlation = [], [], np.zeros((len(picks), len(picks)))
    together = max(_BLOCK // (len(picks) * windows[0].shape[1]), 1)
    for at in range(0, len(windows), together):
        x = np.stack([window[picks] for window in windows[at : at + together]])
        x -= x.mean(axis=2, keepdims=True)
        size = np.sqrt(np.vecdot(x, x))
        unit = x / np.where(size > 0, size, 1)[..., None]
        sizes.extend(size)
        correlation += np.sum(unit @ unit.swapaxes(1, 2), axis=0) / len(windows)
        # What all electrodes share is the reference, and can be large enough to hide a fault.
        if kind == "eeg":
            x -= _eeg.median(x, axis=1)[:, None]
        deviations.extend(np.sqrt(np.vecdot(x, x)))
    np.fill_diagonal(correlation, 0)
    like = np.abs(correlation).max(axis=1)
    size, deviation = np.median(sizes, axis=0), np.median(deviations, axis=0)
    usual = np.median(deviation)
    if (live := _few_alive(deviation / np.sqrt(windows[0].shape[1]), correlation, kind)).any():
        return {rec.ch_names[picks[i]]: "flat" for i in np.flatnonzero(~live)}
    faults = {
        "uncorrelated": (like < _DETACHED) & (np.median(like) > _ATTACHED),
        "noisy": (deviation > max(_LOUD * usual, usual + _LOUD * robust_sd(deviation)))
        & (size > np.median(size))
        & (like < _SHARED),
        "flat": size < _FAINT * np.median(size),
    }
    return {rec.ch_names[picks[i]]: why for why, hit in faults.items() for i in np.flatnonzero(hit)}


def weights(info: mne.Info, picks: list[int], bad: np.ndarray) -> np.ndarray:
    """MNE's interpolation as a matrix (bad, good): spherical splines, or the MEG field map."""
    part = mne.pick_info(info, picks, verbose="error")
    places = _eeg.head_positions(info, picks)
    origin: tuple[float, ...] = _eeg.HEAD_CENTRE
    with _eeg.unlocked(part):
        part["projs"] = []
        for channel, xyz in zip(part["chs"], places, strict=True):
            channel["loc"][:3] = xyz
    if "eeg" in part.get_channel_types():
        origin = _eeg.centre_of(places) or origin
    elif part["dev_head_t"] is None:
        # The field map needs only a point inside the helmet, not the place of the head.
        part["dev_head_t"], origin = (
            mne.Transform("meg", "head"),
            _eeg.centre_of(places) or (0.0, 0.0, 0.0),
        )
    identity = mne.EvokedArray(np.eye(len(picks))[:, ~bad], part, verbose="error")
    return identity.interpolate_bads(origin=origin, verbose="error").data[bad]


def interpolate(rec: Recording, decide: Decider) -> list[str]:
    """Rebuild, in place, the bad channels that have a position; return their names."""
    rebuilt: list[str] = []
    types = rec.info.get_channel_types()
    for kinds in (("eeg",), ("mag", "grad")):
        picks = np.flatnonzero(np.isin(types, kinds))
        picks = picks[np.isfinite(_eeg.head_positions(rec.info, list(picks))[:, 0])]
        bad = np.array([rec.ch_names[i] in rec.info["bads"] for i in picks], bool)
        if not bad.any() or (~bad).sum() < max(ENOUGH, bad.sum()):
            continue
        if "eeg" in kinds and _eeg.is_bipolar(rec.info):
            continue
        matrix = np.array(decide("interpolation", partial(weights, rec.info, list(picks), bad)))
        for run in runs(rec):
            run[picks[bad]] = matrix @ run[picks[~bad]]
        rebuilt += [rec.ch_names[i] for i in picks[bad]]
    rec.info["bads"] = [name for name in rec.info["bads"] if name not in rebuilt]
    return rebuilt
