"""The ``cophase`` command. Its modules import nothing heavy until a command runs."""

from __future__ import annotations

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from cophase._cli import compare, demo, info, inspection, recording, simulate, study


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cophase: error: {message} (see '{self.prog} --help')\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cophase", description="Functional connectivity for resting-state EEG and MEG."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (demo, inspection, study, compare, recording, simulate, info):
        module.register(commands)
    return parser


def _say(level: str, message: object) -> None:
    print(f"cophase: {level}: {' '.join(str(message).splitlines())}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("warning", message)


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a code page may lack a name's letters
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            args.run(args)
    except (ValueError, OSError, ImportError) as error:
        _say("error", error)
        return 2
    except MemoryError:
        _say("error", "out of memory; use fewer channels, or a shorter recording")
        return 2
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    return 0
