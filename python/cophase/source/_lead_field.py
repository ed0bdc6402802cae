"""The fields of the cortex's dipoles at the sensors, region by region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from cophase.source import _cache
from cophase.source._model import Model

_SENSOR_NOISE = 0.1  # of the mean variance that the cortex gives the sensors


def dipoles_of(labels: Sequence[mne.Label], cortex: mne.SourceSpaces) -> list[np.ndarray]:
    """Each region's places among all dipoles."""
    left, right = (hemi["vertno"] for hemi in cortex)
    return [
        np.flatnonzero(np.isin(left, label.vertices))
        if label.hemi == "lh"
        else np.flatnonzero(np.isin(right, label.vertices)) + len(left)
        for label in labels
    ]


def places_in_mri(forward: mne.Forward) -> np.ndarray:
    """Of all dipoles, in metres."""
    points = np.vstack([hemi["rr"][hemi["vertno"]] for hemi in forward["src"]])
    to_mri = mne.transforms.invert_transform(forward["mri_head_t"])
    return np.asarray(mne.transforms.apply_trans(to_mri, points))


@dataclass(frozen=True)
class Dipoles:
    """Those of each region follow each other."""

    gain: np.ndarray
    """``(direction, channel, dipole)``. The last of three directions is normal to the cortex."""
    whitener: np.ndarray
    """`Sensors.whitener`, which the gain has had."""
    places: np.ndarray
    flips: np.ndarray
    """The signs that turn the normals within a region to one side."""
    starts: np.ndarray
    """Of the regions, and the end of the last."""
    names: np.ndarray

    @classmethod
    def of(cls, model: Model) -> Dipoles:
        def compute() -> _cache.Arrays:
            forward, labels = model.build()
            if mne.forward.is_fixed_orient(forward):
                raise ValueError(
                    "the dipoles must be free to turn here, for which forward needs free "
                    "orientations: give it as mne.make_forward_solution returns it"
                )
            forward = mne.convert_forward_solution(forward, surf_ori=True)
            forward = mne.pick_channels_forward(forward, model.sensors.names, ordered=True)
            each, whitener = dipoles_of(labels, forward["src"]), model.sensors.whitener()
            used, gain = np.concatenate(each), whitener @ forward["sol"]["data"]
            gain = gain.reshape(len(gain), -1, 3).transpose(2, 0, 1)[..., used]
            return {
                "gain": gain.astype(np.float32),
                "whitener": whitener,
                "places": places_in_mri(forward)[used],
                "flips": np.concatenate([mne.label_sign_flip(a, forward["src"]) for a in labels]),
                "starts": np.cumsum([0, *map(len, each)]),
                "names": np.array([label.name for label in labels]),
            }

        return cls(**_cache.kept(model.key("dipoles"), compute))

    @property
    def regions(self) -> list[slice]:
        return list(map(slice, self.starts[:-1], self.starts[1:]))

    def seen(self, eeg: bool) -> tuple[np.ndarray, np.ndarray]:
        """The gain, and the normals ``(direction, dipole)``, in the directions that sensors see.

        MEG is almost blind to one direction of each dipole.
        """
        gain = self.gain.astype(float)
        if eeg:
            return gain, np.eye(3)[:, -1:]
        directions = np.linalg.eigh(np.einsum("icd,jcd->dij", gain, gain))[1][..., 1:]
        return np.einsum("icd,dik->kcd", gain, directions), directions[:, -1].T

    def background(self) -> np.ndarray:
        """The sensors' covariance if all of the cortex is alike active. Its mean variance is 1."""
        normal = self.gain[-1].astype(float)
        cortex = normal @ normal.T
        noise = _SENSOR_NOISE * np.eye(len(cortex))
        return np.asarray((cortex / cortex.diagonal().mean() + noise) / (1 + _SENSOR_NOISE))

    def centres(self) -> np.ndarray:
        return np.add.reduceat(self.places, self.starts[:-1]) / np.diff(self.starts)[:, None]

    def region_of(self, dipole: int) -> str:
        return str(self.names[np.searchsorted(self.starts, dipole, "right") - 1])


def template_lead_field(info: mne.Info) -> tuple[np.ndarray, np.ndarray]:
    """For the simulator: the gain (channel, dipole) of normal dipoles, and each one's region."""
    model = Model.chosen(info, trans="fsaverage")

    def compute() -> _cache.Arrays:
        free, labels = model.build()
        forward = mne.convert_forward_solution(free, force_fixed=True)
        columns = dipoles_of(labels, forward["src"])
        return {
            "gain": forward["sol"]["data"][:, np.concatenate(columns)],
            "regions": np.repeat([label.name for label in labels], [len(c) for c in columns]),
        }

    stored = _cache.cached(_cache.digest("lead field", model.head.key), compute)
    return stored["gain"][np.argsort(model.sensors.rows)].astype(float), stored["regions"]
