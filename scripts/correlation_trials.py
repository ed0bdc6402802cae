"""Renew the tables on correlations in docs/validation.md.

    python scripts/correlation_trials.py DS004504 WORK [TABLE ...]

The pools of recordings and their studies stay in WORK, so a second call only draws the cohorts.
"""

from functools import cache, partial
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

import cophase as cp
import known_truth as truth
from cophase.study._analyses._verdicts import correlated
from cophase.study._analyses._verdicts.correlated_table import trends_of
from validation import COUPLED, LABELS, MEASURES, main

N_PEOPLE = 200
N_SAMPLES, N_INTERVALS, N_RESAMPLES = 10_000, 1000, 499  # of the trials on numbers
REAL_SECONDS = 180


def standard(x):
    return (x - np.mean(x)) / np.std(x)


def tied_to(x, r, rng):
    """A score that correlates with x by about r."""
    return r * standard(np.asarray(x, float)) + np.sqrt(1 - r**2) * rng.normal(size=len(x))


def verdicts(members, score, bands, ages=False):
    """Of each measure and band, as if it were the only test of its study."""
    cohort, _ = truth.drawn(members, ages=ages)
    cohort.design.inventory.table["score"] = score
    cohort.means, cohort.excess = (own.sel(band=bands) for own in (cohort.means, cohort.excess))
    trends, values = (
        trends_of(cohort, "score"),
        correlated.by_feature(cohort.means[list(cohort.excess)]),
    )
    with mock.patch.object(cp.stats, "fdr", np.asarray):
        rows = correlated.tested(trends, values)
        rows = rows.join(correlated.concluded(cohort, trends, rows, rows))
    return rows.assign(p_pooled=cp.stats.correlate(values.to_numpy(), score)["p"])


def percent(chosen):
    return round(100 * np.mean(chosen))


def cells(found, band="alpha"):
    each = [found[(found["measure"] == m) & (found["band"] == band)] for m in MEASURES]
    return [
        f"{percent(own['verdict'].isin(COUPLED))} ({percent(own['verdict'].notna())})"
        for own in each
    ]


class Trials:
    def __init__(self, data, work, n_cohorts):
        self.files = sorted(data.glob("sub-*/**/*_eeg.*[ft]"))
        self.work, self.n_cohorts = work, n_cohorts
        self.simulated, self.real = cache(self._simulated), cache(self._real)

    def _simulated(self, scenario):
        folder, make = self.work / f"scores-{scenario}", partial(truth.simulated, scenario)
        return truth.Pool(folder, make, range(N_PEOPLE), measures=MEASURES)

    def _real(self, decibels):
        def make(person):
            raw = cp.read(self.files[person])
            raw.crop(tmax=min(REAL_SECONDS, raw.times[-1])).load_data(verbose="error")
            return truth.with_noise(raw, "dipoles", decibels, person) if decibels else raw

        folder = self.work / f"scores-real-{decibels}"
        return truth.Pool(folder, make, range(len(self.files)), measures=MEASURES)

    def found(self, scenarios, trait, r, size=25, ages=False):
        """A group's score is 2 SD below the last one's, and within it goes with the trait."""
        rng, tables = np.random.default_rng(0), []
        pools = [self.simulated(name) for name in scenarios]
        for _ in range(self.n_cohorts):
            members, score = truth.groups(rng, pools, [size] * len(pools)), []
            for i, scenario in enumerate(scenarios):
                people = [member[1] for member in members[i * size : (i + 1) * size]]
                score += [*tied_to([trait(scenario, p) for p in people], r, rng) - 2 * i]
            tables.append(verdicts(members, np.array(score), ["alpha"], ages))
        return pd.concat(tables)


def strength(scenario, person):
    return truth.rhythm_of(scenario, person)[0].strength


def coupling(scenario, person):
    return truth.rhythm_of(scenario, person)[0].coupling


def age(_, person):
    return truth.age_of(person)


def scores(trials):
    yield ["the score goes with", "subjects", *LABELS]
    alike, unlike, aged = ["control"] * 2, ["control", "uncoupled-weaker"], ["aged"] * 2
    group = trials.found(unlike, age, 0)
    pooled = [percent(group.loc[group["measure"] == m, "p_pooled"] < 0.05) for m in MEASURES]
    yield ["nothing", "50", *cells(trials.found(["control"], age, 0, 50))]
    yield ["the group", "25 and 25", *cells(group)]
    yield ["the same, if groups were pooled", "", *(f"({n})" for n in pooled)]
    for words, subjects, *design in (
        ("strength, r = 0.6", "25 and 25", alike, strength, 0.6),
        ("strength, r = 0.9", "25 and 25", alike, strength, 0.9),
        ("strength, r = 0.9", "100", ["control"], strength, 0.9, 100),
        ("strength, r = 0.9, and the group", "25 and 25", unlike, strength, 0.9),
        ("age, r = 0.7", "25 and 25", aged, age, 0.7),
        ("the same, with `--covariates`", "", aged, age, 0.7, 25, True),
        ("coupling, r = 0.7", "25 and 25", aged, coupling, 0.7),
        ("coupling, r = 0.7, which varies little", "25 and 25", alike, coupling, 0.7),
    ):
        yield [words, subjects, *cells(trials.found(*design))]


def scores_real(trials):
    yield ["noise added", "band", *LABELS]
    bands = ["delta", "theta", "alpha", "beta1"]
    for doses in ((0, 3), (0, 3, 6)):
        rng, tables = np.random.default_rng(0), []
        for _ in range(trials.n_cohorts):
            people = rng.permutation(trials.real(0).people)[:60]
            added = rng.choice(doses, len(people))
            members = [(trials.real(db), p, "a", "") for db, p in zip(added, people, strict=True)]
            tables.append(verdicts(members, tied_to(added, 0.9, rng), bands))
        for i, band in enumerate(bands):
            noise = f"up to {doses[-1]} dB" if i == 0 else ""
            yield [noise, band, *cells(pd.concat(tables), band)]


def _samples(rng, sizes, r, n, by_age=0.0, steps=None):
    """Skewed values and a score, ``(sample, subject)``, with a partial Pearson's r when normal."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    ages, first, second = rng.normal(size=(3, n, len(groups)))
    score = first + by_age * ages
    values = r * first + np.sqrt(1 - r**2) * second + by_age * ages
    score = score if steps is None else np.round(score * steps)
    return np.exp(values / 2) * (1 + 2 * groups), score - 2 * groups, ages, groups


def _within(values, score, ages, groups, by_age):
    given = pd.DataFrame({"age": ages} if by_age else {}, range(len(groups)))
    return cp.stats._WithinGroups(pd.Series(score), pd.Series(groups), given).correlate(values)


def _rho(values, score, ages, groups, by_age):
    """The same estimate for many samples at once, by the formula of a partial correlation."""
    total = weights = 0
    for group in np.unique(groups):
        ranks = stats.rankdata(np.array([values, score, ages])[..., groups == group], axis=-1)
        size = ranks.shape[-1]
        weight = (size - 1 - bool(by_age)) * ranks[1].var(axis=-1) / (size**2 - 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            ranks -= ranks.mean(axis=-1, keepdims=True)
            x, y, z = ranks / np.linalg.norm(ranks, axis=-1, keepdims=True)
            xy, xz, yz = ((a * b).sum(axis=-1) for a, b in ((x, y), (x, z), (y, z)))
            rho = (xy - xz * yz) / np.sqrt((1 - xz**2) * (1 - yz**2)) if by_age else xy
        weight = np.where(np.isfinite(rho), weight, 0)
        total, weights = total + weight * np.nan_to_num(rho), weights + weight
    return total / np.maximum(weights, 1e-300)


def _coverage(rng, sizes, r, by_age, steps):
    """Of the closed form, and of a percentile bootstrap of people within groups."""
    large = [200_000 * size // sum(sizes) for size in sizes]
    true = _rho(*_samples(rng, large, r, 1, by_age, steps), by_age)[0]
    *drawn, groups = _samples(rng, sizes, r, N_INTERVALS, by_age, steps)
    starts, hits = np.cumsum([0, *sizes])[groups], []
    for values, score, ages in zip(*drawn, strict=True):
        found = _within(values[:, None], score, ages, groups, by_age)
        again = starts + rng.integers(np.array(sizes)[groups], size=(N_RESAMPLES, len(groups)))
        resampled = _rho(values[again], score[again], ages[again], groups, by_age)
        low, high = np.quantile(resampled, [0.025, 0.975])
        hits.append(
            [found["effect_low"][0] <= true <= found["effect_high"][0], low <= true <= high]
        )
    return np.mean(hits, axis=0)


def _significant(rng, sizes, r, by_age, steps):
    """Ten sets of values share each score."""
    hits = []
    for _ in range(N_SAMPLES // 10):
        groups = np.repeat(np.arange(len(sizes)), sizes)
        ages, first = rng.normal(size=(2, len(groups)))
        noise = np.sqrt(1 - r**2) * rng.normal(size=(len(groups), 10))
        values = np.exp(((r * first + by_age * ages)[:, None] + noise) / 2)
        score = first + by_age * ages
        score = score if steps is None else np.round(score * steps)
        found = _within(
            values * (1 + 2 * groups[:, None]), score - 2 * groups, ages, groups, by_age
        )
        hits.append(found["p"] < 0.05)
    return np.mean(hits)


def correlation_rates(_):
    yield ["subjects", "false positives", "r = 0", "r = 0.4", "r = 0.8"]
    rng = np.random.default_rng(0)
    for words, sizes, by_age, steps in (
        ("10", [10], 0, None),
        ("50", [50], 0, None),
        ("50, allowing for age", [50], 1, None),
        ("200, allowing for age", [200], 1, None),
        ("5 and 5", [5, 5], 0, None),
        ("25 and 25", [25, 25], 0, None),
        ("25 and 25, allowing for age", [25, 25], 1, None),
        ("40 and 10, a score of about 4 values", [40, 10], 0, 0.7),
        ("four groups of 8", [8] * 4, 0, None),
    ):
        covered = [_coverage(rng, sizes, r, by_age, steps) for r in (0, 0.4, 0.8)]
        false = _significant(rng, sizes, 0, by_age, steps)
        yield [words, f"{100 * false:.1f}", *(f"{100 * a:.0f} ({100 * b:.0f})" for a, b in covered)]


def correlation_power(_):
    yield ["rho", "subjects in two groups", "power"]
    rng, groups = np.random.default_rng(0), pd.Series(np.arange(20) % 2)
    planned = cp.stats._WithinGroups(pd.Series(np.arange(20.0)), groups, pd.DataFrame())
    for rho in (0.2, 0.4, 0.6, 0.8):
        n = int(planned.subjects_to_replicate(rho, 0.05))
        r = 2 * np.sin(np.pi * rho / 6)
        yield [rho, n, round(100 * _significant(rng, [n // 2, n - n // 2], r, 0, None))]


TABLES = {t.__name__: t for t in (scores, scores_real, correlation_rates, correlation_power)}


if __name__ == "__main__":
    main(__doc__, TABLES, Trials)
