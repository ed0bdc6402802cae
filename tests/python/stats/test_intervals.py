"""Intervals of the effects of rank tests, and the subjects that a replication needs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import cophase as cp
from cophase.stats import _resampling as resampling

of_groups, of_conditions = cp.stats._group_intervals, cp.stats._condition_intervals
SOME = range(0, 2001, 250)  # resamples


def cohort(sizes, shift=1.0, n_features=3):
    codes = np.repeat(range(len(sizes)), sizes)
    x = np.random.default_rng(1).normal(size=(len(codes), n_features)) + shift * codes[:, None]
    people = [f"s{i:02}" for i in range(len(codes))]
    return pd.DataFrame(x, people), pd.Series(codes, people)


def repeated(n, k, shift=1.0, n_features=3):
    x = np.random.default_rng(2).normal(size=(n, k, n_features)) + shift * np.arange(k)[:, None]
    coords = {"subject": [f"s{i:02}" for i in range(n)], "condition": range(k)}
    return xr.DataArray(x, coords, ("subject", "condition", "feature"))


def by_scipy(x, sizes):
    parts = np.split(x, np.cumsum(sizes)[:-1])
    if len(sizes) == 2:
        return 2 * stats.mannwhitneyu(parts[1], parts[0]).statistic / np.prod(sizes) - 1
    return stats.kruskal(*parts).statistic / (len(x) - 1)


def as_effects(found):
    return (found if found.ndim == 1 else (found**2).sum(axis=0))[SOME]


@pytest.mark.parametrize("sizes", [(7, 12), (6, 9, 5)])
def test_each_resample_of_groups_has_the_effect_of_its_people(sizes):
    x = cohort(sizes)[0][0].round().to_numpy()
    people = resampling.resampled_groups(sizes, 3).people
    expected = [by_scipy(x[people[:, i]], sizes) for i in SOME]
    assert as_effects(resampling.group_effects(x, sizes, 3)) == pytest.approx(expected)


@pytest.mark.parametrize("sizes", [(9, 12), (8, 9, 7)])
def test_covariates_are_fitted_again_in_each_resample(sizes):
    values, codes = (each.to_numpy() for each in cohort(sizes))
    x, covariates = values.sum(axis=1), values[:, 1:]
    model, expected = np.hstack([covariates, np.eye(len(sizes))[codes]]), []
    for who in resampling.resampled_groups(sizes, 3).people.T[SOME]:
        slopes = np.linalg.lstsq(model[who], x[who])[0][:2]
        expected.append(by_scipy((x - covariates @ slopes)[who], sizes))
    found = resampling.Adjustment(covariates, sizes, 3).effects(x)
    assert as_effects(found) == pytest.approx(expected)


@pytest.mark.parametrize("k", [2, 3])
def test_each_resample_of_conditions_has_the_effect_of_its_people(k):
    x = repeated(11, k).values[..., 0].round()
    counts = resampling.resampled_conditions(11, k, 3).counts.astype(int)
    each = [
        np.vstack([np.roll(x, by, 1).repeat(counts[by, :, i], 0) for by in range(k)]) for i in SOME
    ]
    values = xr.DataArray(each, dims=("resample", "subject", "condition"))
    if k == 2:
        found = resampling.signed_rank_effects(x[:, 1] - x[:, 0], 3)
    else:
        found = resampling.concordance_effects(x, 3)
    assert as_effects(found) == pytest.approx(cp.stats.repeated(values, "condition")["effect"])


def test_it_is_close_to_the_plain_percentile_bootstrap_where_that_works():
    values, groups = cohort((29, 36), n_features=1)
    rng, (a, b) = np.random.default_rng(0), np.split(values[0].to_numpy(), [29])
    signs = np.sign(rng.choice(b, (2000, 36, 1)) - rng.choice(a, (2000, 1, 29)))
    plain = np.quantile(signs.mean(axis=(1, 2)), [0.025, 0.975])
    assert of_groups(values, groups)[0] == pytest.approx(plain, abs=0.03)


def test_few_people_who_do_not_overlap_leave_doubt():
    values = repeated(8, 2, shift=50)
    for low, high in [*of_groups(*cohort((8, 8), shift=50)), *of_conditions(values, "condition")]:
        assert 0 < low < 0.8
        assert high == 1


@pytest.mark.parametrize(("k", "shift"), [(2, 0.6), (3, 0)])
@pytest.mark.parametrize("paired", [False, True])
def test_intervals_cover_the_truth(k, shift, paired):
    if paired:
        found = of_conditions(repeated(16, k, shift, 400), "condition")
    else:
        found = of_groups(*cohort((16,) * k, shift, 400))
    truth = 2 * stats.norm.cdf(shift if paired else shift / np.sqrt(2)) - 1
    assert 0.92 <= np.mean((found[:, 0] <= truth) & (truth <= found[:, 1])) <= 0.98


@pytest.mark.parametrize("adjusted", [False, True])
def test_only_the_seed_and_a_features_own_people_count(adjusted):
    values, groups = cohort((8, 9, 7))
    age = values.pop(2) if adjusted else None
    values.iloc[[2, 11], 1] = np.nan
    pairs = of_groups(values, groups, age, pairs=True).reshape(3, -1, 2)
    own = values[[1]].dropna().sample(frac=1, random_state=0)
    assert (of_groups(own, groups, age, levels=[0, 2]) == pairs[1, 1]).all()
    assert (of_groups(own, groups, age, levels=[2, 0]) == -pairs[1, 1, ::-1]).all()
    assert (of_groups(own, groups, age) == of_groups(values, groups, age)[1]).all()
    assert (of_groups(own, groups, age) != of_groups(own, groups, age, seed=1)).any()


def test_one_who_lacks_a_condition_is_left_out():
    values = repeated(12, 3)
    values[4, 1, 0] = np.nan
    others = values.drop_isel(subject=4).isel(subject=slice(None, None, -1), feature=[0])
    assert (of_conditions(values, "condition")[0] == of_conditions(others, "condition")).all()


def test_constant_infinite_and_missing_values():
    values, groups = cohort((6, 6, 6))
    values[0], values.iloc[0, 1], values.iloc[:5, 2] = 1.0, np.inf, np.nan
    constant, infinite, lacking = of_groups(values, groups)
    assert constant.tolist() == [0, 0]
    assert (infinite == of_groups(values.replace(np.inf, 99), groups)[1]).all()
    assert np.isnan(lacking).all()


@pytest.mark.parametrize("effect", [0.3, 0.6])
@pytest.mark.parametrize("paired", [False, True])
def test_a_replication_of_that_size_has_its_power(effect, paired):
    n = cp.stats._subjects_needed(effect, 0.05, paired=paired)
    a, b = np.random.default_rng(0).normal(size=(2, n, 2000))
    b += stats.norm.ppf((1 + effect) / 2) * (1 if paired else np.sqrt(2))
    test = stats.wilcoxon(b - a) if paired else stats.mannwhitneyu(a, b)
    assert 0.77 < np.mean(test.pvalue < 0.05) < 0.85


def test_the_extremes_of_a_replication():
    # The fewest whose clearest result is significant: 2 / 70, and 2 / 64.
    assert cp.stats._subjects_needed(1, 0.05, paired=False) == 4
    assert cp.stats._subjects_needed(1, 0.05, paired=True) == 6
    assert np.isnan([cp.stats._subjects_needed(r, 0.05, paired=False) for r in (0, -0.2)]).all()
