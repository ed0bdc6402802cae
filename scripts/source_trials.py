"""Renew the tables of docs/validation.md on the source level.

python scripts/source_trials.py DS004504 WORK [TABLE ...] [--cohorts N]
"""

import warnings
from functools import partial

import numpy as np
import xarray as xr

import cophase as cp
import known_truth as truth
from cophase.simulate._rhythm import REGIONS
from place_in_real import agree
from place_trials import on_all_cores
from validation import Trials, main

MEASURES, LABELS = ["pli", "aec", "mim"], ["PLI", "AEC", "MIM"]
N_PEOPLE, N_PER_GROUP = 60, 15
# The coupling of one pair of regions, and its strength in dB.
CONTROLS = (0.8, 6)
PATIENTS = {"less coupled": (0.2, 6), "equal": CONTROLS, "equal, but 6 dB weaker": (0.8, 0)}


class OfRegions(Trials):
    measures = MEASURES

    def _simulated(self, scenario):
        make = partial(truth.simulated, scenario)
        options = {"measures": MEASURES, "source": "lcmv", "bands": "alpha"}
        return truth.Pool(self.work / scenario, make, range(N_PEOPLE), **options)


def network(pair, coupling, strength, person):
    rng = np.random.default_rng(person)
    rhythm = cp.simulate.Rhythm(
        pair,
        rng.normal(10, 0.7),
        strength=rng.normal(strength, 2),
        coupling=np.clip(rng.normal(coupling, 0.1), 0, 1),
        lag=rng.normal(70, 15),
    )
    raw = cp.simulate.head_eeg(rhythm, sfreq=100, seed=person)
    regions = cp.source.regions(raw, "lcmv", band="alpha", components=3)
    return cp.connectivity(regions, "mim", bands="alpha")


def peaks_of_cohorts(number):
    """For each kind of patients: the number of peaks, and whether the first is at the pair."""
    warnings.simplefilter("ignore", cp.CophaseWarning)
    pair = np.random.default_rng(number).choice(REGIONS, 2, replace=False).tolist()
    people = iter(range(1000 * number, 1000 * (number + 1)))
    controls, *others = (
        [network(pair, *kind, next(people)) for _ in range(N_PER_GROUP)]
        for kind in (CONTROLS, *PATIENTS.values())
    )
    found = []
    for patients in others:
        networks = xr.concat([*controls, *patients], "subject")
        peaks = cp.source.peaks(cp.stats.max_statistic(networks, np.repeat([*"ab"], N_PER_GROUP)))
        summits = peaks.loc[peaks["summit"], ["node_from", "node_to"]].to_numpy()
        found.append((len(summits), len(summits) > 0 and agree(summits[0], pair)))
    return found


def source_peaks(trials):
    yield ["patients", "no peak", "one or two", "more", "the first is within 15 mm of the pair"]
    each = np.array(on_all_cores(peaks_of_cohorts, range(trials.n_cohorts // 4)))
    for name, (counts, near) in zip(PATIENTS, each.transpose(1, 2, 0), strict=True):
        shares = counts == 0, (counts == 1) | (counts == 2), counts > 2, near
        yield [name, *(round(100 * np.mean(own)) for own in shares)]


def source_verdicts(trials):
    yield ["patients", *LABELS]
    for scenario in ("same", "weaker", "noisier", "uncoupled"):
        found = trials.found(trials.against_controls(scenario))
        yield [f"`{scenario}`", *trials.cells(found)]


if __name__ == "__main__":
    main(__doc__, {table.__name__: table for table in (source_peaks, source_verdicts)}, OfRegions)
