"""Synthetic labelled cohorts for the tests of statistics and figures."""

import numpy as np
import pandas as pd
import xarray as xr

TEN_TWENTY = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz".split()  # noqa: SIM905


def cohort(sizes=(12, 14), nodes=TEN_TWENTY[:6], bands=("theta", "alpha"), sign=1, seed=0):
    """Null matrices (subject, band, node, node), whose edges share a factor, and the groups."""
    rng = np.random.default_rng(seed)
    shape = (sum(sizes), len(bands), len(nodes), len(nodes))
    upper = np.triu(rng.normal(5, 1, shape) + rng.normal(0, 0.5, (*shape[:2], 1, 1)), 1)
    subjects = [f"sub-{i}" for i in range(shape[0])]
    coords = {"subject": subjects, "band": list(bands), "node_from": nodes, "node_to": nodes}
    w = xr.DataArray(upper + sign * upper.swapaxes(-1, -2), coords, name="pli")
    return w, pd.Series(np.repeat(list("ABCD")[: len(sizes)], sizes), subjects)


def put(w, subjects, i, j, values, sign=1):
    """Set one edge of some subjects, in every band."""
    w.values[subjects, :, i, j] = values
    w.values[subjects, :, j, i] = sign * w.values[subjects, :, i, j]


def edge(w, row):
    """The subjects' values of the edge that a row of a table names."""
    return w.sel(band=row.band, node_from=row.node_from, node_to=row.node_to).to_series()


def spectra(sizes=(12, 14), seed=0):
    """Smooth null spectra (subject, freq), with 48.5-51.5 Hz flagged, and the groups."""
    w, groups = cohort(sizes)
    freq = np.arange(1.5, 70, 0.5)
    noise = np.random.default_rng(seed).normal(size=(len(groups), len(freq) + 2))
    coords = {"subject": w.subject, "freq": freq, "line": ("freq", abs(freq - 50) <= 1.5)}
    smooth = noise[:, 2:] + noise[:, 1:-1] + noise[:, :-2]
    return xr.DataArray(smooth, coords, ("subject", "freq"), name="pli"), groups
