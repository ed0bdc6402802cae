"""One person against a few controls, held against SciPy and plain formulas."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from cophase.stats import _single_case


def plain(person, controls, fewest=10):
    return _single_case(person, controls, np.empty(0), np.empty((len(controls), 0)), fewest)


def test_without_covariates_it_is_the_t_test_of_a_group_of_one():
    x = np.random.default_rng(0).normal(3, 2, (13, 5))
    x[2, 1] = np.nan
    found = plain(x[-1], x[:-1])
    theirs = stats.ttest_ind(x[-1:], x[:-1], nan_policy="omit")
    assert_allclose([found.t, found.p, found.df], [theirs.statistic, theirs.pvalue, theirs.df])
    assert_allclose(found.z, stats.norm.ppf(stats.t.cdf(theirs.statistic, theirs.df)))
    for limit in found.limits(0.05):
        assert_allclose(plain(limit, x[:-1]).p, 0.05)


def test_with_one_covariate_it_is_crawford_and_garthwaites_formula():
    rng = np.random.default_rng(1)
    age, n = rng.uniform(50, 80, 14), 14
    y = 0.1 * age + rng.normal(size=n)
    line = stats.linregress(age, y)
    spread = np.sqrt(np.sum((y - line.intercept - line.slope * age) ** 2) / (n - 2))
    error = spread * np.sqrt(1 + 1 / n + (85 - age.mean()) ** 2 / (age.var(ddof=1) * (n - 1)))
    t = (6 - line.intercept - line.slope * 85) / error
    found = _single_case(np.array([6.0]), y[:, None], np.array([85.0]), age[:, None], 10)
    assert_allclose([found.t[0], found.p[0]], [t, 2 * stats.t.sf(abs(t), n - 2)])


def test_a_control_left_out_gets_what_a_new_person_would():
    rng = np.random.default_rng(2)
    x, covariates = rng.normal(size=(12, 3)), rng.normal(size=(12, 2))
    each = [
        _single_case(x[i], np.delete(x, i, 0), covariates[i], np.delete(covariates, i, 0), 10).z
        for i in range(12)
    ]
    assert_allclose(_single_case(x[0], x, covariates[0], covariates, 10).z_left_out, each)


def test_one_in_twenty_is_unusual_beside_ten_controls():
    rng = np.random.default_rng(3)
    covariates = rng.normal(size=(11, 2))
    x = rng.normal(size=(11, 20_000)) + 5 * covariates[:, :1]
    p = _single_case(x[-1], x[:-1], covariates[-1], covariates[:-1], 10).p
    assert abs((p < 0.05).mean() - 0.05) < 0.005


def test_too_few_controls_and_equal_ones_give_no_test():
    x = np.random.default_rng(4).normal(size=(11, 3))
    x[0, 0], x[:-1, 1] = np.nan, 0.1
    assert np.isnan(plain(x[-1], x[:-1]).p).tolist() == [True, True, False]
