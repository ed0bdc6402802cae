"""``cophase demo``."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import cophase as cp
from cophase import _base
from cophase._cli.flags import Commands
from cophase._cli.study import say
from cophase._eeg import label

_N_PER_GROUP = 6
_SECONDS = 60
_PLANTED = {
    ("theta", "higher"): "more coupling",
    ("alpha", "lower"): "less coupling",
    ("beta2", "lower"): "a weaker rhythm at the same coupling",
}
_TRUTH = "; ".join(f"in {band}, {what}" for (band, _), what in _PLANTED.items())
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
        (made / _MARK).write_text(_TRUTH)
        made.rename(data)


def _run(args: argparse.Namespace) -> None:
    data = args.output / "data"
    _simulate(data)
    print(f"Running: cophase study {data} -o {args.output} --group Group", flush=True)
    study = cp.study.run(data, args.output, "Group", progress=True)

    if (data / _MARK).read_text() == _TRUTH:
        say([f"Planted in the patients: {_TRUTH}."])
    else:
        say(
            [
                "An earlier release simulated these data, with higher theta and lower alpha "
                "connectivity in the patients. For today's cohort, choose another --output."
            ]
        )
    found = study.tables["findings"].query("measure != 'relative_power'")
    tested = len(study.tables["global"])
    print(f"Found, corrected for all {tested} comparisons:" if len(found) else "Found nothing.")
    for row in found.itertuples():
        side = "higher" if row.effect > 0 else "lower"
        planted = "planted" if (row.band, side) in _PLANTED else "not planted"
        print(
            f"  {row.band:6} {label(row.measure):6} {side:7}{row.median_patient:.3f} against "
            f"{row.median_control:.3f}, p = {row.p_fdr_all:.4f}  ({planted}), "
            f"verdict: {row.verdict}"
        )
    print(f"Report: {study.report}")
