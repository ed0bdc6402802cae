"""What every analysis of bands starts from, and running it here or on workers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np

from cophase import _base, _core
from cophase._base import Precision, Report, flag, number
from cophase._eeg import NODES, Groups, Picks
from cophase._engine import _caveats, _measures, _results
from cophase._engine._bands import AskedBands, bands_held, fit_bands
from cophase._engine._inputs import Names, sides_of, with_seeds
from cophase._engine._measures import Measure
from cophase._engine._models import Modelled
from cophase._engine._signals import Signals

if TYPE_CHECKING:
    import xarray as xr

Result = TypeVar("Result", covariant=True)


class Tasks(Protocol[Result]):
    """The core's lists of tasks, which ``cophase/tasks.hpp`` describes."""

    def __len__(self) -> int: ...
    def n_values(self, task: int, /) -> int: ...
    def compute(self, task: int, /) -> np.ndarray: ...
    def add(self, task: int, values: np.ndarray, /) -> None: ...
    def finish(self) -> Result: ...


@dataclass(frozen=True)
class Options:
    """Those that all analyses share, as users give them. They are checked before any reading."""

    epoch: float | None = None
    average: bool = True
    order: int | None = None
    decimate: bool = False
    precision: Precision = "single"
    n_threads: int | None = None

    def __post_init__(self) -> None:
        flag("decimate", self.decimate)
        self.native()

    def native(self, report: Report = None) -> _core.EpochOptions:
        return _core.EpochOptions(
            None if self.epoch is None else number("epoch", self.epoch),
            flag("average", self.average),
            _base.order_of(self.order),
            _base.precision_of(self.precision),
            _base.control(self.n_threads, report),
        )

    def attributes(self) -> dict[str, Any]:
        decimated = {"decimate": True} if self.decimate else {}
        return {"precision": self.precision} | decimated


@dataclass(frozen=True)
class Plan:
    """It can be pickled, so that a worker gets all that it needs."""

    signals: Signals
    measures: Mapping[str, Measure]
    options: Options
    labels: list[str] = field(default_factory=list)
    bands: list[tuple[float, float]] = field(default_factory=list)  # empty: no filter
    sides: dict[str, list[int]] = field(default_factory=dict)
    """The seeds and the targets, if a measure needs all pairs all the same."""

    @classmethod
    def of(
        cls,
        data: Any,
        measures: Mapping[str, Measure],
        options: Options,
        sfreq: float | None = None,
        names: Names = None,
        picks: Picks = None,
        seeds: Picks = None,
        targets: Picks = None,
        stream: bool = False,
        groups: Groups = None,
    ) -> Plan:
        """With ``stream`` a long file stays on disk, where no worker can reach it."""
        of_all = any(isinstance(m, Modelled) and m._of_all for m in measures.values())
        if not of_all or (seeds is None and targets is None):
            signals = with_seeds(data, sfreq, names, picks, seeds, targets, stream, groups)
            return cls(signals, measures, options)
        signals = with_seeds(data, sfreq, names, picks, None, None, groups=groups)
        sides = dict(zip(NODES, sides_of(signals, seeds, targets), strict=True))
        return cls(signals, measures, options, sides=sides)

    def in_bands(self, asked: AskedBands) -> Plan:
        labels, edges = fit_bands(asked, self.signals.sfreq)
        filtered = any(_measures.traits(m).filtered for m in self.measures.values())
        if self.signals.epoched and filtered:
            order = _base.order_of(self.options.order)
            labels, edges = bands_held(self.signals, asked, labels, edges, order)
        _caveats.warn_of_other_bands(self.signals, labels, edges)
        return replace(self, labels=labels, bands=[(band.fmin, band.fmax) for band in edges])

    def native(self) -> tuple[_core.Signals, list[_core.Measure], list[_core.Band]]:
        measures = [_measures.native(measure) for measure in self.measures.values()]
        return self.signals.view(), measures, [_core.Band(*band) for band in self.bands]

    def part_asked_for(self, result: xr.Dataset) -> xr.Dataset:
        if not self.sides:
            return result
        targets = _results.located(self.signals, "target", self.sides["node_to"])
        return result.isel(self.sides).assign_coords(targets)


class Analysis(Generic[Result]):
    """One of the core's analyses, with the options that are its own. It can be pickled."""

    unit: str
    """What its tasks work through."""

    def calls(self) -> tuple[Callable[..., Result], Callable[..., Tasks[Result]]]:
        """The plain call, and the one that lists its tasks."""
        raise NotImplementedError

    def arguments(self, plan: Plan, report: Report = None) -> tuple[Any, ...]:
        raise NotImplementedError

    def for_workers(self, plan: Plan) -> Plan:
        """With no more of the samples than they need."""
        return plan

    def run(self, plan: Plan, executor: Executor | None = None, report: Report = None) -> Result:
        plain, listed = self.calls()
        if executor is None:
            return plain(*self.arguments(plan, report))
        tasks = listed(*self.arguments(plan))
        if not (count := len(tasks)):
            return tasks.finish()
        alone = replace(plan.options, n_threads=plan.options.n_threads or 1)
        remote = replace(self.for_workers(plan), options=alone)
        n_bytes = remote.signals.samples.nbytes + 8 * max(map(tasks.n_values, range(count)))
        each = _base.in_order(executor, partial(self._task, remote), count, n_bytes, self.unit)
        with closing(each):
            for task, values in enumerate(each):
                tasks.add(task, values)
                if report:
                    report((task + 1) / count)
        return tasks.finish()

    def _task(self, plan: Plan, task: int) -> np.ndarray:
        return self.calls()[1](*self.arguments(plan)).compute(task)
