"""Permutation tests that control the family-wise error: by maximum, by network, by cluster."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from cophase import _features as fam
from cophase._eeg import edge_mean
from cophase._features import Column, Levels, Values, labelled
from cophase.stats._linear import Covariates, Design, covariates_by_name, design, reached
from cophase.stats._paired import PairedDesign


def _plan(
    data: xr.DataArray | xr.Dataset,
    groups: Column | None,
    within: str | None,
    levels: Levels,
    covariates: Covariates,
    n_permutations: int,
    seed: int,
    equal_variance: bool,
) -> Design | PairedDesign:
    if within is None:
        if groups is None:
            raise ValueError("give groups, or within for conditions of the same subjects")
        return design(data, groups, levels, covariates, n_permutations, seed, equal_variance)
    if groups is not None:
        raise ValueError(
            "give either groups or within. To ask whether a change differs between groups, "
            f"subtract one {within} from the other, and compare the groups in that"
        )
    if covariates_by_name(covariates):
        raise ValueError(
            "within takes no covariates: what a subject has in all conditions cancels already"
        )
    return PairedDesign(data, within, levels, n_permutations, seed)


def _p_fwe(observed: np.ndarray, maxima: np.ndarray) -> np.ndarray:
    null = np.sort(maxima)
    return (1 + len(null) - np.searchsorted(null, reached(observed))) / (len(null) + 1)


def max_statistic(
    values: Values,
    groups: Column | None = None,
    *,
    within: str | None = None,
    levels: Levels = None,
    covariates: Covariates = None,
    n_permutations: int = 2000,
    seed: int = 0,
    equal_variance: bool = False,
    over: fam.Over = None,
) -> pd.DataFrame:
    """Compare groups or conditions, correcting each feature by the permutations of the largest one.

    The statistic is Welch's t (two groups) or F (more) for the groups in a linear model with the
    covariates. Residuals are brought to one spread before they are permuted, so the groups may
    differ in size and spread.

    Parameters
    ----------
    values, groups, levels, over
        As in `compare`.
    within
        In place of ``groups``: the dimension that holds conditions of the same subjects, as in
        `repeated`. They are permuted within each subject, and the statistic is the paired t or the
        repeated-measures F. ``levels`` then chooses the conditions, the reference first.
    covariates
        A DataFrame or Series indexed by subject, a mapping from names to columns, or names of
        coordinates. Text counts as categories. Subjects who lack one are left out, with a warning.
    n_permutations, seed
        Each p is ``(1 + count) / (n_permutations + 1)``. With 2000, one near 0.05 has a standard
        error of 0.005.
    equal_variance
        Use Student's t or Fisher's F, and permute the residuals of the covariates alone
        (Freedman-Lane). That finds more if the spreads are equal. If a small group has the larger
        spread, it finds differences that are not there.

    Returns
    -------
    The columns of `compare`, with the permutation ``p``, and ``p_fwe`` in place of ``p_fdr``.
    ``effect`` is the partial correlation with the group, or partial eta squared for F.
    """
    data = labelled(values)
    plan = _plan(data, groups, within, levels, covariates, n_permutations, seed, equal_variance)
    tables = []
    for family in plan.families(data, over):
        model = plan.model(family.x)
        counts, maxima = model.exceedances()
        p = (counts + 1) / (n_permutations + 1)
        p_fwe = model.tested(_p_fwe(np.abs(model.observed), maxima))
        tables.append(family.table(model.columns(p) | {"p_fwe": p_fwe}))
    return fam.joined(tables)


def _components(ends: np.ndarray) -> np.ndarray:
    """A number for each edge, which those have in common that are connected by their nodes."""
    n_nodes = ends.max(initial=0) + 1
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n_nodes, n_nodes))
    return sparse.csgraph.connected_components(graph, directed=False)[1][ends[0]]


def _cluster_columns(
    plan: Design | PairedDesign,
    x: np.ndarray,
    threshold: float,
    ends: np.ndarray,
    name: str,
    score: str,
) -> fam.Columns:
    """Score connected sets of features, by ``size`` or ``mass``, against the largest by chance.

    Features are connected if they share one of their two ``ends``.
    """
    model = plan.model(x)
    maxima = model.largest_clusters(threshold, ends, by_mass=score == "mass")
    passing, size = model.passing(threshold), len(model.observed)
    # Increases and decreases get nodes of their own, and so never join.
    side, feature = np.nonzero([passing > 0, passing < 0])
    label = _components(2 * ends[:, feature] + side)
    weights = np.abs(passing[feature]) if score == "mass" else None
    scores = np.bincount(label, weights)[label]
    number, total = np.zeros(size, dtype=int), np.zeros(size, scores.dtype)
    largest_first = np.argsort(-scores, kind="stable")
    number[feature[largest_first]] = pd.factorize(label[largest_first])[0] + 1
    total[feature] = scores
    p_fwe = model.tested(_p_fwe(total, maxima))
    return model.columns() | {name: number, score: total, "p_fwe": p_fwe}


def network_statistic(
    values: xr.DataArray | xr.Dataset,
    groups: Column | None = None,
    *,
    within: str | None = None,
    levels: Levels = None,
    covariates: Covariates = None,
    threshold: float = 0.01,
    n_permutations: int = 2000,
    seed: int = 0,
    equal_variance: bool = False,
) -> pd.DataFrame:
    """Find connected sets of edges that differ: the network-based statistic (Zalesky et al. 2010).

    Edges whose parametric two-sided p is below ``threshold`` form components, increases and
    decreases apart. Each component's number of edges is compared with the largest of either sign
    under permutation, for each measure and band. A larger threshold favours weak, widespread
    effects; choose it before looking. The other arguments are those of `max_statistic`.

    Returns a row per edge, as `max_statistic` does but with the parametric ``p``. ``component`` is
    1 for the largest and 0 for none, and ``size`` and ``p_fwe`` belong to the whole component: they
    make no claim about a single edge.
    """
    fam.check_probability(threshold, "threshold")
    data = labelled(values)
    plan = _plan(data, groups, within, levels, covariates, n_permutations, seed, equal_variance)
    tables = []
    for family in plan.families(data, None):
        if family.ends is None:
            raise ValueError(
                "values must be matrices with dimensions node_from and node_to, got "
                f"{tuple(data.dims)}; use max_statistic for other values"
            )
        columns = _cluster_columns(plan, family.x, threshold, family.ends, "component", "size")
        tables.append(family.table(columns))
    return fam.joined(tables)


def frequency_clusters(
    values: xr.DataArray | xr.Dataset,
    groups: Column | None = None,
    *,
    within: str | None = None,
    levels: Levels = None,
    covariates: Covariates = None,
    threshold: float = 0.05,
    n_permutations: int = 2000,
    seed: int = 0,
    equal_variance: bool = False,
) -> pd.DataFrame:
    """Compare spectra with a cluster permutation test (Maris and Oostenveld 2007).

    ``values`` has dimensions ``subject`` and ``freq``; matrices are reduced by `edge_mean`.
    Neighbouring frequencies whose parametric p is below ``threshold``, with one sign, form a
    cluster, whose ``mass`` is the sum of their absolute t (or F). Frequencies flagged by the
    coordinate ``line`` are not tested. The other arguments are those of `max_statistic`.

    Returns a row per frequency. ``cluster`` is 1 for the heaviest and 0 for none; ``mass`` and
    ``p_fwe`` belong to the whole cluster, and do not say where an effect begins or ends.
    """
    fam.check_probability(threshold, "threshold")
    data = edge_mean(labelled(values))
    if "freq" not in data.dims:
        raise ValueError(
            f"values needs a 'freq' dimension, got {tuple(data.dims)}; pass a cohort's HFRN"
        )
    if isinstance(data, xr.Dataset):
        data = data[[name for name, w in data.items() if "freq" in w.dims]]
    data = data.sortby("freq")
    if "line" in data.coords:
        data = data.where(~data["line"].astype(bool))
    plan = _plan(data, groups, within, levels, covariates, n_permutations, seed, equal_variance)
    # Each frequency ends where the next begins.
    ends = np.arange(data.sizes["freq"]) + np.array([[0], [1]])
    return fam.joined(
        [
            family.table(_cluster_columns(plan, family.x, threshold, ends, "cluster", "mass"))
            for family in plan.families(data, "freq")
        ]
    )
