"""Which epochs can be used. Stored ones may hold NaN, or overlap."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from cophase import _core
from cophase._base import joined, listing, warn
from cophase._engine._measures import Measure, traits
from cophase._engine._signals import Signals

T = TypeVar("T")

_TOUCHING = 0.02  # of an epoch: MNE's often share their last sample, and so little changes nothing
_EXAMINED = 5  # pairs of epochs, to see whether their events tell the truth
_SAME = 0.5  # correlation: shared samples reach it even after each epoch was filtered on its own
_ROUNDING = 1e-4  # of the largest step: a baseline taken off in single precision leaves less


def finite(signals: Signals) -> Signals:
    """Without the epochs that hold NaN or infinity, unless all do: the core then says where."""
    if not signals.epoched:
        return signals
    rows = signals.picks or slice(None)
    whole = np.array([np.isfinite(epoch[rows]).all() for epoch in signals.samples], bool)
    if whole.all() or not whole.any():
        return signals
    lost = signals.trials.numbers[~whole] if signals.trials else np.flatnonzero(~whole)
    warn(f"left out the epochs that hold NaN or infinite samples: {listing(lost)}", "nan-epochs")
    return signals.only_epochs(whole)


def on_finite(signals: Signals, call: Callable[[Signals], T]) -> tuple[Signals, T]:
    """The core looks for NaN anyway, so clean data do not pay for a second look."""
    try:
        with signals.explained():
            return signals, call(signals)
    except ValueError:
        if (fewer := finite(signals)) is signals:
            raise
    return fewer, call(fewer)


def usable_runs(signals: Signals, epoch: float | None) -> list[np.ndarray]:
    """The samples of epochs that follow each other without a break, of all stored nodes."""
    with signals.explained():
        spans = _core.epochs(signals.view(), epoch)
    if signals.epoched:
        return list(signals.samples)
    breaks = {start for start, _ in signals.stretches}
    joined: list[list[int]] = []
    for span in spans:
        if joined and joined[-1][1] == span.start and span.start not in breaks:
            joined[-1][1] = span.stop
        else:
            joined.append([span.start, span.stop])
    return [signals.samples[:, start:stop] for start, stop in joined]


def _shared_steps(signals: Signals, first: int, second: int, lag: int) -> list[np.ndarray]:
    """What the two would share if the second began ``lag`` samples later, free of baselines."""
    rows, n = signals.picks or slice(None), signals.samples.shape[-1]
    return [
        np.diff(signals.samples[first][rows, lag:]),
        np.diff(signals.samples[second][rows, : n - lag]),
    ]


def _starts_by_events(signals: Signals, shortest: int) -> np.ndarray | None:
    """Many files and arrays get events that only count the epochs, so the samples must agree."""
    if signals.trials is None or signals.trials.onsets is None:
        return None
    starts = np.round(signals.trials.onsets * signals.sfreq).astype(int)
    order = np.argsort(starts, kind="stable")
    lags = np.diff(starts[order])
    close = np.flatnonzero(lags <= signals.samples.shape[-1] - shortest)
    if not close.size or (lags == 1).all():
        return None
    found = []
    for k in close[:: -(-len(close) // _EXAMINED)]:
        a, b = _shared_steps(signals, order[k], order[k + 1], lags[k])
        found.append((a * b).sum() > _SAME * np.linalg.norm(a) * np.linalg.norm(b))
    return starts if 2 * sum(found) > len(found) else None


def _starts_by_samples(signals: Signals, shortest: int) -> np.ndarray:
    """An epoch overlaps the one before it if it begins with the samples with which that ends."""
    n = signals.samples.shape[-1]
    lags = np.full(len(signals.samples), n)
    rows = signals.picks or range(signals.samples.shape[1])
    row = next((i for i in rows if np.ptp(signals.samples[0, i])), rows[0])
    steps = np.diff(signals.samples[:, row])
    slack = _ROUNDING * np.abs(steps[0]).max()
    # The first steps of one channel leave few lags to try in full.
    epoch, lag = np.nonzero(np.abs(steps[:-1, : n - shortest + 1] - steps[1:, :1]) <= slack)
    for t in range(1, shortest - 1):
        if not epoch.size:
            break
        same = np.abs(steps[epoch, lag + t] - steps[epoch + 1, t]) <= slack
        same &= steps[epoch + 1, :shortest].any(axis=1) if t == 1 else True
        epoch, lag = epoch[same], lag[same]
    for k, tried in zip(epoch.tolist(), lag.tolist(), strict=True):
        if lags[k + 1] == n:
            a, b = _shared_steps(signals, k, k + 1, tried)
            if (np.abs(a - b).max(axis=1) <= _ROUNDING * np.abs(a).max(axis=1)).all():
                lags[k + 1] = tried
    return np.cumsum(lags)


def independent(signals: Signals, who: str) -> Signals:
    """Without the epochs that overlap an earlier one, which would pass for further evidence."""
    n = signals.samples.shape[-1]
    shortest = max(int(_TOUCHING * n) + 1, 4)
    if not signals.epoched or len(signals.samples) < 2 or n < shortest:
        return signals
    if (starts := _starts_by_events(signals, shortest)) is None:
        starts = _starts_by_samples(signals, shortest)
    kept, free = np.zeros(len(starts), bool), -np.inf
    for i in np.argsort(starts, kind="stable"):
        if starts[i] > free:
            kept[i], free = True, starts[i] + n - shortest
    if kept.all():
        return signals
    warn(
        f"the epochs overlap, and {who} must have independent ones: that uses {kept.sum()} of the "
        f"{len(kept)}, which do not",
        "overlapping-epochs",
    )
    return signals.only_epochs(kept)


def by_epochs_used(
    signals: Signals, measures: Mapping[str, Measure]
) -> list[tuple[Signals, Mapping[str, Measure]]]:
    """The measures with their signals. Those that may have all epochs come last."""
    strict = {name: m for name, m in measures.items() if traits(m).needs_independent}
    who = joined(dict.fromkeys(traits(m).label for m in strict.values()))
    if not strict or (apart := independent(signals, who)) is signals:
        return [(signals, measures)]
    rest = {name: m for name, m in measures.items() if name not in strict}
    return [(apart, strict), (signals, rest)] if rest else [(apart, strict)]
