"""Region signals: the inverse operator and the mean over each region, as one matrix."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF

from cophase import _eeg
from cophase._base import PathLike, listing, positive, warn
from cophase._eeg import Recording
from cophase._preprocess import load, loaded_copy, note
from cophase.source import _cache, _heads
from cophase.source._sensors import Sensors

_METHODS = {"sloreta": ("sLORETA", None), "wmne": ("MNE", 0.8)}
_RANK = 1e-10  # of the largest singular value: less is rounding


@_eeg.log_level_kept()
def regions(
    rec: Recording | PathLike,
    method: str = "sloreta",
    *,
    picks: _eeg.Picks = None,
    snr: float = 3.0,
    subject: str | None = None,
    subjects_dir: PathLike | None = None,
    trans: mne.Transform | PathLike | None = None,
    forward: mne.Forward | None = None,
    labels: Sequence[mne.Label] | None = None,
) -> Recording:
    """Estimate the signals of the 68 Desikan-Killiany regions from EEG or MEG.

    With lead field ``L`` of dipoles normal to the cortex, source prior ``R`` and diagonal noise
    covariance ``C``, the sources are ``R L' (L R L' + C / snr^2)^-1 x``, scaled as in MNE. A region
    is the mean of its sources, with the signs of opposed dipoles flipped. All of it is one matrix
    (region, channel), which is computed once for each montage and setting and kept in the user's
    cache folder, or in ``COPHASE_CACHE_DIR``. EEG is taken to the average reference.

    Parameters
    ----------
    rec
        An MNE Raw or Epochs, or the path of a recording. It is not modified.
    method
        ``"sloreta"`` (no unit: each source is standardised), or ``"wmne"``, the minimum norm with
        depth weighting of exponent 0.8 (A m).
    picks
        Channels, all EEG or all MEG. By default the good MEG channels, or else the good EEG.
    snr
        Assumed ratio of signal to noise amplitude. Lower it for a smoother, steadier estimate.
    subject, subjects_dir
        A FreeSurfer subject with BEM surfaces, in place of the template head, which needs the
        extra ``source`` but no network. ``subject="fsaverage"`` alone has MNE download that head.
    trans
        The coregistration of head and MRI, or its file. A subject's own MRI needs it. The average
        head is otherwise placed by nasion and ears; for MEG, ``"fsaverage"`` accepts that.
    forward, labels
        Your own forward model, and the regions of its cortex. ``labels`` also replaces the 68
        regions of any other head.

    Returns
    -------
    A Raw or Epochs like ``rec``, with one ``misc`` channel per region, named like ``precuneus-lh``.
    ``info["chs"][i]["loc"][:3]`` is a region's centre in MRI coordinates, in metres.
    """
    if not isinstance(method, str) or method.lower() not in _METHODS:
        raise ValueError(f"method must be 'sloreta' or 'wmne', got {method!r}")
    method = method.lower()
    positive("snr", snr, off=False)
    parcels = _describe(labels) if labels is not None or forward is not None else None
    rec = load(rec)
    if picks is None:
        _eeg.warn_of_left_out(_eeg.misnamed(rec.info))
    sensors = Sensors(rec.info, picks)
    head = _heads.choose(sensors, forward, subject, subjects_dir, trans)

    def compute() -> _cache.Arrays:
        model, own = head.build()
        return _fold(sensors, model, labels or own, method, snr)

    folded = _cache.cached(_cache.digest("regions", head.key, method, float(snr), parcels), compute)
    matrix = folded["matrix"]
    if (rank := np.linalg.matrix_rank(matrix, rtol=_RANK)) < len(matrix):
        warn(
            f"{len(matrix)} regions from {len(sensors.rows)} "
            f"{'electrodes' if sensors.eeg else 'sensors'} have rank {rank}: they are mixtures of "
            "that many signals at most, so prefer measures that ignore leakage (pli, aec, mim)",
            "rank-deficient-regions",
        )
    sensors.warn_of_dropouts(rec)
    out = _apply(rec, sensors.rows, matrix, _info(rec.info, folded["names"], folded["centres"]))
    note(out, "projectors", _eeg.pending(rec.info, sensors.names))  # they are part of the matrix
    return out


def _describe(labels: object) -> list[object]:
    """What the matrix takes from the user's labels."""
    if not isinstance(labels, Sequence) or {type(label) for label in labels} != {mne.Label}:
        raise ValueError(
            f"labels must be a list of mne.Label (mne.read_labels_from_annot), got {labels!r}"
        )
    names = [label.name for label in labels]
    if not all(names) or len(set(names)) < len(names):
        raise ValueError(f"labels need names of their own, got {listing(names)}")
    return [(label.name, label.subject, label.hemi, label.vertices) for label in labels]


def _fold(
    sensors: Sensors, forward: mne.Forward, labels: Sequence[mne.Label], method: str, snr: float
) -> _cache.Arrays:
    """Every step of MNE's route is linear, so what it makes of the identity is its matrix."""
    info, (name, depth) = sensors.info(), _METHODS[method]
    if depth and mne.forward.is_fixed_orient(forward):
        raise ValueError(
            "method='wmne' weights by depth, for which forward needs free orientations: give it "
            "as mne.make_forward_solution returns it"
        )
    inverse = mne.minimum_norm.make_inverse_operator(
        info, forward, mne.make_ad_hoc_cov(info), fixed=True, depth=depth
    )
    cortex = inverse["src"]
    used = {"lh": cortex[0]["vertno"], "rh": cortex[1]["vertno"]}
    if empty := [a.name for a in labels if not np.isin(a.vertices, used[a.hemi]).any()]:
        raise ValueError(f"labels {listing(empty)} hold no source: leave them out")
    identity = mne.EvokedArray(np.eye(info["nchan"], len(sensors.rows)), info)
    sources = mne.minimum_norm.apply_inverse(identity, inverse, 1 / snr**2, name)
    to_mri = mne.transforms.invert_transform(inverse["mri_head_t"])
    points = np.vstack([hemi["rr"][hemi["vertno"]] for hemi in cortex])
    places = mne.SourceEstimate(mne.transforms.apply_trans(to_mri, points), sources.vertices, 0, 1)
    return {
        "matrix": mne.extract_label_time_course(sources, list(labels), cortex, mode="mean_flip"),
        "centres": mne.extract_label_time_course(places, list(labels), cortex, mode="mean"),
        "names": np.array([label.name for label in labels]),
    }


def _info(original: mne.Info, names: np.ndarray, centres: np.ndarray) -> mne.Info:
    info = mne.create_info(names.tolist(), original["sfreq"], "misc", verbose="error")
    with _eeg.unlocked(info):
        for key in ("line_freq", "highpass", "lowpass", "meas_date", "subject_info", "temp"):
            if key in original:
                info[key] = copy.deepcopy(original[key])
    for channel, centre in zip(info["chs"], centres, strict=True):
        channel["loc"][:3], channel["coord_frame"] = centre, FIFF.FIFFV_COORD_MRI
    return info


def _apply(rec: Recording, rows: list[int], matrix: np.ndarray, info: mne.Info) -> Recording:
    if isinstance(rec, mne.BaseEpochs):
        if not rec.preload or not len(rec):
            rec = loaded_copy(rec)
        out = mne.EpochsArray(
            np.array([matrix @ epoch[rows] for epoch in _eeg.samples(rec)]),
            info,
            rec.events.copy(),
            rec.tmin,
            rec.event_id,
            on_missing="ignore",
            metadata=rec.metadata,
            selection=rec.selection,
            drop_log=rec.drop_log,
            raw_sfreq=_eeg.event_rate(rec),
            verbose="error",
        )
    else:
        data = np.empty((len(matrix), rec.n_times))
        # In memory, blocks stay in the processor's cache; from a file, each read has a cost.
        block = (2**16 if rec.preload else 2**22) // len(rows) + 1
        for at in range(0, rec.n_times, block):
            part = slice(at, at + block)
            x = _eeg.samples(rec)[rows, part] if rec.preload else rec[rows, part][0]
            np.matmul(matrix, x, out=data[:, part])
        out = mne.io.RawArray(data, info, rec.first_samp, verbose="error")
    if (annotations := rec.annotations) is not None:
        # What marks one of these sensors reaches every region.
        theirs = _eeg.applies_to_channels(annotations, [rec.ch_names[i] for i in rows])
        annotations = annotations[np.flatnonzero(theirs).tolist()]
        on_all_channels = mne.Annotations(
            annotations.onset,
            annotations.duration,
            annotations.description,
            annotations.orig_time,
            extras=annotations.extras,
        )
        _eeg.replace_annotations(out, on_all_channels)
    if isinstance(rec, mne.io.BaseRaw):
        _eeg.mark_cuts(out, _eeg.unmarked_cuts(rec))
    return out
