"""Whole studies of OpenNeuro's ds004504, from the command to the report: study.py FOLDER"""

import subprocess
import sys
import tempfile

from timing import duration, in_turns, row, table

WAYS = ["", "--no-matching", "--jobs 1 --threads 1", "--no-clean", "--no-clean --null none"]


def study(flags):
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "-m", "cophase", "study", sys.argv[1], "-o", output]
        command += ["--group", "Group", "--levels", "C", "A", *flags.split()]
        subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    table("flags", "time")
    timed = in_turns([lambda flags=flags: study(flags) for flags in WAYS])
    for flags, (seconds, _) in zip(WAYS, timed, strict=True):
        row(f"`{flags}`" if flags else "none", duration(seconds))
