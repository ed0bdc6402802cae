"""The template's lead field, for the simulator."""

from __future__ import annotations

import mne
import numpy as np

from cophase.source import _cache, _heads
from cophase.source._sensors import Sensors


def template_lead_field(info: mne.Info) -> tuple[np.ndarray, np.ndarray]:
    """The gain (channel, dipole) of the dipoles normal to the cortex, and each one's region."""
    sensors = Sensors(info, None)
    head = _heads.choose(sensors, None, None, None, "fsaverage")

    def compute() -> _cache.Arrays:
        free, labels = head.build()
        forward = mne.convert_forward_solution(free, force_fixed=True)
        left, right = (hemi["vertno"] for hemi in forward["src"])
        columns = [
            np.flatnonzero(np.isin(left, label.vertices))
            if label.hemi == "lh"
            else np.flatnonzero(np.isin(right, label.vertices)) + len(left)
            for label in labels
        ]
        return {
            "gain": forward["sol"]["data"][:, np.concatenate(columns)],
            "regions": np.repeat([label.name for label in labels], [len(c) for c in columns]),
        }

    stored = _cache.cached(_cache.digest("lead field", head.key), compute)
    return stored["gain"][np.argsort(sensors.rows)].astype(float), stored["regions"]
