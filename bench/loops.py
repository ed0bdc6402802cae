"""Plain Numba: each formula as a loop over pairs and samples, on two threads, with fast math."""

import numba
import numpy as np
from scipy import fft

import peers

compiled = numba.njit(parallel=True, fastmath=True)


@compiled
def leads(x, y):
    """The mean sign of each phase difference, below the diagonal."""
    n_epochs, n_nodes, n_times = x.shape
    out = np.zeros((n_epochs, n_nodes, n_nodes))
    for e in numba.prange(n_epochs):
        for i in range(n_nodes):
            for j in range(i):
                total = x.dtype.type(0)
                for t in range(n_times):
                    total += np.sign(y[e, i, t] * x[e, j, t] - x[e, i, t] * y[e, j, t])
                out[e, i, j] = total / n_times
    return out


def _pli(x, y):
    below = abs(leads(x, y))
    return below + below.swapaxes(1, 2)


@compiled
def correlations(x, y, is_real):
    """Each node's envelope against those of what it leaves of the others."""
    n_epochs, n_nodes, n_times = x.shape
    out = np.zeros((n_epochs, n_nodes, n_nodes))
    for e in numba.prange(n_epochs):
        for i in range(n_nodes):
            seed = np.log(x[e, i] ** 2 + y[e, i] ** 2)
            seed -= seed.mean()
            seed /= np.sqrt(np.sum(seed**2))
            energy = np.sum(x[e, i] ** 2)
            if not is_real:
                energy += np.sum(y[e, i] ** 2)
            for j in range(n_nodes):
                if i == j:
                    continue
                beta = total = squares = cross = x.dtype.type(0)
                for t in range(n_times):
                    beta += x[e, i, t] * x[e, j, t]
                for t in range(0 if is_real else n_times):
                    beta += y[e, i, t] * y[e, j, t]
                beta /= energy
                for t in range(n_times):
                    re, im = x[e, j, t] - beta * x[e, i, t], y[e, j, t] - beta * y[e, i, t]
                    value = np.log(re * re + im * im)
                    total += value
                    squares += value * value
                    cross += value * seed[t]
                out[e, i, j] = cross / np.sqrt(squares - total * total / n_times)
    return out


def _aec(x, y):
    r = correlations(x, y, True)
    return abs(r + r.swapaxes(1, 2)) / 2


def _mean(loop, z):
    return loop(np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag)).mean(0)


def unfiltered(measure, epochs):
    with fft.set_workers(2):
        return _mean({"pli": _pli, "aec": _aec}[measure], peers.hilbert(epochs))


def banded(x, sfreq, bands):
    """PLI and AEC in 5 s epochs, as (measure, band, node, node)."""
    with fft.set_workers(2):
        each = (peers.epochs(z, round(5 * sfreq)) for z in peers.filter_bank(x, sfreq, bands))
        return np.stack([[_mean(_pli, z), _mean(_aec, z)] for z in each], axis=1)
