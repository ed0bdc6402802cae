"""A small cohort on disk, whose patients lack the controls' lagged alpha rhythm."""

import html
import re
import warnings

import mne
import numpy as np
import pandas as pd

import cophase as cp

NAMES = ["F3", "F4", "T3", "T4", "O1", "O2"]
BANDS = {"alpha": (8, 13), "beta": (15, 30)}
QUICK = {"measures": ["pli"], "bands": BANDS, "clean": False, "n_permutations": 199}
FLAGS = ["-m", "pli", "--bands", "alpha", "beta=15-30", "--no-clean", "--permutations", "199"]


def recording(number, *, sfreq=100, seconds=20, names=NAMES):
    """Even numbers are controls."""
    rng = np.random.default_rng(number)
    x = rng.normal(size=(len(names), round(seconds * sfreq)))
    if number % 2 == 0:
        x += np.sin(2 * np.pi * 10 * np.arange(x.shape[1]) / sfreq + np.arange(len(x))[:, None])
    return mne.io.RawArray(1e-5 * x, mne.create_info(names, sfreq, "eeg"), verbose="error")


def save(raw, folder, number):
    raw.save(folder / f"sub-{number}_raw.fif", fmt="double", overwrite=True, verbose="error")


def write_cohort(folder, n=10, **options):
    folder.mkdir()
    for number in range(1, n + 1):
        save(recording(number, **options), folder, number)
    numbers = np.arange(1, n + 1)
    table = {
        "id": [f"sub-{number}" for number in numbers],
        "Group": np.where(numbers % 2, "AD", "control"),
        "Age": 60 + numbers * 7 % 11,
        "Site": np.array(["x", "y", "z"])[numbers % 3],
    }
    pd.DataFrame(table).to_csv(folder / "participants.csv", index=False)
    return folder


def run(folder, output, group="Group", **options):
    """The study, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study = cp.study.run(folder, output, group, **QUICK | options)
    return study, "\n".join(str(warning.message) for warning in caught)


def first_screen(study):
    page = study.report.read_text()
    return html.unescape(re.search(r'(?s)<section id="findings".*?</section>', page)[0])


def stamps(output):
    return {path.stem: path.stat().st_mtime_ns for path in (output / "subjects").glob("sub-*.nc")}


def rewritten(before, output):
    return {who for who, stamp in stamps(output).items() if before.get(who) != stamp}
