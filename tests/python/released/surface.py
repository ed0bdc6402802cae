"""Describe the installed cophase's public names and commands, as plain values.

To pin a release, run this file with it: python surface.py > surfaces/VERSION.json
"""

import argparse
import contextlib
import dataclasses
import inspect
import json
import sys
from unittest import mock

import cophase as cp
from cophase._cli import main


def _parameters(function):
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def _offered(module=cp, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        yield prefix + name, value
        if inspect.ismodule(value):
            yield from _offered(value, f"{prefix}{name}.")


def names():
    """The parameters of each function and class, and the type of anything else."""
    return {
        name: _parameters(value) if callable(value) else type(value).__name__
        for name, value in _offered()
    }


def fields():
    classes = [value for _, value in _offered() if dataclasses.is_dataclass(value)]
    return {cls.__name__: [field.name for field in dataclasses.fields(cls)] for cls in classes}


def _parser(*command):
    """The parser that reads this command's flags."""
    seen = []
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", lambda self: seen.append(self)),
        contextlib.suppress(SystemExit),
    ):
        main([*command, "--help"])
    return seen[0]


def _arguments(command):
    """The positional ones first, in their order."""
    return sorted(_parser(command)._actions, key=lambda a: bool(a.option_strings))


def commands(wanted):
    """For each flag or positional argument of each command, what it takes."""
    return {
        command: {
            name: {
                "nargs": action.nargs,
                "required": action.required,
                "choices": list(action.choices or ()),
            }
            for index, action in enumerate(_arguments(command), 1)
            for name in action.option_strings or [f"argument {index}"]
        }
        for command in wanted
    }


if __name__ == "__main__":
    every = next(action.choices for action in _parser()._actions if action.choices)
    parts = {"names": names(), "fields": fields(), "commands": commands(every)}
    lines = (
        ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for part in parts.values()
    )
    blocks = (f' "{name}": {{\n{text}\n }}' for name, text in zip(parts, lines, strict=True))
    sys.stdout.write("{\n" + ",\n".join(blocks) + "\n}\n")
