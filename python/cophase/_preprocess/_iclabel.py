"""Artifacts as the ICLabel network sees them (Pion-Tonachini et al. 2019), through mne-icalabel."""

from __future__ import annotations

import warnings

import mne
import numpy as np

from cophase import _eeg
from cophase._eeg import Recording

_CLASSES = {"muscle": 1, "eye": 2, "heart": 3}  # columns of the network's answer
_SURE = 0.8  # a component with less of one kind may hold much of the brain's signal
_NOT_VOLTS = 0.01  # no EEG has 10 mV: such samples are microvolts


def obstacle(rec: Recording, kind: str, picks: list[int]) -> str | None:
    """Why the network cannot judge these channels."""
    if kind != "eeg" or _eeg.is_bipolar(rec.info):
        return "knows only EEG with a common reference"
    if not np.isfinite(_eeg.head_positions(rec.info, picks)).all():
        return "needs the position of every channel"
    return None


def artifacts(
    info: mne.Info, picks: list[int], mixing: np.ndarray, sources: np.ndarray
) -> dict[str, np.ndarray]:
    """For each kind, which components are of it. ``sources`` is (component, time)."""
    from mne_icalabel.iclabel import iclabel_label_components

    # The network learnt on maps against the average, whatever reference the analysis uses.
    maps = mixing - mixing.mean(axis=0)
    # EEGLAB gives each map an RMS of 1, so that a source is in microvolts. The network sees its
    # spectrum in dB, and so its size; mne-icalabel converts from volts.
    sizes = np.sqrt(np.mean(maps**2, axis=0))
    maps, sources = maps / sizes, sources * sizes[:, None]
    if np.median(sources.std(axis=1)) > _NOT_VOLTS:
        sources *= 1e-6
    names, count = [str(i) for i in picks], len(sources)
    own = mne.create_info(names, round(info["sfreq"]), "eeg", verbose="error")
    places = dict(zip(names, _eeg.head_positions(info, picks), strict=True))
    own.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    ica = mne.preprocessing.ICA(count, method="infomax", verbose="error")
    ica.info, ica.ch_names, ica.current_fit, ica.n_components_ = own, names, "raw", count
    ica.pca_components_, ica.pca_explained_variance_ = np.linalg.pinv(maps), np.ones(count)
    ica.unmixing_matrix_ = np.eye(count)
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.filterwarnings("ignore", "The provided")  # the manual states these differences
        raw = mne.io.RawArray(maps @ sources, own)
        chances = iclabel_label_components(raw, ica, inplace=False, backend="onnx")
    return {name: chances[:, column] > _SURE for name, column in _CLASSES.items()}
