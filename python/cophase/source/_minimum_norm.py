"""MNE's minimum-norm methods. They are linear: what one makes of the identity is its matrix."""

from __future__ import annotations

import mne
import numpy as np

from cophase.source import _cache
from cophase.source._lead_field import dipoles_of, places_in_mri
from cophase.source._model import Model

METHODS = {"sloreta": ("sLORETA", None), "wmne": ("MNE", 0.8), "eloreta": ("eLORETA", None)}
"""MNE's name of each, and the exponent of its weighting by depth."""


def _of_identity(
    model: Model, forward: mne.Forward, method: str, snr: float, *, free: bool
) -> tuple[mne.SourceEstimate, mne.SourceSpaces]:
    info, (name, depth) = model.sensors.info(), METHODS[method]
    if (depth or free) and mne.forward.is_fixed_orient(forward):
        why = "components come from all directions" if free else "method='wmne' weights by depth"
        raise ValueError(
            f"{why}, for which forward needs free orientations: give it as "
            "mne.make_forward_solution returns it"
        )
    inverse = mne.minimum_norm.make_inverse_operator(
        info, forward, mne.make_ad_hoc_cov(info), loose=float(free), fixed=not free, depth=depth
    )
    identity = mne.EvokedArray(np.eye(info["nchan"], len(model.sensors.rows)), info)
    sources = mne.minimum_norm.apply_inverse(
        identity, inverse, 1 / snr**2, name, "vector" if free else None
    )
    return sources, inverse["src"]


def mean_filters(model: Model, method: str, snr: float) -> _cache.Arrays:
    """The ``matrix`` that gives each region's mean, and the regions' ``names`` and ``centres``."""

    def compute() -> _cache.Arrays:
        forward, labels = model.build()
        sources, cortex = _of_identity(model, forward, method, snr, free=False)
        places = mne.SourceEstimate(places_in_mri(forward), sources.vertices, 0, 1)
        return {
            "matrix": mne.extract_label_time_course(sources, [*labels], cortex, mode="mean_flip"),
            "centres": mne.extract_label_time_course(places, [*labels], cortex, mode="mean"),
            "names": np.array([label.name for label in labels]),
        }

    return _cache.cached(model.key("regions", method, float(snr)), compute)


def free_filters(model: Model, method: str, snr: float) -> _cache.Arrays:
    """For the stacked filters W of each region's free dipoles: ``W'W``, and their flipped sum."""

    def compute() -> _cache.Arrays:
        forward, labels = model.build()
        sources, cortex = _of_identity(model, forward, method, snr, free=True)
        normal = sources.project("normal", cortex)[0].data
        each = dipoles_of(labels, cortex)
        stacks = (sources.data[own].reshape(3 * len(own), -1) for own in each)
        flips = (mne.label_sign_flip(label, cortex) for label in labels)
        return {
            "grams": np.array([w.T @ w for w in stacks]),
            "sums": np.array([flip @ normal[own] for flip, own in zip(flips, each, strict=True)]),
        }

    return _cache.kept(model.key("free filters", method, float(snr)), compute)
