"""A rank test between groups that allows for covariates."""

from __future__ import annotations

import numpy as np
from scipy import special, stats

from cophase import _features as fam
from cophase.stats._linear import Design

DECIMALS = 10  # of the values' range: what differs by less after the subtraction is a tie


def adjusted_ranks(plan: Design, x: np.ndarray) -> np.ndarray:
    """Ranks of the values less the covariates' part, which is fitted together with the groups."""
    ranks, values = np.full(x.shape, np.nan), fam.finite(x[plan.used])
    for subjects, features in fam.patterns(~np.isnan(values)):
        if (bases := plan.bases(subjects)) is None:
            continue
        covariates, y = bases[0], values[subjects][:, features]
        y = fam.ratio(y - y[0], np.ptp(y, axis=0))
        members = plan.groups.codes[subjects, None] == np.arange(len(plan.groups.levels))
        slopes = np.linalg.lstsq(np.hstack([covariates, members]), y)[0][: covariates.shape[1]]
        rest = y - covariates @ slopes
        rest = (rest - rest[0]).round(DECIMALS)
        ranks[np.ix_(plan.used[subjects], features)] = stats.rankdata(rest, axis=0)
    return ranks


def adjusted_test(plan: Design, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Welch's statistic of the ranks' normal scores, given the covariates, and its p-value."""
    model = plan.model(special.ndtri(ranks / (np.isfinite(ranks).sum(axis=0) + 1)))
    counts, _ = model.exceedances()
    p = (counts + 1) / len(plan.orders)
    # At the least p that permutations can give, a lone difference would fail any wide correction.
    p = np.where(counts == 0, np.minimum(p, model.columns()["p"]), p)
    return model.tested(model.observed), model.tested(p)
