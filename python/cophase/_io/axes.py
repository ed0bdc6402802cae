"""Which axis of a bare array is which, and the channels in a single column."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from cophase._io.guards import Unreadable
from cophase._io.jumps import warn_of_channel_count

Order = tuple[int, ...]
"""The axes of the epochs, the channels and the time."""

_AXES = ("epoch", "channel", "time")
_LONGER = 4  # times the other side: no recording has that many more channels than samples
_EXAMINED = 128  # places along each axis
_FEWEST_SAMPLES = 16  # along an axis: fewer can look smooth by chance
_MOST_STEPS = 90  # percent: time is smooth throughout, and a list of electrodes only in places
_SMOOTH = 0.85  # of the distance between far places: a step of EEG at 100 Hz reaches 0.7
_CLEARLY = 0.7  # one mean distance is clearly less than another below this share of it
_FAR = 0.3  # of the last axis's step, where both are smooth, as a dense cap's channels may be
_BEYOND_CHANCE = 10  # times what chance would give
_SHARED = 0.05  # of the variance, which the channels of any cap share


def channels_are_rows(shape: Sequence[int], channels_in: str | None) -> bool:
    """Which way a matrix lies: as the caller says, or with time along its far longer side."""
    if channels_in in ("rows", "columns"):
        return channels_in == "rows"
    if channels_in is not None:
        return channels_in.index("channel") < channels_in.index("time")
    if max(shape) < _LONGER * min(shape):
        raise Unreadable(
            f"with {shape[0]} rows and {shape[1]} columns, either could be the channels; "
            "pass channels_in='rows' or 'columns' (--channels-in)"
        )
    return shape[0] < shape[1]


def _distances(data: np.ndarray, axis: int, lag: int) -> np.ndarray:
    """From each place along the axis to the one ``lag`` further on."""
    places = np.moveaxis(data, axis, 0).reshape(data.shape[axis], -1)
    return np.asarray(np.abs(places[lag:] - places[:-lag]).mean(axis=1))


def _centred(data: np.ndarray) -> np.ndarray:
    """Without the mean along each axis, as a drift from epoch to epoch is gradual too."""
    for axis in np.flatnonzero(np.array(data.shape) > 1).tolist():
        data = data - data.mean(axis, keepdims=True)
    return data


def _time_axis(data: np.ndarray, possible: set[int], last_is_long: bool) -> int | None:
    """The axis along which the values change gradually. A long last one is preferred."""
    steps = {
        axis: _distances(data, axis, 1) for axis in possible if data.shape[axis] >= _FEWEST_SAMPLES
    }
    large = {axis: np.percentile(own, _MOST_STEPS) for axis, own in steps.items()}
    smooth = [
        axis
        for axis in steps
        if large[axis] < _SMOOTH * _distances(data, axis, data.shape[axis] // 2).mean()
    ]
    best = min(smooth, key=large.__getitem__, default=None)
    if best is None or best == 2 or 2 not in steps:
        return best
    if 2 in smooth and last_is_long:
        return best if large[best] < _FAR * steps[2].mean() else 2
    return best if large[best] < steps[2].mean() or not last_is_long else None


def _shared(changes: np.ndarray) -> tuple[float, float]:
    """The mean squared correlation along the first axis, and what chance would give."""
    rows = changes.reshape(len(changes), -1)
    rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny)
    pairs = np.triu_indices(len(rows), 1)
    # Run backwards, a signal keeps its spectrum and loses its ties.
    backwards = rows.reshape(changes.shape)[:, ::-1, ::-1].reshape(rows.shape)
    own, chance = (float(np.mean((rows @ other.T)[pairs] ** 2)) for other in (rows, backwards))
    return own, chance


def _look_swapped(epochs: np.ndarray) -> bool:
    """Whether the epochs move together as channels do, and the channels do not."""
    if min(epochs.shape) <= 2:
        return False
    changes = np.diff(epochs)
    among_epochs, by_chance = _shared(changes)
    among_channels, _ = _shared(changes.swapaxes(0, 1))
    tones = 1 / epochs.shape[1]  # a few channels with a pure tone each repeat in every epoch
    if among_epochs < max(_SHARED, tones, _BEYOND_CHANCE * by_chance, 2 * among_channels):
        return False
    # A response that is the same in every epoch ties them too. Without it, they are unrelated.
    rest, by_chance = _shared(changes - changes.mean(axis=0))
    return rest > _SHARED + 2 * (by_chance + 1 / (len(changes) - 1) ** 2)


def _undecided(shape: Sequence[int], orders: Sequence[Order]) -> Unreadable:
    readings = [
        f"{','.join(_AXES[order.index(axis)] for axis in range(3))!r} "
        f"({shape[order[1]]} channels, {shape[order[2]]} samples an epoch)"
        for order in orders
    ]
    return Unreadable(
        f"its shape {tuple(shape)} can be read in several ways; pass the order of its axes as "
        f"channels_in (--channels-in): {' or '.join(readings)}"
    )


def _by_convention(
    orders: list[Order], shape: Sequence[int], channels_in: str | None, time: int | None
) -> list[Order]:
    """Those that remain if "rows" puts the channels before the time, and "columns" after it."""
    if time is None and shape[2] >= shape[1]:
        time = 2 if channels_in != "columns" else None
    elif time is None and (channels_in or {order[1] for order in orders} in ({0}, {2})):
        time = 1
    if time is None:
        return orders
    orders = [order for order in orders if order[2] == time] or orders
    if time == 2:
        return [(0, 1, 2)] if (0, 1, 2) in orders else orders
    meant = {("rows", 1): (2, 0, 1), ("columns", 1): (0, 2, 1), ("columns", 0): (2, 1, 0)}
    if len(orders) > 1 and (order := meant.get((channels_in or "", time))) in orders:
        return [order]
    return orders


def as_epochs(data: np.ndarray, channels_in: str | None, n_names: int | None) -> np.ndarray:
    """An array of three dimensions as ``(epoch, channel, time)``."""
    if channels_in not in (None, "rows", "columns"):
        return data.transpose([str(channels_in).split(",").index(axis) for axis in _AXES])
    orders: list[Order] = list(permutations(range(3)))
    orders = [order for order in orders if data.shape[order[1]] == n_names] or orders
    part = np.nan_to_num(data[:_EXAMINED, :_EXAMINED, :_EXAMINED].astype(float), posinf=0, neginf=0)
    time = _time_axis(
        _centred(part), {order[2] for order in orders}, data.shape[2] >= data.shape[1]
    )
    orders = _by_convention(orders, data.shape, channels_in, time)
    if len(orders) > 1:
        raise _undecided(data.shape, orders)
    epoch, channel, time = order = orders[0]
    named = data.shape[channel] == n_names != data.shape[epoch]
    if not named and _look_swapped(part.transpose(order)):
        raise _undecided(data.shape, [order, (channel, epoch, time)])
    return data.transpose(order)


def _take_turns(column: np.ndarray, n_channels: int) -> bool:
    """Whether the values seem to run through all channels before the next sample begins."""
    steps = np.abs(np.diff(column, append=column[-1])).reshape(-1, n_channels)
    if len(steps) < _FEWEST_SAMPLES:
        return False
    by_turn, error = steps.mean(axis=0), steps.std() / np.sqrt(len(steps))
    uneven = np.ptp(by_turn) > max((1 - _CLEARLY) * steps.mean(), _BEYOND_CHANCE * error)
    return bool(uneven or _distances(column, 0, n_channels).mean() < _CLEARLY * steps.mean())


def unstacked(column: np.ndarray, n_channels: int, channels_in: str | None) -> np.ndarray:
    """The ``(channel, time)`` of a column that holds one channel after the other."""
    if len(column) % n_channels:
        raise Unreadable(
            f"it has one column of {len(column)} values, which do not divide among the "
            f"{n_channels} channels of names (--names)"
        )
    given = np.nan_to_num(column, posinf=0, neginf=0)
    if not _take_turns(given, n_channels):
        warn_of_channel_count(given, n_channels)
    elif channels_in is None:
        raise Unreadable(
            "its one column may hold the channels end to end or a sample of each in turn; "
            "pass channels_in (--channels-in): 'rows' for the first, 'columns' for the second"
        )
    elif not channels_are_rows((), channels_in):
        return column.reshape(-1, n_channels).T
    return column.reshape(n_channels, -1)
