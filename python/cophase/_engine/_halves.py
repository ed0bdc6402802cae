"""A recording's odd and even epochs, for the reliability of what is measured in it.

Halves are ``(half, band, node, node)``. The first is of the 1st, 3rd, ... usable epoch.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cophase import _core
from cophase._base import NotEnoughData
from cophase._eeg import Groups, Picks
from cophase._engine import _epochs, _measures, _networks
from cophase._engine._bands import Bands
from cophase._engine._measures import Measure
from cophase._engine._plan import Options, Plan
from cophase._engine._signals import Signals
from cophase._engine._surrogate_test import floors_of

if TYPE_CHECKING:
    import xarray as xr


class _WithHalves(_networks.InBands):
    def calls(self) -> Any:
        return _core.halved_connectivity, None


def connectivity_and_halves(
    data: Any,
    measures: Mapping[str, Measure],
    *,
    picks: Picks,
    bands: Bands | None,
    groups: Groups = None,
    **options: Any,
) -> tuple[xr.Dataset, dict[str, np.ndarray]]:
    """What `connectivity` gives, and from the same pass the halves of the per-epoch measures."""
    plan = Plan.of(data, measures, Options(**options), picks=picks, stream=True, groups=groups)
    found, result = _networks.in_bands(plan.in_bands(bands), _WithHalves())
    networks = found.networks
    assert isinstance(networks, _core.HalvedNetworks)
    return result, {
        name: networks.take_halves(place).reshape(2, *result[name].shape)
        for place, name in enumerate(found.arrays)
        if _measures.traits(measures[name]).per_window
    }


def _alternate(signals: Signals, epoch: float | None) -> list[Signals]:
    """The samples stay where they are: in each half, the other's epochs count as bad."""
    spans = [(span.start, span.stop) for span in _core.epochs(signals.view(), epoch)]
    if len(spans) < 2:
        raise NotEnoughData("one epoch has no halves")
    if signals.epoched:
        return [signals.only_epochs(np.arange(half, len(spans), 2)) for half in (0, 1)]
    return [replace(signals, bad=sorted([*signals.bad, *spans[other::2]])) for other in (1, 0)]


class SeparateHalves:
    """Each half as a recording of its own, where the pass over all epochs cannot give it.

    That is so for a measure across epochs. It is so for any measure if stored epochs overlap, as
    the halves would then share their samples; only the epochs that do not overlap are used.
    """

    def __init__(
        self, data: Any, *, picks: Picks, bands: Bands | None, groups: Groups = None, **options: Any
    ) -> None:
        self._groups = groups
        self._data, self._picks, self._bands, self._options = data, picks, bands, Options(**options)

    @cached_property
    def _all(self) -> Plan:
        plan = Plan.of(self._data, {}, self._options, picks=self._picks, groups=self._groups)
        return replace(plan, signals=_epochs.finite(plan.signals)).in_bands(self._bands)

    @cached_property
    def _independent(self) -> Signals:
        return _epochs.independent(self._all.signals, "reliability")

    def needed_for(self, measure: Measure) -> bool:
        import mne

        if not _measures.traits(measure).per_window:
            return True
        return isinstance(self._data, mne.BaseEpochs) and self._independent is not self._all.signals

    def _each(self, measure: Measure, estimate: Callable[[Plan], np.ndarray]) -> np.ndarray | None:
        """None if a half is too short for the estimate."""
        plan = replace(self._all, measures={"only": measure})
        try:
            halves = _alternate(self._independent, plan.options.epoch)
            found = [estimate(replace(plan, signals=half)) for half in halves]
        except NotEnoughData:
            return None
        return np.reshape(found, (2, -1, *map(len, plan.signals.sides)))

    def networks(self, measure: Measure) -> np.ndarray | None:
        return self._each(measure, lambda half: _networks.InBands().run(half).take(0)[0])

    def floors(self, measure: Measure, null: str, count: int, seed: int) -> np.ndarray | None:
        """The halves get different surrogates, so that their floors share no noise."""
        seeds = iter(np.random.SeedSequence(seed).generate_state(2).tolist())
        return self._each(
            measure, lambda half: floors_of(half, null, count, next(seeds)).mean["only"]
        )
