"""ICC(A,1) and its interval."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cophase import stats


def test_the_worked_example_of_shrout_and_fleiss():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    found = stats._icc(np.array(ratings, float))
    assert np.round([found.icc, *found.interval()], 2).tolist() == [0.29, 0.02, 0.76]


@pytest.mark.slow
@pytest.mark.parametrize(("n", "k", "spread"), [(5, 2, 1), (30, 2, 0), (30, 2, 3), (12, 3, 1)])
def test_it_equals_pingouin_on_those_who_have_every_repeat(n, k, spread):
    pingouin, rng = pytest.importorskip("pingouin"), np.random.default_rng(n)
    x = rng.normal(0, spread, (n + 2, 1, 3)) + rng.normal(size=(n + 2, k, 3))
    x += 0.5 * np.arange(k)[:, None]
    x[0, 0], x[1, 1] = np.nan, np.inf
    found = stats._icc(x)
    assert (found.n == n).all()
    for place in range(3):
        long = pd.DataFrame(x[2:, :, place]).stack().rename_axis(["who", "repeat"])
        table = pingouin.intraclass_corr(long.reset_index(name="x"), "who", "repeat", "x")
        assert_allclose(found.icc[place], table["ICC"][1], atol=1e-12)
        ends = np.array(found.interval())[:, place]
        assert_allclose(ends, table.filter(like="CI95").iloc[1, 0], atol=0.005)  # it rounds them


@pytest.mark.filterwarnings("error")
def test_too_few_subjects_and_equal_values_have_none():
    rounded = 1 + 1e-15 * np.random.default_rng(0).normal(size=(9, 2))
    for x in (np.zeros((0, 2)), np.eye(2), np.zeros((9, 2)), rounded, np.full((9, 2), np.nan)):
        found = stats._icc(x)
        assert np.isnan([found.icc, *found.interval()]).all()
    same = stats._icc(np.arange(5.0)[:, None] * [1, 1])
    assert [same.icc, *same.interval()] == [1, 1, 1]
