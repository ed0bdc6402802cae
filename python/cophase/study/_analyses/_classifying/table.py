"""The rows of classification.csv, for one level against the reference."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from cophase import stats
from cophase.study._analyses._classifying import BOTH, COVARIATES, NETWORKS, POWER, Curve, features
from cophase.study._analyses._classifying.classes import Classes
from cophase.study._cohort.cohort import Cohort

Sets = Mapping[str, Sequence[features.Parts]]


def _of_classes(cohort: Cohort, classes: Classes, part: np.ndarray) -> np.ndarray:
    """From a row for each entry to what the comparison sets side by side."""
    values = xr.DataArray(part, {"subject": list(cohort.entries.index)}, ("subject", "feature"))
    return np.asarray(cohort.tests.shown(values).sel(subject=classes.keys).values)


def sets_of(cohort: Cohort, classes: Classes, measured: Sets) -> Sets:
    """With a row for each of ``classes.keys``. ``measured`` has one for each entry."""
    sets = {}
    if names := cohort.tests.covariates:
        table = cohort.participants[names].groupby(cohort.entries["subject"]).first()
        sets[COVARIATES] = [features.covariates(table.loc[classes.keys])]
    for name, members in measured.items():
        sets[name] = [[_of_classes(cohort, classes, part) for part in parts] for parts in members]
    return sets


def classified(
    sets: Sets, classes: Classes, n_permutations: int, seed: int
) -> tuple[pd.DataFrame, dict[str, Curve]]:
    """With the ROC curves."""
    people = stats._People(np.isin(classes.keys, classes.positive), classes.paired)
    tallies = stats._cross_validated(sets, {BOTH: (POWER, NETWORKS)}, people, n_permutations, seed)
    gains, rivals = {NETWORKS: POWER, BOTH: POWER}, (POWER, NETWORKS, BOTH)
    rows = stats._classifiers_summary(tallies, gains, rivals, seed)
    labels = {"features": list(tallies), "group": classes.group, "reference": classes.reference}
    sizes = {"n_group": len(classes.positive), "n_reference": len(classes.negative)}
    curves = {name: stats._roc_curve(tally) for name, tally in tallies.items()}
    return pd.DataFrame(labels).join(rows).assign(**sizes), curves
