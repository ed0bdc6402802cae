"""Whole studies, from the command to the report: study.py DS004504 [PYTHON OF ANOTHER RELEASE]"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import dense_cohort
from timing import Gaps, duration, ratio, row, table

ROUNDS = 2
TWO_GROUPS = "--levels C A"
RERUNS = {"one more measure": "-m pli aec mscoh wpli", "other statistics": "--covariates Age"}


def study(python, folder, flags, output, earlier=None):
    """Seconds, into an empty folder or into a copy of an earlier one."""
    shutil.rmtree(output, ignore_errors=True)
    if earlier:
        shutil.copytree(earlier, output)
    command = [python, "-m", "cophase", "study", folder, "-o", output, "--group", "Group"]
    start = time.perf_counter()
    subprocess.run([*command, *flags.split()], check=True, capture_output=True)
    return time.perf_counter() - start


def shortest(studies):
    """They take turns, so that a busy spell of the machine slows them all."""
    rounds = [[study(*own) for own in studies] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def against(other, jobs, home):
    """Later releases have corrected the cleaning, so only uncleaned studies must agree."""
    gaps = Gaps()
    table("study", "the other release", "this one", "ratio", "largest gap in a p-value")
    for name, (folder, flags) in jobs.items():
        pythons = {home / "theirs": other, home / "ours": sys.executable}
        theirs, ours = shortest([(python, folder, flags, out) for out, python in pythons.items()])
        gap = "not compared"
        if "--no-clean" in flags:
            p = [pd.read_csv(out / "edges.csv")[["p", "p_fwe"]].to_numpy() for out in pythons]
            gap = f"{gaps.between(name, *p, 1e-9):.1g}"
        row(name, duration(theirs), duration(ours), ratio(theirs, ours), gap)
    gaps.exit_if_wrong()


def reruns(folder, home):
    ways = {"the first run": (TWO_GROUPS, home / "first")}
    for flag in ("--no-clean", "--no-matching", "--vary", "--classify"):
        ways[f"a first run with `{flag}`"] = (f"{TWO_GROUPS} {flag}", home / "other")
    for name, flags in RERUNS.items():
        ways[f"again, with {name}"] = (f"{TWO_GROUPS} {flags}", home / "other", home / "first")
    table("ds004504", "time", "over the first run's")
    times = shortest([(sys.executable, folder, *way) for way in ways.values()])
    for name, seconds in zip(ways, times, strict=True):
        row(name, duration(seconds), f"{seconds / times[0]:.2f}")


if __name__ == "__main__":
    real, *others = sys.argv[1:]
    with tempfile.TemporaryDirectory() as temporary:
        home = Path(temporary)
        for other in others:
            dense_cohort.write(home / "dense")
            jobs = {"ds004504": (real, TWO_GROUPS), "128 channels": (home / "dense", "--no-clean")}
            against(other, jobs, home)
        reruns(real, home)
