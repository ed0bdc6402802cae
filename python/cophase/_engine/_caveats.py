"""What a recording says of itself that a reader of its result must know."""

from __future__ import annotations

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cophase import _core, _eeg
from cophase._base import joined, listing, warn
from cophase._engine._bands import BIN_SLACK
from cophase._engine._signals import Signals


def share_outside(fmin: float, fmax: float, highpass: float | None, lowpass: float | None) -> float:
    """How much of a band the filters have taken away, from 0 to 1."""
    inside = min(fmax, lowpass or np.inf) - max(fmin, highpass or 0)
    return round(1 - max(inside, 0) / (fmax - fmin), 3)


def history(signals: Signals) -> dict[str, Any]:
    """Attributes for what was done to the samples."""
    projectors = json.dumps(signals.projectors)
    return {"highpass": signals.highpass, "lowpass": signals.lowpass, "projectors": projectors}


def _filters(highpass: float | None, lowpass: float | None) -> str:
    sides = {"high-pass": highpass, "low-pass": lowpass}
    return joined(f"a {side} at {edge:g} Hz" for side, edge in sides.items() if edge)


def warn_of_other_bands(
    signals: Signals, labels: Sequence[Hashable], bands: Sequence[_core.Band]
) -> None:
    """Of those that lie mostly outside the one that the spatial filters were fitted to."""
    if (own := signals.fitted_band) is None:
        return
    inside = [
        k for k, b in zip(labels, bands, strict=False) if share_outside(b.fmin, b.fmax, *own) <= 0.5
    ]
    if others := [label for label in labels if label not in inside]:
        warn(
            f"these regions were fitted to {own[0]:g}-{own[1]:g} Hz, and do not serve for "
            f"{listing(others, 6)}; call cophase.source.regions once for each band",
            "fitted-to-other-band",
        )


def outside_passband(
    labels: Sequence[Hashable],
    bands: Sequence[_core.Band],
    highpass: float | None,
    lowpass: float | None,
) -> dict[str, str]:
    """An attribute with each band's share outside the pass band. A header can be wrong."""
    each = (share_outside(band.fmin, band.fmax, highpass, lowpass) for band in bands)
    shares = {label: share for label, share in zip(labels, each, strict=False) if share}
    if shares:
        named = (f"{k if isinstance(k, str) else f'{k} Hz'} ({s:.0%})" for k, s in shares.items())
        warn(
            f"the recording was filtered with {_filters(highpass, lowpass)}, it says, so these "
            "bands lie outside its pass band in part, where values are not those of the brain: "
            f"{listing(named, 6)}",
            "outside-passband",
        )
    return {"outside_passband": json.dumps(shares)}


def bins_outside_passband(freqs: np.ndarray, signals: Signals) -> dict[str, str]:
    """The same attribute for single frequencies, each of which is inside or wholly outside."""
    low, high = (signals.highpass or 0) - BIN_SLACK, (signals.lowpass or np.inf) + BIN_SLACK
    sides = [side for side in (freqs[freqs < low], freqs[freqs > high]) if side.size]
    if sides:
        spans = ("-".join(dict.fromkeys(f"{f:.4g}" for f in (s.min(), s.max()))) for s in sides)
        warn(
            f"the recording was filtered with {_filters(signals.highpass, signals.lowpass)}, it "
            f"says, so {joined(spans)} Hz lie outside its pass band, where values are not those of "
            "the brain",
            "outside-passband",
        )
    return {"outside_passband": json.dumps({f: 1.0 for side in sides for f in side.tolist()})}


def _onsets(signals: Signals, windows: Sequence[_core.Span]) -> np.ndarray:
    """In seconds, on the clock of the conditions."""
    starts = [window.start for window in windows]
    if signals.trials is None or signals.trials.onsets is None:
        return signals.seconds(starts)
    epoch, offset = np.divmod(starts, signals.samples.shape[-1])
    return np.asarray(signals.trials.onsets[epoch] + offset / signals.sfreq)


def warn_of_pooling(signals: Signals, windows: Sequence[_core.Span]) -> None:
    mixed = []
    if signals.conditions:
        length = (windows[0].stop - windows[0].start) / signals.sfreq
        mixed = _eeg.mixed_conditions(signals.conditions, _onsets(signals, windows), length)
    if not mixed and signals.trials and signals.trials.events is not None:
        used = [window.start // signals.samples.shape[-1] for window in windows]
        mixed = list(dict.fromkeys(signals.trials.events[used]))
    if len(mixed) > 1:
        warn(
            f"parts that are marked as different conditions are pooled ({listing(mixed, 6)}); to "
            "analyse one, use during (--during)",
            "pooled-conditions",
        )


def epoch_coordinates(signals: Signals, epochs: Sequence[_core.Span]) -> dict[str, Any]:
    """Coordinates that say who each epoch is."""
    trials, onsets, coords = signals.trials, _onsets(signals, epochs), {}
    if not signals.epoched or (trials and trials.onsets is not None):
        coords["onset"] = ("epoch", onsets, {"units": "s"})
    if trials:
        coords["epoch_number"] = ("epoch", trials.numbers, {})
    events = trials.events if trials else None
    if signals.conditions and (events is None or len(set(events)) == 1):
        middle = (epochs[0].stop - epochs[0].start) / signals.sfreq / 2
        marked = np.array(_eeg.conditions_at(signals.conditions, onsets + middle))
        events = marked if events is None else np.where(marked == "", events, marked)
    return coords if events is None else coords | {"condition": ("epoch", events, {})}
