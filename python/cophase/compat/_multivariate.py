"""mne-connectivity's multivariate methods, from the core's cross-spectra of groups."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cophase import _base, _core
from cophase.compat._connections import connections_of, least_ranks
from cophase.compat._warnings import warn

_GRANGER = ("gc", "gc_tr")
_WITH_PATTERNS = ("mic", "cacoh")
MULTIVARIATE = ("mim", *_WITH_PATTERNS, *_GRANGER)
_NEARLY_ONE = 0.999


@dataclass(frozen=True)
class Options:
    rank: Any
    n_components: Any
    n_lags: Any


@dataclass(frozen=True)
class Measured:
    values: np.ndarray
    """``(connection, [component], freq, [time])``"""
    patterns: np.ndarray | None = None
    """``(seed or target, connection, [component], channel, freq, [time])``"""
    attributes: dict[str, Any] = field(default_factory=dict)


def _right_call(measure: str) -> str:
    return f"cophase.connectivity(data, {measure!r}, groups={{...}})"


class Multivariate:
    """Show it the data by `see`, and the spectra through ``core``; then call `measured`."""

    def __init__(
        self, methods: list[str], indices: Any, options: Options, n_nodes: int, bads: list[int]
    ) -> None:
        self._methods, self._options, self._n_nodes = methods, options, n_nodes
        self._granger = any(method in _GRANGER for method in methods)
        if self._granger and indices is None:
            raise ValueError(
                "indices must be specified when computing Granger causality, as all-to-all "
                "connectivity is not supported"
            )
        if not isinstance(options.n_components, int | np.integer | None):
            raise TypeError(
                f"`n_components` must be an instance of int or None, got {options.n_components!r}"
            )
        if options.n_components is not None and options.n_components < 1:
            raise ValueError(f"`n_components` must be >= 1, got {options.n_components}")
        self.connections = own = connections_of(indices, options.rank, n_nodes, bads)
        self.nodes = own.nodes
        codes, self._order = np.unique(
            own.sides[0] * len(own.groups) + own.sides[1], return_inverse=True
        )
        pairs = np.column_stack(np.divmod(codes, len(own.groups))).tolist()
        sets = list(map(frozenset, own.groups))
        self._same = np.array([sets[a] == sets[b] for a, b in pairs])
        self._single = np.array([len(sets[a]) == len(sets[b]) == 1 for a, b in pairs])
        self._intersect = not all(sets[a].isdisjoint(sets[b]) for a, b in pairs)
        if self._granger and self._intersect:
            raise ValueError(
                "seed and target indices must not intersect when computing Granger causality"
            )
        self._ranks = np.array(own.given_ranks or list(map(len, own.groups)))
        self.core = _core.GroupSpectra(own.groups, pairs, self._granger or "cacoh" in methods)

    def see(self, x: np.ndarray) -> None:
        """Some epochs ``(epoch, signal, ...)`` of all signals, for the ranks."""
        if self.connections.given_ranks is None:
            seen = least_ranks(x.reshape(*x.shape[:2], -1), self.connections)
            self._ranks = np.minimum(self._ranks, seen)

    def see_spectra(self, z: np.ndarray) -> None:
        """``(epoch, signal, taper, freq, [time])``. mne-connectivity takes their power's rank."""
        self.see((np.abs(z) ** 2).sum(axis=(2, *range(4, z.ndim))))
        widest = max(map(len, self.connections.groups))
        if self.connections.given_ranks is None and z.shape[3] < widest:
            warn(
                "as in mne-connectivity, the rank of a seed or target is that of its power, which "
                f"cannot be above the {z.shape[3]} frequencies of these spectra; give rank, or "
                "pass the epochs themselves",
                "compat-low-rank",
            )

    def check_frequencies(self, freqs: np.ndarray, sfreq: float, n_bands: int) -> None:
        """``freqs`` are the bins that are kept."""
        if not self._granger:
            return
        self._n_components()  # mne-connectivity refuses too many of those first
        if n_bands > 1:
            raise ValueError(
                "computing Granger causality on multiple frequency bands is not supported here; "
                f"{_right_call('granger')} does it"
            )
        n_lags = _base.whole("gc_n_lags", self._options.n_lags, 1)
        if n_lags >= 2 * (len(freqs) - 1):
            raise ValueError(
                f"the number of lags ({n_lags}) must be less than double the frequency resolution "
                f"({len(freqs) - 1}); lower gc_n_lags, or keep more frequencies"
            )
        if not np.allclose(freqs, np.linspace(0, sfreq / 2, len(freqs)), 0, np.ptp(freqs[:2]) / 2):
            warn(
                "as in mne-connectivity, Granger causality treats the bins from "
                f"{freqs[0]:g} to {freqs[-1]:g} Hz as if they spanned 0 Hz to Nyquist, so its "
                f"values depend on that range; those of {_right_call('granger')} do not",
                "compat-granger-range",
            )

    def _n_components(self) -> int:
        asked, least = self._options.n_components, int(self._ranks.min())
        if asked is not None and asked > least:
            raise ValueError(
                f"`n_components` is greater than the minimum rank of the data: {asked} > {least}"
            )
        return int(asked or least)

    def attributes(self, method: str) -> dict[str, Any]:
        """Arguments of a result, but for its patterns."""
        found = {
            "indices": self.connections.indices,
            "rank": tuple(self._ranks[side] for side in self.connections.sides),
            "n_lags": self._options.n_lags if method in _GRANGER else None,
        }
        if method in _WITH_PATTERNS and (count := self._n_components()) > 1:
            found["components"] = np.arange(count) + 1
        return found

    def measured(self, shape: tuple[int, ...], n_epochs: int) -> dict[str, Measured]:
        """Of the sums over ``n_epochs``, whose points are ``(freq, [time])``."""
        count = self._n_components()
        found = self._causality(shape) if self._granger else {}
        for method in self._methods:
            if method not in _GRANGER:
                own = count if method in _WITH_PATTERNS else 1
                found[method] = self._coherency(method, own, shape, n_epochs)
        return found

    def _causality(self, shape: tuple[int, ...]) -> dict[str, Measured]:
        n_times, reversed_too = int(np.prod(shape[1:])), "gc_tr" in self._methods
        both = self.core.granger(
            self._ranks.tolist(), self._options.n_lags, n_times, reversed_too, _base.control(None)
        ).reshape(2, -1, *shape)
        if np.isnan(both[0]).any():
            raise RuntimeError(
                "the autocovariance matrix is singular: a rank is above that of the data, a "
                "channel is flat, the epochs are too few, or a seed and its target hold the same "
                "signal, as two halves of a head do after an average reference. Give a lower rank, "
                f"or use {_right_call('granger')}, which leaves shared signals out"
            )
        each = zip(_GRANGER, both, strict=True)
        return {m: Measured(own[self._order]) for m, own in each if m in self._methods}

    def _coherency(
        self, method: str, count: int, shape: tuple[int, ...], n_epochs: int
    ) -> Measured:
        with_patterns, n_points = method in _WITH_PATTERNS, int(np.prod(shape))
        widest = max(map(len, self.connections.groups))
        # Patterns end as lists, in which a number takes 32 bytes.
        each = 8 * 3 + (2 * widest * (32 + 8 * 2) if with_patterns else 0)
        size = each * len(self._order) * count * n_points
        _base.require_memory(size, "the result", "use fewer connections or frequencies")
        re, im, flat, has_rank = self.core.measure(
            _core.Kind.__members__[method],
            self._ranks.tolist(),
            count,
            with_patterns,
            _base.control(None),
        )
        if not has_rank:
            self._object_to_rank()
        values = (re + 1j * im if method == "cacoh" else re).reshape(-1, count, n_points)
        axes = (count,) if count > 1 else ()
        if not with_patterns:
            values[self._same] /= 2
            return Measured(values[self._order].reshape(-1, *shape))
        patterns = flat.reshape(2, -1, count, widest, n_points)
        patterns *= (self.core.gains() / n_epochs) ** (1 if method == "mic" else 0.5)
        # The two signs can only change together. Like ones at all frequencies survive a mean.
        patterns *= np.where(np.nansum(patterns[0], axis=2, keepdims=True) < 0, -1, 1)
        if method == "mic":  # between single channels it is the imaginary coherency, with its sign
            signs = np.where(patterns[1, self._single, :, 0] < 0, -1, 1)
            values[self._single] *= signs
            patterns[1, self._single, :, 0] *= signs
        self._warn_of_faults(method, values)
        if self.connections.indices is None:
            of_all = np.zeros((2, 1, count, self._n_nodes, n_points))
            of_all[:, :, :, self.nodes] = patterns
            patterns = of_all
        return Measured(
            values[self._order].reshape(-1, *axes, *shape),
            patterns[:, self._order].reshape(2, len(self._order), *axes, -1, *shape),
        )

    def _object_to_rank(self) -> None:
        if self.connections.given_ranks is not None:
            raise RuntimeError(
                "the transformation matrix of the data must be real-valued and finite, but a rank "
                "is above that of the data; give a lower one, or none"
            )
        warn(
            "at some frequencies a seed or target has fewer signals than its rank, since it is "
            "flat or the epochs are too few; it is reduced to those that it has",
            "group-reduced",
        )

    def _warn_of_faults(self, method: str, values: np.ndarray) -> None:
        if method == "mic" and not self._single.all():
            warn(
                "mne-connectivity gives MIC an arbitrary sign, which cancels in means, and an "
                "arbitrary size for a group with itself; here it is the positive singular value. "
                "Its patterns omit the whitening, as they do there. For MIC in bands, use "
                f"{_right_call('mic')}",
                "compat-mic",
            )
        if method == "cacoh" and (self._intersect or np.abs(values).max() > _NEARLY_ONE):
            warn(
                "canonical coherence is 1, or nearly, where a seed and its target share a channel "
                "or a signal, as after an average reference, or have more channels than the epochs "
                f"can support. Give a lower rank, or use {_right_call('cacoh')}",
                "groups-share-signals",
            )
