"""Two sets of values of the same subjects, side by side."""

from __future__ import annotations

import numpy as np
import xarray as xr

from cophase._base import listing, warn
from cophase._eeg import edge_mean, measures, pair_dims
from cophase._features._subjects import labelled, unique_subjects

SIDE = "_side"


def side_by_side(x: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    """Stack two arrays of the same dimensions, on the labels that they share."""
    if set(x.dims) != set(y.dims) or pair_dims(x):
        raise ValueError(
            f"the two sides have the dimensions {x.dims} and {y.dims}; they must be the same, "
            "with matrices reduced first, for example by edge_mean"
        )
    for dim in set(x.indexes) & set(y.indexes):
        ours, theirs = x.indexes[dim], unique_subjects(y.indexes[dim], "other")
        if not ours.isin(theirs).any():
            raise ValueError(
                f"the two sides share no {dim}: {listing(ours)} against {listing(theirs)}"
            )
        if not ours.isin(theirs).all():
            lacking = listing(ours[~ours.isin(theirs)])
            warn(f"left out, since one side lacks this {dim}: {lacking}", "unmatched-values")
    x, y = xr.align(x, y.transpose(*x.dims), join="left")
    return x.expand_dims({SIDE: 2}).copy(data=np.stack([x.values, y.values]))


def paired_means(
    sensor: xr.Dataset | xr.DataArray, source: xr.Dataset | xr.DataArray
) -> xr.Dataset:
    """The edge means of the measures that both levels have, stacked as (sensor, source)."""
    ours, theirs = (measures(edge_mean(labelled(level))) for level in (sensor, source))
    shared = [name for name in ours if name in theirs]
    if not shared:
        raise ValueError(
            f"sensor has {listing(ours)} and source has {listing(theirs)}: no shared measure"
        )
    return xr.Dataset({name: side_by_side(ours[name], theirs[name]) for name in shared})
