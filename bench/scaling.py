"""Time and extra memory as a job grows, each in a fresh process. Linux only."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import cophase as cp
from timing import duration, row, table

FOUR = {"measures": ["pli", "aec", "mscoh", "psi"]}
# label: function, channels, seconds, sampling rate, options
JOBS = {
    "`connectivity`, 19 x 5 min": (cp.connectivity, 19, 300, 500, FOUR),
    "ten times the length": (cp.connectivity, 19, 3000, 500, FOUR),
    "ten times the channels (105 times the pairs)": (cp.connectivity, 190, 300, 500, FOUR),
    "`connectivity`, 448 x 2 min": (cp.connectivity, 448, 120, 500, FOUR),
    "`hfrn`, 68 x 5 min": (cp.hfrn, 68, 300, 500, {}),
    "the same, decimated": (cp.hfrn, 68, 300, 500, {"decimate": True}),
    "`dynamic`, 19 x 60 s at 200 Hz, 100 surrogates": (
        cp.dynamic,
        19,
        60,
        200,
        {"n_surrogates": 100},
    ),
    "100,000 surrogates": (cp.dynamic, 19, 60, 200, {"n_surrogates": 100_000}),
    "`simulate.eeg`, 20 trials": (lambda *_, **__: cp.simulate.eeg(3), 0, 0, 0, {}),
}


def megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


def measure(label):
    function, n_nodes, seconds, sfreq, options = JOBS[label]
    cp.connectivity(cp.simulate.eeg(0, n_trials=1))  # loads the libraries
    x = np.random.default_rng(0).standard_normal((n_nodes, seconds * sfreq))
    Path("/proc/self/clear_refs").write_text("5")  # resets this process's peak
    before, start = megabytes("VmRSS"), time.perf_counter()
    function(x, sfreq=sfreq, **options)
    took, peak = time.perf_counter() - start, megabytes("VmHWM")
    sizes = (x.nbytes / 1e6, peak - before, peak)
    row(label, duration(took), *(f"{size:.0f} MB" for size in sizes))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    else:
        table("job", "time", "input", "extra memory", "whole process")
        for name in JOBS:
            subprocess.run([sys.executable, __file__, name], check=True)
