"""RAP-MUSIC (Mosher and Leahy 1999): the free dipoles whose fields best span some patterns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_LOST = 1e-8  # of a dipole's power: what is left of a direction that is projected out


class FittedDipoles(NamedTuple):
    places: list[int]
    fields: np.ndarray
    """``(dipole, channel)``."""
    fits: np.ndarray
    """The share of each field that lies in the patterns' span, beyond the fields before it."""


def _best(gain: np.ndarray, span: np.ndarray, least: np.ndarray) -> tuple[int, np.ndarray, float]:
    """The dipole and moment whose field lies most within an orthonormal span, and that share."""
    power, directions = np.linalg.eigh(gain @ gain.mT)
    to_unit = directions * ((power > least) / np.sqrt(np.maximum(power, least)))[:, None]
    within = to_unit.mT @ (gain @ span)
    shares, moments = np.linalg.eigh(within @ within.mT)
    best = int(shares[:, -1].argmax())
    return best, to_unit[best] @ moments[best, :, -1], shares[best, -1]


def rap_music(gain: np.ndarray, patterns: np.ndarray) -> FittedDipoles:
    """A dipole for each column of ``patterns``. ``gain`` is ``(dipole, direction, channel)``."""
    span, count = np.linalg.qr(patterns)[0], patterns.shape[1]
    least = _LOST * np.sum(gain**2, axis=(1, 2))[:, None]
    places, fits, fields = [], [], np.empty((0, len(patterns)))
    for found in range(count):
        explained = np.linalg.qr(fields.T)[0]
        outside = np.eye(len(patterns)) - explained @ explained.T
        rest = np.linalg.svd(outside @ span, full_matrices=False)[0][:, : count - found]
        place, moment, share = _best(gain @ outside, rest, least)
        places.append(place)
        fits.append(share)
        fields = np.vstack([fields, moment @ gain[place]])
    return FittedDipoles(places, fields, np.array(fits))
