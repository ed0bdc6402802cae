"""Results of single bands, put together as if one call had given them."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr


def joined_results(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    if len(parts) == 1:
        return parts[0]
    result = xr.concat(
        parts, "band", data_vars="minimal", coords="minimal", compat="override", join="override"
    )
    outside = [json.loads(part.attrs["outside_passband"]) for part in parts]
    result.attrs["outside_passband"] = json.dumps({k: v for own in outside for k, v in own.items()})
    if "decimation" in result.attrs:
        result.attrs["decimation"] = np.hstack([part.attrs["decimation"] for part in parts])
    return result


def joined_arrays(parts: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Each is ``(..., band, node, node)``."""
    return {name: np.concatenate([part[name] for part in parts], axis=-3) for name in parts[0]}
