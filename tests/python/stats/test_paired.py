"""Permutations within subjects, and folds that hold a whole person."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import cophase as cp

WITHIN = cp.stats._Within("condition")


def cohort(seed, n, k, n_features):
    rng = np.random.default_rng(seed)
    x = 20 * rng.normal(size=(n, 1, n_features)) + rng.gamma(4, size=(n, k, n_features))
    return xr.DataArray(x, dims=("subject", "condition", "variable"))


def test_two_conditions_give_the_paired_t_and_its_exact_p():
    x = cohort(0, 9, 2, 4)
    x[:, 1] += 1.5
    x[0, 0, 0] = np.nan
    table = cp.stats.max_statistic(x, WITHIN, n_permutations=20_000)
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
    assert_allclose(cp.stats.max_statistic(x, WITHIN)["statistic"], between / 3 / (error / 18))


@pytest.mark.parametrize("k", [2, 3])
def test_the_family_wise_error_holds_when_subjects_differ_widely(k):
    x = xr.concat([cohort(seed, 12, k, 10) for seed in range(400)], "trial")
    table = cp.stats.max_statistic(x, WITHIN, n_permutations=199, over="variable")
    assert 0.02 < (table.groupby("trial")["p_fwe"].min() <= 0.05).mean() < 0.08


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
