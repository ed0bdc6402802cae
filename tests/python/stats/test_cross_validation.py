"""The classifiers of ``--classify``, against scikit-learn's own and against plain loops."""

import itertools

import numpy as np
import pytest
from scipy.optimize import nnls
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge as TheirRidge, RidgeCV
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.preprocessing import StandardScaler

from cophase.stats import _classified, _cross_validation as cv
from cophase.stats._ridge import PENALTIES, Ridge, Scores, stacked


@pytest.fixture
def few_repeats(monkeypatch):
    for module in (cv, _classified):
        monkeypatch.setattr(module, "N_REPEATS", 2)


def people_of(n, paired=False):
    return cv.People(np.arange(n) % 2 == 1, paired)


def features(people, width, shift, seed):
    noise = np.random.default_rng(seed).normal(size=(len(people.positive), width))
    return noise + shift * people.positive[:, None]


def summary(people, first, second, n_permutations=99):
    sets = {"first": [[first]], "second": [[second]]}
    tallies = cv.cross_validated(sets, {"both": ("first", "second")}, people, n_permutations, 0)
    return _classified.summary(tallies, {"both": "first"}, list(tallies), 0), tallies


@pytest.mark.parametrize("size", [1, 2])
def test_the_penalty_is_chosen_by_leaving_out_whole_people(size):
    people = people_of(16)
    x, y = features(people, 6, 0.6, 0), people.positive.astype(float)
    x, new = (x - x.mean(0)) / 6**0.5, np.random.default_rng(1).normal(size=(3, 6))
    scores = Ridge(x @ x.T, new @ x.T, size).scores(y[:, None])

    persons = np.arange(16) // size
    each = [
        cross_val_predict(TheirRidge(a), x, y, groups=persons, cv=LeaveOneGroupOut())
        for a in PENALTIES
    ]
    best = np.argmin([((own - y) ** 2).sum() for own in each])
    assert 0 < best < len(PENALTIES) - 1
    shares = [y[persons != person].mean() for person in persons]
    np.testing.assert_allclose(scores.training[:, 0], each[best] - shares, atol=1e-10)
    theirs = TheirRidge(PENALTIES[best]).fit(x, y).predict(new) - y.mean()
    np.testing.assert_allclose(scores.test[:, 0], theirs, atol=1e-10)


def test_true_and_permuted_labels_get_the_aucs_of_a_scikit_learn_pipeline(few_repeats):
    people = cv.People(np.arange(23) >= 10, False)
    x = features(people, 7, 0.5, 2) * np.logspace(-3, 3, 7)
    x[[1, 5, 20], [0, 3, 3]] = np.nan
    tally = cv.cross_validated({"x": [[x]]}, {}, people, 2, 0)["x"]
    for y, ours in zip(people.labels(2, 0).T, tally.aucs, strict=True):
        aucs, pairs = [], []
        for training, test in people.folds(0):
            z = StandardScaler().fit(x[training]).transform(x)
            z = SimpleImputer().fit(z[training]).transform(z)
            z /= np.sqrt(z[training].var(axis=0).sum())
            if n_pairs := y[test].sum() * (~y[test]).sum():
                model = RidgeCV(PENALTIES).fit(z[training], 1.0 * y[training])
                aucs.append(roc_auc_score(y[test], model.predict(z[test])))
                pairs.append(n_pairs)
        assert ours == pytest.approx(np.average(aucs, weights=pairs), abs=1e-12)


def test_a_left_out_persons_values_change_no_others_score():
    people, training, test = people_of(20), np.arange(15), np.arange(15, 20)
    x = features(people, 5, 1, 3)
    x[[0, 16], 2] = np.nan
    changed = x.copy()
    changed[19] += 100
    labels = 1.0 * people.positive[training, None]
    a, b = (cv._ridge([own], people, training, test).scores(labels).test for own in (x, changed))
    np.testing.assert_allclose(a[:-1], b[:-1], atol=1e-12)
    assert abs(a[-1] - b[-1]) > 1


def test_stacking_is_least_squares_without_negative_weights():
    rng = np.random.default_rng(4)
    labels = 1.0 * (rng.random((30, 60)) < 0.5)
    a, b = rng.normal(size=(2, 30, 60)) + 0.2 * labels
    weights = stacked(
        Scores(a, np.ones((2, 60)) * [[1], [0]]), Scores(b, np.ones((2, 60)) * [[0], [1]]), labels
    ).test
    kinds = set()
    for i, ours in enumerate(weights.T):
        x = np.column_stack([a[:, i], b[:, i]])
        theirs = nnls(x - x.mean(0), labels[:, i] - labels[:, i].mean())[0]
        kinds.add(tuple(theirs > 0))
        expected = theirs / theirs.sum() if theirs.any() else [1, 0]
        np.testing.assert_allclose(ours / ours.sum(), expected, atol=1e-9)
    assert kinds == set(itertools.product([False, True], repeat=2))


def test_conditions_stay_with_their_person_in_folds_and_permutations():
    people = people_of(24, paired=True)
    for training, test in people.folds(0):
        assert not set(training // 2) & set(test // 2)
        assert len(training) + len(test) == 24
    labels = people.labels(50, 0)
    assert (labels[::2] != labels[1::2]).all()
    assert 0.4 < labels[0].mean() < 0.6


@pytest.mark.parametrize("paired", [False, True])
def test_without_an_effect_aucs_centre_on_a_half(few_repeats, paired):
    people = people_of(30, paired)
    own = np.repeat(features(people, 40, 0, 5)[::2], 2, axis=0) * (3 if paired else 0)
    tallies = summary(people, features(people, 5, 0, 6), own + features(people, 40, 0, 7), 400)[1]
    for tally in tallies.values():
        assert tally.aucs.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("paired", [False, True])
def test_there_is_a_gain_only_if_the_second_set_knows_more(few_repeats, paired):
    people = people_of(60, paired)
    nothing, something = features(people, 100, 0, 8), features(people, 8, 1, 9)
    rows, tallies = summary(people, nothing, something)
    assert rows["p"][0] > 0.1
    assert rows["p"][2] == rows["p_fwe"][2] == 1 / 100
    assert rows["gain_low"][2] > 0.1
    assert rows["gain"][2] == pytest.approx(rows["auc"][2] - rows["auc"][0])
    assert rows["balanced_accuracy"][2] > 0.8
    for auc, tally in zip(rows["auc"], tallies.values(), strict=True):
        false, true = _classified.curve(tally)
        assert np.diff(false) @ true[:-1] == pytest.approx(auc)

    both = summary(people, something, nothing)[0].iloc[2]
    assert both["auc_low"] > 0.8  # the many features of noise do not drown the few
    assert both["gain_low"] <= 0 <= both["gain_high"]


def test_features_that_do_not_vary_give_chance(few_repeats):
    people = cv.People(np.arange(24) >= 8, False)
    rows = summary(people, np.ones((24, 3)), np.full((24, 2), np.nan))[0]
    np.testing.assert_allclose(rows[["auc", "auc_low", "auc_high", "balanced_accuracy"]], 0.5)
    assert (rows["p"] == 1).all()
    assert (rows["majority"] == 2 / 3).all()


def test_an_interval_leaves_out_chance_only_if_the_permutations_do(few_repeats):
    people = people_of(60)
    sets = features(people, 100, 0, 8), features(people, 8, 1, 9)
    both = summary(people, *sets, n_permutations=19)[0].iloc[2]  # too few to show anything
    assert both["auc"] > 0.9
    assert (both["auc_low"], both["gain_low"]) == (0.5, 0)
