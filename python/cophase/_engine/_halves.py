"""A recording's odd and even epochs, for the reliability of what is measured in it.

Halves are ``(half, band, node, node)``. The first is of the 1st, 3rd, ... usable epoch.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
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
        self,
        data: Any,
        parts: Callable[[], Iterable[tuple[Any, Bands | None]]],
        *,
        picks: Picks,
        groups: Groups = None,
        **options: Any,
    ) -> None:
        """``parts`` gives the signals of some bands at a time, with the times of ``data``."""
        self._data, self._parts = data, parts
        self._plan = partial(
            Plan.of, measures={}, options=Options(**options), picks=picks, groups=groups
        )

    @cached_property
    def _overlap(self) -> bool:
        import mne

        if not isinstance(self._data, mne.BaseEpochs | Signals):
            return False
        signals = _epochs.finite(self._plan(self._data).signals)
        return _epochs.independent(signals, "reliability") is not signals

    def needed_for(self, measure: Measure) -> bool:
        return not _measures.traits(measure).per_window or self._overlap

    def _each(
        self, measure: Measure, estimate: Callable[[Plan, int], np.ndarray]
    ) -> np.ndarray | None:
        """None if a half is too short for the estimate."""
        found = []
        try:
            for data, bands in self._parts():
                plan = self._plan(data).in_bands(bands)
                signals = _epochs.independent(_epochs.finite(plan.signals), "reliability")
                each = [
                    estimate(replace(plan, signals=own, measures={"only": measure}), half)
                    for half, own in enumerate(_alternate(signals, plan.options.epoch))
                ]
                found.append(np.reshape(each, (2, -1, *map(len, signals.sides))))
        except NotEnoughData:
            return None
        return np.concatenate(found, axis=1)

    def networks(self, measure: Measure) -> np.ndarray | None:
        return self._each(measure, lambda plan, _: _networks.InBands().run(plan).take(0)[0])

    def floors(self, measure: Measure, null: str, count: int, seed: int) -> np.ndarray | None:
        """The halves get different surrogates, so that their floors share no noise."""
        seeds = np.random.SeedSequence(seed).generate_state(2).tolist()
        return self._each(
            measure, lambda plan, half: floors_of(plan, null, count, seeds[half]).mean["only"]
        )
