"""The transformer's parameters, checked before anything is read."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cophase import _engine, _preprocess
from cophase._base import listing, positive
from cophase._eeg import Groups, Picks

_CLEANING = list(inspect.signature(_preprocess.preprocess).parameters)[1:]


def _cleaning(preprocess: Any, epoch: float | None) -> dict[str, Any] | None:
    if preprocess is None or isinstance(preprocess, bool | np.bool_):
        if not preprocess:
            return None
        preprocess = {}
    if not isinstance(preprocess, Mapping):
        raise ValueError(
            "preprocess must be True, False or the options of cophase.preprocess, like "
            f"{{'clean': False, 'reference': 'average'}}; got {preprocess!r}"
        )
    if unknown := [name for name in preprocess if name not in _CLEANING]:
        raise ValueError(f"preprocess has {listing(unknown)}, but takes {listing(_CLEANING)}")
    return dict(preprocess) if epoch is None else {"epoch": epoch, **preprocess}


@dataclass(frozen=True)
class Settings:
    measures: dict[str, _engine.Measure]
    sfreq: float | None
    names: Any
    picks: Picks
    seeds: Picks
    targets: Picks
    bands: _engine.Bands | None
    options: _engine.Options
    cleaning: dict[str, Any] | None
    """The options of `preprocess`, or None to go without."""
    groups: Groups = None

    @classmethod
    def of(cls, parameters: dict[str, Any]) -> Settings:
        given = copy.deepcopy(parameters)
        bands = _engine.fixed_or_individual(given["bands"])
        if isinstance(bands, _engine.IndividualBands):
            raise ValueError(
                "individual bands would give a column other frequencies in each row; give fixed "
                "bands, or call cophase.connectivity with alpha_bands for each recording"
            )
        epoch = None if given["epoch"] is None else positive("epoch", given["epoch"], off=False)
        options = _engine.Options(
            epoch, order=given["order"], decimate=given["decimate"], precision=given["precision"]
        )
        return cls(
            _engine.named_measures(given["measures"]),
            **{name: given[name] for name in ("sfreq", "names", "picks", "seeds", "targets")},
            bands=bands,
            options=options,
            cleaning=_cleaning(given["preprocess"], epoch),
            groups=given["groups"],
        )

    def across_epochs(self) -> dict[str, _engine.Measure]:
        """The measures that are one estimate from all epochs."""
        return {name: m for name, m in self.measures.items() if not _engine.traits(m).per_window}
