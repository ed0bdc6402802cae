"""The bands of one recording: around its alpha peak, or only those that a variant needs."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from cophase import _engine
from cophase._engine import Bands
from cophase.study._compute.capture import captured
from cophase.study._compute.pipeline import Pipeline

PEAK = "alpha_peak"


def _fitted(bands: Bands | None, sfreq: float) -> dict[str, tuple[float, float]]:
    with captured():  # the networks give the same warnings
        names, edges = _engine.fit_bands(bands, sfreq)
    return {name: (band.fmin, band.fmax) for name, band in zip(names, edges, strict=True)}


def _as_coords(bands: Bands, names: Any, start: str = "") -> dict[str, Any]:
    low, high = np.array([bands[name] for name in names]).T
    units = {"units": "Hz"}
    return {f"{start}fmin": ("band", low, units), f"{start}fmax": ("band", high, units)}


def usual_edge(result: xr.Dataset, edge: str) -> np.ndarray:
    """``fmin`` or ``fmax`` of each band, before the alpha peak moved it. Subjects align by it."""
    return np.asarray(result.variables.get(f"usual_{edge}", result.variables[edge]).values)


@dataclass(frozen=True)
class OwnBands:
    usual: Bands | None
    peak: float | None
    """None unless the bands are individual, and NaN if the recording has no peak."""
    own: Bands | None
    measured: Bands | None

    def labelled(self, result: xr.Dataset) -> xr.Dataset:
        """With all of its bands, which are NaN where they were not measured."""
        if self.measured is not self.own:
            every = _fitted(self.own, result.attrs["sfreq"])
            result = result.reindex(band=list(every)).assign_coords(_as_coords(every, every))
        if self.peak is None:
            return result
        usual = _fitted(self.usual, result.attrs["sfreq"])
        coords = _as_coords(usual, result["band"].values, "usual_")
        return result.assign_coords(coords).assign_attrs({PEAK: self.peak})


def of_recording(
    pipeline: Pipeline, rec: Any, picks: Any, sfreq: float, only: Collection[str] | None
) -> OwnBands:
    usual = own = pipeline.settings.bands
    peak = None
    if isinstance(usual, _engine.IndividualBands):
        epoch, n_threads = pipeline.settings.epoch, pipeline.n_threads
        data, rows = pipeline.of_rhythms(rec, picks)
        peak = _engine.peak_for_bands(data, picks=rows, epoch=epoch, n_threads=n_threads)
        own = _engine.around_peak(usual, peak)
    if own is None or only is None or set(own) <= set(only):
        return OwnBands(usual, peak, own, own)
    held = _fitted(own, sfreq)
    some = {name: own[name] for name in held if name in only}
    return OwnBands(usual, peak, own, some or own)
