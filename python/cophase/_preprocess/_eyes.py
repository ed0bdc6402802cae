"""Components of the eyes: blinks, saccades and slow movements, as against the brain's slow waves.

Sources are (component, window, time), uncorrelated and of unit variance; patterns are (channel,
component). A component must move as eyes do, and also lie at the eyes or follow an EOG lead. A lead
alone proves nothing, since it has every rhythm that reaches its reference.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cophase import _core
from cophase._preprocess._artifacts import cleared, likeness, power

_EYES = np.array([[-0.032, 0.085, -0.01], [0.032, 0.085, -0.01]])  # head coordinates, metres
_NEAREST = 5  # one sensor in this many counts as near the eyes: Fp1, Fp2, F7 and F8 of 19
_CLOSE, _REACH = 0.08, 0.11  # metres from an eye: all do within the first, none beyond the second
_IN_FRONT = 0.06  # metres before the ears: F3 and F7 are, while T7 and FC5 hardly see a blink
_FRONTAL = 4  # times the energy elsewhere: the eyes' field falls off steeply, the brain's less so
_OPPOSITE = 0.5  # of the peak at one eye, with the other sign at the other: a glance to the side
_DOMINANT = 0.2  # of all the variance

_SLOW, _BROAD = (1, 5), (1, 40)  # Hz
_MOSTLY = 0.6  # of a component's power: clearly more than half
_HIGHEST_HIGHPASS = 3  # Hz: a higher one leaves too little of the first band
# Times the power at 1-2 Hz as at 3-4 Hz. A delta rhythm has less than the first, and the brain's
# background less than the second.
_FALLING, _STEEP = 2, 6
_BURSTY = 2  # excess kurtosis: blinks are rare and large, while steady delta is near 0
_ONE_SIDED = 1  # skewness: the lids move one way, while a rhythm swings both ways
# In the median second, so that no single event counts: the skewness under frequent blinks, and the
# excess kurtosis of the velocity under saccades.
_BLINKING, _STEPPING = 0.6, 0.5
_BLINK = 0.5  # seconds, which a window needs to hold one
_RATE = 50  # Hz: a saccade takes about two such samples
_LEAD_BAND = (1, 10)  # Hz
# Correlations with a lead. It sees the brain too, so it must be followed closely, except by what
# has the eyes' own course and does not lie elsewhere.
_FOLLOWS, _LOOSELY, _TRACE = 0.7, 0.5, 0.2

_STARTS, _ITERATIONS = 2, 30  # of the search for a direction, which settles in ten if there is one
_FEWEST_SAMPLES = 8  # of a window at that rate, for it to have a shape
_SHORT_AXIS = 8  # along fewer numbers, NumPy takes longer for a mean than for adding slices
_LARGE = 0.05  # of all the variance
_REPEATED = 0.1  # of the seconds have a blink, even in one who stares


class _Course(NamedTuple):
    """How each component moves."""

    slow: np.ndarray
    falls: np.ndarray
    bursts: np.ndarray
    """Rare blinks or movements."""
    recurs: np.ndarray
    """Blinks or saccades in most seconds."""


def _moment(x: np.ndarray, order: int) -> np.ndarray:
    """The skewness (3) or kurtosis (4) along the last axis."""
    both = _core.skewness_and_kurtosis(x.reshape(math.prod(x.shape[:-1]), x.shape[-1]))
    return both.reshape(*x.shape[:-1], 2)[..., order - 3]


def _coarse(sources: np.ndarray, sfreq: float) -> np.ndarray:
    step = max(min(round(sfreq / _RATE), sources.shape[2] // _FEWEST_SAMPLES), 1)
    size = sources.shape[2] // step
    groups = sources[..., : size * step].reshape(*sources.shape[:2], size, step)
    if step < _SHORT_AXIS:
        return np.asarray(sum(np.moveaxis(groups, 3, 0)) / step)
    return groups.mean(axis=3)


def _velocity(coarse: np.ndarray) -> np.ndarray:
    return coarse[..., 2:] - coarse[..., :-2]


def _one_sided(sources: np.ndarray) -> np.ndarray:
    """Without the two largest seconds, since one great wave is skewed whatever made it."""
    usual = np.argsort(sources.var(axis=2), axis=1)[:, :-2, None]
    kept = np.take_along_axis(sources, usual, axis=1).reshape(len(sources), -1)
    return np.asarray(np.abs(_moment(kept, 3)) > _ONE_SIDED)


def _course(sources: np.ndarray, sfreq: float) -> _Course:
    low, high, slow, broad = (
        power(sources, sfreq, *band).sum(axis=1) for band in ((0.5, 2.5), (2.5, 4.5), _SLOW, _BROAD)
    )
    falls, is_slow = low / np.where(high > 0, high, np.inf), slow > _MOSTLY * broad
    whole, coarse = sources.reshape(len(sources), sources[0].size), _coarse(sources, sfreq)
    no_rhythm = (falls > _FALLING) | _one_sided(coarse)
    blinks = np.abs(np.median(_moment(coarse, 3), axis=1)) > _BLINKING
    steps = np.median(_moment(_velocity(coarse), 4), axis=1) - 3 > _STEPPING
    bursts = is_slow & no_rhythm & (_moment(whole, 4) - 3 > _BURSTY)
    return _Course(is_slow, falls, bursts, is_slow & (blinks | (steps & no_rhythm)))


def _least_normal(x: np.ndarray, order: int, hints: np.ndarray) -> Iterator[np.ndarray]:
    """Maps of the sources in ``x`` that are most skewed (3) or spiky (4): one-unit FastICA.

    It starts from each mixture in ``hints``, and from the sources that are so already.
    """
    if_normal = 3 if order == 4 else 0
    best = np.argsort(-np.abs(np.mean(_moment(x, order) - if_normal, axis=1)))[:_STARTS]
    x = x.reshape(len(x), -1)
    x = x - x.mean(axis=1, keepdims=True)
    sizes, axes = np.linalg.eigh(x @ x.T / x.shape[1])
    if sizes[0] <= np.finfo(np.float32).eps * sizes[-1]:
        return
    root = axes * np.sqrt(sizes) @ axes.T
    white = (np.linalg.inv(root) @ x).astype(np.float32)
    weights = np.vstack([hints[hints.any(axis=1)] @ root, root[best]]).astype(np.float32)
    for _ in range(_ITERATIONS):
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        y = weights @ white
        soft, n = np.tanh(y), y.shape[1]
        if order == 3:
            weights = (y * soft) @ white.T / n
        else:
            weights = soft @ white.T / n - (1 - np.vecdot(soft, soft)[:, None] / n) * weights
    yield from weights @ root


def _directions(sources: np.ndarray, hints: np.ndarray, sfreq: float) -> Iterator[np.ndarray]:
    """Mixtures of the sources that may be saccades, frequent blinks, or slow movements."""
    coarse = _coarse(sources, sfreq)
    velocity = _velocity(coarse)
    yield from _least_normal(velocity, 4, hints)
    yield from _least_normal(coarse, 3, hints)
    rows = velocity.reshape(len(velocity), -1)
    yield np.linalg.eigh(rows @ rows.T)[1][:, 0]


class Eyes:
    """What sensors at ``xyz``, and the EOG ``leads`` (lead, window, time), can tell of the eyes."""

    def __init__(self, xyz: np.ndarray, leads: np.ndarray, sfreq: float) -> None:
        self.leads, self.sfreq, self.side = leads, sfreq, np.sign(xyz[:, 0].round(2))
        self.placed = np.isfinite(xyz[:, 0])
        distance = np.linalg.norm(xyz[:, None] - _EYES, axis=2).min(axis=1)
        distance[~self.placed] = np.inf
        nearest = np.sort(distance)[(len(xyz) - 1) // _NEAREST]
        self.near = distance <= np.clip(nearest, _CLOSE, _REACH)
        self.in_view = (xyz[self.near, 1] > _IN_FRONT).any() and not self.near.all()

    def obstacle(self, highpass: float) -> str | None:
        """Why the eyes cannot be recognised."""
        if self.leads.shape[2] < int(_BLINK * self.sfreq):
            return f"the epochs are under {_BLINK} s"
        if highpass > _HIGHEST_HIGHPASS:
            return f"nothing below {highpass:g} Hz is left"
        if self.in_view or len(self.leads):
            return None
        if self.placed.any():
            return "there is no frontal channel with a position, and no EOG channel"
        return "the channels have no positions, and none is an EOG channel"

    def _frontal(self, patterns: np.ndarray, times: float = _FRONTAL) -> np.ndarray:
        if not self.in_view:
            return np.zeros(patterns.shape[1], bool)
        energy, far = patterns**2, ~self.near & self.placed
        elsewhere = energy[far if far.any() else ~self.near].mean(axis=0)
        strongest = self.near[self.placed][energy[self.placed].argmax(axis=0)]
        return np.asarray(strongest & (energy[self.near].mean(axis=0) > times * elsewhere))

    def _roving(self, course: _Course, patterns: np.ndarray, total: float) -> np.ndarray:
        """Slow movements have the course of slow delta, so only a large one to the side counts."""
        left, right = (patterns[self.near & (self.side == side)] for side in (-1, 1))
        products = np.min(left[:, None] * right, axis=(0, 1), initial=0)
        opposite = products < -_OPPOSITE * np.max(patterns[self.near] ** 2, axis=0, initial=0)
        large = np.sum(patterns**2, axis=0) > _DOMINANT * total
        return np.asarray(opposite & large & course.slow & (course.falls > _STEEP))

    def _likeness(self, sources: np.ndarray, leads: np.ndarray) -> np.ndarray:
        if not len(leads):
            return np.zeros(len(sources))
        return likeness(sources, leads, self.sfreq, _LEAD_BAND)

    def gather(self, sources: np.ndarray, patterns: np.ndarray) -> np.ndarray:
        """The rotation of the components that gives each ceaseless movement one of its own.

        After a high-pass such a movement is nearly Gaussian, so ICA spreads it over several.
        """
        turn, total = np.eye(len(sources)), np.sum(patterns**2)
        rest = np.flatnonzero(_moment(sources.reshape(len(sources), -1), 4) - 3 <= _BURSTY)
        while len(rest) > 1 and sources.shape[2] >= _FEWEST_SAMPLES:
            own, maps = np.tensordot(turn[rest], sources, 1), patterns @ turn[rest].T
            # What a horizontal and a vertical lead would show.
            hints = np.nan_to_num([self.side * self.near, self.near]) @ maps
            for direction in _directions(own, hints, self.sfreq):
                direction = direction / np.linalg.norm(direction)
                pattern = maps @ direction[:, None]
                frontal = self._frontal(pattern)[0]
                if self.in_view and not frontal and not len(self.leads):
                    continue
                source = np.tensordot(direction, own, 1)[None]
                if frontal or not self.in_view or self._likeness(source, self.leads)[0] > _TRACE:
                    course = _course(source, self.sfreq)
                    if course.recurs[0] or (frontal and self._roving(course, pattern, total)[0]):
                        break
            else:
                break
            # A reflection that puts it in place of the most alike, and moves the others least.
            nearest = np.abs(direction).argmax()
            direction[nearest] += np.sign(direction[nearest])
            turn[rest] -= np.outer(direction, direction @ turn[rest]) / abs(direction[nearest])
            rest = np.delete(rest, nearest)
        return turn

    def by_place(self, sources: np.ndarray, patterns: np.ndarray) -> np.ndarray:
        """Components that move as eyes do, and are strongest at the sensors nearest them."""
        found = self._frontal(patterns)
        if found.any():
            course = _course(sources[found], self.sfreq)
            roving = self._roving(course, patterns[:, found], np.sum(patterns**2))
            found[found] = course.bursts | course.recurs | roving
        return found

    def by_lead(self, sources: np.ndarray, patterns: np.ndarray) -> np.ndarray:
        """Components that move as eyes do, and follow a lead."""
        if not len(self.leads):
            return np.zeros(len(sources), bool)
        course, alike = _course(sources, self.sfreq), self._likeness(sources, self.leads)
        smooth = course.slow & (course.falls > _FALLING) & (alike > _FOLLOWS)
        if self.in_view:
            smooth &= self._frontal(patterns)
        elsewhere = self.in_view & ~self._frontal(patterns, 1)
        # Slow delta comes in bursts as well, so these need the place or the shape of blinks.
        distinct = course.recurs | (course.bursts & (~elsewhere | _one_sided(sources)))
        # A rhythm in the lead must not hide the blinks in it either.
        leads = cleared(self.leads, sources[~distinct], self.sfreq, _LEAD_BAND)
        alone = self._likeness(sources, leads)
        follows = np.maximum(alike, alone) > np.where(elsewhere, _FOLLOWS, _LOOSELY)
        return smooth | (distinct & follows & (alike > _TRACE))

    def unexplained(self, sources: np.ndarray, patterns: np.ndarray) -> np.ndarray:
        """Large components that blink or step again and again, on more than one sensor."""
        energy = np.sort(patterns**2, axis=0)
        found = (energy.sum(axis=0) > _LARGE * energy.sum()) & (energy[-1] < _FRONTAL * energy[-2])
        if found.any():
            own, course = sources[found], _course(sources[found], self.sfreq)
            often = np.mean(np.abs(own).max(axis=2) > 3, axis=1) > _REPEATED
            found[found] = course.recurs | (course.bursts & _one_sided(own) & often)
        return found
