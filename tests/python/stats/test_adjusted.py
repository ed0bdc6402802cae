import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cophase as cp


def cohorts(n=(25, 25), shift=0.0, by_age=0.0, older=0.0, features=400, seed=0):
    """Skewed values with a standard deviation of 1; each feature is a trial of its own."""
    rng = np.random.default_rng(seed)
    groups = pd.Series(np.repeat(list("abc")[: len(n)], n))
    age = pd.Series(rng.normal(0, 6, sum(n)) + older * (groups == "b"), name="age")
    rest = rng.gamma(2, 0.5**0.5, (sum(n), features))
    means = by_age * age + shift * (groups == "b")
    return pd.DataFrame(rest + means.to_numpy()[:, None]), groups, age


def found(table):
    return (table["p"] <= 0.05).mean()


@pytest.mark.parametrize("n", [(20, 15), (12, 10, 14)])
def test_it_is_the_permutation_test_of_the_adjusted_normal_scores(n):
    values, groups, age = cohorts(n, 0.3, 0.1, 5, features=5)
    model = np.c_[age, pd.get_dummies(groups)].astype(float)
    rest = values - np.outer(age, np.linalg.lstsq(model, values)[0][0])
    scores = pd.DataFrame(stats.norm.ppf(rest.rank() / (len(rest) + 1)))
    ours = cp.stats.compare(values, groups, age)
    expected = cp.stats.max_statistic(scores, groups, covariates=age)
    assert_allclose(ours[["statistic", "p"]], expected[["statistic", "p"]])
    assert_allclose(ours["effect"], cp.stats.compare(rest, groups)["effect"])
    assert_allclose(ours["median_b"], values[groups == "b"].median())


def test_age_alone_gives_no_more_than_chance():
    values, groups, age = cohorts(by_age=0.12, older=8)
    assert found(cp.stats.compare(values, groups)) > 0.4
    assert found(cp.stats.compare(values, groups, age, n_permutations=499)) < 0.09


def test_an_idle_covariate_costs_no_power():
    values, groups, age = cohorts(shift=0.7)
    plain = found(cp.stats.compare(values, groups))
    assert found(cp.stats.compare(values, groups, age, n_permutations=499)) > plain - 0.03 > 0.7


def test_a_covariate_can_reverse_a_difference():
    values, groups, age = cohorts(shift=-2, by_age=0.6, older=12, features=3)
    assert (cp.stats.compare(values, groups)["effect"] > 0.3).all()
    adjusted = cp.stats.compare(values, groups, age)
    assert (adjusted["effect"] < -0.5).all()
    assert (adjusted["p"] < 0.01).all()


def test_one_strong_difference_among_many_passes_the_correction():
    values, groups, age = cohorts(features=300)
    values[0] += 4 * (groups == "b")
    assert cp.stats.compare(values, groups, age, n_permutations=199)["p_fdr"][0] < 1e-4


def test_what_the_covariate_explains_in_full_does_not_differ():
    _, groups, age = cohorts(older=8)
    values = pd.DataFrame({"line": 0.3 * age + 7, "constant": 0.1 + 0 * age})
    table = cp.stats.compare(values, groups, age)
    assert_allclose(table[["effect", "p"]], [[0, 1]] * 2)


def test_subjects_who_lack_a_value_or_a_covariate_are_left_out():
    values, groups, age = cohorts(shift=0.5, features=2)
    values.loc[3, 0], age[30] = np.nan, np.nan
    with pytest.warns(UserWarning, match="age"):
        table = cp.stats.compare(values, groups, age)
    assert table[["n_a", "n_b"]].values.tolist() == [[24, 24], [25, 24]]
    without = cp.stats.compare(values.drop([3, 30])[[0]], groups, age)
    assert table["statistic"][0] == pytest.approx(without["statistic"][0])


def test_a_covariate_that_is_the_group_is_refused():
    values, groups, _ = cohorts(features=1)
    with pytest.raises(ValueError, match="tell the groups apart"):
        cp.stats.compare(values, groups, {"site": groups})


def test_each_pair_is_the_test_of_its_two_groups_alone():
    rng, groups = np.random.default_rng(0), np.repeat(["a", "b", "c"], 12)
    age = {"age": rng.normal(np.arange(36) / 12)}
    values = pd.DataFrame({"y": rng.gamma(2, size=36) + age["age"]})
    pairs = cp.stats.compare_pairs(values, groups, age)
    assert len(pairs) == 3
    for row in pairs.itertuples():
        alone = cp.stats.compare(values, groups, age, levels=[row.reference, row.group])
        assert_allclose([row.effect, row.p], alone[["effect", "p"]].iloc[0])
