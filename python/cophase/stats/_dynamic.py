"""Summaries of dynamic connectivity over regions and subjects."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from cophase import _features as fam
from cophase._eeg import Regions, among_all, members, node_mean, per_region_pair, region_means
from cophase._features import Column, Levels, Values, labelled, optional_grouping
from cophase.stats._correlation import correlate


def _any_survives(p: np.ndarray, alpha: float) -> np.ndarray:
    """Whether Benjamini-Hochberg rejects any of the p on the last axis; NaN if there are none."""
    m = (~np.isnan(p)).sum(axis=-1, keepdims=True)
    survives = np.sort(p, axis=-1) * m <= alpha * np.arange(1, p.shape[-1] + 1)
    return np.where(m[..., 0] > 0, survives.any(axis=-1), np.nan)


def region_summary(
    result: xr.Dataset, *, regions: Regions = None, alpha: float = 0.05, p: str | None = None
) -> xr.Dataset:
    """Reduce a result of `cophase.dynamic`, of one subject or of a cohort, to pairs of regions.

    Returns a Dataset with dimensions ``(..., region_from, region_to)``. ``mu`` and ``kappa`` are
    means over each pair's edges. ``dynamic`` is 1 if any of these edges survives Benjamini-Hochberg
    at ``alpha`` within the pair, 0 if none does, and NaN if the pair has no tested edge. See
    `cophase.graph.region_means` for ``regions``.

    ``p`` names the variable of p-values. By default it is ``"p_rank"``, with which a stationary
    signal is called dynamic at the rate ``alpha`` or less. The paper's rule is ``p="p"``, the
    normal tail, which gives up to three times as many false alarms.
    """
    fam.check_probability(alpha, "alpha")
    came = list(result.data_vars) if isinstance(result, xr.Dataset) else []
    p = p or ("p_rank" if "p_rank" in came else "p")
    if not {"mu", "kappa", p} <= set(came):
        raise ValueError(
            f"result needs the variables mu, kappa and {p}, got {came}; "
            "pass what cophase.dynamic returns"
        )
    w = among_all(result[p])
    names = w[w.dims[-1]].values
    found = members(names.tolist(), regions)
    flags = np.empty((*w.shape[:-2], len(found), len(found)))
    for a, rows in enumerate(found.values()):
        for b, columns in enumerate(found.values()):
            joins = np.zeros(w.shape[-2:], dtype=bool)
            joins[np.ix_(rows, columns)] = True
            flags[..., a, b] = _any_survives(w.values[..., np.triu(joins | joins.T, 1)], alpha)
    present = {region: names[nodes].tolist() for region, nodes in found.items()}
    summary = {name: region_means(result[name], present) for name in ("mu", "kappa")}
    return xr.Dataset(summary | {"dynamic": per_region_pair(w, flags, list(found))})


def prevalence(
    flags: Values, groups: Column | None = None, *, levels: Levels = None
) -> pd.DataFrame:
    """Count the subjects in whom a flag is set, such as ``region_summary(...)["dynamic"]``.

    ``flags`` holds 0, 1 or NaN. Returns a row per feature and ``group`` with ``n`` (the subjects
    without NaN), ``count`` and ``percent``.
    """
    data = labelled(flags)
    who, tables = optional_grouping(groups, data, levels), []
    for family in fam.families(data, None):
        others = family.x[~np.isin(family.x, (0, 1)) & ~np.isnan(family.x)]
        if others.size:
            raise ValueError(
                f"flags must be 0, 1 or NaN, got {others[0]:g}; pass summary['dynamic'] alone"
            )
        for level, x in zip(who.levels, who.split(family.x), strict=True):
            n, count = (~np.isnan(x)).sum(axis=0), (x == 1).sum(axis=0)
            percent = fam.ratio(100 * count, n, np.nan)
            tables.append(
                family.table({"group": level, "n": n, "count": count, "percent": percent})
            )
    return fam.joined(tables)


def power_correlation(
    kappa: xr.DataArray,
    power: xr.DataArray,
    groups: Column | None = None,
    *,
    levels: Levels = None,
) -> pd.DataFrame:
    """Spearman's rho, across subjects, of a channel's mean kappa with its relative power.

    ``kappa`` is ``(subject, band, node_from, node_to)``, and ``power`` is ``(subject, band, node)``
    from `cophase.relative_power`. Returns the table of `correlate`: a row per band, node and group,
    with ``p_fdr`` over the nodes.
    """
    return correlate(node_mean(kappa), power, groups=groups, levels=levels)
