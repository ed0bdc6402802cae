"""Renew the tables of docs/validation.md on groups of channels.

python scripts/group_trials.py DS004504 WORK [TABLE ...] [--cohorts N]
"""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

import cophase as cp
import known_truth as truth
from validation import Trials, main

MEASURES = ["mim", "mic", "cacoh", "granger", "granger_reversed", "wsmi"]
LABELS = ["MIM", "MIC", "CaCoh", "Granger", "time-reversed Granger", "wSMI"]
N_PEOPLE = 60
# The coupling of the rhythms, and the correlation of their bursts.
SOURCES = {"independent": (0, 0), "only bursts shared": (0, 0.7), "coupled": (0.7, 0.7)}


class OfGroups(Trials):
    measures = MEASURES

    def _simulated(self, scenario):
        make = partial(truth.simulated, scenario)
        options = {"measures": MEASURES, "groups": "scalp"}
        return truth.Pool(self.work / scenario, make, range(N_PEOPLE), **options)


def significant(sources, person, null):
    """For each measure, whether an alpha edge between scalp regions passes the corrected test."""
    with warnings.catch_warnings(action="ignore"):
        coupling, envelope = SOURCES[sources]
        rhythm = replace(
            truth.rhythm_of("control", person)[0], coupling=coupling, envelope=envelope
        )
        rec = cp.preprocess(cp.simulate.head_eeg(rhythm, duration=60, seed=person), ica=False)
        measures = {name: name for name in MEASURES}
        measures |= {"granger": cp.Granger(10), "granger_reversed": cp.Granger(10, True)}
        found = cp.surrogate_test(
            rec, measures, groups="scalp", bands="alpha", null=null, n_surrogates=19, seed=person
        )
    return [(found[f"{name}_p_fwe"] <= 0.05).any().item() for name in MEASURES]


def group_edges(trials):
    yield ["sources", "null", *LABELS]
    for sources in SOURCES:
        for null in ("shuffle", "zero_lag"):
            count = trials.n_cohorts // 4 if sources == "coupled" else trials.n_cohorts
            each = [significant(sources, person, null) for person in range(count)]
            yield [sources, f"`{null}`", *np.round(100 * np.mean(each, axis=0)).astype(int)]


def group_verdicts(trials):
    yield ["patients", *LABELS]
    for scenario in ("same", "weaker", "noisier", "uncoupled"):
        found = trials.found(trials.against_controls(scenario))
        yield [f"`{scenario}`", *trials.cells(found)]


if __name__ == "__main__":
    main(__doc__, {table.__name__: table for table in (group_edges, group_verdicts)}, OfGroups)
