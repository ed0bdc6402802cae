"""``preprocess``: its options, the order of its steps, and the record of what they did."""

from __future__ import annotations

import copy
import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Literal

import mne

from cophase import _eeg, _io
from cophase._base import PathLike, positive
from cophase._eeg import Recording


def load(rec: Recording | PathLike) -> Recording:
    """The recording itself, or the one that a path names."""
    if isinstance(rec, str | os.PathLike):
        return _io.read(rec)
    if not isinstance(rec, Recording):
        raise ValueError(
            f"rec must be an MNE Raw or Epochs, or a path, got {type(rec).__name__}; "
            "mne.io.RawArray wraps an array"
        )
    return rec


def loaded_copy(rec: Recording | PathLike) -> Recording:
    """The recording in memory, free to be changed, with its channel types put right."""
    out: Recording = load(rec)
    with mne.use_log_level("error"):
        out = (out.copy() if isinstance(rec, Recording) else out).load_data()
    if not out._data.size:
        raise ValueError("rec holds no data: every epoch has been dropped")
    _eeg.correct_types(out)
    return out


def note(rec: Recording, step: str, log: dict[str, Any]) -> None:
    """Keep a step's record with the recording, beside those of other steps."""
    temp = rec.info.get("temp")
    rec.info["temp"] = {**(temp if isinstance(temp, dict) else {}), step: log}


def record(rec: Recording) -> dict[str, Any]:
    """What ``preprocess`` did to a recording, in plain values; empty if it has not run."""
    temp = rec.info.get("temp")
    return copy.deepcopy(temp.get("preprocess", {})) if isinstance(temp, dict) else {}


def preprocess(
    rec: Recording | PathLike,
    *,
    clean: bool = True,
    notch: float | bool = True,
    highpass: float | Literal[False] = 1.0,
    lowpass: float | Literal[False] = 70.0,
    bads: Literal["interpolate", "mark", False] = "interpolate",
    reference: str | Sequence[str] | Literal[False] = "average",
    ica: bool | str | Sequence[str] = True,
    reject: float | Literal[False] = 4.0,
    epoch: float = 5.0,
    seed: int = 0,
) -> Recording:
    """Return a cleaned copy of a resting-state EEG or MEG recording.

    The steps run in the order of the parameters, and ``False`` turns any of them off. No filter
    crosses a discontinuity, and nothing is learnt from samples under BAD annotations.

    Parameters
    ----------
    rec
        An MNE Raw or Epochs, or the path of a recording. It is not modified.
    clean
        ``False`` is for data that are already clean: only ``reference`` applies.
    notch
        The line frequency in Hz, removed with its harmonics over +-0.5 Hz. ``True`` takes it from
        the file, or else looks for a peak at 50 or 60 Hz.
    highpass, lowpass
        Edges in Hz of the pass band of a zero-phase Hamming FIR. A low-pass or a notch that does
        not fit under Nyquist is left out. ICA needs a high-pass of about 1 Hz to work well.
    bads
        What becomes of flat, noisy and uncorrelated channels, and of those already marked bad.
        ``"interpolate"`` rebuilds them from the others, so that a cohort keeps the same nodes;
        ``"mark"`` lists them in ``info["bads"]``, which leaves them out of every measure.
    reference
        For EEG: ``"average"``, or the channel or channels whose mean is subtracted. A bipolar
        montage stays as it is.
    ica
        The artifacts whose independent components are subtracted: any of ``"eye"``, ``"heart"``
        and ``"muscle"``; ``True`` is all three. EOG and ECG channels help, but are not needed.
    reject
        An epoch is rejected when, in any channel, the logarithm of its range or of the size of its
        sample-to-sample steps lies this many robust standard deviations above the median epoch's,
        or when a value is held for 0.5 s. 3 is strict, 6 takes gross artifacts only.
    epoch
        Length in seconds of the epochs of a Raw. Give ``connectivity`` the same.
    seed
        Seeds the ICA.

    Returns
    -------
    A Raw, whose rejected epochs are BAD annotations, or Epochs without the rejected ones.
    ``info["temp"]["preprocess"]`` is a plain dict of all that was done and removed.
    """
    if not isinstance(clean, bool):
        raise ValueError(f"clean must be True or False, got {clean!r}")
    if bads not in ("interpolate", "mark", False, None):
        raise ValueError(f"bads must be 'interpolate', 'mark' or False, got {bads!r}")
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number, 0 or more, got {seed!r}")
    if reference is not False and reference is not None and not _names(reference):
        raise ValueError(f"reference must be 'average', channel names or False, got {reference!r}")
    artifacts = _artifacts(ica)
    line = True if notch is True else positive("notch", notch)
    band = positive("highpass", highpass), positive("lowpass", lowpass)
    threshold = positive("reject", reject)
    positive("epoch", epoch, off=False)

    out = loaded_copy(rec)
    log: dict[str, Any] = {
        "clean": clean,
        "notch": [],
        "highpass": False,
        "lowpass": False,
        "bad_channels": dict.fromkeys(map(str, out.info["bads"]), "marked"),
        "interpolated": [],
        "reference": False,
        "ica": [],
        "components": [],
        "n_epochs": 0,
        "rejected": [],
        "notes": [],
    }
    references = _eeg.reference_channels(out.info, reference) if reference else []

    def rereference() -> None:
        # Asked anew each time, because the set of good channels changes.
        if reference and references and (rows := _eeg.reference_channels(out.info, reference)):
            _eeg.rereference(out, rows)
            names = [out.ch_names[i] for i in rows]
            log["reference"] = "average" if reference == "average" else names

    if clean:
        from threadpoolctl import threadpool_limits

        from cophase._preprocess._steps import Cleaning

        # ICA amplifies the rounding differences between numbers of BLAS threads.
        with threadpool_limits(1, "blas"):
            steps = Cleaning(out, log, epoch, references)
            steps.screen(find_dead=bool(bads))
            steps.filter(line, *band)
            if bads:
                steps.find_bads()
            rereference()
            if artifacts:
                steps.remove_components(artifacts, int(seed))
            if bads == "interpolate" and out.info["bads"]:
                steps.interpolate()
                rereference()
            if threshold:
                steps.reject(threshold)
    else:
        rereference()
    note(out, "preprocess", log)
    return out


def _names(value: object) -> list[str]:
    """One name or several as a list; empty for anything else."""
    if isinstance(value, str):
        return [value] if value else []
    if isinstance(value, Sequence) and all(isinstance(name, str) for name in value):
        return list(value)
    return []


def _artifacts(ica: object) -> list[str]:
    known = ["eye", "heart", "muscle"]
    if ica is None or isinstance(ica, bool) or (isinstance(ica, list | tuple) and not ica):
        return known if ica else []
    if not _names(ica) or not set(_names(ica)) <= set(known):
        raise ValueError(f"ica must be True, False or any of {known}, got {ica!r}")
    return [name for name in known if name in _names(ica)]
