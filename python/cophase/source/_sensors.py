"""The sensors as the head model needs them, apart from all else in a recording."""

from __future__ import annotations

import warnings
from contextlib import AbstractContextManager

import mne
import numpy as np
from mne.io.constants import FIFF

from cophase import _eeg, _engine
from cophase._base import CophaseWarning, listing, warn
from cophase._eeg import Recording, is_bipolar, positions

_MEG = {"mag", "grad"}
_RADII = (0.04, 0.2)  # metres: outside these, positions are in another unit
_ASTRAY = 0.03  # metres: half the way to the next electrode of the 10-20 system


def _types_may_mix() -> AbstractContextManager[object]:
    """The noise model weighs the sensor types."""
    mixed = CophaseWarning.of("mixed-sensor-types")
    return warnings.catch_warnings(action="ignore", category=mixed)


class Sensors:
    """The chosen EEG or MEG channels in the order of their names, so that a cohort shares them."""

    def __init__(self, info: mne.Info, picks: _eeg.Picks) -> None:
        self._whole = info
        types = _eeg.types_in(info)
        if picks is None and _MEG & set(types):
            picks = "meg"
        with _types_may_mix():
            self.rows = sorted(_eeg.select(info, picks), key=info["ch_names"].__getitem__)
        self.names = [info["ch_names"][i] for i in self.rows]
        kinds = {types[i] for i in self.rows}
        self.eeg = kinds == {"eeg"}
        if "csd" in kinds:
            raise ValueError(
                "rec is current source density, and a head model needs potentials: "
                "preprocess it with the average reference"
            )
        if not (self.eeg or kinds <= _MEG) or len(self.rows) < 4:
            raise ValueError(
                "a head model needs 4 or more channels, all EEG or all MEG, but picks gives "
                f"{len(self.rows)} of type {listing(sorted(kinds))}"
            )
        if self.eeg and is_bipolar(info):
            raise ValueError("rec has a bipolar montage: a head model needs a common reference")
        self.xyz = positions(info, self.rows)

    def check_placed(self, *, by_landmarks: bool) -> None:
        """Refuse sensors whose place on the head is unknown."""
        if unknown := [n for n, p in zip(self.names, self.xyz, strict=True) if np.isnan(p).any()]:
            raise ValueError(
                f"no position is known for {listing(unknown, 64)}: give positions with "
                "rec.set_montage, or leave these channels out with picks or info['bads']"
            )
        if self.eeg:
            self._check_electrodes(by_landmarks)
            return
        placed = self._whole["dev_head_t"]
        if placed is None or np.array_equal(placed["trans"], np.eye(4)):
            raise ValueError(
                "rec does not say where the head was in the MEG helmet (info['dev_head_t']). That "
                "needs a measurement of the head-position coils and their digitised places (KIT: "
                "mrk, elp and hsp of mne.io.read_raw_kit), or give a finished forward and labels"
            )
        if by_landmarks:
            warn(
                "MEG without coregistration: the average head is placed by nasion and ears alone, "
                "at its own size. Give trans from mne.coreg, or trans='fsaverage' to accept this",
                "no-coregistration",
            )

    def warn_of_dropouts(self, rec: Recording) -> None:
        """Once sensors are mixed, nothing shows that one was flat."""
        if not rec.preload:
            return
        others = set(range(len(rec.ch_names))) - set(self.rows)
        if (dropouts := _eeg.Dropouts(rec, [*others, _eeg.stored_reference(rec)])).held:
            warn(
                f"these channels drop out, which reaches all that is estimated from them: "
                f"{dropouts.in_words()}. cophase.preprocess rebuilds them, or rejects those epochs",
                "source-dropouts",
            )

    def _check_electrodes(self, by_landmarks: bool) -> None:
        radius = np.median(np.linalg.norm(self.xyz - _eeg.HEAD_CENTRE, axis=1))
        if not _RADII[0] < radius < _RADII[1]:
            raise ValueError(
                f"the electrodes of rec lie {radius:.3g} m from the centre of the head: "
                "give positions in metres with rec.set_montage"
            )
        astray = np.linalg.norm(self.xyz - _eeg.standard_positions(self.names), axis=1)
        if by_landmarks and np.mean(astray > _ASTRAY) > 0.5:
            warn(
                "most electrodes lie over 3 cm from the standard places of their names on the "
                "average head. Give trans, or use those places: rec.set_montage(None)",
                "misplaced-electrodes",
            )

    def _projections(self) -> list[mne.Projection]:
        return [
            p
            for p in self._whole["projs"]
            if p["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
            and set(p["data"]["col_names"]) & set(self.names)
        ]

    def _with_references(self) -> list[int]:
        """CTF gradient compensation makes the reference coils a part of each sensor."""
        if self.eeg or not self._whole["comps"]:
            return self.rows
        return [*self.rows, *mne.pick_types(self._whole, ref_meg=True, exclude=())]

    def key(self) -> list[object]:
        """All that ``info`` depends on."""
        whole = self._whole
        key: list[object] = [self.names, self.eeg, self.xyz]
        for p in self._projections():
            key += [bool(p["active"]), p["data"]["col_names"], p["data"]["data"]]
        if not self.eeg:
            chs = [whole["chs"][i] for i in self._with_references()]
            key += [[(int(ch["coil_type"]), ch["loc"]) for ch in chs], whole["dev_head_t"]]
            key += [comp["data"]["data"] for comp in whole["comps"]]
        return key

    def info(self) -> mne.Info:
        """An Info of these sensors alone, with the average reference as a projection for EEG."""
        info = mne.pick_info(self._whole, self._with_references())
        with _eeg.unlocked(info):
            info["bads"] = []
            info["projs"] = [mne.Projection(**p) for p in self._projections()]
            info["custom_ref_applied"] = FIFF.FIFFV_MNE_CUSTOM_REF_OFF
        if not self.eeg:
            return info
        for channel, xyz in zip(info["chs"], self.xyz, strict=True):
            channel["loc"][:] = (*xyz, *[0] * 9)
        blank = mne.EvokedArray(np.zeros((len(self.rows), 1)), info)
        return blank.set_eeg_reference(projection=True).info

    def whitener(self) -> np.ndarray:
        """It applies the projections, and then brings the sensor types to one level of noise."""
        info = mne.pick_info(self.info(), range(len(self.rows)))
        with _eeg.unlocked(info):
            info["comps"] = []
        projector = mne.EvokedArray(np.eye(len(self.rows)), info).apply_proj().data
        noise = np.sqrt(mne.make_ad_hoc_cov(info).data)
        return np.asarray(projector * (noise.min() / noise)[:, None])

    def signals(self, rec: Recording) -> _engine.Signals:
        """The samples that a filter is fitted to."""
        with _types_may_mix():
            return _engine.finite(_engine.as_signals(rec, None, None, self.rows))
