"""``cophase inspect``."""

from __future__ import annotations

import argparse
import re
import shutil
import textwrap
from pathlib import Path

import cophase as cp
from cophase._cli import flags

_LABEL = 13  # characters


def _of_cohort() -> list[str]:
    return [name for name, setting in cp.study._declared().items() if setting.finds_cohort]


def register(commands: flags.Commands) -> None:
    summary = "what would be read from a recording or a folder, and what left out"
    parser = commands.add_parser("inspect", help=summary, description=summary)
    parser.set_defaults(run=_run)
    parser.add_argument("path", type=Path, metavar="FILE|DIR", help="a recording, or a cohort")
    for topic, names in (("reading", (*flags.READING, "picks")), ("cohort", _of_cohort())):
        group = parser.add_argument_group(topic)
        for name in names:
            flags.add_setting(group, name)


def _run(args: argparse.Namespace) -> None:
    from cophase._base import printable
    from cophase._io import inspect

    options = flags.settings(args)
    cohort = {name: options.pop(name) for name in _of_cohort() if name in options}
    width, before = min(shutil.get_terminal_size((100, 0)).columns, 100), None
    for label, text in inspect(args.path, options, cohort):
        shown = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", printable(text))  # a file's text is no command
        start = ("" if label == before else label).ljust(_LABEL)
        wrapper = textwrap.TextWrapper(max(width, 3 * _LABEL), start, " " * (_LABEL + 2))
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        print(wrapper.fill(shown))
        before = label
