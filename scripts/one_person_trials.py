"""How often `cp.study.compare` calls an ordinary value unusual: one_person_trials.py DS004504 WORK

Further arguments choose among the parts: real, unlike and simulated.
"""

import sys
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import cophase as cp
from cophase.study._person import measuring

QUICK = {"null": None, "matching": False, "n_permutations": 199}
KINDS = {"PLI": "pli", "AEC": "aec", "MSCOH": "mscoh", "relative power": "relative_power"}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(first):
    cells = [first, "all values", *KINDS, "peak and background", "people with a corrected one"]
    print()
    row(*cells)
    row(*["---"] * len(cells))


def rates(name, tables):
    """The percentage of values with p < 0.05, and of those that are low and high."""
    table = pd.concat(tables).dropna(subset="p")

    def tails(rows):
        unusual = rows["p"] < 0.05
        low, high = (100 * (unusual & (sign * rows["z"] > 0)).mean() for sign in (-1, 1))
        return f"{low + high:.1f} ({low:.1f} + {high:.1f})"

    each = [table[table["measure"] == measure] for measure in KINDS.values()]
    corrected = sum((own["p_fdr"] < 0.05).any() for own in tables)
    parts = [table, *each, table[table["band"] == "all"]]
    row(name, *map(tails, parts), f"{corrected} of {len(tables)}")


def members(study, folder, group):
    rows = study.subjects.query("status == 'analysed' and Group == @group")
    return [(who, folder / own["file"], own) for who, own in rows.iterrows()]


def real(study, folder):
    heading("ds004504")
    for group, name in (("C", "controls"), ("A", "Alzheimer's disease")):
        for names in ([], ["Age", "Gender"]):
            tables = [
                cp.study.compare(path, study, covariates=own[names])
                for _, path, own in members(study, folder, group)
            ]
            rates(name + (", allowing for age and gender" if names else ""), tables)
    controls, rng = members(study, folder, "C"), np.random.default_rng(0)
    tables = []
    for who, path, _ in controls:
        others = [other for other, *_ in controls if other != who]
        tables.append(cp.study.compare(path, study, exclude=rng.permutation(others)[10:]))
    rates("controls, beside 10 of the others", tables)


def without(n):
    return lambda raw, rng: raw.drop_channels(rng.choice(raw.ch_names, n, replace=False).tolist())


def part(seconds):
    def cut(raw, rng):
        start = rng.uniform(0, raw.times[-1] - seconds)
        return raw.crop(start, start + seconds)

    return cut


def with_hidden_filter(raw, _):
    filtered = raw.copy().filter(None, 30).get_data()
    return mne.io.RawArray(filtered, raw.info).set_annotations(raw.annotations.copy())


CHANGES = {
    **{f"without {n} of the 19 channels": without(n) for n in (2, 4, 6, 9, 12)},
    **{
        f"without {names}": lambda raw, _, names=names: raw.drop_channels(names.split())
        for names in (
            "Fp1 Fp2",
            "O1 O2",
            "Fz Cz Pz",
            "Fp1 Fp2 F7 F8",
            "O1 O2 T5 T6",
            "O1 O2 T5 T6 P3 P4",
        )
    },
    **{f"cut to {seconds} s": part(seconds) for seconds in (180, 120, 90, 60, 30)},
    "resampled to 250 Hz": lambda raw, _: raw.resample(250),
    "resampled to 64 Hz": lambda raw, _: raw.resample(64),
    "low-passed at 30 Hz, which the header does not say": with_hidden_filter,
}


def unlike(study, folder):
    heading("each control")
    for name, change in CHANGES.items():
        rng = np.random.default_rng(0)
        tables = [
            cp.study.compare(change(cp.read(path), rng), study, exclude=who)
            for who, path, _ in members(study, folder, "C")
        ]
        rates(name, tables)


def simulated(work):
    """The patients of `simulate.cohort` have theta coupled, alpha not, and a weaker beta2."""
    if not (folder := work / "simulated").exists():
        cp.simulate.cohort(folder, n_per_group=60)
    study = cp.study.run(folder, work / "of-simulated", "Group", **QUICK)
    controls, rng = members(study, folder, "control"), np.random.default_rng(0)

    def beside(n, who, recording):
        others = [other for other, *_ in controls if other != who]
        return cp.study.compare(recording, study, exclude=[who, *rng.permutation(others)[n:]])

    heading("simulated")
    planted = []
    for group in ("control", "patient"):
        for n in (30, 10):
            tables = [beside(n, who, path) for who, path, _ in members(study, folder, group)]
            rates(name := f"{group}s, beside {n} controls", tables)
            z = pd.concat(tables).set_index(["measure", "band"])["z"].sort_index()
            high, low = (z["pli", "theta"] > 1.96).mean(), (z["pli", "alpha"] < -1.96).mean()
            planted.append(f"{name}: theta PLI is high in {high:.0%}, alpha PLI low in {low:.0%}")
    for name, change in {
        "without 3 of the 19 channels": without(3),
        "without 6 of the 19 channels": without(6),
        "cut to 45 of their 90 s": part(45),
        "cut to 20 of their 90 s": part(20),
    }.items():
        tables = [beside(30, who, change(cp.read(path), rng)) for who, path, _ in controls]
        rates(f"controls {name}, beside 30", tables)
    print("", *planted, sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    measuring._MOST_MISSING, measuring._TOO_SHORT = 1, 0  # to see what lies beyond these limits
    data, home = map(Path, sys.argv[1:3])
    parts = sys.argv[3:] or ("real", "unlike", "simulated")
    for trial in (trial for trial in (real, unlike) if trial.__name__ in parts):
        trial(cp.study.run(data, home / "real", "Group", levels=["C", "A"], **QUICK), data)
    if "simulated" in parts:
        simulated(home)
