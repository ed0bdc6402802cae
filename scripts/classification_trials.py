"""What ``--classify`` concludes where the truth is known: classification_trials.py DS004504 WORK

Further arguments choose among the parts: simulated, shuffled and repeated. The pools of recordings
and their studies stay in WORK, so a second call only draws the cohorts.
"""

import sys
import warnings
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import cophase as cp
import known_truth as truth
from cophase.study._analyses._classifying import BOTH, NETWORKS, POWER, features, told
from cophase.study._analyses._classifying.classes import Classes
from cophase.study._analyses._classifying.table import classified

N_PEOPLE, N_PERMUTATIONS, ALPHA = 160, 199, 0.05
QUICK = {"null": None, "matching": False}
SETS = (POWER, NETWORKS, BOTH)
GROUPS = SimpleNamespace(of_changes=False, people=None)  # all that a sentence asks of a comparison


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def measured(pool):
    return {POWER: [features.power(pool.cohort)], NETWORKS: features.networks(pool.cohort)}


def joined(join, first, second):
    """Two pools' features, part by part."""
    return {
        name: [list(map(join, *parts)) for parts in zip(first[name], second[name], strict=True)]
        for name in first
    }


def in_half(first, second):
    return joined(lambda a, b: np.where(np.arange(len(a))[:, None] % 2, a, b), first, second)


def one_cohort(first, second, negative, positive, paired, seed):
    """``negative`` are people of the first pool, and ``positive`` of the second."""
    classes = Classes("a", "b", [f"a{i}" for i in negative], [f"b{i}" for i in positive], paired)
    order = pd.Index(classes.negative + classes.positive).get_indexer(classes.keys)
    sets = joined(lambda a, b: np.vstack([a[negative], b[positive]])[order], first, second)
    table, _ = classified(sets, classes, N_PERMUTATIONS, seed)
    return table.assign(said=told.sentence(GROUPS, table, ALPHA))


def cohorts(first, second, sizes, n_cohorts, paired=False):
    rng, n_people = np.random.default_rng(0), len(first[POWER][0][0])

    def drawn():
        people = rng.permutation(n_people)
        return people[: sizes[0]], people[: sizes[0]] if paired else people[-sizes[1] :]

    each = (delayed(one_cohort)(first, second, *drawn(), paired, i) for i in range(n_cohorts))
    return pd.concat(Parallel(-1)(each))


def report(name, table):
    """The truth of an interval is the mean over the cohorts."""

    def of_sets(value):
        return ", ".join(value(table[table["features"] == name]) for name in SETS)

    def covered(rows, name):
        mean = rows[name].mean()
        return (
            f"{100 * ((rows[f'{name}_low'] <= mean) & (mean <= rows[f'{name}_high'])).mean():.0f}"
        )

    both = table[table["features"] == BOTH]
    row(
        name,
        of_sets(lambda rows: f"{rows['auc'].mean():.2f}"),
        of_sets(lambda rows: f"{100 * (rows['p'] < ALPHA).mean():.0f}"),
        f"{100 * (~both['said'].str.startswith('Neither')).mean():.0f}",
        f"{both['gain'].mean():.2f}",
        f"{100 * both['said'].str.startswith('Networks add').mean():.0f}",
        f"{of_sets(partial(covered, name='auc'))}; {covered(both, 'gain')}",
    )


COLUMNS = (
    "mean AUC",
    "p < 0.05 (%)",
    "told apart (%)",
    "mean gain",
    "gain claimed (%)",
    "covered (%)",
)


def simulated(_, work):
    @cache
    def pool(scenario):
        make = partial(truth.simulated, scenario)
        return measured(truth.Pool(work / scenario, make, range(N_PEOPLE), **QUICK))

    def trial(name, second, size=25, paired=False):
        n_cohorts = 200 if name.startswith("same") else 100
        report(name, cohorts(pool("control"), second, (size, size), n_cohorts, paired))

    heading("the second class", *COLUMNS)
    for scenario in ("same", "weaker", "slower", "noisier", "uncoupled"):
        trial(scenario, pool(scenario))
    for scenario in ("weaker", "uncoupled"):
        trial(f"{scenario} in half of them", in_half(pool(scenario), pool("same")))
    for scenario in ("same", "weaker", "uncoupled"):
        trial(f"{scenario}, 8 and 8", pool(scenario), 8)
    for scenario in ("same", "weaker", "uncoupled"):
        trial(f"{scenario}, 20 people in two conditions", pool(scenario), 20, paired=True)


def shuffled(data, work):
    files = sorted(data.glob("sub-*/**/*_eeg.*[ft]"))
    pool = truth.Pool(work / "real", lambda i: cp.read(files[i]), range(len(files)), **QUICK)
    heading("ds004504, shuffled", *COLUMNS)
    for sizes, n_cohorts in (((29, 36), 400), ((10, 40), 200)):
        report(
            f"{sizes[0]} and {sizes[1]}", cohorts(measured(pool), measured(pool), sizes, n_cohorts)
        )


def repeated(data, work, n_people=24, n_runs=3, n_cohorts=40):
    """Whole studies of real people in random groups, each of whom has several recordings."""
    files, folder = sorted(data.glob("sub-*/**/*_eeg.*[ft]"))[:n_people], work / "runs"
    if not folder.exists():
        folder.mkdir(parents=True)
        for person, raw in enumerate(map(cp.read, files)):
            ends = np.linspace(0, raw.times[-1], n_runs + 1)
            for run in range(n_runs):
                part = raw.copy().crop(ends[run], ends[run + 1])
                part.save(folder / f"p{person:02}r{run}_eeg.fif", verbose="error")
    ways = {
        "runs of one subject": ("{subject}r{run}_eeg.fif", [""]),
        "given as different subjects": ("{subject}_eeg.fif", [f"r{run}" for run in range(n_runs)]),
    }
    heading(f"{n_people} people with {n_runs} recordings", *COLUMNS)
    for name, (pattern, endings) in ways.items():
        rng, tables = np.random.default_rng(0), []
        for _ in range(n_cohorts):
            groups = rng.permutation(np.resize(["a", "b"], n_people))
            lines = [f"p{i:02}{end}\t{own}\n" for i, own in enumerate(groups) for end in endings]
            (folder / "participants.tsv").write_text("participant_id\tgroup\n" + "".join(lines))
            options = QUICK | {"pattern": pattern, "n_permutations": N_PERMUTATIONS}
            study = cp.study.run(folder, work / name, "group", classify=True, **options)
            table = study.tables["classification"]
            tables.append(table.assign(said=told.sentence(GROUPS, table, ALPHA)))
        report(name, pd.concat(tables))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    real, home = map(Path, sys.argv[1:3])
    for part in (simulated, shuffled, repeated):
        if part.__name__ in (sys.argv[3:] or part.__name__):
            part(real, home)
