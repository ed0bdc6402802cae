"""A subject's result is made of parts, each of which a later run can keep or compute anew.

The networks and the spectrum are one part. Each analysis adds one, or one for each measure. A
part's key stands for the settings that only it depends on.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from cophase.study._compute.capture import Note


@dataclass(frozen=True)
class Part:
    variables: dict[str, Any]
    """Those that it adds to the networks."""
    notes: list[Note]


def quality(result: xr.Dataset) -> dict[str, Any]:
    """The subject's ``seconds``, ``warnings`` and record of ``cleaning``."""
    return json.loads(result.attrs["quality"])


def assembled(networks: xr.Dataset, parts: Mapping[str, Part]) -> xr.Dataset:
    variables = {name: w for part in parts.values() for name, w in part.variables.items()}
    said = dict.fromkeys(note.text for part in parts.values() for note in part.notes)
    listed = {key: [list(part.variables), part.notes] for key, part in parts.items()}
    return networks.assign(variables).assign_attrs(
        quality=json.dumps(quality(networks) | {"warnings": list(said)}), parts=json.dumps(listed)
    )


def parts_of(result: xr.Dataset) -> dict[str, Part]:
    return {
        key: Part({name: result.variables[name] for name in names}, [Note(*own) for own in notes])
        for key, (names, notes) in json.loads(result.attrs["parts"]).items()
    }


def networks_of(result: xr.Dataset) -> xr.Dataset:
    return result.drop_vars({name for part in parts_of(result).values() for name in part.variables})


def notes_of(result: xr.Dataset) -> list[Note]:
    listed = json.loads(result.attrs["parts"]).values()
    return list(dict.fromkeys(Note(*own) for _, notes in listed for own in notes))
