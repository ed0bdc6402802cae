"""A subject's result is made of contributions, each of which a later run keeps or computes anew.

The networks and the spectrum are the first. Each analysis adds one, or one for each measure. The
key of a contribution stands for the settings that only it depends on.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from cophase.study._compute.capture import Note


@dataclass(frozen=True)
class Contribution:
    variables: dict[str, Any]
    """Those that it adds to the networks."""
    notes: list[Note]


def quality(result: xr.Dataset) -> dict[str, Any]:
    """The subject's ``seconds``, ``warnings`` and record of ``cleaning``."""
    return json.loads(result.attrs["quality"])


def assembled(networks: xr.Dataset, contributions: Mapping[str, Contribution]) -> xr.Dataset:
    variables = {name: w for own in contributions.values() for name, w in own.variables.items()}
    said = dict.fromkeys(note.text for own in contributions.values() for note in own.notes)
    listed = {key: [list(own.variables), own.notes] for key, own in contributions.items()}
    return networks.assign(variables).assign_attrs(
        quality=json.dumps(quality(networks) | {"warnings": list(said)}),
        contributions=json.dumps(listed),
    )


def contributions_of(result: xr.Dataset) -> dict[str, Contribution]:
    return {
        key: Contribution(
            {name: result.variables[name] for name in names}, [Note(*own) for own in notes]
        )
        for key, (names, notes) in json.loads(result.attrs["contributions"]).items()
    }


def networks_of(result: xr.Dataset) -> xr.Dataset:
    return result.drop_vars(
        {name for own in contributions_of(result).values() for name in own.variables}
    )


def warnings_of(result: xr.Dataset) -> list[Note]:
    listed = json.loads(result.attrs["contributions"]).values()
    return list(dict.fromkeys(Note(*own) for _, notes in listed for own in notes))
