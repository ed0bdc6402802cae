"""Bands that follow each recording's own alpha peak."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cophase._engine._bands import BANDS, INDIVIDUAL, Bands, named_bands

ALPHA_RANGE = (6, 14)  # Hz: where the peak is looked for
USUAL_PEAK = 10.0  # Hz: the peak that the default bands are made for
MOVING_EDGES = (4.0, 13.0)  # Hz: the edges in this range follow the peak


class IndividualBands(dict[str, tuple[float, float]]):
    """The edges that hold for the usual peak, and for a recording that has none."""


def around_peak(bands: Bands, peak: float) -> dict[str, tuple[float, float]]:
    """NaN stands for no peak."""

    def moved(edge: float) -> float:
        follows = MOVING_EDGES[0] <= edge <= MOVING_EDGES[1] and not math.isnan(peak)
        return edge * peak / USUAL_PEAK if follows else edge

    return {name: (moved(low), moved(high)) for name, (low, high) in bands.items()}


def individual(bands: Bands | None) -> IndividualBands:
    """Refused unless some edge moves, and no peak can turn a band round."""
    if bands is None or around_peak(bands, ALPHA_RANGE[0]) == dict(bands):
        raise ValueError(
            "individual bands need a band with an edge between {:g} and {:g} Hz, since only those "
            "follow the alpha peak".format(*MOVING_EDGES)
        )
    for peak in ALPHA_RANGE:
        for name, (low, high) in around_peak(bands, peak).items():
            if low >= high:
                raise ValueError(
                    f"band {name} cannot be individual: a peak at {peak:g} Hz would move one of "
                    f"its edges past the other ({low:g} to {high:g} Hz)"
                )
    return IndividualBands(bands)


def fixed_or_individual(asked: Any) -> Bands | None:
    """`named_bands`, which may also have the word ``individual``, or that key set to True."""
    words = [asked] if isinstance(asked, str) else asked
    if isinstance(words, IndividualBands):
        return words
    if isinstance(words, Mapping) and isinstance(words.get(INDIVIDUAL), bool):
        rest = named_bands({k: band for k, band in words.items() if k != INDIVIDUAL} or BANDS)
        return individual(rest) if words[INDIVIDUAL] else rest
    if isinstance(words, Sequence) and any(isinstance(w, str) and w == INDIVIDUAL for w in words):
        return individual(named_bands([word for word in words if word != INDIVIDUAL] or BANDS))
    return named_bands(asked)
