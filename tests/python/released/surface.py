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

MODULES = ("graph", "plot", "simulate", "source", "stats", "study")


def _parameters(function):
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """The parameters of each function and class, and the type of anything else."""
    found = {}
    for prefix, module in {"": cp, **{f"{m}.": getattr(cp, m) for m in MODULES}}.items():
        for name in module.__all__:
            value = getattr(module, name)
            found[prefix + name] = _parameters(value) if callable(value) else type(value).__name__
    return found


def fields():
    classes = (cp.AEC, cp.IMCOH, cp.MSCOH, cp.PSI, cp.study.Study)
    return {cls.__name__: [field.name for field in dataclasses.fields(cls)] for cls in classes}


def _command_parser(command):
    """The parser that reads this command's flags."""
    seen = []
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", lambda self: seen.append(self)),
        contextlib.suppress(SystemExit),
    ):
        main([command, "--help"])
    return seen[0]


def _arguments(command):
    """The positional ones first, in their order."""
    return sorted(_command_parser(command)._actions, key=lambda a: bool(a.option_strings))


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
    every = ("demo", "study", "connect", "hfrn", "dynamic", "simulate", "info")
    parts = {"names": names(), "fields": fields(), "commands": commands(every)}
    lines = (
        ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for part in parts.values()
    )
    blocks = (f' "{name}": {{\n{text}\n }}' for name, text in zip(parts, lines, strict=True))
    sys.stdout.write("{\n" + ",\n".join(blocks) + "\n}\n")
