import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import ndimage, stats as sp

from cohorts import TEN_TWENTY, cohort, put, spectra
from cophase import stats
from cophase.stats._linear import design
from cophase.stats._roc import _leave_one_out


def residual(y, columns):
    return y - columns @ np.linalg.lstsq(columns, y)[0]


@pytest.mark.parametrize("sizes", [(8, 9), (6, 5, 6)])
def test_freedman_lane_agrees_with_refitting_by_least_squares(sizes):
    rng = np.random.default_rng(0)
    groups, age, sex = np.repeat(range(len(sizes)), sizes), rng.normal(70, 8, 17), [*"FM" * 8, "F"]
    y = rng.normal(size=(17, 5)) + 0.1 * age[:, None] + 0.5 * groups[:, None]
    covariates = {"age": age, "sex": sex}
    table = stats.max_statistic(
        y, groups, covariates=covariates, n_permutations=199, equal_variance=True
    )
    reduced = np.column_stack([np.ones(17), age, np.equal(sex, "F")])
    full = np.column_stack([reduced, groups[:, None] == range(1, len(sizes))])
    orders = design(xr.DataArray(y, dims=["subject", "v"]), groups, None, None, 199, 0, True).orders
    f = []
    for order in orders:
        shuffled = y - residual(y, reduced) + residual(y, reduced)[np.argsort(order)]
        before, after = ((residual(shuffled, m) ** 2).sum(axis=0) for m in (reduced, full))
        f.append((before - after) / (len(sizes) - 1) / (after / (17 - full.shape[1])))
    f = np.array(f)
    assert table.statistic.values ** (2 if len(sizes) == 2 else 1) == approx(f[0])
    assert table.p.values == approx((f >= f[0]).mean(axis=0))
    assert table.p_fwe.values == approx((f.max(axis=1, keepdims=True) >= f[0]).mean(axis=0))


@pytest.mark.parametrize("equal", [False, True])
def test_each_edge_is_fitted_on_the_subjects_that_have_it(equal):
    w, groups = cohort(bands=["alpha"])
    put(w, [0, 20], 0, 1, np.nan)
    x = w.values[:, 0, *np.triu_indices(6, 1)]
    expected = sp.ttest_ind(x[12:], x[:12], equal_var=equal, nan_policy="omit")
    table = stats.network_statistic(w, groups, equal_variance=equal)
    assert table.statistic.values == approx(expected.statistic)
    assert table.p.values == approx(expected.pvalue)


def test_a_covariate_explains_away_a_confound_and_those_without_it_are_named():
    w, groups = cohort((30, 30))
    age = (groups == "B") * 10 + np.random.default_rng(3).normal(70, 5, 60)
    w = w + 0.3 * age.values[:, None, None, None]
    assert stats.max_statistic(w, groups).p_fwe.max() < 0.05
    with pytest.warns(UserWarning, match="age is missing for them: sub-0$"):
        table = stats.max_statistic(w, groups, covariates=age[:0:-1].rename("age"))
    assert table.p_fwe.min() > 0.05 and set(table.n_A) == {29}


def test_the_seed_decides_the_permutations():
    w, groups = cohort()
    first, again, other = (stats.max_statistic(w, groups, seed=seed).p for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


def test_network_statistic_agrees_with_networkx():
    w, groups = cohort(nodes=TEN_TWENTY[:8], bands=["alpha"])
    w, (i, j) = w.drop_vars("subject"), np.triu_indices(8, 1)
    for a, b, change in [(0, 1, 3), (1, 2, 3), (2, 3, 3), (3, 4, -3), (4, 5, -3)]:
        put(w, slice(12, None), a, b, w.values[12:, :, a, b] + change)
    table = stats.network_statistic(
        w, groups, threshold=0.05, n_permutations=99, equal_variance=True
    )

    def sizes(labels):
        t, p = sp.ttest_ind(*(w.values[:, 0, i, j][labels == level] for level in "BA"))
        found = np.zeros(len(i), int)
        for side in (t > 0, t < 0):
            graph = nx.Graph((i[e], j[e], {"e": e}) for e in np.flatnonzero(side & (p < 0.05)))
            for nodes in nx.connected_components(graph):
                edges = [e for *_, e in graph.subgraph(nodes).edges(data="e")]
                found[edges] = len(edges)
        return found

    found = np.array(
        [sizes(groups.values[o]) for o in design(w, groups, None, None, 99, 0, True).orders]
    )
    assert table["size"].tolist() == found[0].tolist()
    assert table.p_fwe.values == approx((found.max(axis=1, keepdims=True) >= found[0]).mean(axis=0))
    signs = np.sign(table.effect).groupby(table.component).nunique()
    assert len(signs) >= 3 and (signs[1:] == 1).all()


def test_clusters_find_planted_frequencies_and_skip_the_line():
    x, groups = spectra()
    x[12:] += 5 * (abs(x.freq - 6) <= 2) - 5 * (abs(x.freq - 10.5) <= 2) + 9 * x.line
    table = stats.frequency_clusters(x[:, ::-1], groups).set_index("freq")
    t, p = sp.ttest_ind(x.values[12:], x.values[:12], equal_var=False)
    for centre, sign in ((6, 1), (10.5, -1)):
        runs, _ = ndimage.label((p < 0.05) & (sign * t > 0))
        inside = runs == runs[table.index.get_loc(centre)]
        assert (table.cluster == table.cluster[centre]).tolist() == inside.tolist()
        assert table.mass[centre] == approx(abs(t[inside].sum()))
    assert table.cluster[table.p_fwe < 0.05].nunique() == 2 and table.p_fwe[6] == 1 / 2001
    assert table.p_fwe.isna().tolist() == x.line.values.tolist()


def assert_nominal(table, p):
    """At most 5% of the independent null families reject, up to the 99.9% binomial bound."""
    rejected = table.groupby("band")[p].min() <= 0.05
    assert 0 < rejected.sum() <= sp.binom.ppf(0.999, len(rejected), 0.05)


def shuffled(sizes, n_shuffles):
    """A real effect whose labels are shuffled anew in each band; one node is often missing."""
    w, groups = cohort(sizes, bands=range(n_shuffles))
    values = np.exp(w.values / 2) * np.where(groups == "A", 1, 1.5)[:, None, None, None]
    rng = np.random.default_rng(1)
    for band in range(n_shuffles):
        values[:, band] = values[rng.permutation(len(groups)), band]
    values[-6:, :, 0] = values[-6:, :, :, 0] = np.nan
    return w.copy(data=values), groups


@pytest.mark.slow
@pytest.mark.parametrize("test", [stats.compare, stats.compare_pairs])
def test_shuffled_labels_keep_the_false_discovery_rate(test):
    assert_nominal(test(*shuffled((10, 12, 18), 300)), "p_fdr")


@pytest.mark.parametrize("test", [stats.max_statistic, stats.network_statistic])
@pytest.mark.parametrize("confounded", [False, True])
def test_shuffled_labels_keep_the_family_wise_error(test, confounded):
    w, groups = shuffled((10, 22), 400)
    age = (groups == "B") * 8 + np.random.default_rng(2).normal(70, 5, 32)
    if confounded:
        w = w + age.values[:, None, None, None]
    table = test(w, groups, covariates=age if confounded else None, n_permutations=199)
    assert_nominal(table, "p_fwe")


@pytest.mark.slow
def test_null_spectra_keep_the_family_wise_error():
    x = xr.concat([spectra(seed=seed)[0] for seed in range(300)], "band")
    assert_nominal(stats.frequency_clusters(x, spectra()[1], n_permutations=199), "p_fwe")


def test_with_shuffled_labels_nested_accuracy_is_at_chance_and_the_best_edge_is_not():
    table = stats.roc(*shuffled((30, 30), 300))
    assert set(table.n_candidates) == {15}
    assert abs(table.nested_accuracy.mean() - 0.5) < 3 * table.nested_accuracy.sem() < 0.03
    assert table.accuracy.mean() > 0.5 + 10 * table.accuracy.sem()


def plain_fold(x, positive, left_out):
    v, label = np.delete(x, left_out), np.delete(positive, left_out)
    best, said = 0, False
    for cut in (np.unique(v)[1:] + np.unique(v)[:-1]) / 2:
        youden = (v[label] > cut).mean() - (v[~label] > cut).mean()
        if abs(youden) > best + 1e-12:
            best, said = abs(youden), (x[left_out] > cut) == (youden > 0)
    return said, round(best * label.sum() * (~label).sum())


@pytest.mark.parametrize("decimals", [0, 6])
def test_leave_one_out_agrees_with_a_plain_loop(decimals):
    rng = np.random.default_rng(0)
    positive = rng.permutation(15) < 6
    x = (rng.normal(size=(15, 25)) - positive[:, None]).round(decimals)
    x[:, 0], x[:, 1] = 1, np.arange(15) == 3
    folds = np.array([[plain_fold(column, positive, s) for column in x.T] for s in range(15)])
    said, fit = folds[..., 0], folds[..., 1]
    np.testing.assert_array_equal(_leave_one_out(x, positive), [said, fit])
    row = stats.roc(x, positive).iloc[0]
    nested = said[range(15), fit.argmax(axis=1)]
    assert row.accuracy == approx((said == positive[:, None]).mean(axis=0).max())
    assert row.nested_accuracy == approx((nested == positive).mean())
    assert row.nested_sensitivity == approx(nested[positive].mean())
    best = x[:, row.variable]
    assert row.auc == approx(sp.mannwhitneyu(best[positive], best[~positive]).statistic / 54)


def test_roc_names_a_planted_edge_and_survives_an_empty_band():
    w, groups = cohort()
    put(w, slice(12, None), 1, 4, -20)
    w[:, 1] = np.nan
    table = stats.roc(w, groups)
    assert table.loc[0, ["node_from", "node_to", "nested_accuracy"]].tolist() == ["Fp2", "C3", 1]
    assert table.band[1] == "alpha" and pd.isna(table.accuracy[1])


def test_roc_classifies_each_subject_by_an_edge_that_it_has():
    positive = np.arange(20) >= 10
    x = np.tile(positive[:, None], 3) + np.random.default_rng(0).normal(0, 0.05, (20, 3))
    x[5:15, 0] = x[0, 1] = x[19, 2] = np.nan
    row = stats.roc(x, positive).iloc[0]
    assert (row.n_candidates, row.variable, row.n_False, row.n_True) == (2, 1, 9, 10)
    assert (row.accuracy, row.nested_accuracy, row.majority) == (1, 1, 0.5)


def winkler_g(y, model, groups):
    """G of one feature, by its matrices, and the standardised residuals with their spreads."""
    k = groups.max() + 1
    forming = np.eye(len(y)) - model @ np.linalg.pinv(model)
    beta, errors = np.linalg.lstsq(model, y)[0][-(k - 1) :], forming @ y
    freedom = np.bincount(groups, forming.diagonal())
    weights = (freedom / np.bincount(groups, errors**2))[groups]
    covariance = np.linalg.inv(model.T @ (weights[:, None] * model))[-(k - 1) :, -(k - 1) :]
    doubt = np.sum((1 - np.bincount(groups, weights) / weights.sum()) ** 2 / freedom)
    g = beta @ np.linalg.solve(covariance, beta) / (k - 1) / (1 + 2 * (k - 2) / (k * k - 1) * doubt)
    return g, errors * np.sqrt(weights / forming.diagonal()), weights**-0.5


@pytest.mark.parametrize("n_covariates", [0, 1, 3])
@pytest.mark.parametrize("sizes", [(14, 7), (9, 5, 7)])
def test_unequal_spreads_agree_with_refitting_each_permutation(sizes, n_covariates):
    rng, groups = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    z = rng.normal(size=(21, n_covariates)) + groups[:, None]
    y = rng.normal(size=(21, 4)) * (1 + groups[:, None]) + z.sum(axis=1, keepdims=True)
    covariates = {f"z{i}": column for i, column in enumerate(z.T)}
    table = stats.max_statistic(y, groups, covariates=covariates, n_permutations=49)
    model = np.column_stack([np.ones(21), z, groups[:, None] == range(1, len(sizes))])
    orders = design(xr.DataArray(y, dims=["subject", "v"]), groups, None, None, 49, 0, False).orders
    fits = [winkler_g(column, model, groups) for column in y.T]
    g = np.array(
        [[own for own, *_ in fits]]
        + [
            [
                winkler_g(units[np.argsort(o)] * spreads, model, groups)[0]
                for _, units, spreads in fits
            ]
            for o in orders[1:]
        ]
    )
    assert table.statistic.values ** (2 if len(sizes) == 2 else 1) == approx(g[0])
    assert table.p_fwe.values == approx((g.max(axis=1, keepdims=True) >= g[0]).mean(axis=0))


@pytest.mark.parametrize("test", [stats.max_statistic, stats.network_statistic])
def test_a_small_group_with_a_large_spread_is_no_finding(test):
    w, groups = cohort((40, 10), nodes=TEN_TWENTY[:12], bands=range(200))
    w = (w - 5) * np.where(groups == "B", 2.5, 1)[:, None, None, None]

    def rate(**options):
        table = test(w, groups, n_permutations=199, **options)
        return (table.groupby("band").p_fwe.min() <= 0.05).mean()

    assert rate() < 0.1 and rate(equal_variance=True) > 0.5
