"""Current source density and REST: one last linear step, after cleaning under the average."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from cophase import _eeg
from cophase._base import listing, warn
from cophase._eeg import Recording
from cophase._preprocess import _bads, _spherical
from cophase._preprocess._blas import one_blas_thread
from cophase._preprocess._loading import is_part, note, record

AFTER_AVERAGE = ("csd", "rest")
_FEWEST = _bads.ENOUGH  # electrodes; as for interpolation, which thus cannot make up for a lack
_FEW = 16
_BLOCK = 4096  # samples at a time, which stay in the cache


def reference_kind(reference: object, info: mne.Info | None = None) -> str | None:
    """Which of "average", "csd" and "rest" is meant, in any case; None for channels or nothing.

    A channel of such a name in ``info`` comes first, but for "average" in lower case.
    """
    if not isinstance(reference, str) or reference.lower() not in ("average", *AFTER_AVERAGE):
        return None
    if (
        reference != "average"
        and info is not None
        and _eeg.channel_named(info, reference) is not None
    ):
        return None
    return reference.lower()


def _refusal(name: str, why: str) -> ValueError:
    return ValueError(f"reference={name!r} cannot be computed: {why}")


def _places(xyz: np.ndarray) -> _spherical.Places:
    return tuple(map(tuple, xyz.tolist()))


class Electrodes:
    """The EEG channels and their sphere. Raises if the reference ``name`` cannot be had of them."""

    def __init__(self, info: mne.Info, name: str, flat: list[int] | None = None) -> None:
        types = info.get_channel_types()
        self.rows = [i for i, kind in enumerate(types) if kind == "eeg"]
        self.good = [i for i in self.rows if info["ch_names"][i] not in info["bads"]]
        if "csd" in types:
            raise _refusal(name, "the data are current source density already")
        if not self.rows:
            raise _refusal(
                name, f"it is for scalp EEG, and the channels are {listing(dict.fromkeys(types))}"
            )
        if _eeg.is_bipolar(info):
            raise _refusal(name, "the montage is bipolar, so its channels share no reference")
        xyz = _eeg.head_positions(info, range(len(types)))
        placed = [i for i in self.rows if np.isfinite(xyz[i]).all()]
        if 2 * len(placed) <= len(self.rows):
            unknown = listing(info["ch_names"][i] for i in self.rows if i not in placed)
            raise _refusal(
                name, f"no position on the head is known for {unknown}; give a montage (--montage)"
            )
        self.unplaced = [i for i in self.good if i not in placed]
        self.used = sorted(set(self.good).intersection(placed).difference(flat or ()))
        if len(self.used) < _FEWEST:
            raise _refusal(
                name,
                f"it needs {_FEWEST} good electrodes with positions, and has {len(self.used)}",
            )
        with one_blas_thread():
            sphere = _spherical.fitted_sphere(_places(xyz[placed]))
        if sphere is None:
            raise _refusal(
                name, "the electrodes lie in one plane or patch, which no head's sphere fits"
            )
        self.places, self.sphere = _places(xyz[self.used]), sphere


def check_reference(info: mne.Info, reference: object, picks: _eeg.Picks) -> None:
    """Refuse CSD or REST if it cannot be computed, or would not reach the analysed channels."""
    if (name := reference_kind(reference, info)) is None or name == "average":
        return
    electrodes, types = Electrodes(info, name), info.get_channel_types()
    with warnings.catch_warnings(action="ignore"):  # the analysis gives them
        analysed = dict.fromkeys(types[i] for i in _eeg.select(info, picks))
        named = _eeg.picked(info, picks, by_type=False)
    if "eeg" not in analysed:
        raise ValueError(
            f"reference={name!r} would change nothing: the analysed channels are "
            f"{listing(analysed)}; choose the EEG with picks (--picks eeg)"
        )
    unplaced = [info["ch_names"][i] for i in electrodes.unplaced]
    if name == "csd" and (lost := [own for own in unplaced if own in named]):
        raise _refusal(name, f"picks has {listing(lost)}, for which no position is known")


@contextmanager
def _rebuilt(rec: Recording, held: dict[int, np.ndarray], used: list[int]) -> Iterator[None]:
    """Inside, a dropout follows its neighbours, and so adds nothing. Afterwards it is flat."""
    rows = np.moveaxis(_eeg.samples(rec), -2, 0)
    if gappy := [i for i in used if i in held]:
        usable = [np.isfinite(rows[i]) & ~held.get(i, np.False_) for i in used]
        offsets = np.array([rows[i].mean(where=ok) for i, ok in zip(used, usable, strict=True)])
        flat = np.array([held[i] for i in gappy])
        some, info = flat.any(axis=0), rec.info.copy()
        for pattern in np.unique(flat[:, some], axis=1).T:
            bad = np.isin(used, np.compress(pattern, gappy))
            at = (pattern == flat.T).all(axis=-1).T
            if (~bad).sum() >= _FEWEST // 2:
                info["bads"] = [rec.ch_names[i] for i in np.compress(bad, used)]
                live = np.array([rows[i][at] for i in np.compress(~bad, used)])
                rebuilt = _bads.weights(info, used, bad) @ (live - offsets[~bad, None])
                for i, values in zip(
                    np.compress(bad, used), rebuilt + offsets[bad, None], strict=True
                ):
                    rows[i][at] = values
    yield
    _eeg.flatten(rec, held)


def _blocks(rec: Recording) -> Iterator[np.ndarray]:
    samples = _eeg.samples(rec)
    for run in [samples] if samples.ndim == 2 else samples:
        for at in range(0, run.shape[1], _BLOCK):
            yield run[:, at : at + _BLOCK]


def _to_csd(rec: Recording, electrodes: Electrodes) -> None:
    matrix = _spherical.csd_matrix(electrodes.places, electrodes.sphere)
    for block in _blocks(rec):
        block[electrodes.used] = matrix @ block[electrodes.used]
    for i in set(electrodes.good).difference(electrodes.unplaced):
        rec.info["chs"][i].update(coil_type=FIFF.FIFFV_COIL_EEG_CSD, unit=FIFF.FIFF_UNIT_V_M2)
    with _eeg.unlocked(rec.info):
        rec.info["custom_ref_applied"] = FIFF.FIFFV_MNE_CUSTOM_REF_CSD
    if isinstance(rec, mne.BaseEpochs):  # thresholds in volts
        for limits in filter(None, (rec.reject, rec.flat)):
            limits.pop("eeg", None)


def _to_rest(rec: Recording, electrodes: Electrodes) -> None:
    weights = _spherical.rest_weights(electrodes.places, electrodes.sphere)
    for block in _blocks(rec):
        block[electrodes.rows] += weights @ block[electrodes.used]


def _warn_of_limits(name: str, electrodes: Electrodes, log: dict[str, Any]) -> None:
    if len(electrodes.used) < _FEW:
        message = f"{name.upper()} of only {len(electrodes.used)} electrodes is a rough estimate"
        log["notes"].append(message)
        warn(message, "few-electrodes")
    if name == "rest":
        with one_blas_thread():
            gain = np.linalg.norm(_spherical.rest_weights(electrodes.places, electrodes.sphere))
        if gain > 1:
            message = (
                f"with these electrodes, REST adds to all channels one signal of {gain:.1f} times "
                "an electrode's own noise, which raises coherence, PLV and AEC"
            )
            log["notes"].append(message)
            warn(message, "rest-shares-noise")


def apply_reference(whole: Recording, name: str) -> None:
    """In place, from the average reference that `preprocess` gave to one of `AFTER_AVERAGE`."""
    log = record(whole)
    rec = _eeg.excerpt(whole) if is_part(whole) else whole
    held = _eeg.Dropouts(rec).held if log.get("dropouts") else {}
    rows = np.moveaxis(_eeg.samples(rec), -2, 0)
    flat = [i for i in held if (held[i] | ~np.isfinite(rows[i])).all()]
    electrodes = Electrodes(rec.info, name, flat)
    if log.get("reference") != "average":
        raise _refusal(name, "the recording has not been given the average reference")
    held = {i: held[i] for i in electrodes.good if i in held}
    transform = _to_csd if name == "csd" else _to_rest
    with one_blas_thread(), np.errstate(invalid="ignore"), _rebuilt(rec, held, electrodes.used):
        transform(rec, electrodes)
    if name == "csd" and (unplaced := [rec.ch_names[i] for i in electrodes.unplaced]):
        rec.info["bads"] = [*rec.info["bads"], *unplaced]
        log["bad_channels"] |= dict.fromkeys(unplaced, "no position")
        message = f"marked as bad, since CSD needs a position: {listing(unplaced)}"
        log["notes"].append(message)
        warn(message, "csd-without-position")
    _warn_of_limits(name, electrodes, log)
    if rec is not whole:
        _eeg.merge_excerpt(whole, rec)
    note(whole, "preprocess", log | {"reference": name})


@_eeg.log_level_kept()
def with_reference(rec: Recording, name: str) -> Recording:
    """What ``preprocess(reference=name)`` gives, from what it gave with "average", which is kept.

    Raises a ValueError with the cause if the recording cannot have this reference.
    """
    if reference_kind(name) not in AFTER_AVERAGE:
        raise ValueError(f"name must be one of {listing(AFTER_AVERAGE)}, got {name!r}")
    if reference_kind(name, rec.info) is None:
        raise _refusal(name, "a channel has this name")
    out = rec.copy()
    apply_reference(out, name.lower())
    return out
