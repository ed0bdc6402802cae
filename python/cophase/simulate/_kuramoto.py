"""The Kuramoto model itself."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cophase import _base, _core
from cophase._engine import real_array


def kuramoto(
    omega: ArrayLike,
    theta0: ArrayLike,
    coupling: ArrayLike,
    dt: float,
    n_steps: int,
    *,
    n_threads: int | None = None,
) -> NDArray[np.float64]:
    """Integrate ``d theta_i / dt = omega_i + (K / N) sum_j sin(theta_j - theta_i)`` by RK4.

    ``omega`` (rad/s) and ``theta0`` (rad) are ``(..., oscillator)``. ``coupling`` is K in rad/s: a
    number, or one per population. The leading dimensions broadcast. Keep ``dt`` (s) well below
    ``1 / K`` and the inverse spread of ``omega``. Returns the unwrapped phases,
    ``(..., oscillator, n_steps + 1)``, starting with ``theta0``.
    """
    rates, phases = real_array(omega, "omega"), real_array(theta0, "theta0")
    pulls = real_array(coupling, "coupling")
    try:
        if 0 in (rates.ndim, phases.ndim) or rates.shape[-1] != phases.shape[-1]:
            raise ValueError
        batch = np.broadcast_shapes(rates.shape[:-1], phases.shape[:-1], pulls.shape)
    except ValueError:
        raise ValueError(
            "omega and theta0 must both have the shape (..., oscillator), and coupling (...); "
            f"got {rates.shape}, {phases.shape} and {pulls.shape}"
        ) from None
    shape = (*batch, rates.shape[-1])
    path = _core.kuramoto(
        np.broadcast_to(rates, shape),
        np.broadcast_to(phases, shape),
        np.broadcast_to(pulls, batch),
        _base.number("dt", dt),
        _base.whole("n_steps", n_steps),
        _base.control(n_threads),
    )
    return path.reshape(*shape, -1)


def order_parameter(phases: ArrayLike) -> NDArray[np.float64]:
    """``abs(mean(exp(i theta)))`` over oscillators: ``(..., oscillator, time)`` to ``(..., time)``.

    It is near 0 without synchrony and 1 in unison.
    """
    theta = real_array(phases, "phases")
    if theta.ndim < 2 or theta.size == 0:
        raise ValueError(f"phases must be (..., oscillator, time), got shape {theta.shape}")
    r = _core.order_parameter(theta.reshape(-1, *theta.shape[-2:]), _base.control(None))
    return r.reshape(*theta.shape[:-2], -1)
