"""What ``vary`` says of cohorts whose truth is known: variant_trials.py FOLDER [COHORTS]"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cophase as cp
from cophase.simulate import Rhythm, head_eeg
from known_truth import REGIONS

PER_GROUP, SECONDS, SFREQ = 15, 60, 100
STUDY = {"measures": ["pli"], "bands": ["alpha"], "vary": True}


def person(seed, coupling):
    rng = np.random.default_rng([seed, 2])
    rhythm = Rhythm(
        REGIONS,
        rng.normal(10, 0.7),
        strength=rng.normal(8, 2),
        coupling=np.clip(rng.normal(coupling, 0.1), 0, 1),
        lag=70,
    )
    return head_eeg(rhythm, duration=SECONDS, sfreq=SFREQ, head="sphere", seed=seed)


def less_coupled(seed, patient):
    return person(seed, 0.35 if patient else 0.7)


def active_reference(seed, patient):
    """The patients' reference electrode picks up a rhythm of its own, which all channels get."""
    raw = person(seed, 0.7)
    own = cp.bandpass(np.random.default_rng([seed, 3]).normal(size=raw.n_times), SFREQ, (9, 11))
    own *= 2 * patient * raw.get_data().std() / own.std()
    return raw.apply_function(lambda channel: channel - own)


SCENARIOS = {
    "The patients are less coupled": (less_coupled, {}),
    "The patients' reference is active": (active_reference, {"reference": False}),
}


def analyses(folder, make, settings, cohort):
    """The rows of alpha PLI, which are none if the main analysis misses it."""
    (data := folder / "data").mkdir(parents=True, exist_ok=True)
    for number in range(2 * PER_GROUP):
        name = f"{('control', 'patient')[number % 2]}_p{number}_eeg.fif"
        make(1000 * cohort + number, number % 2).save(data / name, overwrite=True, verbose="error")
    pattern = "{group}_{subject}_eeg.fif"
    study = cp.study.run(data, folder / "study", pattern=pattern, **STUDY | settings)
    return study.tables["robustness"].query("measure == 'pli'").assign(cohort=cohort)


if __name__ == "__main__":
    home, n_cohorts = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 10
    warnings.simplefilter("ignore")
    for title, (make, settings) in SCENARIOS.items():
        rows = pd.concat(analyses(home, make, settings, cohort) for cohort in range(n_cohorts))
        print(f"{title}: a finding in {rows['cohort'].nunique()} of {n_cohorts} cohorts")
        variants = rows[rows["variant"] > 0].assign(coupling=lambda t: t["verdict"] == "coupling")
        by_reference = variants.groupby("reference")
        print(by_reference[["holds", "coupling"]].sum().assign(of=by_reference.size()), flush=True)
