"""Print the error rates in docs/statistics.md: python scripts/error_rates.py [COHORTS]"""

import sys

import numpy as np
import xarray as xr

import cophase as cp

N_NODES = 19
PLANTED = 5  # nodes, all of whose edges among themselves differ
DRAWS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: (rng.gamma(4, size=shape) - 4) / 2,
    "gamma 2": lambda rng, shape: (rng.gamma(2, size=shape) - 2) / np.sqrt(2),
    "log-normal": lambda rng, shape: (rng.lognormal(size=shape) - 1.649) / 2.161,
}
# The sizes of the groups, their spreads, the values, whether there are covariates, and the shift.
TRIALS = [
    ((40, 10), (1, 2), "normal", False, 0),
    ((40, 10), (1, 2), "skewed", False, 0),
    ((40, 10), (1, 2), "normal", True, 0),
    ((40, 10), (1, 2), "skewed", True, 0),
    ((40, 10), (2, 1), "skewed", False, 0),
    ((30, 20, 10), (1, 1, 2), "normal", True, 0),
    ((40, 10), (1, 1), "normal", False, 0),
    ((6, 6), (1, 1), "normal", False, 0),
    ((3, 4), (1, 1), "normal", False, 0),
    ((3, 3), (1, 1), "normal", False, 0),
    ((25, 25), (1, 1), "normal", False, 0.8),
    ((35, 15), (1, 1), "normal", False, 0.85),
    ((40, 10), (1, 1), "normal", False, 1),
]
# The sizes, the spreads, the values, the years between the groups if age acts, and the shift.
WITH_AGE = [
    ((25, 25), (1, 1), "gamma 2", 0, 0),
    ((25, 25), (1, 1), "gamma 2", 8, 0),
    ((40, 10), (1, 1), "gamma 2", 0, 0),
    ((40, 10), (1, 2), "gamma 2", 0, 0),
    ((40, 10), (1, 2), "log-normal", 0, 0),
    ((25, 25), (1, 1), "gamma 2", 0, 0.7),
]


def findings(rng, sizes, spreads, kind, adjusted, shift):
    """Whether each test finds anything in one cohort."""
    groups = np.repeat(range(len(sizes)), sizes)
    x = DRAWS[kind](rng, (len(groups), N_NODES, N_NODES)) * np.take(spreads, groups)[:, None, None]
    x[groups == 1, :PLANTED, :PLANTED] += shift
    age = rng.normal(0.7 * groups, 1)  # it differs between the groups, and matters
    covariates = {"age": age, "sex": rng.choice(["f", "m"], len(groups))} if adjusted else None
    x = np.triu(x + adjusted * 0.5 * age[:, None, None], 1)
    values = xr.DataArray(x + x.swapaxes(1, 2), dims=("subject", "node_from", "node_to"))
    options = {"covariates": covariates, "n_permutations": 399, "seed": int(rng.integers(2**31))}
    return [
        test(values, groups, equal_variance=equal, **options)["p_fwe"].min() <= 0.05
        for equal in (False, True)
        for test in (cp.stats.max_statistic, cp.stats.network_statistic)
    ]


def with_age(rng, sizes, spreads, kind, years, shift):
    """Whether Mann-Whitney, permutations of the values and the adjusted ranks find a difference."""
    groups = np.repeat(range(2), sizes)
    age = rng.normal(years * groups, 7)
    x = DRAWS[kind](rng, len(groups)) * np.take(spreads, groups) + shift * groups
    values = xr.DataArray(x + bool(years) * 0.07 * age, dims="subject")
    options = {"covariates": {"age": age}, "n_permutations": 399, "seed": int(rng.integers(2**31))}
    tables = (
        cp.stats.compare(values, groups),
        cp.stats.max_statistic(values, groups, **options),
        cp.stats.compare(values, groups, **options),
    )
    return [table["p"].item() <= 0.05 for table in tables]


def main(n_cohorts=400):
    print("sizes, spreads, values, years apart, shift: Mann-Whitney, permutations, adjusted ranks")
    for trial in WITH_AGE:
        rng = np.random.default_rng(0)
        rates = np.mean([with_age(rng, *trial) for _ in range(1000)], axis=0)
        print(*trial, *(f"{rate:.1%}" for rate in rates), sep=" | ", flush=True)
    print("sizes, spreads, values, covariates, shift: maximum, network; the same, equal_variance")
    for trial in TRIALS:
        rng = np.random.default_rng(0)
        rates = np.mean([findings(rng, *trial) for _ in range(n_cohorts)], axis=0)
        print(*trial, *(f"{rate:.1%}" for rate in rates), sep=" | ", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
