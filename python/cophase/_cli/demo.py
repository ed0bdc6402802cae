"""``cophase demo``."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import cophase as cp
from cophase import _base
from cophase._cli.flags import Commands
from cophase._cli.study import say
from cophase._engine import label

_N_PER_GROUP = 6
_SECONDS = 60
_PLANTED = {"theta": "higher", "alpha": "lower"}
_MARK = ".simulated"


def register(commands: Commands) -> None:
    summary = "a whole study on a simulated cohort; needs no data and no network"
    parser = commands.add_parser("demo", help=summary, description=summary)
    parser.set_defaults(run=_run)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("cophase-demo"), help="(default: cophase-demo)"
    )


def _simulate(data: Path) -> None:
    """The folder appears only once it is complete, so an interrupted demo can run again."""
    if data.exists():
        if not (data / _MARK).exists():
            raise ValueError(
                f"{data} exists, and the demo did not write it; choose another --output"
            )
        return
    print(
        f"Simulating {2 * _N_PER_GROUP} recordings with blinks and line noise in {data}", flush=True
    )
    _base.require_writable(data)
    data.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".simulating-", dir=data.parent) as scratch:
        made = Path(scratch, data.name)
        cp.simulate.cohort(made, n_per_group=_N_PER_GROUP, duration=_SECONDS)
        (made / _MARK).touch()
        made.rename(data)


def _run(args: argparse.Namespace) -> None:
    data = args.output / "data"
    _simulate(data)
    print(f"Running: cophase study {data} -o {args.output} --group Group", flush=True)
    study = cp.study.run(data, args.output, "Group", progress=True)

    planted = " and ".join(f"{side} {band}" for band, side in _PLANTED.items())
    say([f"Planted: {planted} connectivity in the patients."])
    table = study.tables["global"]
    hits = table[(table["p_fdr_all"] < 0.05) & (table["measure"] != "relative_power")]
    print(f"Found, corrected for all {len(table)} comparisons:" if len(hits) else "Found nothing.")
    excess = study.tables["excess"].set_index(["measure", "band"])["p_fdr_all"]
    for row in hits.itertuples():
        above = ", above the noise floor" * bool(excess[row.measure, row.band] < 0.05)
        side = "higher" if row.effect > 0 else "lower"
        print(
            f"  {row.band:6} {label(row.measure):6} {side:7}{row.median_patient:.3f} against "
            f"{row.median_control:.3f}, p = {row.p_fdr_all:.4f}"
            f"{'  (planted)' if _PLANTED.get(row.band) == side else '  (not planted)'}{above}"
        )
    print(f"Report: {study.report}")
