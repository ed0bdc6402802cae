"""Partial correlations, their intervals, and one correlation within several groups."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats as sp

import cophase as cp
from cophase import stats


def people(n=30, seed=0):
    rng = np.random.default_rng(seed)
    age = rng.normal(70, 8, n)
    table = pd.DataFrame({"age": age, "site": rng.choice(list("xyz"), n)})
    score = pd.Series(np.round(rng.normal(0, 8, n) - age))
    values = rng.gamma(2, size=(n, 3)) + (age + score).to_numpy()[:, None] / 10 + age[:, None] / 9
    return values, score, table


def by_regression(x, score, table, method):
    """The score's t in a regression of the values on it and the covariates."""
    known = table.assign(x=x, score=score).dropna()
    numbers = known[["x", "score", "age"]]
    numbers = numbers.rank() if method == "spearman" else numbers
    design = np.c_[numbers["score"], numbers["age"], pd.get_dummies(known["site"])].astype(float)
    slopes, (squares,), *_ = np.linalg.lstsq(design, numbers["x"])
    freedom = len(design) - design.shape[1]
    t = slopes[0] / np.sqrt(squares / freedom * np.linalg.inv(design.T @ design)[0, 0])
    return len(design), t / np.sqrt(t**2 + freedom), 2 * sp.t.sf(abs(t), freedom)


@pytest.mark.parametrize("method", ["spearman", "pearson"])
def test_a_partial_correlation_equals_a_regression(method):
    values, score, table = people(40)
    values[3, 1] = score[5] = table.loc[8, "age"] = np.nan
    groups = np.arange(40) % 2
    with pytest.warns(cp.CophaseWarning, match="age is missing for them: 8"):
        found = stats.correlate(values, score, table, groups=groups, method=method)
    for row in found.itertuples():
        own = groups == row.group
        expected = by_regression(values[own, row.variable], score[own], table[own], method)
        assert_allclose([row.n, row.effect, row.p], expected, rtol=1e-9)


def test_pearsons_interval_equals_scipys_and_none_is_given_for_three_subjects():
    values, score, _ = people()
    found = stats.correlate(values[:, 0], score, method="pearson").squeeze()
    expected = sp.pearsonr(values[:, 0], score).confidence_interval()
    assert_allclose([found.effect_low, found.effect_high], expected)
    assert stats.correlate([1, 3, 2], [1, 2, 3])["effect_low"].isna().all()


def test_the_score_has_two_names_and_covariates_may_be_coordinates():
    values, score, table = people()
    labelled = xr.DataArray(values, {"age": ("subject", table["age"])}, ("subject", "variable"))
    expected = stats.correlate(values, score, table[["age"]])
    for name in ("other", "score"):
        assert stats.correlate(labelled, covariates="age", **{name: score}).equals(expected)
    for scores in ({}, {"other": score, "score": score}):
        with pytest.raises(TypeError, match="needs one score"):
            stats.correlate(values, **scores)


def test_covariates_that_leave_nothing_are_refused_and_a_repeated_one_is_harmless():
    values, score, table = people()
    for covariates in ({"months": 12 * score}, {"name": [f"p{i}" for i in range(30)]}):
        with pytest.raises(ValueError, match="leave nothing to correlate in the 30 subjects"):
            stats.correlate(values, score, covariates)
    with pytest.raises(ValueError, match="mixes numbers with old"):
        stats.correlate(values, score, {"age": [*table["age"][1:], "old"]})
    twice = stats.correlate(values, score, table.assign(months=12 * table["age"]))
    assert_allclose(twice["p"], stats.correlate(values, score, table)["p"])
    assert stats.correlate(table["age"], score, table)["effect"].isna().all()


def test_age_alone_gives_five_percent_once_it_is_allowed_for():
    rng, plain, partial = np.random.default_rng(0), [], []
    for _ in range(20):
        age = rng.normal(size=40)
        values = np.exp(age[:, None] + rng.normal(size=(40, 200)))
        score = age + rng.normal(size=40)
        plain.append(stats.correlate(values, score)["p"] < 0.05)
        partial.append(stats.correlate(values, score, {"age": age})["p"] < 0.05)
    assert np.mean(plain) > 0.7
    assert 0.04 < np.mean(partial) < 0.065


def within(values, score, groups):
    prepared = stats._WithinGroups(pd.Series(score), pd.Series(groups), pd.DataFrame())
    return pd.DataFrame(prepared.correlate(values))


@pytest.mark.parametrize("n", [6, 30])
def test_a_group_with_a_constant_score_changes_nothing(n):
    values, score, _ = people(n + 20)
    score[n:] = 30
    found = within(values, score, np.arange(n + 20) < n)
    columns = ["n", "effect", "p", "effect_low", "effect_high"]
    assert_allclose(found[columns], stats.correlate(values[:n], score[:n])[columns])


def test_a_group_at_the_ceiling_hardly_dilutes_it():
    rng = np.random.default_rng(0)
    score = np.r_[np.arange(30.0), 29, np.full(29, 30)]
    values = np.r_[score[:30, None] + np.zeros(50), rng.normal(size=(30, 50))]
    assert within(values, score, np.arange(60) // 30)["effect"].min() > 0.85


def test_the_groups_levels_and_spreads_change_nothing():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [20, 10])
    score = rng.normal(size=30)
    values = score + rng.normal(size=30)
    each = [sp.spearmanr(values[groups == g], score[groups == g])[0] for g in (0, 1)]
    found = within((values * 50**groups + 9 * groups)[:, None], score - 7 * groups, groups)
    assert found["effect"].item() == pytest.approx(np.average(each, weights=[19, 9]))


def test_within_groups_errs_as_often_as_it_says_and_sees_opposite_slopes():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [30, 20])
    score = rng.normal(size=50)
    noise = rng.normal(size=(50, 4000))
    idle = within(noise * (1 + 3 * groups[:, None]) + groups[:, None], score + groups, groups)
    assert 0.04 < (idle["p"] < 0.05).mean() < 0.06
    assert 0.035 < (idle["p_groups_differ"] < 0.05).mean() < 0.065
    opposite = within(noise + (score * (1 - 2 * groups))[:, None], score, groups)
    assert (opposite["p_groups_differ"] < 0.05).mean() > 0.95


def test_the_interval_covers_and_the_replication_has_its_power():
    rng, rho = np.random.default_rng(0), 0.4
    r = 2 * np.sin(np.pi * rho / 6)  # of normal values with that rho
    planned = stats._WithinGroups(pd.Series(np.arange(9.0)), pd.Series([0] * 9), pd.DataFrame())
    assert np.isnan(planned.subjects_to_replicate(-0.1, 0.05))
    x, noise = rng.normal(size=(2, int(planned.subjects_to_replicate(rho, 0.05)), 3000))
    sides = [xr.DataArray(v, dims=("subject", "k")) for v in (x, r * x + (1 - r**2) ** 0.5 * noise)]
    found = stats.correlate(*(side.assign_coords(k=range(3000)) for side in sides))
    assert 0.93 < ((found["effect_low"] < rho) & (rho < found["effect_high"])).mean() < 0.97
    assert 0.76 < (found["p"] < 0.05).mean() < 0.84
