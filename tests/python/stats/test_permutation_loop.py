"""The core's loop over permutations, against a plain one that refits each edge by least squares."""

import signal
import sys
from dataclasses import replace
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import stats as sp

from cophase import _core, stats
from cophase.stats import _linear
from cophase.stats._linear import design

N_NODES, N_DRAWS, SEED = 7, 69, 5  # more edges than a panel has, and more draws than a block
ENDS = np.triu_indices(N_NODES, 1)
N_EDGES = len(ENDS[0])

pytestmark = pytest.mark.filterwarnings("ignore:.*too few for this test")


def matrices(x, dims=("subject",)):
    w = np.zeros((*x.shape[:-1], N_NODES, N_NODES))
    w[..., *ENDS] = w[..., *ENDS[::-1]] = x
    nodes = list("abcdefg")
    coords = {"node_from": nodes, "node_to": nodes}
    return xr.DataArray(w, coords, (*dims, *coords))


def edges(shape, whole=False):
    """With a constant edge, an empty one, and three that lack somebody."""
    x = np.random.default_rng(1).normal(10, 1, (*shape, N_EDGES))
    x = x.round() if whole else x
    x[..., 3], x[..., 4] = 2.5, np.nan
    x[0, ..., 5:7] = x[-1, ..., 6:8] = np.nan
    return x


def without(order, present):
    """The permutation of those who are present, which skips the others along each cycle."""
    places = []
    for place in order[present]:
        while not present[place]:
            place = order[place]
        places.append(present[:place].sum())
    return np.array(places)


def of_groups(y, z, groups, order, pooled):
    """F with the sign of t, and its residual degrees of freedom."""
    k, n = groups.max() + 1, len(y)
    reduced = np.column_stack([np.ones(n), z])
    model = np.column_stack([reduced, groups[:, None] == range(1, k)])
    forming = np.eye(n) - model @ np.linalg.pinv(model)
    freedom = np.bincount(groups, forming.diagonal())

    def variances(y):
        return np.bincount(groups, (forming @ y) ** 2) / freedom

    if len(set(zip(groups, groups[order], strict=True))) > k:  # else the groups stay together
        if pooled:
            y = (y - reduced @ np.linalg.lstsq(reduced, y)[0])[np.argsort(order)]
        else:
            spreads = np.sqrt(variances(y))[groups]
            y = (forming @ y / spreads / np.sqrt(forming.diagonal()))[np.argsort(order)] * spreads
    beta = np.linalg.lstsq(model, y)[0][1 - k :]
    weights = np.full(n, freedom.sum() / (y @ forming @ y)) if pooled else 1 / variances(y)[groups]
    covariance = np.linalg.inv(model.T @ (weights[:, None] * model))[1 - k :, 1 - k :]
    f = beta @ np.linalg.solve(covariance, beta) / (k - 1) * (np.sign(beta[0]) if k == 2 else 1)
    if pooled:
        return f, freedom.sum()
    doubt = np.sum((1 - np.bincount(groups, weights) / weights.sum()) ** 2 / freedom)
    return f / (1 + 2 * (k - 2) / (k * k - 1) * doubt), (k * k - 1) / (3 * doubt)


def of_conditions(y):
    n, k = y.shape
    effects = y.mean(axis=0) - y.mean()
    errors = y - y.mean(axis=1, keepdims=True) - effects
    f = n * (effects @ effects) * (n - 1) / (errors**2).sum()
    return f * (np.sign(effects[1]) if k == 2 else 1), (n - 1) * (k - 1)


def check(values, found, k, **options):
    """``found`` is (permutation, edge, F or freedom), and begins with what was observed."""
    f, freedom = np.moveaxis(np.array(found), -1, 0)
    tested, options = ~np.isnan(freedom[0]), options | {"n_permutations": N_DRAWS, "seed": SEED}
    sizes = np.abs(f) ** (0.5 if k == 2 else 1)

    def p_of(null, observed):
        return approx(np.where(tested, (null >= observed - 1e-7).mean(axis=0), np.nan), nan_ok=True)

    table = stats.max_statistic(values, **options)
    assert table.p.values == p_of(sizes, sizes[0])
    assert table.p_fwe.values == p_of(sizes.max(axis=1, keepdims=True), sizes[0])

    spectra = xr.DataArray(values.values[..., *ENDS], dims=(*values.dims[:-2], "freq"))
    spectra = spectra.assign_coords(freq=np.arange(N_EDGES))
    neighbours = (np.arange(N_EDGES), np.arange(N_EDGES) + 1)
    for threshold in (0.04, 0.3):
        passes = sp.f.sf(np.abs(f), k - 1, freedom) < threshold
        for test, data, ends, weights, column in [
            (stats.network_statistic, values, ENDS, np.ones_like(f), "size"),
            (stats.frequency_clusters, spectra, neighbours, sizes, "mass"),
        ]:
            scores = np.zeros_like(f)
            for row, side in np.ndindex(len(f), 2):
                own = np.flatnonzero(passes[row] & ((f[row] > 0) == side))
                graph = nx.Graph((ends[0][e], ends[1][e]) for e in own)
                for nodes in nx.connected_components(graph):
                    inside = [e for e in own if ends[0][e] in nodes]
                    scores[row, inside] = weights[row, inside].sum()
            table = test(data, threshold=threshold, **options)
            assert table[column].values == approx(scores[0])
            assert table.p_fwe.values == p_of(scores.max(axis=1, keepdims=True), scores[0])


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(
    ("sizes", "n_covariates", "whole"),
    [
        ((4, 4), 0, False),
        ((11, 13), 0, True),
        ((6, 5, 5), 0, False),
        ((7, 6), 1, False),
        ((7, 6, 5, 6), 3, False),
    ],
)
def test_groups_agree_with_the_plain_loop(sizes, n_covariates, whole, pooled):
    rng, k = np.random.default_rng(2), len(sizes)
    groups = rng.permutation(np.repeat(range(k), sizes))
    x, z = edges(groups.shape, whole), rng.normal(size=(len(groups), n_covariates))
    x[:, 10:] += groups[:, None] == 1
    orders = design(matrices(x), groups, None, None, N_DRAWS, SEED, pooled).orders

    def refit(y, order):
        has = ~np.isnan(y)
        if not has.any() or np.ptp(y[has]) == 0:
            return 0, 1 if has.any() else np.nan
        return of_groups(y[has], z[has], groups[has], without(order, has), pooled)

    found = [[refit(y, order) for y in x.T] for order in orders]
    covariates = {f"z{i}": column for i, column in enumerate(z.T)}
    check(matrices(x), found, k, groups=groups, covariates=covariates, equal_variance=pooled)


@pytest.mark.parametrize(("n", "k", "whole"), [(5, 2, False), (10, 2, True), (6, 3, False)])
def test_conditions_agree_with_the_plain_loop(n, k, whole):
    x = edges((n, k), whole)
    x[:, 1, 10:] += 1
    same = np.tile(np.arange(k, dtype=np.int16), (N_DRAWS, n, 1))
    orders = [same[0], *np.random.default_rng(SEED).permuted(same, axis=2)]

    def refit(y, order):
        y = np.take_along_axis(y, np.argsort(order), axis=1)[~np.isnan(y).any(axis=1)]
        if not len(y) or np.ptp(y) == 0:
            return 0, 1 if len(y) else np.nan
        return of_conditions(y)

    found = [[refit(x[..., e], order) for e in range(N_EDGES)] for order in orders]
    check(matrices(x, ("subject", "task")), found, k, within="task")


def model_of(x, groups, orders=None, pooled=False):
    plan = design(xr.DataArray(x, dims=["subject", "v"]), groups, None, None, 99, 0, pooled)
    if orders is not None:
        plan = replace(plan, orders=np.array([plan.orders[0], *orders], dtype=np.int32))
    return plan.model(x)


def test_permutations_that_skip_missing_subjects_are_uniform():
    x, groups = np.array([[0.3], [np.nan], [1.0], [2.9], [np.nan], [7.0]]), np.repeat([0, 1], 3)
    has = ~np.isnan(x[:, 0])
    _, skipping = model_of(x, groups, permutations(range(6))).exceedances()
    _, complete = model_of(x[has], groups[has], permutations(range(4))).exceedances()
    assert np.sort(skipping) == approx(np.sort(np.repeat(complete, 30)))


@pytest.mark.parametrize("sizes", [(2, 3), (4, 7), (60, 40), (3, 4, 3)])
def test_a_permuted_p_next_to_the_threshold_falls_on_its_own_side(sizes):
    rng, groups = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    x, ends = rng.normal(size=(len(groups), 1)), np.array([[0], [1]])
    for _ in range(20):
        order = rng.permutation(len(groups))
        f, freedom = of_groups(x[:, 0], x[:, :0], groups, order, False)
        p, model = sp.f.sf(abs(f), len(sizes) - 1, freedom), model_of(x, groups, [order])
        assert model.largest_clusters(p * (1 + 1e-9), ends, False).tolist() == [1]
        assert model.largest_clusters(p * (1 - 1e-9), ends, False).tolist() == [0]


def test_the_observed_groups_pass_a_threshold_just_as_they_were_observed_to():
    x, groups = np.random.default_rng(0).normal(size=(8, 20)), np.repeat([0, 1], 4)
    for column in x.T:
        model, ends = model_of(column[:, None], groups, [range(7, -1, -1)]), np.array([[0], [1]])
        p = model.columns()["p"][0]
        assert model.largest_clusters(p, ends, False).tolist() == [0]
        assert model.largest_clusters(np.nextafter(p, 1), ends, False).tolist() == [1]


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    rng = np.random.default_rng(0)
    orders = [rng.permutation(12) for _ in range(999)]
    model = model_of(rng.normal(size=(12, 99)), [0, 1] * 6, orders)

    def on(n_threads):
        monkeypatch.setattr(_linear, "control", lambda _: _core.Control(n_threads, None))
        masses = model.largest_clusters(0.2, np.arange(99) + np.array([[0], [1]]), True)
        return np.concatenate([*model.exceedances(), masses]).tolist()

    assert on(1) == on(3)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer of the processor's time")
def test_ctrl_c_stops_permutations_that_would_take_minutes():
    x = np.random.default_rng(0).normal(size=(8, 200_000))
    model = model_of(x, np.repeat([0, 1], 4))
    model._orders = np.tile(model._orders, (10_000, 1))
    before = signal.signal(signal.SIGPROF, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_PROF, 0.3)
            model.exceedances()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


@pytest.mark.parametrize(
    ("order", "subjects", "n_scales", "message"),
    [
        ([0, 1, 2, 2], [0, 1, 2, 3], 1, "no permutation"),
        ([0, 1, 2, -1], [0, 1, 2, 3], 1, "no permutation"),
        ([0, 1, 2, 3], [0, 1, 2, 4], 1, "a value for each"),
        ([0, 1, 2, 3], [0, 1, 2, 2], 1, "a value for each"),
        ([0, 1, 2, 3], [0, 2], 1, "of each group"),
        ([0, 1, 2, 3], [0, 1, 2, 3], 0, "do not match"),
    ],
)
def test_the_core_refuses_arrays_that_do_not_fit(order, subjects, n_scales, message):
    fit = _core.Fit(subjects, [0], np.zeros(len(subjects)), scales=np.ones(n_scales))
    orders = np.array([order], dtype=np.int32)
    test = _core.PermutationTest(_core.Statistic.paired, [0, 1, 0, 1], orders, [fit], np.zeros(1))
    with pytest.raises(ValueError, match=message):
        test.exceedances(np.zeros(1), _core.Control(1, None))
