"""Where a study's time goes, on one core: stages.py FOLDER [FLAGS OF cophase study]"""

import os
import sys
import tempfile
import time
from collections import Counter
from functools import wraps
from pkgutil import resolve_name

from timing import row, table

START = time.perf_counter()
# A stage's time is without that of the other stages that it calls.
STAGES = {
    "finding the cohort, and the dry run": [
        "_run:design_of",
        "_compute.computation:Computation.dry_run",
    ],
    "reading": ["_compute.pipeline:Pipeline.read"],
    "cleaning": ["_compute.pipeline:Pipeline.cleaned"],
    "networks and spectra": ["_compute.computation:Computation.measured"],
    "noise floors": ["_analyses.excess:Excess.compute_by_measure"],
    "aperiodic fits": ["_analyses.aperiodic:Aperiodic.compute"],
    "matching for strength": ["_analyses.matching:Matching.compute_by_measure"],
    "the cache and subjects' files": ["_compute.results:Results.compute"],
    "statistics and verdicts": ["_run:Cohort", "_run:concluded", "_run:chapters"],
    "intervals, and who carries a finding": [
        "_cohort.comparisons:Groups._with_intervals",
        "_cohort.comparisons:Conditions._with_intervals",
        "_analyses._verdicts.certainty:assessed",
    ],
    "reliability": [
        "_analyses.reliability:Reliability.compute_by_measure",
        "_analyses.half_floors:HalfFloors.compute_by_measure",
        "_analyses.reliability:Reliability.tabulate",
    ],
    "writing tables": ["_folder:write", "_contents:write"],
    "figures and the page": ["_report.figures:picture", "_report.page:write"],
}
seconds = Counter()


def timed(stage, function):
    @wraps(function)
    def call(*args, **options):
        start, inner = time.perf_counter(), seconds.total()
        result = function(*args, **options)
        seconds[stage] += time.perf_counter() - start - (seconds.total() - inner)
        return result

    return call


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    from cophase._cli import main

    for stage, places in STAGES.items():
        for place in places:
            module, _, path = place.partition(":")
            owner, _, name = path.rpartition(".")
            home = resolve_name(f"cophase.study.{module}:{owner}")
            setattr(home, name, timed(stage, getattr(home, name)))
    with tempfile.TemporaryDirectory() as output:
        assert main(["study", *sys.argv[1:], "-o", output, "--threads", "1"]) == 0
    whole = time.perf_counter() - START
    table("stage", "seconds")
    row("imports at the start, and the rest", f"{whole - seconds.total():.1f}")
    for stage in STAGES:
        row(stage, f"{seconds[stage]:.1f}")
    row("all", f"{whole:.1f}")
