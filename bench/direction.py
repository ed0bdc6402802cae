"""Pairwise Granger causality, against NumPy and mne-connectivity."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mne
import mne_connectivity
import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

import cophase as cp
from timing import Gaps, best, duration, in_turns, ratio, row, table
from work import noise

SHAPE, SFREQ, ORDER = (60, 64, 1250), 250, 20
GRID = np.arange(1.25, 45, 0.5)
LINES = np.linalg.qr(np.vander(np.linspace(-1, 1, SHAPE[2]), 2))[0]  # a level and a slope


def by_products(x):
    """[lag, i, j]: the sum of x_i[t] x_j[t - lag], by a matrix product for each lag."""
    flat = np.pad(x, ((0, 0), (0, 0), (ORDER, 0))).swapaxes(0, 1).reshape(x.shape[1], -1)
    return np.stack([flat[:, k:] @ flat[:, : flat.shape[1] - k].T for k in range(ORDER + 1)])


def by_transforms(x):
    """The same by cophase's own shortcut."""
    n = fft.next_fast_len(x.shape[2] + ORDER, real=True)
    z = np.ascontiguousarray(fft.rfft(x, n).T)
    cross = (z @ z.conj().swapaxes(1, 2)).reshape(len(z), -1)
    turns = np.exp(2j * np.pi * np.outer(np.arange(ORDER + 1), np.arange(len(z))) / n) * 2 / n
    turns[:, [0, -1]] /= 2
    return (turns @ cross).real.reshape(-1, x.shape[1], x.shape[1])


def moments(lagged, half):
    """[a, b, i, j] of half the epochs, without the products that reach across their ends."""
    x = noise("double", *SHAPE)[half::2]
    x = x - (x @ LINES) @ LINES.T
    sums, n = lagged(x), x.shape[1]
    heads, tails = (
        (end.T @ end).reshape(ORDER, n, ORDER, n).swapaxes(1, 2)
        for part in (x[..., :ORDER], x[..., -ORDER:])
        for end in [part[..., ::-1].swapaxes(1, 2).reshape(len(x), -1)]
    )
    found = np.empty((ORDER + 1, ORDER + 1, n, n))
    found[0] = [sums[k] - heads.trace(k) for k in range(ORDER + 1)]
    found[:, 0] = found[0].swapaxes(1, 2)
    for a in range(ORDER):
        found[a + 1, 1:] = found[a, :-1] + heads[a] - tails[a]
    return found


def geweke(sums, pairs):
    """[pair, source]"""
    g = sums.transpose(2, 3, 0, 1)[pairs[:, :, None], pairs[:, None, :]]
    g = g.transpose(0, 3, 1, 4, 2).reshape(len(pairs), 2 * ORDER + 2, -1)
    weights = np.linalg.solve(g[:, 2:, 2:], g[:, 2:, :2])
    v = g[:, :2, :2] - g[:, :2, 2:] @ weights
    turns = np.exp(-2j * np.pi * np.outer(np.arange(1, ORDER + 1), GRID) / SFREQ)
    a = (weights.reshape(-1, ORDER, 4).swapaxes(1, 2).reshape(-1, ORDER) @ turns).reshape(
        len(g), 2, 2, -1
    )
    found = []
    for s, t in ((0, 1), (1, 0)):
        slope = (v[:, s, t] / v[:, t, t])[:, None]
        share = (v[:, s, s] / v[:, t, t])[:, None] - slope**2
        own = abs(1 - a[:, s, s] + slope * a[:, s, t]) ** 2
        found.append(np.log1p(share * abs(a[:, s, t]) ** 2 / own).mean(1))
    return np.stack(found, 1)


def numpy(lagged):
    """Two threads take half the epochs each, and then half the pairs."""
    pairs = np.argwhere(np.tri(SHAPE[1], k=-1))
    with ThreadPoolExecutor(2) as pool:
        sums = np.add(*pool.map(partial(moments, lagged), (0, 1)))
        return np.concatenate(list(pool.map(partial(geweke, sums), np.array_split(pairs, 16))))


if __name__ == "__main__":
    mne.set_log_level("error")
    x, gaps = noise("double", *SHAPE), Gaps()
    options = {"sfreq": SFREQ, "bands": {"all": (1, 45)}, "n_threads": 2}
    ours = partial(cp.connectivity, x, cp.Granger(ORDER), **options)
    with threadpool_limits(1, "blas"):
        (time, mine), *peers = in_turns(
            [ours, partial(numpy, by_products), partial(numpy, by_transforms)]
        )
    w, (i, j) = mine.granger.values[0], np.tril_indices(SHAPE[1], -1)
    gap = max(gaps.between("Granger", np.c_[w[i, j], w[j, i]], own, 1e-9) for _, own in peers)

    def theirs(count):
        sides = [[0]] * count, [[k + 1] for k in range(count)]
        return mne_connectivity.spectral_connectivity_epochs(
            x, method="gc", indices=sides, sfreq=SFREQ, fmin=1, fmax=45, gc_n_lags=ORDER
        )

    scaled = best(partial(theirs, 4), 0)[0] / 4 * 2 * len(i)
    table(
        "cophase",
        "NumPy, matrix products",
        "NumPy, transforms",
        "mne-connectivity",
        "answers differ by",
    )
    row(duration(time), *(ratio(t, time) for t, _ in peers), duration(scaled), f"{gap:.0e}")
    gaps.exit_if_wrong()
