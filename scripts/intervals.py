"""Print the tables on intervals in docs/validation.md: python scripts/intervals.py [COHORTS]"""

import sys

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import cophase as cp

SEEDS = 10  # the cohorts of a cell share these seeds of the bootstrap
POPULATION = 200_000  # people in each level, whose effect counts as the true one
EFFECTS = (0, 0.3, 0.5, 0.7, 0.9)  # of the lowest level against the highest
# The design, the people in each level, and their values.
TRIALS = [
    ("groups", (8, 8), "normal"),
    ("groups", (12, 12), "normal"),
    ("groups", (20, 20), "normal"),
    ("groups", (40, 40), "normal"),
    ("groups", (8, 30), "normal"),
    ("groups", (20, 20), "skewed"),
    ("groups", (20, 20), "tied"),
    ("groups", (30, 10), "last twice as spread"),
    ("groups, with age", (20, 20), "normal"),
    ("groups", (8, 8, 8), "normal"),
    ("groups", (30, 20, 12), "skewed"),
    ("conditions", (8, 8), "normal"),
    ("conditions", (12, 12), "normal"),
    ("conditions", (20, 20), "skewed"),
    ("conditions", (20, 20), "tied"),
    ("conditions", (40, 40), "normal"),
    ("conditions", (8, 8, 8), "normal"),
    ("conditions", (20, 20, 20), "skewed"),
    ("pair of conditions", (20, 20, 20), "normal"),
]


def drawn(rng, design, sizes, kind, effect, n_cohorts):
    """The values of each level, as (person, cohort). `effect` is exact for normal ones."""
    shift = stats.norm.ppf((1 + effect) / 2) * (np.sqrt(2) if "groups" in design else 1)
    levels = []
    for size, mean in zip(sizes, np.linspace(0, shift, len(sizes)), strict=True):
        shape = (size, n_cohorts)
        noise = (
            (rng.gamma(2, size=shape) - 2) / 2**0.5 if kind == "skewed" else rng.normal(size=shape)
        )
        if kind == "last twice as spread":
            noise *= (2 if levels else 1) / np.sqrt(2.5)
        levels.append(np.round(mean + noise) if kind == "tied" else mean + noise)
    return levels


def arguments(design, levels):
    if "groups" in design:
        groups = pd.Series(np.repeat(range(len(levels)), list(map(len, levels))))
        return pd.DataFrame(np.vstack(levels)), groups
    values = xr.DataArray(np.stack(levels, axis=1), dims=("subject", "condition", "cohort"))
    return values, "condition"


def true_effect(rng, design, sizes, kind, effect):
    if not effect:
        return 0
    many = [size * POPULATION // max(sizes) for size in sizes]
    levels = [own[:, 0] for own in drawn(rng, design, many, kind, effect, 1)]
    k = len(levels)
    if design == "pair of conditions":
        return np.sign(levels[-1] - levels[0]).mean()
    if "groups" in design and k == 2:
        return 2 * stats.mannwhitneyu(levels[1], levels[0]).statistic / np.prod(many) - 1
    if "groups" in design:
        return stats.kruskal(*levels).statistic / (sum(many) - 1)
    if k == 2:
        change = (levels[1] - levels[0])[levels[1] != levels[0]]
        return np.average(np.sign(change), weights=stats.rankdata(abs(change)))
    return (
        ((stats.rankdata(levels, axis=0).mean(axis=1) - (k + 1) / 2) ** 2).sum() * 12 / (k**3 - k)
    )


def intervals(rng, design, levels, seed):
    values, by = arguments(design, levels)
    if design == "groups":
        return cp.stats._group_intervals(values, by, seed=seed)
    if design == "groups, with age":
        age = by + rng.normal(size=len(by))
        return cp.stats._group_intervals(values.add(age, axis=0), by, {"age": age}, seed=seed)
    if design == "conditions":
        return cp.stats._condition_intervals(values, by, seed=seed)
    return np.split(cp.stats._condition_intervals(values, by, pairs=True, seed=seed), 3)[1]


def coverage(rng, design, sizes, kind, effect, n_cohorts):
    truth, found = true_effect(rng, design, sizes, kind, effect), []
    for seed in range(SEEDS):
        levels = drawn(rng, design, sizes, kind, effect, n_cohorts // SEEDS)
        found.append(intervals(rng, design, levels, seed))
    low, high = np.vstack(found).T
    return np.mean((low <= truth) & (truth <= high))


def power(rng, design, kind, effect, n_cohorts):
    """With as many subjects as the true effect is said to need."""
    truth = effect if kind == "normal" else true_effect(rng, design, (1, 1), kind, effect)
    n = cp.stats._subjects_needed(truth, 0.05, paired=design == "conditions")
    test = cp.stats.compare if design == "groups" else cp.stats.repeated
    table = test(*arguments(design, drawn(rng, design, (n, n), kind, effect, n_cohorts)))
    return f"{(table['p'] < 0.05).mean():.0%} with {n}"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    n_cohorts = int(sys.argv[1]) if sys.argv[1:] else 1000
    rng = np.random.default_rng(0)
    row("design", "subjects", "values", *EFFECTS)
    print("|---" * (3 + len(EFFECTS)) + "|")
    for design, sizes, kind in TRIALS:
        shares = [coverage(rng, design, sizes, kind, effect, n_cohorts) for effect in EFFECTS]
        who = ", ".join(map(str, sizes)) if "groups" in design else f"{sizes[0]} in {len(sizes)}"
        row(design, who, kind, *(f"{100 * share:.1f}" for share in shares))
    print()
    row("design", "values", *EFFECTS[1:])
    print("|---" * (1 + len(EFFECTS)) + "|")
    for design in ("groups", "conditions"):
        for kind in ("normal", "skewed"):
            row(design, kind, *(power(rng, design, kind, e, 4 * n_cohorts) for e in EFFECTS[1:]))


if __name__ == "__main__":
    main()
