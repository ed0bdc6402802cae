"""``cophase simulate``."""

from __future__ import annotations

import argparse
from pathlib import Path

import cophase as cp
from cophase import _base
from cophase._cli import flags, outputs


def register(commands: flags.Commands) -> None:
    summary = "the volume-conduction experiment on Kuramoto oscillators"
    parser = commands.add_parser("simulate", help=summary, description=summary)
    parser.set_defaults(run=_run)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder")
    flags.add_setting(parser, "measures", "aec pli mscoh")
    parser.add_argument("--trials", dest="n_trials", type=int, metavar="N", help="(default: 20)")
    parser.add_argument("--seed", type=int, help="(default: 0)")
    parser.add_argument("--layout", choices=("adjacent", "spread"), help="(default: adjacent)")
    parser.add_argument("--coupling", nargs="+", type=float, metavar="K", help="(default: 0 to 4)")
    parser.add_argument("--i0", nargs="+", type=int, help="(default: 0 2 4)")
    parser.add_argument(
        "--spectrum", type=Path, metavar="FILE", help="take the amplitudes from this recording"
    )


def _run(args: argparse.Namespace) -> None:
    stored = args.output / "volume_conduction.nc"
    _base.require_writable(stored)
    options = flags.given(args, "n_trials", "seed", "layout", "coupling", "i0")
    options |= flags.settings(args)
    if args.spectrum:
        options["spectrum"] = cp.spectrum(args.spectrum)
    result = cp.simulate.volume_conduction(progress=True, **options)
    ks = result["ks"].to_pandas().add_prefix("i0=")
    print("Kolmogorov-Smirnov statistic against i0=0 (lower: less moved by volume conduction)")
    print(ks.drop(columns="i0=0").rename_axis(index=None, columns=None).round(2).to_string())
    outputs.write_result(result, stored)
    _base.write_csv(ks.reset_index(), args.output / "ks.csv")
    print(f"wrote {args.output / 'ks.csv'}")
    outputs.write_figure(cp.plot.volume_conduction(result), args.output / "volume_conduction.png")
