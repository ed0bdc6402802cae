"""The band-pass filter and the analytic signal, on plain arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cophase import _base, _core
from cophase._engine._bands import fit_band
from cophase._engine._signals import Signals, real_array


def analytic(
    x: ArrayLike,
    sfreq: float | None = None,
    band: tuple[float, float] | None = None,
    order: int | None = None,
) -> NDArray[np.complex128]:
    """The analytic signal along the last axis, as the measures see it.

    With a ``band``, its real part is `bandpass` of ``x``. Without, it is ``scipy.signal.hilbert``
    of the mean-free signal, and needs no ``sfreq``.
    """
    samples = real_array(x, "x")
    if samples.ndim == 0 or samples.size == 0:
        raise ValueError(f"x must hold samples along its last axis, got shape {samples.shape}")
    if band is not None and sfreq is None:
        raise ValueError("sfreq is missing: a band needs the sampling rate in Hz")
    rate = 1.0 if sfreq is None else _base.number("sfreq", sfreq)
    edges = None if band is None else fit_band("band", band, rate)
    rows = samples if samples.ndim <= 3 else samples.reshape(-1, *samples.shape[-2:])
    signals = Signals(np.atleast_2d(rows), rate, [])
    z = _core.analytic(signals.view(), edges, _base.order_of(order), _base.control(None))
    return z.reshape(samples.shape)


def bandpass(
    x: ArrayLike, sfreq: float, band: tuple[float, float], order: int | None = None
) -> NDArray[np.float64]:
    """Filter the mean-free signal along its last axis, with no phase shift.

    A Hamming windowed-sinc filter of ``order + 1`` taps runs forward and backward, with odd
    reflection at both ends. ``band`` is ``(fmin, fmax)`` in Hz. The default order lasts 1.665 s,
    which gives edges about 2 Hz wide; the signal must be longer than that.
    """
    if band is None:
        raise ValueError("band must be (fmin, fmax) in Hz, got None")
    return analytic(x, sfreq, band, order).real.copy()
