"""Rank tests between conditions that were all measured on the same subjects."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from cophase import _features as fam
from cophase._base import NotEnoughData
from cophase._features import Levels, Values, choose_levels, labelled
from cophase.stats._independent import has_ties
from cophase.stats._sizes import check_conditions

_MOST_COUNTED = 13  # tied changes, for which every pattern of signs is counted, as in SciPy


def conditions(data: xr.DataArray | xr.Dataset, within: str, levels: Levels) -> list[Any]:
    """The levels of ``within`` that are compared."""
    if within not in data.dims or within == "subject":
        others = [dim for dim in data.dims if dim != "subject"]
        raise ValueError(f"within={within!r} must be one of the dimensions {others}")
    found = data[within].values.tolist()
    chosen = choose_levels(found, levels)
    if len(chosen) < 2 or len(set(found)) < len(found) or data.sizes["subject"] < 2:
        raise NotEnoughData(
            f"within={within!r} needs two distinct levels or more on two subjects or more, "
            f"got {chosen} on {data.sizes['subject']}"
        )
    return chosen


def conditions_of(
    values: Values, within: str, levels: Levels, over: fam.Over
) -> Iterator[tuple[list[Any], fam.Family, np.ndarray]]:
    """Yield the levels, each family, and its values with NaN where any condition is missing."""
    data = labelled(values)
    chosen, found = conditions(data, within, levels), data[within].values.tolist()
    data = data.isel({within: [found.index(level) for level in chosen]})
    check_conditions(data.sizes["subject"], len(chosen))
    for family in fam.families(data, over, within=within):
        x = fam.tied(fam.finite(family.x).swapaxes(0, 1)).swapaxes(0, 1)
        yield chosen, family, np.where(np.isnan(x).any(axis=1, keepdims=True), np.nan, x)


def _on_complete(x: np.ndarray, test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    x, results = fam.compacted(x), np.full((3, x.shape[-1]), np.nan)
    for subjects, features in fam.patterns(~np.isnan(x[:, 0])):
        if subjects.sum() >= 2:
            results[:, features] = test(x[subjects][..., features])
    return results


def _tied_p(change: np.ndarray) -> np.ndarray:
    """SciPy's choice of method for tied ranks depends on its version."""
    ranks = stats.rankdata(np.abs(change), axis=0)
    observed = np.abs((np.sign(change) * ranks).sum(axis=0))
    if len(ranks) > _MOST_COUNTED:
        return 2 * stats.norm.sf(observed / np.linalg.norm(ranks, axis=0))
    signs = np.array(list(product((-1.0, 1.0), repeat=len(ranks))))
    pairs = zip(ranks.T, observed, strict=True)
    return np.array([np.mean(np.abs(signs @ own) >= least) for own, least in pairs])


def _signed_rank_p(change: np.ndarray) -> np.ndarray:
    """Of changes that are not zero."""
    p, tied = np.ones(change.shape[1]), has_ties(np.abs(change))
    if tied.any():
        p[tied] = _tied_p(change[:, tied])
    if not tied.all():
        p[~tied] = stats.wilcoxon(change[:, ~tied]).pvalue
    return p


def _wilcoxon(x: np.ndarray) -> np.ndarray:
    change = fam.tied_changes(x[:, 0], x[:, 1])
    zero = change == 0
    ranks = stats.rankdata(np.abs(change), axis=0) - zero.sum(axis=0)
    up, down = (ranks * (change > 0)).sum(axis=0), (ranks * (change < 0)).sum(axis=0)
    # SciPy drops those who do not change, but counts them when it chooses its method.
    changed, p = fam.compacted(np.where(zero, np.nan, change)), np.ones(len(up))
    for subjects, features in fam.patterns(~np.isnan(changed)):
        if subjects.sum() > 1:
            p[features] = _signed_rank_p(changed[subjects][:, features])
    return np.array([up, fam.ratio(up - down, up + down), p])


def _rank_sums(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each condition's sum of centred Friedman ranks, and the sum of the ranks' variances."""
    k = x.shape[1]
    ranks = stats.rankdata(x, axis=1) - (k + 1) / 2
    return np.nansum(ranks, axis=0), np.nansum(ranks**2, axis=(0, 1)) / (k - 1)


def _friedman(x: np.ndarray) -> np.ndarray:
    n, k, _ = x.shape
    sums, variance = _rank_sums(x)
    chi2 = fam.ratio((sums**2).sum(axis=0), variance)
    return np.array([chi2, chi2 / (n * (k - 1)), stats.chi2.sf(chi2, k - 1)])


def _dunn(x: np.ndarray) -> dict[tuple[int, int], fam.Columns]:
    k, n = x.shape[1], (~np.isnan(x[:, 0])).sum(axis=0)
    sums, variance = _rank_sums(x)
    pairs = {}
    for a, b in combinations(range(k), 2):
        z = np.where(n >= 2, fam.ratio(sums[b] - sums[a], np.sqrt(2 * variance)), np.nan)
        effect = fam.ratio(np.nansum(np.sign(x[:, b] - x[:, a]), axis=0), n, np.nan)
        p = 2 * stats.norm.sf(np.abs(z))
        pairs[a, b] = fam.outcome("Dunn", np.array([z, effect, p]))
        pairs[a, b]["p_bonferroni"] = np.minimum(p * k * (k - 1) / 2, 1)
    return pairs


def _describe(levels: list[Any], x: np.ndarray) -> fam.Columns:
    return fam.describe(levels, list(x.swapaxes(0, 1)))


def repeated(
    values: Values, within: str, *, levels: Levels = None, over: fam.Over = None
) -> pd.DataFrame:
    """Compare conditions within subjects: Wilcoxon's signed ranks for two, Friedman for more.

    ``within`` is the dimension that holds the conditions, such as ``"session"``; for the columns of
    a DataFrame it is ``"variable"``. A subject who lacks a condition is left out of that feature.
    The other arguments and the columns are those of `compare`. For Wilcoxon, ``statistic`` is the
    rank sum W+ of the rises and ``effect`` is ``(W+ - W-) / (W+ + W-)``; zero differences are
    dropped. For Friedman they are chi-square and Kendall's W.
    """
    tables = []
    for chosen, family, x in conditions_of(values, within, levels, over):
        name, test = ("Wilcoxon", _wilcoxon) if len(chosen) == 2 else ("Friedman", _friedman)
        columns = fam.contrast(chosen) | _describe(chosen, x)
        tables.append(
            fam.corrected(family.table(columns | fam.outcome(name, _on_complete(x, test))))
        )
    return fam.joined(tables)


def repeated_pairs(
    values: Values, within: str, *, levels: Levels = None, over: fam.Over = None
) -> pd.DataFrame:
    """Follow Friedman with Dunn's test of each pair of conditions, on the Friedman ranks.

    For k conditions and n subjects, ``statistic`` is ``z = (R_b - R_a) / sqrt(k (k + 1) / (6 n))``
    on mean ranks, corrected for ties. ``effect`` is the share of subjects who rise less the share
    who fall. ``p_bonferroni`` is corrected over a feature's pairs, and ``p_fdr`` over a family's
    features and pairs. The arguments are those of `repeated`.
    """
    tables = []
    for chosen, family, x in conditions_of(values, within, levels, over):
        summary = _describe(chosen, x)
        pairs = [
            family.table(fam.contrast([chosen[a], chosen[b]]) | summary | columns)
            for (a, b), columns in _dunn(x).items()
        ]
        tables.append(fam.corrected(*pairs))
    return fam.joined(tables)


def window_stability(mu: Values, *, within: str = "window", alpha: float = 0.05) -> pd.DataFrame:
    """Find the shortest window whose mean connectivity differs from that of no longer window.

    ``mu`` has the dimensions ``subject`` and ``within``, whose coordinate gives the window lengths
    in seconds, such as 1, 2, 3, 5 and 10; reduce matrices with `edge_mean` first. Two lengths
    differ if Friedman's ``p`` and Dunn's ``p_bonferroni`` are both below ``alpha``.

    Returns the Friedman table of `repeated` with the column ``stable``, in seconds. If that is the
    longest window, the measure has not settled within the lengths tried.
    """
    fam.check_probability(alpha, "alpha")
    data = labelled(mu)
    if within not in data.indexes or data[within].dtype.kind not in "iuf":
        raise ValueError(
            f"within={within!r} must be a dimension labelled with window lengths in seconds; "
            f"stack with xarray.concat(results, pandas.Index([1, 2, 3], name={within!r}))"
        )
    tables = []
    for lengths, family, x in conditions_of(data.sortby(within), within, None, None):
        friedman = fam.outcome("Friedman", _on_complete(x, _friedman))
        differs = np.zeros(x.shape[1:], dtype=bool)
        for (shorter, _), columns in _dunn(x).items():
            differs[shorter] |= (columns["p_bonferroni"] < alpha) & (friedman["p"] < alpha)
        stable = np.where(np.isnan(friedman["p"]), np.nan, np.take(lengths, differs.argmin(axis=0)))
        table = fam.corrected(family.table(_describe(lengths, x) | friedman))
        tables.append(table.assign(stable=stable))
    return fam.joined(tables)
