"""A recording at another rate. Nothing crosses a discontinuity, and what was flat stays flat."""

from __future__ import annotations

import mne
import numpy as np
from scipy import fft, ndimage

from cophase import _eeg
from cophase._eeg import Recording

_TRUSTED = 0.9  # of Nyquist: where bands are cut, and a recorder's own filter begins


def _stretched(x: np.ndarray, n_times: int) -> np.ndarray:
    """The cosine transform mirrors the ends, so that a drift makes no step between them."""
    return np.asarray(fft.idct(fft.dct(x, norm="forward"), n=n_times, norm="forward"))


def _row(x: np.ndarray, ratio: float, stretches: list[_eeg.Span], hold: int) -> np.ndarray:
    """Gaps and held values get the nearest sample, by which cleaning still knows them."""
    times = (np.arange(round(len(x) * ratio)) + 0.5) / ratio
    nearest = np.minimum(times.astype(int), len(x) - 1)
    y = x[nearest]
    amid_held = ndimage.maximum_filter1d(x, hold) == ndimage.minimum_filter1d(x, hold)
    live = np.isfinite(x) & ~ndimage.maximum_filter1d(amid_held, hold)
    for start, stop in stretches:
        changes = np.diff(live[start:stop], prepend=False, append=False)
        for first, last in start + np.flatnonzero(changes).reshape(-1, 2):
            if (new := y[slice(*nearest.searchsorted([first, last]))]).size:
                new[:] = _stretched(x[first:last], len(new))
    return np.asarray(y)


def resampled(rec: Recording, sfreq: float) -> Recording:
    """Its pass band ends where the lower of the two rates ends it. ``rec`` is used up."""
    before, hold = rec.info["sfreq"], _eeg.hold_length(rec) | 1
    ratio, info = sfreq / before, rec.info.copy()
    top = sfreq / 2 if sfreq < before else _TRUSTED * before / 2
    with _eeg.unlocked(info):
        info.update(sfreq=sfreq, lowpass=min(info["lowpass"], top))
    # The other notes count in samples of the old rate.
    info["temp"] = {k: note for k, note in _eeg.notes_of(info).items() if k == _eeg.SETTLED}
    if isinstance(rec, mne.BaseEpochs):
        whole = [(0, len(rec.times))]
        x = np.apply_along_axis(_row, -1, _eeg.samples(rec), ratio, whole, hold)
        broken = _eeg.broken_epochs(rec, [rec.ch_names[i] for i in _eeg.brain(rec.info)])
        events = rec.events.copy()
        events[:, 0] = np.round(events[:, 0] * sfreq / _eeg.event_rate(rec))
        options = {"event_id": rec.event_id, "on_missing": "ignore", "proj": False}
        return mne.EpochsArray(x[~broken], info, events[~broken], verbose="error", **options)
    x = np.apply_along_axis(_row, -1, _eeg.samples(rec), ratio, _eeg.stretches(rec), hold)
    out, notes = mne.io.RawArray(x, info, verbose="error"), rec.annotations
    onsets = notes.onset - rec.first_time
    out.annotations.append(onsets, notes.duration, notes.description, notes.ch_names)
    return out
