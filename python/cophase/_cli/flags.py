"""Flags that several commands share. Most follow from the declaration of a study's setting."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any, TypeAlias

import cophase as cp

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[Any]
else:
    Commands = Any

READING = ("sfreq", "channels_in", "variable", "names", "montage")


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The flags that were set, so that the defaults live in the library alone."""
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def add_setting(parser: argparse._ActionsContainer, name: str, default: str = "") -> None:
    """The flags of one of a study's settings, for a command whose ``default`` may be another."""
    setting = cp.study._declared()[name]
    default = default or setting.default_in_words()
    for flag in setting.flags:
        arguments: dict[str, Any] = {"help": setting.help} | flag.arguments
        if default and not flag.option:
            arguments["help"] += f" (default: {default})"
        arguments["help"] = arguments["help"].replace("%", "%%")
        if flag.switch:
            arguments["action"] = argparse.BooleanOptionalAction
        elif "choices" not in arguments:
            arguments.setdefault("metavar", flag.names[-1].lstrip("-").upper())
        names = [name for name in flag.names if name.startswith("-")]
        arguments["dest"] = _place(name, flag.option)
        parser.add_argument(*names, **arguments)
        if flag.shortened:
            arguments["help"] = argparse.SUPPRESS
            parser.add_argument(*flag.shortened, **arguments)


def _place(name: str, option: str | None) -> str:
    """Where a flag's value is kept: apart from the command's own, such as ``run``."""
    return f"setting {name} {option or ''}"


def settings(args: argparse.Namespace) -> dict[str, Any]:
    """The settings whose flags were set, as keyword arguments."""
    values = {}
    tables: dict[str, dict[str, Any]] = {}
    for name, setting in cp.study._declared().items():
        for flag in setting.flags:
            if (value := getattr(args, _place(name, flag.option), None)) is None:
                continue
            value = flag.convert(value) if flag.convert else value
            if flag.option:
                tables.setdefault(name, {})[flag.option] = value
            else:
                values[name] = value
            if flag.also_in:
                tables.setdefault(flag.also_in, {})[name] = value
    return values | {name: own for name, own in tables.items() if values.get(name) is not False}


def add_threads(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--threads", dest="n_threads", type=int, metavar="N", help="(default: all cores)"
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--jobs", type=int, metavar="N", help="use N local processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
