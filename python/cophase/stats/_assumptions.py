"""Whether values are normal, and equally spread, as parametric tests would need."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import stats

from cophase import _features as fam
from cophase._features import Column, Levels, Values, grouping, labelled


def _shapiro(x: np.ndarray) -> np.ndarray:
    results, spread = np.full((2, x.shape[1]), np.nan), np.ptp(x, axis=0)
    if (varies := spread > 0).any():
        # SciPy takes a range below 1e-19 for none, and a power in tesla squared is far smaller.
        results[:, varies] = stats.shapiro((x - x[0])[:, varies] / spread[varies], axis=0)
    return results


def _levene(*samples: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        w, p = stats.levene(*samples, center="median", axis=0)
    return np.where(np.isnan(w), [[0], [1]], [w, p])  # 0 / 0: all deviations are the same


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
            w, p = fam.across_groups(tested, test, 2, minimum=fam.FEWEST_SUBJECTS)
            columns = {"group": level} | summary | {"test": name, "statistic": w, "p": p}
            tables.append(family.table(columns | {"p_fdr": fam.fdr(p)}))
    return fam.joined(tables)
