"""mne-connectivity's bivariate methods from the core's measures, across epochs or over time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cophase import _core, _engine


def core_kinds(methods: list[str]) -> dict[str, _core.Kind]:
    """What the core must compute, by method. It gives ``cohy`` as two real parts."""
    computed = [*methods, "imcoh"] if "cohy" in methods else methods
    return {method: _core.Kind.__members__[_engine.METHODS[method]] for method in computed}


def by_method(methods: list[str], values: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """From an array for each of the methods' `core_kinds`."""
    found = dict(zip(core_kinds(methods), values, strict=True))
    if "cohy" in found:
        found["cohy"] = found["cohy"] + 1j * found["imcoh"]
    return {method: found[method] for method in methods}


def phase_slopes(cohy: np.ndarray, inside: list[np.ndarray], axis: int) -> np.ndarray:
    """The frequencies on ``axis`` become bands, each of the bins that ``inside`` marks."""
    each = (np.moveaxis(cohy, axis, 0)[own] for own in inside)
    return np.stack([(c[:-1].conj() * c[1:]).imag.sum(axis=0) for c in each], axis)
