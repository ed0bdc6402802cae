"""What is left of a recording's connectivity as more of its own background is added to it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cophase import _base, _core
from cophase._eeg import Groups
from cophase._engine import _measures
from cophase._engine._aperiodic import Background, Rhythms, background, is_in_fit_range
from cophase._engine._epochs import by_epochs_used
from cophase._engine._groups import with_groups
from cophase._engine._measures import Measure
from cophase._engine._networks import InBands
from cophase._engine._plan import Options, Plan
from cophase._engine._signals import Signals
from cophase._engine._surrogate_test import floors_of

DIMMING = (0, 3, 6, 10, 15)  # dB by which the background is raised
# A mean over all edges is steady long before the data end, and each level costs three passes.
MATCHED_SECONDS = 150
_FEWEST_EPOCHS = 12
_LEAST_RATIO = 0.1  # of a rhythm's power to the background's: a smaller one is not measurable


@dataclass(frozen=True)
class Undimmed:
    """Each measure's ``(band, node, node)`` in the whole recording, and in its first surrogate."""

    networks: dict[str, np.ndarray]
    floors: dict[str, np.ndarray]

    def in_bands(self, indices: np.ndarray) -> Undimmed:
        networks = {name: w[indices] for name, w in self.networks.items()}
        return Undimmed(networks, {name: w[indices] for name, w in self.floors.items()})


def signal_to_noise(strength: Any) -> Any:
    """The power of the rhythm alone over that of the background, in dB, from a band's strength."""
    return 10 * np.log10(np.maximum(10 ** (strength / 10) - 1, _LEAST_RATIO))


def background_noise(signals: Signals, fit: Background, seed: int) -> np.ndarray:
    """Gaussian noise with the background's spectrum and its mixing, for the picked nodes."""
    from scipy import fft

    assert fit.cross is not None
    mixing = (fit.cross / fit.mean[fit.fitted, None, None])[fit.kept].mean(axis=0)
    values, vectors = np.linalg.eigh(mixing)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    root[np.diag(mixing) == 0] = 0  # a flat channel stays flat

    n = signals.samples[..., 0, :].size
    length = fft.next_fast_len(n, real=True)
    freqs = np.fft.rfftfreq(length, 1 / signals.sfreq)
    low, high = fit.freqs[fit.passed][[0, -1]]
    power = fit.line(freqs) * (freqs >= low) * (freqs <= high)
    rng = np.random.default_rng(_base.seed_of(seed))
    white = rng.standard_normal((len(root), 2 * len(freqs)), np.float32)
    spectrum = (root.astype(np.float32) @ white).view(np.complex64)
    spectrum *= np.sqrt(power * signals.sfreq * length / 4).astype(np.float32)
    noise = fft.irfft(spectrum, length)[:, :n]
    if signals.epoched:
        noise = noise.reshape(len(root), len(signals.samples), -1).swapaxes(0, 1)
    return noise


def _part(signals: Signals, epoch: float) -> Signals:
    """The first usable epochs; of stored ones, which may be sorted by kind, an even selection."""
    spans = _core.epochs(signals.view(), epoch)
    seconds = (spans[0].stop - spans[0].start) / signals.sfreq
    if (n := max(round(MATCHED_SECONDS / seconds), _FEWEST_EPOCHS)) >= len(spans):
        return signals
    if signals.epoched:
        return signals.only_epochs(np.arange(n) * len(spans) // n)
    end = spans[n - 1].stop
    stretches, bad = (
        [(start, min(stop, end)) for start, stop in own if start < end]
        for own in (signals.stretches, signals.bad)
    )
    return replace(signals, samples=signals.samples[:, :end], stretches=stretches, bad=bad)


def nulls_for(measure: Measure, null: str) -> list[str]:
    """AEC needs both: shuffling takes sensor noise for coupling, and zero_lag takes bursts."""
    other = "zero_lag" if null == "shuffle" else "shuffle"
    return [null, other] if _measures.kind(measure) == "aec" else [null]


def _edge_means(w: np.ndarray) -> np.ndarray:
    pairs = w[..., ~np.eye(w.shape[-1], dtype=bool)]
    with np.errstate(invalid="ignore"):
        return np.nansum(pairs, axis=-1, dtype=float) / np.isfinite(pairs).sum(axis=-1)


def _excess(
    plan: Plan, null: str, seed: int, known: Undimmed | None
) -> dict[tuple[str, str], np.ndarray]:
    """The mean over edges in each band, less that of one surrogate, by measure and null."""
    measures, shape = plan.measures, (len(plan.bands), len(plan.signals.nodes), -1)
    if known:
        networks, floors = known.networks, {null: known.floors}
    else:
        found, floors = InBands().run(plan), {}
        networks = {name: found.take(i)[0].reshape(shape) for i, name in enumerate(measures)}
    excess: dict[tuple[str, str], np.ndarray] = {}
    for own in ("shuffle", "zero_lag"):
        chosen = {name: m for name, m in measures.items() if own in nulls_for(m, null)}
        if chosen and own not in floors:
            floors[own] = floors_of(replace(plan, measures=chosen), own, 1, seed).first
        for name, measure in chosen.items():
            w, traits = networks[name], _measures.traits(measure)
            if traits.symmetry == "antisymmetric" or traits.centre:
                w = np.abs(w - traits.centre)
            excess[name, own] = _edge_means(w) - _edge_means(floors[own][name])
    return excess


def dimmed_excess(
    rhythms: Rhythms,
    measures: Mapping[str, Measure],
    null: str,
    seed: int,
    *,
    epoch: float,
    undimmed: Callable[[], Undimmed] | None = None,
    groups: Groups = None,
    filtered: Callable[[Signals, tuple[float, float]], Signals] | None = None,
    **shared: Any,
) -> tuple[np.ndarray, dict[tuple[str, str], np.ndarray]]:
    """Of a part of the data: each band's strength, and its mean excess at the levels of `DIMMING`.

    The excess ``(band, level)`` goes by measure and null. It is NaN in a band beyond the range of
    the fit, and at a level that no match can need, since the one before it already leaves nothing
    of the band's rhythm. ``shared`` are the rest of the `Options`. If the part is the whole
    recording, ``undimmed`` spares most of the work of the first level. ``filtered`` gives a band's
    nodes by spatial filters, which are fitted anew at each level, as they would be in a recording
    with so faint a rhythm.
    """
    options = Options(epoch, **shared)
    signals, edges = _part(rhythms.signals, epoch), rhythms.bands
    fit = background(signals, epoch, cross=True)
    strength = fit.in_bands(edges, signals.sfreq, options.order)[0]
    room = signal_to_noise(strength) - signal_to_noise(0)
    room[[not is_in_fit_range(band.fmin, band.fmax) for band in edges]] = np.nan

    found: dict[tuple[str, str], np.ndarray] = {}
    for own, chosen in by_epochs_used(signals, measures):
        x, noise = own.samples[..., own.picks or slice(None), :], background_noise(own, fit, seed)
        for step, (before, level) in enumerate(zip((-1, *DIMMING), DIMMING, strict=False)):
            if not (needed := np.flatnonzero(room > before)).size:
                break
            dimmed = replace(own, samples=x + np.sqrt(10 ** (level / 10) - 1) * noise, picks=[])
            for part in needed[:, None] if filtered else [needed]:
                bands, known = [(edges[i].fmin, edges[i].fmax) for i in part], None
                if undimmed and level == 0 and signals is rhythms.signals:
                    known = undimmed().in_bands(part)
                nodes = with_groups(filtered(dimmed, bands[0]) if filtered else dimmed, groups)
                excess = _excess(Plan(nodes, chosen, options, bands=bands), null, seed, known)
                for key, values in excess.items():
                    ladder = found.setdefault(key, np.full((len(edges), len(DIMMING)), np.nan))
                    ladder[part, step] = values
    return strength, found
