"""The subjects' spectra side by side, and the filters that shaped them."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from cophase._base import warn
from cophase._engine import BIN_SLACK
from cophase.study._cohort.align import Alignment, taken

MOSTLY = 0.5  # of a band: with more outside the pass band, nothing is drawn from it
SLIVER = 0.05  # of a band: so little of it may lie where two sides' filters differ
_NOTED_HZ = 1  # spectra that end closer together than this differ only by their last bins


def filter_edge(result: xr.Dataset, side: str) -> float:
    """Its edge in Hz; 0 or infinity if there is none."""
    edge = result.attrs[side]
    return {"highpass": 0.0, "lowpass": np.inf}[side] if isinstance(edge, str) else float(edge)


def relative_power(aligned: Alignment) -> xr.DataArray:
    """Relative power, of a total that ends where the lowest sampling rate makes it end."""
    ends = [r["spectrum_freq"].values[-2:] @ [-1, 2] for r in aligned.found.values()]
    if np.ptp(ends) > _NOTED_HZ:
        warn(
            f"relative power is a share of the power below {min(ends):.3g} Hz, which all have",
            "unequal-bands",
        )
    shares = []
    for who, result in aligned.found.items():
        freq = result["spectrum_freq"].values + BIN_SLACK
        power = taken(result.variables["spectrum"].values, {0: aligned.node_places[who]})
        edges = np.array([result.variables[edge].values for edge in ("fmin", "fmax")]).T
        edges = taken(edges, {0: aligned.band_places[who]})
        parts = [power[:, (low <= freq) & (freq < high)].sum(1) for low, high in edges]
        share = np.array(parts) / power[:, freq < min(ends)].sum(1)
        shares.append(np.where(aligned.band_places[who][:, None] < 0, np.nan, share))
    dims = ("subject", "band", "node")
    return xr.DataArray(np.array(shares), aligned.coords(dims), dims, "relative_power")


def mean_spectra(aligned: Alignment) -> pd.DataFrame:
    """Each subject's mean over nodes, per hertz, at the frequencies of the coarsest spectrum."""
    each = {
        who: (r["spectrum_freq"].values, r["spectrum"].values) for who, r in aligned.found.items()
    }
    top = min(freq[-1] for freq, _ in each.values())
    shared = min((freq[freq <= top] for freq, _ in each.values()), key=len)
    rows = np.array(
        [np.interp(shared, freq, np.nanmean(power, 0)) for freq, power in each.values()]
    )
    rows /= rows.sum(axis=1, keepdims=True) * (np.ptp(shared[:2]) or 1)
    return pd.DataFrame(rows, pd.Index(list(each), name="subject"), shared)
