"""HyPyP's Numba back end, for the measures that it defines as cophase does.

It takes analytic signals, so SciPy makes those for it, on two threads. Its own filter is another
one than cophase's, and would give other answers.
"""

import numba
import numpy as np
from hypyp.analyses import compute_sync
from scipy import fft

import peers

numba.set_num_threads(2)


def _mean(mode, z):
    """HyPyP joins two people's channels into one matrix, so each half of ours plays a person."""
    n_epochs, n_nodes, n_times = z.shape
    people = z.reshape(n_epochs, 2, n_nodes // 2, 1, n_times).swapaxes(0, 1)
    (found,) = compute_sync(people, mode, optimization="numba")
    np.fill_diagonal(found, 0)
    return found


def unfiltered(mode, epochs):
    with fft.set_workers(2):
        return _mean(mode, peers.hilbert(epochs))


def banded(mode, x, sfreq, bands):
    """In 5 s epochs, as (band, node, node)."""
    with fft.set_workers(2):
        each = (peers.epochs(z, round(5 * sfreq)) for z in peers.filter_bank(x, sfreq, bands))
        return np.stack([_mean(mode, z) for z in each])
