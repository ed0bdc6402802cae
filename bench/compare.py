"""One person beside the controls, from the start of a process to its end: compare.py DS004504"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

import cophase as cp
from timing import Gaps, duration, in_turns, row, table

ROUNDS = 6
COMMAND = (sys.executable, "-m", "cophase")
# `cophase connect` has no flag for cleaning, so this does its work with that step added.
CLEANED = (
    "import sys, cophase as cp; from cophase._base import write_netcdf; "
    "write_netcdf(cp.connectivity(cp.preprocess(sys.argv[1])), sys.argv[2])"
)


def run(*command):
    subprocess.run(command, check=True, capture_output=True)


def gap(gaps, home):
    """Between the comparison's values and the means of the cleaned recording's matrices."""
    means = cp.stats.edge_mean(xr.load_dataset(home / "cleaned.nc"))
    theirs = means.to_dataarray("measure").to_series()
    ours = pd.read_csv(home / "person" / "comparison.csv", index_col=["measure", "band"])["value"]
    return gaps.between("compare", ours[theirs.index].to_numpy(), theirs.to_numpy(), 1e-6)


if __name__ == "__main__":
    (real,) = map(Path, sys.argv[1:])
    file = next(real.glob("sub-001/eeg/*.edf"))
    with tempfile.TemporaryDirectory() as temporary:
        home, gaps = Path(temporary), Gaps()
        run(*COMMAND, "study", real, "-o", home / "study", "--group", "Group", "--levels", "C", "A")
        compare = ("compare", file, "--to", home / "study", "-o", home / "person")
        ways = {
            "`connect` with cleaning": (sys.executable, "-c", CLEANED, file, home / "cleaned.nc"),
            "`connect` without": (*COMMAND, "connect", file, "-o", home / "plain.nc"),
            "`compare`": (*COMMAND, *compare, "--covariates", "Age=57", "Gender=F"),
        }
        found = in_turns([partial(run, *way) for way in ways.values()], ROUNDS, patience=120)
        table("5 minutes of 19 channels", "time", "over `connect` with cleaning")
        for name, (seconds, _) in zip(ways, found, strict=True):
            row(name, duration(seconds), f"{seconds / found[0][0]:.2f}")
        print(f"\nThe largest gap in a value is {gap(gaps, home):.1g}.")
        gaps.exit_if_wrong()
