"""95% intervals for the effects of the rank tests: percentiles of the effects of resamples.

The functions give ``(row, 2)``, for the rows of the test's own table.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import xarray as xr

from cophase import _features as fam
from cophase._base import FEWEST_DRAWS
from cophase._features import Column, Groups, Levels, Values, grouping, labelled
from cophase.stats import _resampling as resampling
from cophase.stats._linear import Covariates, Design, covariates_by_name, design
from cophase.stats._repeated import conditions_of

_TAILS = (0.025, 0.975)


def _without_bias(vectors: np.ndarray) -> np.ndarray:
    """For each resample, the true length at which its error would give the observed length.

    An error across the vector always lengthens it, so the plain lengths never come down to 0.
    """
    length = np.linalg.norm(vectors[:, 0])
    errors = vectors[:, 1:] - vectors[:, :1]
    direction = vectors[:, 0] if length else errors[:, 0]
    along = (fam.ratio(direction, np.linalg.norm(direction))[:, None] * errors).sum(axis=0)
    across = (errors**2).sum(axis=0) - along**2
    return np.clip(np.sqrt(np.maximum(length**2 - across, 0)) + along, 0, 1)


def _interval(effects: np.ndarray) -> tuple[float, float]:
    """``effects`` are those of the sample and then of its resamples. It holds the sample's."""
    if effects.ndim == 1:
        observed, others = effects[0], effects[1:]
    else:
        observed, others = min((effects[:, 0] ** 2).sum(), 1), _without_bias(effects) ** 2
    low, high = np.quantile(others, _TAILS)
    return min(low, observed), max(high, observed)


def _by_label(data: xr.DataArray | xr.Dataset) -> xr.DataArray | xr.Dataset:
    """People are drawn in the order of their labels, so their order in the data is immaterial."""
    return data.isel(subject=np.argsort(list(map(str, data["subject"].values)), kind="stable"))


def _of_groups(x: np.ndarray, who: Groups | Design, seed: int) -> np.ndarray:
    plan, groups = (who, who.groups) if isinstance(who, Design) else (None, who)
    x = fam.finite(x[plan.used]) if plan else x
    found = np.full((x.shape[1], 2), np.nan)
    for subjects, features in fam.patterns(~np.isnan(x)):
        members = [
            np.flatnonzero(subjects & (groups.codes == c)) for c in range(len(groups.levels))
        ]
        if min(map(len, members)) < 2:
            continue
        # The order of the levels only turns the interval round.
        turned = len(members) == 2 and members[0][0] > members[1][0]
        members.sort(key=min)
        rows, sizes = np.concatenate(members), tuple(map(len, members))
        effects: Callable[[np.ndarray], np.ndarray]
        if plan is None:
            effects = partial(resampling.group_effects, sizes=sizes, seed=seed)
        elif bases := plan.bases(subjects):
            covariates = bases[0][np.searchsorted(np.flatnonzero(subjects), rows)]
            effects = resampling.Adjustment(covariates, sizes, seed).effects
        else:
            continue
        own = np.array([_interval(effects(x[rows, feature])) for feature in features])
        found[features] = 0 - own[:, ::-1] if turned else own
    return found


def group_intervals(
    values: Values,
    groups: Column,
    covariates: Covariates = None,
    *,
    levels: Levels = None,
    pairs: bool = False,
    seed: int = 0,
) -> np.ndarray:
    """For `compare`, or for `compare_pairs`. Groups and covariates are labelled by subject."""
    data = _by_label(labelled(values))
    chosen = grouping(groups, data, levels).levels
    sets = list(combinations(chosen, 2)) if pairs else [tuple(chosen)]
    each = [
        design(data, groups, own, covariates, FEWEST_DRAWS, seed, False)
        if covariates_by_name(covariates)
        else grouping(groups, data, own)
        for own in sets
    ]
    families = fam.families(data, None)
    return np.vstack([_of_groups(family.x, who, seed) for family in families for who in each])


def _of_conditions(x: np.ndarray, effects: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """``x`` is (person, condition, feature)."""
    found = np.full((x.shape[-1], 2), np.nan)
    for feature, own in enumerate(np.moveaxis(x, -1, 0)):
        if len(complete := own[~np.isnan(own[:, 0])]) >= 2:
            found[feature] = _interval(effects(complete))
    return found


def condition_intervals(
    values: Values, within: str, *, pairs: bool = False, seed: int = 0
) -> np.ndarray:
    """For `repeated`, or for `repeated_pairs`."""

    def signed_ranks(x: np.ndarray) -> np.ndarray:
        return resampling.signed_rank_effects(fam.tied_changes(x[:, :1], x[:, 1:])[:, 0], seed)

    def signs(x: np.ndarray) -> np.ndarray:
        return resampling.sign_effects(x[:, 1] - x[:, 0], seed)

    found = []
    for levels, _, x in conditions_of(_by_label(labelled(values)), within, None, None):
        if pairs:
            found += [
                _of_conditions(x[:, two], signs) for two in combinations(range(len(levels)), 2)
            ]
        elif len(levels) == 2:
            found.append(_of_conditions(x, signed_ranks))
        else:
            found.append(_of_conditions(x, partial(resampling.concordance_effects, seed=seed)))
    return np.vstack(found)
