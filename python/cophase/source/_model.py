"""A recording's sensors, the head under them, and the regions of its cortex."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from cophase import _eeg
from cophase._base import PathLike, listing
from cophase.source import _cache, _heads
from cophase.source._atlas import Atlas, Labels
from cophase.source._sensors import Sensors


@dataclass(frozen=True)
class Model:
    sensors: Sensors
    head: _heads.Head
    atlas: Atlas

    @classmethod
    def chosen(
        cls,
        info: mne.Info,
        picks: _eeg.Picks = None,
        subject: str | None = None,
        subjects_dir: PathLike | None = None,
        trans: mne.Transform | PathLike | None = None,
        forward: mne.Forward | None = None,
        labels: Labels = None,
    ) -> Model:
        """By the options of `regions`. Nothing is computed yet."""
        if picks is None:
            _eeg.warn_of_left_out(_eeg.misnamed(info))
        sensors = Sensors(info, picks)
        head = _heads.choose(sensors, forward, subject, subjects_dir, trans)
        atlas = Atlas.chosen(labels, subject, head.subjects_dir)
        if forward is not None and not atlas.given:
            raise ValueError(
                "with forward, labels must be a list of mne.Label (mne.read_labels_from_annot), "
                f"got {labels!r}"
            )
        return cls(sensors, head, atlas)

    def key(self, what: str, *settings: object) -> str:
        return _cache.digest(what, self.head.key, *settings, self.atlas.key())

    def build(self) -> tuple[mne.Forward, Sequence[mne.Label]]:
        forward, own = self.head.build()
        labels = self.atlas.labels(own)
        used = {"lh": forward["src"][0]["vertno"], "rh": forward["src"][1]["vertno"]}
        if empty := [a.name for a in labels if not np.isin(a.vertices, used[a.hemi]).any()]:
            raise ValueError(
                f"labels {listing(empty)} hold no source: leave them out, or use a coarser atlas"
            )
        return forward, labels
