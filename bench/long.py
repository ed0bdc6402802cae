"""Eight hours of 19 channels at 256 Hz: time and memory, beside another release's. Linux only."""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import memory
from timing import Gaps, duration, ratio, row, table

# Each job's measures and hours.
JOBS = {
    "PLI, 48 min": (["pli"], 0.8),
    "PLI, 8 h": (["pli"], 8),
    "PLI and AEC, 8 h": (["pli", "aec"], 8),
}
TOLERANCE = 1e-4


def megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


def drifting_noise(hours):
    rng, n_times = np.random.default_rng(0), round(hours * 3600 * memory.RATE)
    x = rng.standard_normal((len(memory.NAMES), n_times))
    for channel in x:
        channel += 0.01 * np.cumsum(rng.standard_normal(n_times))
    return x


def measure(label, path):
    """Run one job in this process, and store its time, extra memory and answer."""
    import cophase as cp

    measures, hours = JOBS[label]
    x = drifting_noise(hours)
    cp.connectivity(x[:, :5000], measures, sfreq=memory.RATE)  # loads the libraries
    Path("/proc/self/clear_refs").write_text("5")  # resets this process's peak
    before, start = megabytes("VmRSS"), time.perf_counter()
    found = cp.connectivity(x, measures, sfreq=memory.RATE)
    took, extra = time.perf_counter() - start, megabytes("VmHWM") - before
    np.savez(path, took=took, extra=extra, values=found.to_array().values)


def in_turns(pythons, label, rounds, folder):
    """The fastest run of each interpreter, each in a new process."""
    runs = [[] for _ in pythons]
    for _ in range(rounds):
        for own, python in zip(runs, pythons, strict=True):
            subprocess.run([python, __file__, "--job", label, folder / "run.npz"], check=True)
            own.append(dict(np.load(folder / "run.npz")))
    return [min(own, key=lambda run: run["took"]) for own in runs]


def compare_arrays(pythons, rounds, folder, gaps):
    against = ("the other", "its extra memory", "times as fast", "largest difference")
    table("work", "time", "extra memory", *(against if len(pythons) > 1 else ()))
    for label in JOBS:
        ours, *others = runs = in_turns(pythons, label, rounds, folder)
        cells = [cell for run in runs for cell in (duration(run["took"]), f"{run['extra']:.0f} MB")]
        for theirs in others:
            gap = gaps.between(label, ours["values"], theirs["values"], TOLERANCE)
            cells += [ratio(theirs["took"], ours["took"]), f"{gap:.0e}"]
        row(label, *cells)


def compare_commands(pythons, folder, gaps):
    import xarray as xr

    memory.write(path := folder / "night.edf")
    table("`cophase connect night.edf`", "peak memory", "time")
    found = []
    for name, python in zip(("this release", "the other"), pythons, strict=False):
        out = folder / f"{len(found)}.nc"
        memory.measure(name, "-m", "cophase", "connect", path, "-o", out, python=python)
        found.append(xr.load_dataset(out)[["pli", "aec", "mscoh"]].to_array().values)
    for theirs in found[1:]:
        print(f"\nThey differ by {gaps.between('connect', found[0], theirs, TOLERANCE):.0e}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="PYTHON", help="an interpreter with another release")
    parser.add_argument("--rounds", type=int, default=2, help="of which the fastest counts")
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.job:
        measure(*args.job)
        return
    pythons, gaps = [sys.executable, *filter(None, [args.against])], Gaps()
    with tempfile.TemporaryDirectory() as folder:
        compare_arrays(pythons, args.rounds, Path(folder), gaps)
        print()
        compare_commands(pythons, Path(folder), gaps)
    gaps.exit_if_wrong()


if __name__ == "__main__":
    main()
