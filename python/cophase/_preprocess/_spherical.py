"""MNE's current source density and REST as weights, which recordings of one montage share."""

from __future__ import annotations

from functools import lru_cache

import mne
import numpy as np

from cophase import _eeg

Places = tuple[tuple[float, ...], ...]  # (electrode, 3), in metres in the head frame
Sphere = tuple[float, ...]  # x, y, z and the radius

_KEPT = 32  # montages
_RADII = (0.04, 0.2)  # metres, of any head
# REST's sources lie on a shell just under the skull. A grid through the brain is no more exact,
# and passes two or three times as much of the electrodes' own noise with 64 or 128 of them.
_DIPOLES, _SHELL = 600, 0.869  # places, and their share of the head's radius


def _identity(places: Places) -> mne.EvokedArray:
    """What a linear step makes of this recording is its matrix."""
    names = [str(i) for i in range(len(places))]
    by_name = dict(zip(names, np.array(places), strict=True))
    info = mne.create_info(names, 1, "eeg")
    info.set_montage(mne.channels.make_dig_montage(by_name, coord_frame="head"))
    return mne.EvokedArray(np.eye(len(names)), info)


@lru_cache(_KEPT)
def fitted_sphere(places: Places) -> Sphere | None:
    """None if the electrodes lie in a plane, or on nothing of the size of a head."""
    if _eeg.centre_of(np.array(places)) is None:
        return None
    with mne.use_log_level("error"):
        try:
            radius, centre, _ = mne.bem.fit_sphere_to_headshape(_identity(places).info)
        except ValueError:  # all are on the face, which the fit leaves out
            return None
    return (*centre.tolist(), float(radius)) if _RADII[0] < radius < _RADII[1] else None


@lru_cache(_KEPT)
def csd_matrix(places: Places, sphere: Sphere) -> np.ndarray:
    """From potentials in V, against any reference, to their surface Laplacian in V/m²."""
    with mne.use_log_level("error"):
        csd = mne.preprocessing.compute_current_source_density(_identity(places), sphere)
    return np.asarray(csd.data)


def _spiral(n: int) -> np.ndarray:
    """Points spread evenly over the unit sphere, each turned by the golden angle."""
    z, angle = np.linspace(-1, 1, n), np.pi * (3 - np.sqrt(5)) * np.arange(n)
    across = np.sqrt(1 - z**2)
    return np.column_stack([across * np.cos(angle), across * np.sin(angle), z])


@lru_cache(_KEPT)
def rest_weights(places: Places, sphere: Sphere) -> np.ndarray:
    """The sum of the channels with these weights, added to each, refers them to infinity."""
    *centre, radius = sphere
    outward = _spiral(_DIPOLES)
    with mne.use_log_level("error"):
        unit, head = _identity(places), mne.make_sphere_model(centre, radius)
        shell = {"rr": centre + _SHELL * radius * outward, "nn": outward}
        dipoles = mne.setup_volume_source_space(pos=shell)
        forward = mne.make_forward_solution(unit.info, None, dipoles, head)
        matrix = unit.set_eeg_reference("REST", forward=forward).data
    return np.asarray(matrix[0] - np.eye(len(places))[0])
