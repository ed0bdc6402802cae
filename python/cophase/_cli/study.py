"""``cophase study``."""

from __future__ import annotations

import argparse
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cophase as cp
from cophase._cli import flags
from cophase._cli.flags import given

if TYPE_CHECKING:
    from collections.abc import Iterable

_AS_GIVEN = (
    *("folder", "output", "group", "config", "participants", "id_column"),
    *("levels", "covariates", "correlate", "alpha", "n_permutations", "seed"),
    *("sfreq", "channels_in", "variable", "picks", "measures", "epoch", "order", "precision"),
    *("n_threads", "clean", "sound", "hfrn", "dynamic"),
)
_SWITCH = argparse.BooleanOptionalAction


def _add_cohort(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("cohort")
    group.add_argument("--participants", type=Path, metavar="FILE", help="a TSV, CSV or xlsx table")
    group.add_argument("--id-column", metavar="COLUMN", help="the column of identifiers")
    for name in ("task", "session", "run"):
        # "run" is taken: it is the function that a command calls.
        group.add_argument(
            f"--{name}", dest=f"only_{name}", metavar="LABEL", help=f"use this {name} only"
        )


def _add_statistics(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("statistics")
    group.add_argument("--group", metavar="COLUMN", help="the column that gives the groups")
    group.add_argument("--levels", nargs="+", metavar="LEVEL", help="groups, the reference first")
    group.add_argument(
        "--covariates", nargs="*", metavar="COLUMN", help="allow for these in permutation tests"
    )
    group.add_argument("--correlate", nargs="*", metavar="COLUMN", help="scores, such as MMSE")
    group.add_argument("--alpha", type=float, help="significance level (default: 0.05)")
    group.add_argument(
        "--permutations", dest="n_permutations", type=int, metavar="N", help="(default: 2000)"
    )
    group.add_argument("--seed", type=int, help="of ICA, surrogates and permutations (default: 0)")


def _add_analyses(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("cleaning")
    group.add_argument("--clean", action=_SWITCH, help="--no-clean only re-references")
    group.add_argument(
        "--reference", nargs="+", metavar="NAME", help="average (default), none, or channels"
    )
    group.add_argument("--sound", action=_SWITCH, help="suppress sensor noise with SOUND")
    group = parser.add_argument_group("further analyses")
    group.add_argument("--hfrn", action=_SWITCH, help="compare connectivity in 1 Hz bands")
    group.add_argument("--decimate", action=_SWITCH, help="--hfrn, faster and off by about 0.002")
    group.add_argument("--dynamic", action=_SWITCH, help="sliding windows against surrogates")
    group.add_argument(
        "--surrogates", dest="n_surrogates", type=int, metavar="N", help="(default: 1000)"
    )
    for name, default in (("window", 3), ("duration", 60)):
        group.add_argument(
            f"--{name}", type=float, metavar="SECONDS", help=f"of --dynamic (default: {default})"
        )
    group.add_argument(
        "--source", type=str.lower, choices=("sloreta", "wmne", "none"), help="68 cortical regions"
    )


def register(commands: flags.Commands) -> None:
    summary = "a cohort: clean, connect, compare groups, and write a report"
    parser = commands.add_parser("study", help=summary, description=summary)
    parser.set_defaults(run=_run)
    parser.add_argument(
        "folder", nargs="?", type=Path, metavar="DIR", help="BIDS, or recordings and a table"
    )
    parser.add_argument("-o", "--output", type=Path, help="a folder; a second run into it resumes")
    parser.add_argument("--config", type=Path, metavar="FILE", help="a study.toml; flags override")
    flags.add_measures(parser, "pli aec mscoh")
    flags.add_bands(parser)
    parser.add_argument("--epoch", type=float, metavar="SECONDS", help="(default: 5)")
    flags.add_computing(parser)
    flags.add_workers(parser)
    _add_statistics(parser)
    _add_cohort(parser)
    flags.add_reading(parser)
    _add_analyses(parser)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    options = given(args, *_AS_GIVEN) | flags.bands(args)
    for name, label in given(args, "only_task", "only_session", "only_run").items():
        options[name.removeprefix("only_")] = label
    for name, value in given(args, "reference", "source").items():
        options[name] = None if value in ("none", ["none"]) else value
    for name, own in (("hfrn", ["decimate"]), ("dynamic", ["n_surrogates", "window", "duration"])):
        if (more := given(args, *own)) and options.get(name) is not False:
            options[name] = more
    return options


def say(lines: Iterable[str]) -> None:
    width = min(shutil.get_terminal_size((100, 0)).columns, 100)
    for line in lines:
        print(textwrap.fill(line, width, subsequent_indent="  "))


def _run(args: argparse.Namespace) -> None:
    from cophase import _core
    from cophase._base._workers import executor_for

    options = _options(args)
    with executor_for(args.jobs, args.scheduler) as executor:
        if executor and args.jobs:
            options.setdefault("n_threads", max(_core.info().n_threads // args.jobs, 1))
        study = cp.study.run(executor=executor, progress=True, **options)
    say(study.findings[:1])
    print(f"wrote {study.report}")
