"""How a subject's file holds the networks of its odd and of its even epochs."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from cophase import _eeg, _engine

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr

    from cophase.study._cohort.cohort import Cohort
    from cophase.study._compute.pipeline import Subject
    from cophase.study._settings.settings import Settings

# They begin as the variables do, which no measure's name may.
_HALVES, _PAIRS = "halves_of_epochs", "halves_of_pairs"


def separate(subject: Subject, s: Settings) -> _engine.SeparateHalves:
    """In the bands that the subject's networks have."""
    if "separate halves" not in subject.shared:
        held = subject.networks["band"].values
        bands = s.bands and {band: edges for band, edges in s.bands.items() if band in held}
        subject.shared["separate halves"] = _engine.SeparateHalves(
            subject.rec,
            partial(subject.pipeline.parts, subject.rec, bands),
            epoch=s.epoch,
            **subject.pipeline.options(subject.picks),
        )
    found: _engine.SeparateHalves = subject.shared["separate halves"]
    return found


def stored(name: str, halves: np.ndarray | None, measure: _engine.Measure) -> dict[str, Any]:
    """The variable, if there are halves. Of a symmetric measure it has each pair once."""
    import numpy as np

    if halves is None:
        return {}
    if _engine.traits(measure).symmetry != "symmetric":
        return {name: ((_HALVES, "band", *_eeg.NODES), halves)}
    rows, columns = np.triu_indices(halves.shape[-1], 1)
    return {name: ((_HALVES, "band", _PAIRS), halves[..., rows, columns])}


def _matrices(result: xr.Dataset, name: str) -> np.ndarray:
    import numpy as np

    own, n = result.variables[name], result.sizes["node_from"]
    if _PAIRS not in own.dims:
        return own.values
    matrices, (rows, columns) = np.zeros((*own.shape[:2], n, n)), np.triu_indices(n, 1)
    matrices[..., rows, columns] = matrices[..., columns, rows] = own.values
    return matrices


def gathered(cohort: Cohort, name: str, like: xr.DataArray) -> list[xr.DataArray]:
    """Each half of a stored variable, laid out like one of ``cohort.networks``."""
    import numpy as np

    from cophase.study._cohort.align import taken

    aligned, values = cohort.aligned, np.full((2, *like.shape), np.nan)
    core = [aligned.nodes.index(node) for node in cohort.core]
    for row, (who, result) in enumerate(aligned.found.items()):
        if name in result:
            nodes = aligned.node_places[who][core]
            places = {1: aligned.band_places[who], 2: nodes, 3: nodes}
            values[:, row] = taken(_matrices(result, name), places)
    return [like.copy(data=half) for half in values]
