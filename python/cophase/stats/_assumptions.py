"""Whether values are normal, and equally spread, as parametric tests would need."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from scipy import special

from cophase import _features as fam
from cophase._features import Column, Levels, Values, grouping, labelled
from cophase.stats._independent import explained

# SciPy's shapiro takes one sample at a time, so Royston's (1992) approximation is vectorised here.
_END_WEIGHTS = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


@cache
def _weights(n: int) -> np.ndarray:
    scores = special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    weights = scores / np.linalg.norm(scores)
    if n > 3:
        ends = 2 if n > 5 else 1
        for i in range(ends):
            weights[-1 - i] += polyval(n**-0.5, _END_WEIGHTS[i])
            weights[i] = -weights[-1 - i]
        middle = weights[ends:-ends]
        middle *= np.sqrt((1 - 2 * (weights[:ends] ** 2).sum()) / (middle**2).sum())
    return weights


def _shapiro(x: np.ndarray) -> np.ndarray:
    n, x = len(x), np.sort(x - x[0], axis=0)
    x -= x.mean(axis=0)
    w = np.minimum(fam.ratio((_weights(n) @ x) ** 2, (x**2).sum(axis=0), np.nan), 1 - 1e-16)
    if n == 3:
        return np.array([w, np.clip(6 / np.pi * np.arcsin(np.sqrt(w)) - 2, 0, 1)])
    y = np.log1p(-w)
    if n < 12:
        y = -np.log(np.maximum(0.459 * n - 2.273 - y, 1e-300))
        mean = polyval(n, (0.5440, -0.39978, 0.025054, -0.0006714))
        log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        mean = polyval(np.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_sd = polyval(np.log(n), (-0.4803, -0.082676, 0.0030302))
    return np.array([w, special.ndtr((mean - y) / np.exp(log_sd))])


def _levene(*samples: np.ndarray) -> np.ndarray:
    share = explained([np.abs(x - np.median(x, axis=0)) for x in samples])
    between, within = len(samples) - 1, sum(map(len, samples)) - len(samples)
    w = fam.ratio(share * within, np.maximum(1 - share, 0) * between, np.inf)
    return np.array([w, special.fdtrc(between, within, w)])


def assumptions(
    values: Values, groups: Column, *, levels: Levels = None, over: fam.Over = None
) -> pd.DataFrame:
    """Test each group for normality (Shapiro-Wilk), and all for equal variance (Levene).

    The arguments are those of `compare`. Each feature has a Shapiro-Wilk row for each ``group`` and
    one Levene row, centred on the medians, whose ``group`` is missing. Both need three subjects in
    a group, and a constant is not tested for normality; ``p`` is then NaN. ``p_fdr`` is corrected
    over the family, for each test and group alone.
    """
    data = labelled(values)
    who = grouping(groups, data, levels)
    tables = []
    for family in fam.families(data, over):
        samples = who.split(fam.finite(family.x))
        summary = fam.describe(who.levels, samples)
        tests: list[tuple] = [
            (level, "Shapiro-Wilk", _shapiro, [x])
            for level, x in zip(who.levels, samples, strict=True)
        ]
        for level, name, test, tested in [*tests, (None, "Levene", _levene, samples)]:
            w, p = fam.across_groups(tested, test, 2, minimum=3)
            columns = {"group": level} | summary | {"test": name, "statistic": w, "p": p}
            tables.append(family.table(columns | {"p_fdr": fam.fdr(p)}))
    return fam.joined(tables)
