"""What a variable of a result is. It says so itself, in its attributes.

``measure`` is its row of the table of measures, ``label`` that row's name in figures, and ``role``
what it tells of the measure. ``symmetry`` relates a matrix to its transpose, around a ``centre`` if
that is not zero. ``of`` names the variable that it accompanies, as an error does an estimate.
"""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

from cophase import _core

if TYPE_CHECKING:
    import xarray as xr

_Role = Literal["value", "raw", "standard_error", "floor", "z", "p"]

ROLES: dict[str, _Role] = {
    "raw": "raw",
    "std": "standard_error",
    "floor": "floor",
    "z": "z",
    "p": "p",
    "p_fwe": "p",
}
"""Of the variables that accompany a measure, by how their names end."""
TABLE = {name: _core.traits(_core.Measure(kind)) for name, kind in _core.Kind.__members__.items()}
_PLAIN_WORDS = ("relative_power", "path_length", "leaf_fraction", "small_world")


def description(traits: _core.Traits, role: _Role = "value", **more: Any) -> dict[str, Any]:
    """The attributes of a variable that tells of this measure."""
    own = {"measure": traits.name, "label": traits.label, "role": role, "symmetry": traits.symmetry}
    if traits.centre and role in ("value", "floor"):
        return own | {"centre": traits.centre} | more
    return own | more


def _guessed(
    name: Hashable, attrs: Mapping[Any, Any], result: xr.Dataset | None = None
) -> dict[Any, Any]:
    """The attributes of a variable that lacks some: one of an earlier release, or a user's own.

    This alone judges by names. It leaves the symmetry open, since the values show that.
    """
    if "role" in attrs:
        return dict(attrs)
    others = {} if result is None else result.data_vars
    kinds = {own: own for own in TABLE}
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        stored = json.loads(getattr(result, "attrs", {})["measures"])
        kinds |= {own: settings["measure"] for own, settings in stored.items()}
    kinds |= {str(own): w.attrs["measure"] for own, w in others.items() if "measure" in w.attrs}

    kind = attrs.get("measure", kinds.get(str(name)))
    found: dict[str, Any] = {"role": "value"}
    for ending, role in ROLES.items():
        stem = str(name).removesuffix(f"_{ending}")
        traits = TABLE.get(kinds.get(stem, ""))
        is_extra = traits is not None and ending in traits.extras and stem in others
        if stem != name and (is_extra or attrs.get("of") == stem):
            kind, found = kind or kinds.get(stem), {"role": role, "of": stem}
    if isinstance(kind, str) and kind in TABLE:
        found = description(TABLE[kind], **found)
        del found["symmetry"]
    return found | dict(attrs)


def described(w: xr.DataArray) -> dict[Any, Any]:
    """The attributes of a variable, with a guess for any that it lacks."""
    return _guessed(w.name, w.attrs)


def as_numbers(w: xr.DataArray) -> xr.DataArray:
    """A complex variable comes back from netCDF as records of two fields."""
    if w.dtype.names != ("r", "i"):
        return w
    return w.copy(data=w.values["r"] + 1j * w.values["i"])


def measures(result: xr.DataArray | xr.Dataset) -> dict[Hashable, xr.DataArray]:
    """The described variables of a result, without those that only accompany one of the others."""
    import xarray as xr

    if isinstance(result, xr.DataArray):
        return {result.name or "value": as_numbers(result).assign_attrs(described(result))}
    if not isinstance(result, xr.Dataset):
        raise ValueError(f"expected an xarray Dataset or DataArray, got {type(result).__name__}")
    about = {name: _guessed(name, w.attrs, result) for name, w in result.data_vars.items()}
    valued = {own.get("measure") for own in about.values() if own["role"] == "value"}
    return {
        name: as_numbers(result[name]).assign_attrs(own)
        for name, own in about.items()
        if own["role"] == "value" or "of" not in own or own.get("measure") not in valued
    }


def label(name: Hashable, attrs: Mapping[Any, Any] | None = None) -> str:
    """A variable as figures and reports call it. A name of the user's own stays, as in x (PLI)."""
    about = _guessed(name, attrs or {})
    if "label" not in about:
        return str(name).replace("_", " ") if name in _PLAIN_WORDS else str(name)
    kind = str(about.get("measure", name))
    usual = (None, kind, kind.removeprefix("spectral_"), kind.removesuffix("_reversed"))
    return str(about["label"]) if name in usual else f"{name} ({about['label']})"


def real_parts(variables: Mapping[Hashable, xr.DataArray]) -> dict[Hashable, xr.DataArray]:
    """With each complex variable as two, which end in ``_real`` and ``_imag``."""
    found: dict[Hashable, xr.DataArray] = {}
    for name, w in variables.items():
        if w.dtype.kind != "c":
            found[name] = w
            continue
        for ending, values, symmetry in (
            ("real", w.values.real, "symmetric"),
            ("imag", w.values.imag, "antisymmetric"),
        ):
            if (own := f"{name}_{ending}") in variables:
                raise ValueError(f"{own!r} is needed for a part of the complex {name}; rename it")
            found[own] = w.copy(data=values).rename(own).assign_attrs(symmetry=symmetry)
    return found
