"""Time and extra memory as a job grows, each in a fresh process. Linux only."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import cophase as cp
from timing import duration, row, table

FOUR = {"measures": ["pli", "aec", "mscoh", "psi"]}


# Each of these makes a job's input, and returns the call and the input's size in bytes.
def on_noise(function, n_nodes, seconds, sfreq=500, **options):
    x = np.random.default_rng(0).standard_normal((n_nodes, seconds * sfreq))
    return partial(function, x, sfreq=sfreq, **options), x.nbytes


def on_cohort(n_subjects):
    cp.simulate.cohort("seed", n_per_group=10, duration=60)
    files, rows = sorted(Path("seed").glob("*.edf")), ["id,Group"]
    Path("eeg").mkdir()
    for k in range(n_subjects):
        shutil.copy(files[k % len(files)], f"eeg/sub-{k}.edf")
        rows.append(f"sub-{k},{'ab'[k // 2 % 2]}")
    Path("eeg/participants.csv").write_text("\n".join(rows))
    cp.study.run("seed", "warm", "Group", measures="pli", clean=False)  # loads the libraries
    call = partial(cp.study.run, "eeg", "results", "Group", clean=False)
    return call, n_subjects * 19 * 60 * 200 * 8


def on_sensors():
    import source

    raw = source.recording()
    warnings.filterwarnings("ignore", ".* have rank")
    return partial(cp.source.regions, raw), raw.get_data().nbytes


connectivity = partial(on_noise, cp.connectivity, **FOUR)
dynamic = partial(on_noise, cp.dynamic, 19, 60, 200)
JOBS = {
    "`connectivity`, 19 x 5 min": partial(connectivity, 19, 300),
    "ten times the length": partial(connectivity, 19, 3000),
    "a hundred times the length": partial(connectivity, 19, 30_000),
    "ten times the channels (105 times the pairs)": partial(connectivity, 190, 300),
    "`connectivity`, 448 x 2 min": partial(connectivity, 448, 120),
    "`hfrn`, 68 x 5 min": partial(on_noise, cp.hfrn, 68, 300),
    "the same, decimated": partial(on_noise, cp.hfrn, 68, 300, decimate=True),
    "`dynamic`, 19 x 60 s at 200 Hz, 100 surrogates": partial(dynamic, n_surrogates=100),
    "100,000 surrogates": partial(dynamic, n_surrogates=100_000),
    "`simulate.eeg`, 20 trials": lambda: (partial(cp.simulate.eeg, 3), 0),
    "`source.regions`, 64 x 5 min, cached": on_sensors,
    "`study`, 88 subjects of 19 x 60 s at 200 Hz": partial(on_cohort, 88),
    "ten times the subjects": partial(on_cohort, 880),
}


def megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


def measure(label):
    cp.connectivity(cp.simulate.eeg(0, n_trials=1))  # loads the libraries
    call, n_bytes = JOBS[label]()
    Path("/proc/self/clear_refs").write_text("5")  # resets this process's peak
    before, start = megabytes("VmRSS"), time.perf_counter()
    call()
    took, peak = time.perf_counter() - start, megabytes("VmHWM")
    print(took, n_bytes / 1e6, peak - before, peak)


def fastest(label):
    """Of three processes, or of fewer if they take long."""
    runs = []
    while len(runs) < 3 and sum(run[0] for run in runs) < 10:
        with tempfile.TemporaryDirectory() as folder:
            said = subprocess.check_output([sys.executable, __file__, label], cwd=folder)
        runs.append([float(word) for word in said.split()])
    return min(runs)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    else:
        on_sensors()[0]()  # fills the cache
        table("job", "time", "input", "extra memory", "whole process")
        for name in JOBS:
            took, *sizes = fastest(name)
            row(name, duration(took), *(f"{size:.0f} MB" for size in sizes))
