"""Connectivity in sliding windows, and the surrogates that it is tested against."""

from __future__ import annotations

import json
import math
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cophase import _base, _core
from cophase._base import Precision, Report, number, require_executor, whole
from cophase._eeg import NODES, Groups, Picks, description
from cophase._engine import _caveats, _epochs, _estimator_warnings, _groups, _measures, _results
from cophase._engine._bands import BANDS, AskedBands
from cophase._engine._inputs import Names
from cophase._engine._measures import Measure
from cophase._engine._plan import Analysis, Options, Plan
from cophase._engine._signals import Signals, real_array

if TYPE_CHECKING:
    import xarray as xr


def surrogates(
    x: ArrayLike,
    n: int,
    *,
    kind: Literal["stationary", "zero_lag"] = "stationary",
    seed: int = 0,
    start: int = 0,
    n_threads: int | None = None,
) -> NDArray[np.float64]:
    """``n`` phase-randomised copies of ``x`` (node, time), as ``(n, node, time)``.

    Each frequency gets one uniform random phase, the same for all nodes, so every auto- and
    cross-spectrum is kept (Prichard and Theiler 1994). Surrogate k depends only on ``seed`` and k;
    the first one returned is number ``start``. They are the ones that `dynamic` uses,
    unless it decimates.

    With ``kind="zero_lag"`` each frequency is also conjugated, in all nodes or in none. That keeps
    only the real part of the cross-spectra: volume conduction stays, and lagged coupling goes.
    """
    _base.choice("kind", kind, ("stationary", "zero_lag"))
    samples = real_array(x, "x")
    if samples.ndim not in (1, 2):
        raise ValueError(f"x must be (node, time), got shape {samples.shape}")
    made = _core.surrogates(
        Signals(np.atleast_2d(samples), 1.0, []).view(),
        whole("n", n, 1),
        _base.seed_of(seed),
        whole("start", start),
        kind == "zero_lag",
        _base.control(n_threads),
    )
    return made.reshape(-1, *samples.shape)


@dataclass(frozen=True)
class _Sliding(Analysis[_core.Dynamics]):
    unit = "surrogates"
    window: float
    overlap: float
    duration: float
    n_surrogates: int
    seed: int

    def calls(self) -> Any:
        return _core.dynamic, _core.dynamic_tasks

    def arguments(self, plan: Plan, report: Report = None) -> tuple[Any, ...]:
        signals, (measure,), bands = plan.native()
        options = _core.DynamicOptions(
            self.window,
            self.overlap,
            self.duration,
            self.n_surrogates,
            self.seed,
            _base.order_of(plan.options.order),
            _base.precision_of(plan.options.precision),
            _base.control(plan.options.n_threads, report),
            bool(plan.options.decimate),
        )
        return signals, measure, bands, options

    def for_workers(self, plan: Plan) -> Plan:
        start = replace(self, n_surrogates=0).run(plan).windows[0].start
        stop = start + math.ceil(self.duration * plan.signals.sfreq)
        return replace(plan, signals=plan.signals.excerpt(start, stop))


def dynamic(
    data: Any,
    measure: Measure = "mscoh",
    *,
    window: float = 3.0,
    overlap: float = 0.5,
    duration: float = 60.0,
    n_surrogates: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    sfreq: float | None = None,
    names: Names = None,
    picks: Picks = None,
    seeds: Picks = None,
    targets: Picks = None,
    groups: Groups = None,
    bands: AskedBands = BANDS,
    order: int | None = None,
    decimate: bool = False,
    precision: Precision = "single",
    n_threads: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """How much connectivity varies over time, and whether that is more than chance gives.

    Parameters
    ----------
    measure
        Any but PSI, which has no value per window.
    window, overlap, duration
        Windows of ``window`` seconds, which overlap by that share, slide over the first
        ``duration`` consecutive clean seconds. A window must hold a cycle of the lowest band.
    n_surrogates, seed
        19 or more; ``p_rank`` cannot go below ``1 / (n_surrogates + 1)``. 0 skips the test.
        Surrogates are never stored.
    executor
        Any ``concurrent.futures.Executor``, or a Dask client. It gets blocks of 50 surrogates, each
        on one thread unless ``n_threads`` says otherwise. The result has the same bits with or
        without.
    decimate
        Keep the data and the surrogates in the frequency domain, and sample each band at four times
        its width. It is many times faster, and the test stays valid. ``mu`` and ``kappa`` move by
        under 0.01 (RMS) for a minute in the default bands, and a single window by more. MSCOH and
        ImCoh gain only at high rates.

    The other parameters are those of `connectivity`.

    Returns
    -------
    xarray.Dataset
        ``windowed`` is the measure, ``(window, band, node_from, node_to)``. ``mu`` and ``kappa``
        are its mean and standard deviation over windows. ``z`` sets ``kappa`` against that of the
        surrogates, ``p`` is its upper normal tail, and ``p_rank`` the share of surrogates that
        reach ``kappa``, counting the data as one.
    """
    chosen = _measures.one_measure(measure)
    traits = _measures.traits(chosen)
    sliding = _Sliding(
        number("window", window),
        number("overlap", overlap),
        number("duration", duration),
        whole("n_surrogates", n_surrogates),
        _base.seed_of(seed),
    )
    options = Options(order=order, decimate=decimate, precision=precision, n_threads=n_threads)
    executor = require_executor(executor)
    plan = Plan.of(
        data, {traits.name: chosen}, options, sfreq, names, picks, seeds, targets, groups=groups
    )
    signals = _epochs.finite(plan.signals)
    plan = replace(plan, signals=signals).in_bands(bands)
    with _base.progress_bar(progress, sliding.unit) as report, signals.explained():
        found = sliding.run(plan, executor, report)

    labels, edges = plan.labels, found.bands if plan.bands else []
    windows = found.windows
    _results.warn_of_flat(signals, found.flat_windows, len(windows), "windows")
    _caveats.warn_of_pooling(signals, windows)
    dims, shape = ("band", *NODES), (len(labels), *map(len, signals.sides))
    windowed, *summaries = found.take()
    _estimator_warnings.warn_of_smoothing(plan.measures, labels, edges, sliding.window)
    _estimator_warnings.warn_of_drift(signals, plan.measures, windows)
    described = {
        "mu": description(traits),
        "kappa": description(traits),
        "z": description(traits, "z"),
        "p": description(traits, "p", of="kappa"),
        "p_rank": description(traits, "p", of="kappa"),
    }
    variables: dict[str, Any] = {
        name: (dims, values.reshape(shape), about)
        for (name, about), values in zip(described.items(), summaries, strict=True)
        if values.size
    }
    variables["windowed"] = (("window", *dims), windowed.reshape(-1, *shape), description(traits))
    attrs = _results.attributes(
        measure=json.dumps(_measures.measure_settings(chosen)),
        sfreq=signals.sfreq,
        n_windows=len(windows),
        order=found.order,
        **_caveats.history(signals),
        **_groups.group_attributes(signals),
        **_caveats.outside_passband(labels, edges, signals.highpass, signals.lowpass),
        **asdict(sliding),
        **options.attributes(),
    )
    onsets = {"onset": ("window", signals.seconds([w.start for w in windows]), {"units": "s"})}
    axes = {"window": range(len(windows)), "band": labels}
    return _results.networks(signals, variables, axes, found.bands, onsets, attrs)
