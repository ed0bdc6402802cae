"""Pools of recordings whose truth is known, and the verdicts on cohorts that are drawn from them.

Every pool holds the same people in another version. A cohort takes each person from the pool of
the group that they are drawn into, so the pools differ by the planted truth alone.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import cophase as cp
from cophase.simulate import Rhythm, head_eeg
from cophase.study import _config
from cophase.study._analyses import active
from cophase.study._chapters import concluded
from cophase.study._cohort import Cohort
from cophase.study._compute import Results, compute
from cophase.study._design import Design, design
from cophase.study._subject import Pipeline

REGIONS = [
    f"{r}-{side}" for side in ("lh", "rh") for r in ("lateraloccipital", "rostralmiddlefrontal")
]
DECIDING = ("global", "overview", "excess", "aperiodic", "matching")


@dataclass(frozen=True)
class Truth:
    frequency: float = 10
    strength: float = 8
    coupling: float = 0.7
    envelope: float = 0.7
    noise: float = 1.5e-6
    per_year: float = 0  # the change of the coupling with age


SCENARIOS = {
    "control": Truth(),
    "same": Truth(),
    "weaker": Truth(strength=1),
    "slower": Truth(strength=1, frequency=8.5),
    "noisier": Truth(noise=6e-6),
    "masked": Truth(strength=1, coupling=0.9, envelope=0.9),
    "uncoupled": Truth(coupling=0.35),
    "uncoupled-weaker": Truth(coupling=0.35, strength=1),
    "envelopes": Truth(envelope=0.2),
    "aged": Truth(coupling=0.55, envelope=0.55, per_year=-0.03),
}


def age_of(person):
    return np.random.default_rng([person, 1]).normal(68, 7)


def simulated(scenario, person, **options):
    """People differ in their sources, rhythm, coupling, background, noise and overall amplitude."""
    truth, rng = SCENARIOS[scenario], np.random.default_rng([person, 0])
    by_age = truth.per_year * (age_of(person) - 68)
    rhythm = Rhythm(
        REGIONS,
        rng.normal(truth.frequency, 0.7),
        strength=rng.normal(truth.strength, 3),
        coupling=np.clip(rng.normal(truth.coupling + by_age, 0.1), 0, 1),
        envelope=np.clip(rng.normal(truth.envelope + by_age, 0.1), 0, 1),
        lag=rng.normal(70, 15),
    )
    noise, exponent = truth.noise * rng.lognormal(0, 0.25), rng.normal(1.3, 0.15)
    take = list(SCENARIOS).index(scenario)
    raw = head_eeg(rhythm, noise=noise, exponent=exponent, seed=person, take=take, **options)
    gain = rng.lognormal(0, 0.2)
    return raw.apply_function(lambda x: gain * x, verbose="error")


def with_noise(raw, kind, decibels, seed):
    """With the background raised: by dipoles at all frequencies, or by white noise at 10 Hz."""
    raw = raw.copy().pick("eeg").load_data(verbose="error")
    fit = cp.aperiodic(cp.preprocess(raw, clean=False)).mean("node")
    exponent, sfreq = float(fit["exponent"]), raw.info["sfreq"]
    density = 10 ** float(fit["offset"]) / 10**exponent * (10 ** (decibels / 10) - 1)
    if kind == "white":
        noise = np.random.default_rng(seed).normal(0, np.sqrt(density * sfreq / 2), raw._data.shape)
    else:
        options = {"sfreq": sfreq, "duration": raw.duration + 1, "noise": 0, "head": "sphere"}
        made = head_eeg([], montage=raw.ch_names, exponent=max(exponent, 0), seed=seed, **options)
        noise = made.get_data()[:, : raw.n_times] * np.sqrt(density / 1e-12)
    raw._data += noise
    return raw


class Pool:
    """A whole study of some recordings, with the default cleaning, and its subjects' results."""

    def __init__(self, folder, make, people, **settings):
        data, output = folder / "data", folder / "study"
        if not (data / "participants.tsv").exists():
            data.mkdir(parents=True, exist_ok=True)
            for person in people:
                make(person).save(data / f"p{person:03}_eeg.fif", overwrite=True, verbose="error")
            names = "".join(f"p{person:03}\n" for person in people)
            (data / "participants.tsv").write_text(f"participant_id\n{names}")
        if not (output / "report.html").exists():
            cp.study.run(data, output, **settings)
        self.plan = design(_config.resolve(output, {})[0])
        pipeline = Pipeline(self.plan.settings, None)
        self.found = compute(self.plan, pipeline, output / "subjects", None, False).found


def findings(members, only=None, ages=None):
    """The findings.csv of a study of these, from their stored results.

    A member is a pool, a person, a group and a condition. ``only`` is a measure and a band.
    """
    first = members[0][0].plan
    keys = [f"p{person:03}{condition}" for _, person, _, condition in members]
    entries = pd.DataFrame(
        [(f"p{person:03}", group, condition) for _, person, group, condition in members],
        keys,
        ["subject", "group", "condition"],
    )
    entries["cell"] = [" / ".join(filter(None, member[2:])) for member in members]
    levels, conditions = (sorted(set(entries[c]) - {""}) for c in ("group", "condition"))
    found, files = {}, {}
    for key, (pool, person, *_) in zip(keys, members, strict=True):
        found[key], files[key] = (
            own[f"p{person:03}"] for own in (pool.found, pool.plan.cohort.entries)
        )
    changes = {"group": "group" if levels else None, "within": "condition" if conditions else None}
    if ages:
        changes["covariates"] = ["age"]
    if only:
        measure, band = only
        changes["measures"] = {measure: first.settings.measures[measure]}
        changes["bands"] = {band: first.settings.bands[band]}
        found = {key: result.sel(band=[band]) for key, result in found.items()}
    table = pd.DataFrame({"age": [age_of(person) for _, person, *_ in members]}, keys)
    listed = replace(first.cohort, table=table, conditions=conditions, entries=files)
    plan = Design(first.settings.changed(**changes), listed, entries, levels, {})
    with warnings.catch_warnings(action="ignore"):
        cohort = Cohort(plan, Pipeline(plan.settings, 1), Results(None, (), found))
        views = concluded(cohort, [a for a in active(plan.settings) if a.name in DECIDING])
    return {view.tests.factor: view.tables["findings"] for view in views}


def people_of(pool):
    return np.array([int(name[1:]) for name in pool.found])


def groups(rng, pools, sizes):
    """Different people from each pool, in groups a, b and so on."""
    people = iter(rng.permutation(people_of(pools[0])))
    return [
        (pool, next(people), name, "")
        for pool, size, name in zip(pools, sizes, "abc", strict=False)
        for _ in range(size)
    ]


def paired(rng, first, second, n):
    people = rng.permutation(people_of(first))[:n]
    return [(pool, p, "", name) for p in people for pool, name in ((first, "1"), (second, "2"))]


def mixed(rng, before, afters, n):
    """Two groups that start from one pool, and each end in its own."""
    return [
        member
        for pool, person, group, _ in groups(rng, afters, (n, n))
        for member in ((before, person, group, "1"), (pool, person, group, "2"))
    ]


def by_age(rng, pool, n):
    """Group b is about 8 years older, and nothing else decides who is in it."""
    people = rng.permutation(people_of(pool))[: 2 * n]
    order = np.argsort([rng.normal(age_of(person), 7) for person in people])
    return [(pool, people[i], "ab"[rank // n], "") for rank, i in enumerate(order)]
