"""Named frequency bands, fitted to a sampling rate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cophase import _core
from cophase._base import listing, number, warn

if TYPE_CHECKING:
    from cophase._engine._signals import Signals

Bands = Mapping[str, tuple[float, float]]

BANDS: Bands = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta1": (13.0, 19.0),
    "beta2": (19.0, 30.0),
    "gamma": (30.0, 70.0),
}
WIDEBAND = (1.0, 70.0)  # the papers' whole band, which the default bands divide
BIN_SLACK = 1e-9  # Hz: a band's edge that is on a frequency bin but for rounding is on it


def band_edges(name: str, band: Any) -> tuple[float, float]:
    try:
        fmin, fmax = (number("an edge", edge) for edge in band)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be (fmin, fmax) in Hz, got {band!r}") from None
    if not 0 < fmin < fmax < float("inf"):
        raise ValueError(f"{name} needs 0 < fmin < fmax, got {fmin:g} to {fmax:g} Hz")
    return fmin, fmax


def fit_band(name: str, band: Any, sfreq: float, *, optional: bool = False) -> _core.Band | None:
    """The real edges. If nothing is left of the band: None if it is optional, else an error."""
    fmin, fmax = band_edges(name, band)
    fitted = _core.fit_band(_core.Band(fmin, fmax), sfreq)
    asked = f"{name} ({fmin:g}-{fmax:g} Hz)"
    if fitted is None:
        message = f"{asked} is too high for a sampling rate of {sfreq:g} Hz"
        if not optional:
            raise ValueError(
                f"{message}, whose Nyquist frequency is {sfreq / 2:g} Hz; leave it out"
            )
        warn(f"{message}, and is dropped")
    elif fitted.fmax != fmax:
        warn(f"{asked} reaches Nyquist ({sfreq / 2:g} Hz), and is cut to {fitted.fmax:g} Hz")
    return fitted


def fit_bands(bands: Bands | None, sfreq: float) -> tuple[list[str], list[_core.Band]]:
    """Names and real edges. None gives the name of the one unfiltered band, and no edges."""
    if bands is None:
        return ["broadband"], []
    if not isinstance(bands, Mapping) or not bands or not all(isinstance(n, str) for n in bands):
        raise ValueError(
            f"bands must map names to (fmin, fmax), like {{'alpha': (8, 13)}}, or be None; "
            f"got {bands!r}"
        )
    fitted = {n: fit_band(f"band {n}", b, sfreq, optional=bands is BANDS) for n, b in bands.items()}
    kept = {name: band for name, band in fitted.items() if band is not None}
    if not kept:
        raise ValueError(f"no band fits a sampling rate of {sfreq:g} Hz; sfreq is in Hz")
    return list(kept), list(kept.values())


def bands_held(
    signals: Signals, labels: list[str], edges: list[_core.Band], order: int | None
) -> tuple[list[str], list[_core.Band]]:
    """Those of the default bands that stored epochs are long enough for."""
    view = signals.view()
    held = {
        n: band for n, band in zip(labels, edges, strict=True) if _core.holds(view, band, order)
    }
    if not held or len(held) == len(labels):
        return labels, edges
    lost = listing(name for name in labels if name not in held)
    warn(f"the epochs hold under two cycles of these bands, which are dropped: {lost}")
    return list(held), list(held.values())
