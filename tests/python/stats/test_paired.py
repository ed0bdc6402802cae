"""Permutations within subjects, and folds that hold a whole person."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import cophase as cp


def cohort(seed, n, k, n_features):
    rng = np.random.default_rng(seed)
    x = 20 * rng.normal(size=(n, 1, n_features)) + rng.gamma(4, size=(n, k, n_features))
    return xr.DataArray(x, dims=("subject", "condition", "variable"))


def test_two_conditions_give_the_paired_t_and_its_exact_p():
    x = cohort(0, 9, 2, 4)
    x[:, 1] += 1.5
    x[0, 0, 0] = np.nan
    table = cp.stats.max_statistic(x, within="condition", n_permutations=20_000)
    assert_allclose(table["statistic"], stats.ttest_rel(x[:, 1], x[:, 0], nan_policy="omit")[0])
    exact = stats.permutation_test(
        ((x[:, 1] - x[:, 0]).values[:, 1:],), np.mean, permutation_type="samples"
    )
    assert_allclose(table["p"][1:], exact.pvalue, 0, 0.012)
    assert table["n_0"].tolist() == [8, 9, 9, 9]


def test_more_conditions_give_the_repeated_measures_f():
    x = cohort(1, 7, 4, 3)
    y = (x - x.mean("condition")).values
    between, error = 7 * (y.mean(0) ** 2).sum(0), ((y - y.mean(0)) ** 2).sum((0, 1))
    assert_allclose(
        cp.stats.max_statistic(x, within="condition")["statistic"], between / 3 / (error / 18)
    )


@pytest.mark.parametrize("k", [2, 3])
def test_the_family_wise_error_holds_when_subjects_differ_widely(k):
    x = xr.concat([cohort(seed, 12, k, 10) for seed in range(400)], "trial")
    table = cp.stats.max_statistic(x, within="condition", n_permutations=199, over="variable")
    assert 0.02 < (table.groupby("trial")["p_fwe"].min() <= 0.05).mean() < 0.08


def test_levels_choose_the_conditions_and_the_reference():
    x = cohort(2, 8, 3, 2).assign_coords(condition=["a", "b", "c"])
    table = cp.stats.max_statistic(x, within="condition", levels=["c", "a"])
    assert (table["reference"] == "c").all()
    assert_allclose(table["statistic"], stats.ttest_rel(x[:, 0], x[:, 2])[0])


def test_a_network_that_changes_within_subjects_is_found_and_nothing_else():
    upper = np.triu(cohort(3, 14, 2, 64).values.reshape(14, 2, 8, 8), 1)
    upper[:, 1, :4, :4] += np.triu(np.full((4, 4), 4), 1)
    dims = ("subject", "condition", "node_from", "node_to")
    x = xr.DataArray(upper + upper.swapaxes(-1, -2), dims=dims)
    table = cp.stats.network_statistic(x, within="condition")
    planted = (table["node_from"] < 4) & (table["node_to"] < 4)
    assert ((table["p_fwe"] < 0.01) == planted).all()


def test_so_is_a_range_of_frequencies():
    x = cohort(4, 14, 2, 20).rename(variable="freq").assign_coords(freq=np.arange(20.0))
    x[:, 1, 8:13] += 4
    table = cp.stats.frequency_clusters(x, within="condition")
    assert table.loc[table["p_fwe"] < 0.01, "freq"].tolist() == [8, 9, 10, 11, 12]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give groups, or within"),
        ({"groups": "condition"}, "within='condition'"),
        ({"within": "session"}, "one of the dimensions"),
        ({"within": "condition", "groups": list("aaaabbbb")}, "either groups or within"),
        ({"within": "condition", "covariates": {"age": range(8)}}, "no covariates"),
        ({"within": "condition", "n_permutations": 5}, "19 or more"),
        ({"within": "condition", "seed": -1}, "seed"),
    ],
)
def test_a_design_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        cp.stats.max_statistic(cohort(0, 8, 2, 3), **options)


def test_a_fold_of_one_row_is_leave_one_out():
    x, groups = np.random.default_rng(0).normal(size=(21, 30)).round(1), np.arange(21) % 2
    assert cp.stats.roc(x, groups, people=np.arange(21)).equals(cp.stats.roc(x, groups))


def test_a_person_is_never_classified_by_their_own_other_recording():
    rng = np.random.default_rng(0)
    x, groups = rng.normal(size=(16, 200)), np.arange(16) % 2
    once = cp.stats.roc(x, groups)["nested_accuracy"].item()
    twice = np.repeat(x, 2, axis=0), np.repeat(groups, 2)
    assert cp.stats.roc(*twice, people=np.arange(32) // 2)["nested_accuracy"].item() == once
    assert cp.stats.roc(*twice)["nested_accuracy"].item() > once
