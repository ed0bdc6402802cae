"""Few subjects, and values that are equal but for rounding."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cophase as cp
from formulas import wilcoxon_p

COUNTS = np.random.default_rng(0).integers(6, 13, (18, 3, 4))


def in_conditions(x):
    return xr.DataArray(x, dims=("subject", "condition", "variable"))


@pytest.mark.filterwarnings("ignore:groups of")
@pytest.mark.parametrize("sizes", [(2, 2), (3, 3), (3, 4), (2, 6), (4, 4), (2, 2, 2)])
def test_small_groups_keep_the_family_wise_error(sizes):
    groups = np.repeat(range(len(sizes)), sizes)
    x = np.random.default_rng(0).normal(size=(len(groups), 150, 100))
    values = xr.DataArray(x, dims=("subject", "trial", "variable"))
    table = cp.stats.max_statistic(values, groups, n_permutations=499, over="variable")
    assert (table.groupby("trial")["p_fwe"].min() <= 0.05).mean() < 0.08


@pytest.mark.parametrize(
    "test",
    [
        cp.stats.compare,
        cp.stats.compare_pairs,
        cp.stats.max_statistic,
        lambda *given: cp.stats.max_statistic(*given, equal_variance=True),
        lambda *given: cp.stats.compare(*given, {"age": [1, 3, 2, 3, 1, 2]}),
    ],
)
@pytest.mark.parametrize("values", [[0, 0, 0, 9, 9, 9], [0, 0.1, 0.3, 9, 9.2, 9.3]])
def test_three_against_three_cannot_show_a_difference_and_say_so(test, values):
    with pytest.warns(UserWarning, match="groups of 3 and 3 subjects are too few.*below 0.1,"):
        table = test(np.array(values), list("aaabbb"))
    assert table["p"].item() > 0.085


@pytest.mark.parametrize("test", [cp.stats.repeated, cp.stats.max_statistic])
def test_five_pairs_cannot_either_but_six_can(test):
    x = in_conditions(np.arange(1.0, 7)[:, None, None] * [[1], [1.1]] + [[0], [5]])
    with pytest.warns(UserWarning, match="5 subjects in 2 conditions are too few.*0.062"):
        assert test(x[:5], within="condition")["p"].item() > 0.05
    with warnings.catch_warnings(action="error"):
        assert test(x, within="condition")["p"].item() < 0.05


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("n", [9, 18])
def test_wilcoxon_of_fractions_is_that_of_their_counts(n, dtype):
    counts = COUNTS[:n, :2]
    table = cp.stats.repeated(in_conditions((counts / 18).astype(dtype)), "condition")
    assert_allclose(table["p"], list(map(wilcoxon_p, (counts[:, 1] - counts[:, 0]).T)))


def test_subjects_who_do_not_change_leave_wilcoxon_as_it_is():
    changes = np.r_[1, 2, 3, 4, 5, np.zeros(20)]
    table = cp.stats.repeated(pd.DataFrame({"a": 1.0, "b": 1 + changes}), "variable")
    assert table["p"].item() == pytest.approx(2 / 2**5)


@pytest.mark.parametrize(
    "test",
    [
        lambda x: cp.stats.compare(x, np.arange(18) % 2),
        lambda x: cp.stats.compare(x, np.arange(18) % 3),
        lambda x: cp.stats.roc(x, np.arange(18) % 2, over=()),
        lambda x: cp.stats.correlate(x, x[:, 0, 0].values),
        lambda x: cp.stats.repeated(x, "condition"),
        lambda x: cp.stats.repeated_pairs(x, "condition"),
    ],
)
def test_no_rank_test_takes_rounding_for_an_order(test):
    later = np.random.default_rng(1).integers(6, 13, COUNTS.shape)
    exact, rounded = (
        test(in_conditions(x)).filter(["effect", "p", "auc", "accuracy"])
        for x in ((later - COUNTS) / 18, later / 18 - COUNTS / 18)
    )
    pd.testing.assert_frame_equal(rounded, exact)


def test_nor_does_a_permutation_test_take_it_for_a_change():
    x = np.random.default_rng(0).uniform(size=12)
    values = pd.DataFrame({"a": x, "b": np.nextafter(x, 2)})
    assert cp.stats.max_statistic(values, within="variable")["p"].item() == 1


def test_values_that_really_differ_stay_apart_however_small_or_far_from_zero():
    x = np.random.default_rng(0).normal(size=20)
    values = np.column_stack([x, 1e-30 * x, 1e6 + x, np.exp(5 * x)])
    assert cp.stats.compare(values, np.arange(20) % 2)["p"].nunique() == 1
