"""Positions of electrodes, from the frame and unit that BIDS states into MNE's head frame."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import mne
import numpy as np

from cophase._base import warn
from cophase._eeg import HEAD_CENTRE, Recording, centre_of, standard_positions

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_RADII = (0.04, 0.2)  # metres, of any head
_USUAL_RADIUS = 0.095  # metres, for positions on a sphere without a unit
_NOSE_ALONG_X = re.compile("ctf|4dbti|kityokogawa|eeglab", re.IGNORECASE)  # and y to the left
_FEWEST_NAMED = 4  # standard names, which fix a rotation with one to spare


def _landmarks(fields: Mapping[str, Any]) -> np.ndarray | None:
    """Nasion, left ear and right ear, if they are in the electrodes' frame and unit."""
    for key in ("System", "Units"):
        own = fields.get(f"EEGCoordinate{key}")
        if fields.get(f"AnatomicalLandmarkCoordinate{key}", own) != own:
            return None
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        stated = {k.upper()[:3]: v for k, v in fields["AnatomicalLandmarkCoordinates"].items()}
        points = np.array([stated[key] for key in ("NAS", "LPA", "RPA")], float).reshape(3, 3)
        if np.linalg.norm(np.cross(*(points[1:] - points[0]))) > 0:
            return points
    return None


def in_head_frame(
    names: list[str], xyz: np.ndarray, centre: np.ndarray, fields: Mapping[str, Any]
) -> np.ndarray:
    from scipy.spatial.transform import Rotation

    radius = np.median(np.linalg.norm(xyz - centre, axis=1))
    units = [_METRES.get(str(fields.get("EEGCoordinateUnits")).lower(), 0), *_METRES.values()]
    unit = next((u for u in units if _RADII[0] < u * radius < _RADII[1]), 0)
    if (landmarks := _landmarks(fields)) is not None:
        to_head = mne.transforms.get_ras_to_neuromag_trans(*landmarks)
        return np.asarray(
            mne.transforms.apply_trans(to_head, xyz) * (unit or _USUAL_RADIUS / radius)
        )
    system = str(fields.get("EEGCoordinateSystem"))
    if unit and system.lower() in ("captrak", "elektaneuromag", "neuromagelektamegin"):
        return xyz * unit
    around = (xyz - centre) * (unit or _USUAL_RADIUS / radius)
    standard = standard_positions(names)
    if (named := np.isfinite(standard[:, 0])).sum() >= _FEWEST_NAMED:
        ours, theirs = (p[named].mean(axis=0) for p in (around, standard))
        turn = Rotation.align_vectors(standard[named] - theirs, around[named] - ours)[0]
        return np.asarray(turn.apply(around - ours) + theirs)
    if _NOSE_ALONG_X.match(system):
        around = around[:, [1, 0, 2]] * (-1, 1, 1)
    return np.asarray(around + HEAD_CENTRE)


def place_electrodes(
    rec: Recording, places: Mapping[str, Sequence[float]], fields: Mapping[str, Any], source: str
) -> None:
    """Give the EEG channels these positions; ``fields`` are those of coordsystem.json."""
    types = dict(zip(rec.ch_names, rec.get_channel_types(), strict=True))
    names = [name for name, xyz in places.items() if types.get(name) == "eeg" and any(xyz)]
    # Beside MEG, the file's own positions share the frame of its head coils.
    if not names or (rec.info["dig"] and {"mag", "grad"} & set(types.values())):
        return
    xyz = np.array([places[name] for name in names])
    if (centre := centre_of(xyz)) is None:
        warn(
            f"the positions in {source} are too few or lie in a plane, and are not used",
            "unusable-positions",
        )
        return
    placed = dict(zip(names, in_head_frame(names, xyz, np.array(centre), fields), strict=True))
    montage = mne.channels.make_dig_montage(placed, coord_frame="head")
    rec.set_montage(montage, on_missing="ignore", verbose="error")
