"""Sensors to regions: the cached matrix against MNE's inverse and label extraction."""

import warnings

import mne
import numpy as np

import cophase as cp
from cophase.source._heads import template

SFREQ = 500
SECONDS = 300
SLICE = 10 * SFREQ  # MNE's sources for the whole recording would fill 10 GB


def recording():
    """Five minutes of 64 channels."""
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    data = np.random.default_rng(0).normal(0, 1e-5, (len(names), SECONDS * SFREQ))
    return mne.io.RawArray(data, mne.create_info(names, SFREQ, "eeg"), verbose="error")


def prepare():
    """Return ``ours``, ``peer`` and ``error(ours(), peer())``, with both operators ready."""
    mne.set_log_level("error")
    raw, anatomy = recording(), template(3)
    placed = raw.copy().set_montage("colin27_1005").set_eeg_reference(projection=True)
    forward = mne.make_forward_solution(placed.info, "fsaverage", anatomy.cortex, anatomy.bem)
    inverse = mne.minimum_norm.make_inverse_operator(
        placed.info, forward, mne.make_ad_hoc_cov(placed.info), fixed=True, depth=None
    )
    inverse = mne.minimum_norm.prepare_inverse_operator(inverse, 1, 1 / 9, "sLORETA")

    def ours():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* have rank")
            return cp.source.regions(raw)

    def peer():
        sources = (
            mne.minimum_norm.apply_inverse_raw(
                placed, inverse, 1 / 9, "sLORETA", start=at, stop=at + SLICE, prepared=True
            )
            for at in range(0, raw.n_times, SLICE)
        )
        return np.hstack(
            mne.extract_label_time_course(sources, anatomy.labels, inverse["src"], "mean_flip")
        )

    def error(regions, expected):
        return np.abs(regions.get_data() - expected).max() / np.abs(expected).max()

    ours()  # fills the cache
    return ours, peer, error
