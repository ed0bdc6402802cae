"""Renew the tables of docs/validation.md: python scripts/validation.py DS004504 WORK [TABLE ...]

The pools of recordings and their studies stay in WORK, so a second call only draws the cohorts.
"""

import argparse
import re
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import cophase as cp
import known_truth as truth
from cophase.study._analyses._verdicts import rhythm
from cophase.study._analyses._verdicts.findings import findings
from cophase.study._cohort.tables import concatenated

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
MEASURES = ["pli", "wpli", "aec", "mscoh"]
LABELS = ["PLI", "wPLI", "AEC", "MSCOH"]
COUPLED = ["coupling", "mixing"]  # the second is the most that MSCOH can be given
N_PEOPLE, N_PER_GROUP = 100, 25
EQUAL = ["same", "weaker", "slower", "noisier"]
LESS = ["uncoupled", "uncoupled-weaker", "envelopes", "envelopes-only"]
NOISES = [("none", 0), ("dipoles", 1), ("dipoles", 3), ("dipoles", 6), ("white", 3)]


def stacked(tables):
    return concatenated("cohort", dict(enumerate(tables)))


class Trials:
    measures = MEASURES

    def __init__(self, data, work, n_cohorts):
        self.files = sorted(data.glob("sub-*/**/*_eeg.*[ft]"))
        self.work, self.n_cohorts = work, n_cohorts
        self.simulated, self.real, self.both = map(cache, (self._simulated, self._real, self._both))

    def _simulated(self, scenario):
        make = partial(truth.simulated, scenario)
        return truth.Pool(self.work / scenario, make, range(N_PEOPLE), measures=MEASURES)

    def _real(self, kind, decibels):
        def make(person):
            raw = cp.read(self.files[person])
            return truth.with_noise(raw, kind, decibels, person) if decibels else raw

        folder = self.work / f"real-{kind}-{decibels}"
        return truth.Pool(folder, make, range(len(self.files)), measures=MEASURES)

    def against_controls(self, *scenarios, controls="control", sizes=(N_PER_GROUP, N_PER_GROUP)):
        pools = [self.simulated(name) for name in (controls, *scenarios)]
        return partial(truth.groups, pools=pools, sizes=sizes)

    def views(self, draw, **options):
        rng = np.random.default_rng(0)
        return (truth.tested(draw(rng), **options) for _ in range(self.n_cohorts))

    def found(self, draw, **options):
        """All cohorts' findings, with nothing corrected for the number of tests."""
        return stacked([findings(truth.uncorrected(view)) for view in self.views(draw, **options)])

    def _both(self, scenario):
        """The findings of whole studies, and those without the correction."""
        controls = "incoherent" if scenario == "envelopes-only" else "control"
        views = self.views(self.against_controls(scenario, controls=controls))
        each = [(findings(view), findings(truth.uncorrected(view))) for view in views]
        return [stacked(tables) for tables in zip(*each, strict=True)]

    def percent(self, found, chosen):
        """Of the cohorts that have such a finding."""
        return round(100 * found.query(chosen)["cohort"].nunique() / self.n_cohorts)

    def worst(self, found):
        """For each measure, the percentage in its worst band."""
        return [
            max(self.percent(found, f"measure == '{m}' and band == '{band}'") for band in cp.BANDS)
            for m in MEASURES
        ]

    def cells(self, found, chosen="band == 'alpha'"):
        """For each measure: how often it is called coupling, and how often it differs at all."""
        found = found.query("verdict != 'covariates'")
        each = [f"measure == '{measure}' and {chosen}" for measure in self.measures]
        return [
            f"{self.percent(found, f'{own} and verdict in {COUPLED}')} ({self.percent(found, own)})"
            for own in each
        ]


def false(trials):
    yield ["patients", *LABELS, "any measure in any band"]
    for scenario in (*EQUAL, "masked"):
        found = trials.both(scenario)[0]
        if scenario == "masked":
            found = found.query("lower == 'b'")
        anywhere = trials.percent(found, f"verdict in {COUPLED}")
        yield [f"`{scenario}`", *trials.cells(found), anywhere]


def alone(trials):
    yield ["patients", *LABELS]
    for scenario in (*EQUAL, "masked"):
        found = trials.both(scenario)[1]
        found = found.query("lower == 'b'") if scenario == "masked" else found
        yield [f"`{scenario}`", *trials.cells(found)]


def power(trials):
    yield ["patients", "study", *LABELS]
    for scenario in (*LESS, "masked"):
        right = f"band == 'alpha' and {'higher' if scenario == 'masked' else 'lower'} == 'b'"
        whole, single = (trials.cells(found, right) for found in trials.both(scenario))
        yield [f"`{scenario}`", "whole", *whole]
        yield ["", "one measure in one band", *single]


def real(trials):
    yield [
        "added to one half",
        "measure",
        *cp.BANDS,
        "worst band without the check of the background",
    ]
    for kind, decibels in NOISES:
        pools = [trials.real("none", 0), trials.real(kind, decibels)]
        found = trials.found(partial(truth.groups, pools=pools, sizes=(44, 44)))
        by_band = [trials.cells(found, f"band == '{band}'") for band in cp.BANDS]
        noise = f"{kind}, {decibels} dB" if decibels else "nothing"
        unguarded = trials.worst(found[found["verdict"].isin([*COUPLED, "background"])])
        for i, label in enumerate(LABELS):
            yield [noise * (i == 0), label, *(cells[i] for cells in by_band), unguarded[i]]


def faint(trials):
    """Each limit is applied afterwards to the findings of studies that had none."""
    yield ["least strength", *LABELS]
    pools, tables = [trials.real("none", 0), trials.real("dipoles", 1)], []
    with mock.patch.object(rhythm, "LEAST_STRENGTH", -np.inf):
        for view in trials.views(partial(truth.groups, pools=pools, sizes=(44, 44))):
            found = findings(truth.uncorrected(view))
            sides = view.tests.sides(view.rhythms["strength"].to_pandas()).values()
            least = pd.concat([side.median() for side in sides], axis=1).min(axis=1)
            tables.append(found.assign(strength=found["band"].map(least)))
    found = stacked(tables)
    for limit in (-np.inf, 0.5, 1, 1.5, 2):
        left = found[found["verdict"].isin(COUPLED) & (found["strength"] >= limit)]
        yield [f"{limit:g} dB" if limit > 0 else "none", *trials.worst(left)]


def age(trials):
    yield ["truth", "`--covariates`", *LABELS]
    aged = partial(truth.by_age, pool=trials.simulated("aged"), n=N_PER_GROUP)
    for words, draw in (
        ("Only age acts.", aged),
        ("`uncoupled`, and age does nothing.", trials.against_controls("uncoupled")),
    ):
        for ages in (False, True):
            found = trials.found(draw, ages=ages)
            yield [words * (not ages), "Age" if ages else "none", *trials.cells(found)]


def designs(trials):
    yield ["design", "truth", *LABELS]
    control, same = map(trials.simulated, ("control", "same"))
    for scenario in ("weaker", "uncoupled"):
        other = trials.simulated(scenario)
        for words, draw in {
            "40 controls, 10 patients": trials.against_controls(scenario, sizes=(40, 10)),
            "three groups of 20": trials.against_controls("same", scenario, sizes=(20, 20, 20)),
            "25 people, twice": partial(truth.paired, first=control, second=other, n=N_PER_GROUP),
            "interaction, 25 and 25": partial(
                truth.mixed, before=control, afters=(same, other), n=N_PER_GROUP
            ),
        }.items():
            yield [words, f"`{scenario}`", *trials.cells(trials.found(draw))]


TABLES = {table.__name__: table for table in (false, alone, power, real, faint, age, designs)}


def renew(name, rows):
    lines = []
    for row in rows:
        lines.append(f"| {' | '.join(map(str, row))} |")
        print(lines[-1], flush=True)
    lines.insert(1, "|---" * len(row) + "|")
    mark = f"<!-- table: {name} -->\n"
    text, n = re.subn(rf"{mark}(\|.*\n)*", mark + "\n".join(lines) + "\n", PAGE.read_text())
    if n != 1:
        raise ValueError(f"{PAGE} has {n} places for the table {name}")
    PAGE.write_text(text)


def main(description, tables, make_trials):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)} (default: all)")
    parser.add_argument("--cohorts", type=int, default=200)
    args = parser.parse_args()
    if unknown := set(args.tables) - set(tables):
        parser.error(f"no table {unknown.pop()}")
    trials = make_trials(args.data, args.work, args.cohorts)
    for name in args.tables or tables:
        renew(name, tables[name](trials))


if __name__ == "__main__":
    main(__doc__, TABLES, Trials)
