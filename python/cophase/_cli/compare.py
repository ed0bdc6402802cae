"""``cophase compare``."""

from __future__ import annotations

import argparse
from pathlib import Path

import cophase as cp
from cophase._cli import flags
from cophase._cli.flags import given
from cophase._cli.study import say


def register(commands: flags.Commands) -> None:
    summary = "one recording beside the controls of a finished study; no diagnosis"
    parser = commands.add_parser("compare", help=summary, description=summary)
    parser.set_defaults(run=_run)
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="the recording, or one person's runs"
    )
    parser.add_argument(
        "--to", type=Path, required=True, metavar="RESULTS", help="the output folder of a study"
    )
    parser.add_argument(
        "-o", "--output", type=Path, help="a folder (default: the file's name with -comparison)"
    )
    parser.add_argument(
        "--covariates",
        nargs="*",
        action="extend",
        metavar="COLUMN=VALUE",
        help="the person's values to allow for, like Age=71 Gender=F (default: the study's "
        "covariates, if a participants table lists the recording)",
    )
    parser.add_argument(
        "--controls", metavar="LEVEL", help="the group to compare with (default: the study's first)"
    )
    parser.add_argument(
        "--condition", metavar="LABEL", help="the controls' condition (default: the study's first)"
    )
    parser.add_argument(
        "--exclude", nargs="+", action="extend", metavar="ID", help="subjects who are no controls"
    )
    flags.add_threads(parser)
    reading = parser.add_argument_group("reading")
    for setting in (*flags.READING, "during"):
        flags.add_setting(reading, setting, "the study's")


def _covariates(words: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, _, value = word.partition("=")
        if not (name and value):
            raise ValueError(f"--covariates takes the person's values, like Age=71, got {word!r}")
        if name in found:
            raise ValueError(f"--covariates has {name} twice")
        found[name] = value
    return found


def _run(args: argparse.Namespace) -> None:
    options = given(args, "controls", "condition", "exclude", "n_threads") | flags.settings(args)
    if args.covariates is not None:
        options["covariates"] = _covariates(args.covariates)
    output = args.output or Path(f"{args.files[0].stem}-comparison")
    table = cp.study.compare(args.files, args.to, output=output, **options)
    say(table.attrs["summary"])
    print(f"wrote {output / 'report.html'}")
