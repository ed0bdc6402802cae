"""``cophase study``."""

from __future__ import annotations

import argparse
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import cophase as cp
from cophase._cli import flags
from cophase._cli.flags import given

if TYPE_CHECKING:
    from collections.abc import Iterable


def register(commands: flags.Commands) -> None:
    summary = "a cohort: clean, connect, compare groups, and write a report"
    parser = commands.add_parser("study", help=summary, description=summary)
    parser.set_defaults(run=_run)
    parser.add_argument("-o", "--output", type=Path, help="a folder; a second run into it resumes")
    parser.add_argument("--config", type=Path, metavar="FILE", help="a study.toml; flags override")
    flags.add_threads(parser)
    flags.add_workers(parser)
    topics: dict[str, argparse._ArgumentGroup] = {}
    for name, setting in cp.study._declared().items():
        if setting.topic not in topics:
            topics[setting.topic] = parser.add_argument_group(setting.topic)
        flags.add_setting(topics[setting.topic], name)


def say(lines: Iterable[str]) -> None:
    width = min(shutil.get_terminal_size((100, 0)).columns, 100)
    for line in lines:
        print(textwrap.fill(line, width, subsequent_indent="  "))


def _run(args: argparse.Namespace) -> None:
    from cophase import _core
    from cophase._base import executor_for

    options = given(args, "output", "config", "n_threads") | flags.settings(args)
    with executor_for(args.jobs, args.scheduler) as executor:
        if args.jobs:
            options.setdefault("n_threads", max(_core.info().n_threads // args.jobs, 1))
        study = cp.study.run(executor=executor, progress=True, **options)
    say([*study.findings[:1], *study._announced])
    print(f"wrote {study.report}")
