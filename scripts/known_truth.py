"""Pools of recordings whose truth is known, and the verdicts on cohorts that are drawn from them.

Every pool holds the same people in another version. A cohort takes each person from the pool of
the group that they are drawn into, so the pools differ by the planted truth alone.
"""

import copy
import warnings
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import cophase as cp
from cophase.simulate import Rhythm, head_eeg
from cophase.study._analyses import ANALYSES, SETTINGS, active
from cophase.study._cohort.cohort import Cohort
from cophase.study._cohort.comparisons import comparisons
from cophase.study._cohort.design import Design, design_of
from cophase.study._cohort.tables import correct
from cophase.study._compute.computation import Computation
from cophase.study._compute.results import Results
from cophase.study._compute.sharing import Workers
from cophase.study._settings import config

REGIONS = [
    f"{r}-{side}" for side in ("lh", "rh") for r in ("lateraloccipital", "rostralmiddlefrontal")
]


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
    "incoherent": Truth(coupling=0),
    "envelopes-only": Truth(coupling=0, envelope=0.2),
}


def age_of(person):
    return np.random.default_rng([person, 1]).normal(68, 7)


def rhythm_of(scenario, person):
    """With the generator from which the person's other traits are drawn."""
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
    return rhythm, rng


def simulated(scenario, person, **options):
    """People differ in their sources, rhythm, coupling, background, noise and overall amplitude."""
    truth, (rhythm, rng) = SCENARIOS[scenario], rhythm_of(scenario, person)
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
    """A whole study of some recordings, with the default cleaning, and its subjects' values."""

    def __init__(self, folder, make, people, **settings):
        self.data, output = folder / "data", folder / "study"
        if not (self.data / "participants.tsv").exists():
            self.data.mkdir(parents=True, exist_ok=True)
            for person in people:
                make(person).save(self.file(person), overwrite=True, verbose="error")
            names = "".join(f"p{person:03}\n" for person in people)
            (self.data / "participants.tsv").write_text(f"participant_id\n{names}")
        with warnings.catch_warnings(action="ignore"):
            if not (output / "report.html").exists():
                cp.study.run(self.data, output, **settings)
            design = design_of(config.resolve(output, {}, SETTINGS)[0])
            computation = Computation(design.settings, ANALYSES, None)
            results = Results(computation, design.inventory, output)
            with Workers(None, None) as workers:
                results.compute(list(design.entries.index), workers, False)
            self.cohort = Cohort(design, results)
            analyses = {analysis.name: analysis for analysis in active(design.settings)}
            for analysis in analyses.values():
                analysis.gather(self.cohort)
        self.excess = analyses.get("excess")
        self.people = np.array([int(name[1:]) for name in results.found])

    def file(self, person):
        return self.data / f"p{person:03}_eeg.fif"


@cache
def _side_by_side(pools):
    """What the verdicts rest on, with one pool's people after another's."""

    def parts(pool):
        cohort = pool.cohort
        found = {"means": cohort.means, "floors": pool.excess.floors, "rhythms": cohort.rhythms}
        return (
            found | cohort.dimmed | {"amounts": cohort.amounts.rename_axis("subject").to_xarray()}
        )

    each = [parts(pool) for pool in pools]
    joining = {"coords": "minimal", "compat": "override"}
    return {name: xr.concat([own[name] for own in each], "subject", **joining) for name in each[0]}


def _rows(members, keys):
    pools = tuple(sorted({member[0] for member in members}, key=id))
    places = [(pool, person) for pool in pools for person in pool.people]
    chosen = [places.index(member[:2]) for member in members]
    return {
        name: values.isel(subject=chosen).assign_coords(subject=keys)
        for name, values in _side_by_side(pools).items()
    }


def drawn(members, only=None, ages=False):
    """The cohort of these members from the values in their pools, and its analysis of the excess.

    A member is a pool, a person, a group and a condition. ``only`` is a measure and a band.
    """
    first = members[0][0]
    keys = [f"p{person:03}{condition}" for _, person, _, condition in members]
    rows = [(f"p{person:03}", group, condition) for _, person, group, condition in members]
    entries = pd.DataFrame(rows, keys, ["subject", "group", "condition"])
    entries["cell"] = [" / ".join(filter(None, member[2:])) for member in members]
    levels, conditions = (sorted(set(entries[c]) - {""}) for c in ("group", "condition"))
    changes = {"group": "group" if levels else None, "within": "condition" if conditions else None}
    changes |= {"covariates": ["age"]} if ages else {"n_permutations": 19}
    if only:
        changes["measures"] = {only[0]: first.cohort.design.settings.measures[only[0]]}
    settings = first.cohort.design.settings.changed(**changes)
    table = pd.DataFrame({"age": [age_of(person) for _, person, *_ in members]}, keys)
    listed = replace(first.cohort.design.inventory, table=table, conditions=conditions)

    cohort, excess = copy.copy(first.cohort), copy.copy(first.excess)
    cohort.design = Design(settings, listed, entries, levels, {})
    own = _rows(members, keys)
    measures, bands = list(settings.measures), [only[1]] if only else slice(None)
    cohort.rhythms, cohort.amounts = own["rhythms"], own["amounts"].to_pandas()
    cohort.dimmed = {name: own[name] for name in measures}
    cohort.means = own["means"].sel(band=bands)[[*measures, "relative_power"]]
    excess.floors = own["floors"].sel(band=bands)[measures]
    excess.excess = cohort.means[measures] - excess.floors
    cohort.entries, cohort.excess = entries, excess.excess
    return cohort, excess


def tested(members, only=None, ages=False):
    """A study of the members that are `drawn`; of a mixed design, the interaction.

    It takes the study's own steps, without those on which no verdict rests.
    """
    cohort, excess = drawn(members, only, ages)
    view = cohort.under(comparisons(cohort.design, cohort.design.entries)[-1])
    view.tables["global"] = correct(view.tests.compare(view.means), "p_fdr_all")
    if (pairs := view.tests.compare_pairs(view.means)) is not None:
        view.tables["global_pairs"] = pairs
    excess.test(view)
    return view


def uncorrected(view):
    """As if each measure and band were the only test of its study."""
    view = copy.copy(view)
    plain = {k: view.tables[k].assign(p_fdr_all=view.tables[k]["p"]) for k in ("global", "excess")}
    view.tables = view.tables | plain
    return view


def groups(rng, pools, sizes):
    """Different people from each pool, in groups a, b and so on."""
    people = iter(rng.permutation(pools[0].people))
    return [
        (pool, next(people), name, "")
        for pool, size, name in zip(pools, sizes, "abc", strict=False)
        for _ in range(size)
    ]


def paired(rng, first, second, n):
    people = rng.permutation(first.people)[:n]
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
    people = rng.permutation(pool.people)[: 2 * n]
    order = np.argsort([rng.normal(age_of(person), 7) for person in people])
    return [(pool, people[i], "ab"[rank // n], "") for rank, i in enumerate(order)]
