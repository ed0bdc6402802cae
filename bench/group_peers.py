"""The best NumPy that we could write for MIM and Granger causality between groups."""

from functools import cache

import numpy as np
from scipy import fft, linalg, signal

from work import noise

SFREQ, N_GROUPS, SIZE, N_LAGS = 100, 68, 3, 40
GROUPS = np.arange(N_GROUPS * SIZE).reshape(N_GROUPS, SIZE)
SEEDS, TARGETS = np.tril_indices(N_GROUPS, -1)
BINS = np.arange(5, 101)  # the peer's default: from five cycles to Nyquist


@cache
def epochs():
    x = noise("double", 60, N_GROUPS * SIZE, 200)
    return x + 0.5 * np.roll(x, (SIZE, 2), axis=(1, 2))  # each group drives the next


def coefficients(bins):
    """(bin, node, epoch and taper)"""
    tapers, shares = signal.windows.dpss(200, 4, 7, sym=False, return_ratios=True)
    tapers = tapers * np.sqrt(shares)[:, None]
    x = epochs() - epochs().mean(-1, keepdims=True)
    z = np.empty((len(bins), x.shape[1], 60 * 7), complex)
    for node in range(x.shape[1]):
        z[:, node] = fft.rfft(x[:, node, None] * tapers).reshape(60 * 7, -1)[:, bins].T
    z[bins == 100] /= np.sqrt(2)
    return z


def numpy_mim(half):
    """Half of the bins. Im S is one real product, less its transpose."""
    found = []
    for z in coefficients(np.array_split(BINS, 2)[half]):
        own = z.view(float).reshape(N_GROUPS, SIZE, -1)
        white = np.linalg.inv(np.linalg.cholesky(own @ own.swapaxes(1, 2)))
        lagged = np.ascontiguousarray(z.imag) @ np.ascontiguousarray(z.real).T
        lagged = lagged - lagged.T
        for _ in range(2):
            lagged = (white @ lagged.reshape(N_GROUPS, SIZE, -1)).reshape(len(z), -1).T
        squares = (lagged**2).reshape(N_GROUPS, SIZE, -1).sum(1).reshape(N_GROUPS, -1, SIZE).sum(2)
        found.append(squares[SEEDS, TARGETS])
    return np.transpose(found)


def whittle(g):
    """The filter [I, -A_1, ...] and the noise, from (pair, lag, n, n)."""
    n = g.shape[-1]
    stacked = g[:, ::-1].reshape(len(g), -1, n)
    forward, backward = np.zeros((2, len(g), n, (N_LAGS + 1) * n))
    forward[..., :n] = backward[..., -n:] = np.eye(n)
    forward_noise, backward_noise = g[:, 0].copy(), g[:, 0].copy()
    for lag in range(1, N_LAGS + 1):
        delta = forward[..., : lag * n] @ stacked[:, (N_LAGS - lag) * n : -n]
        ahead, back = delta @ np.linalg.inv(backward_noise), delta.mT @ np.linalg.inv(forward_noise)
        first, second = forward[..., : (lag + 1) * n], backward[..., -(lag + 1) * n :]
        change = ahead @ second
        second -= back @ first
        first -= change
        forward_noise -= ahead @ delta.mT
        backward_noise -= back @ delta
    return forward, forward_noise


def log_volumes(columns):
    """ln det(M* M) of M's three columns (column, row, ...), by the closed form."""
    a, b, c = ((own.real**2 + own.imag**2).sum(0) for own in columns)
    ab, ac, bc = ((columns[i].conj() * columns[j]).sum(0) for i, j in ((0, 1), (0, 2), (1, 2)))
    crossed = 2 * (ab * bc * ac.conj()).real
    return np.log(a * b * c + crossed - a * abs(bc) ** 2 - b * abs(ac) ** 2 - c * abs(ab) ** 2)


def numpy_granger(half):
    """Half of the pairs, some at a time so that they stay in the cache. It has our formulas."""
    upper = np.stack([linalg.blas.zherk(1, z.T, trans=2) for z in coefficients(BINS)])
    spectra = np.triu(upper).conj() + np.triu(upper, 1).mT
    angles = np.pi * np.outer(np.arange(N_LAGS + 1), np.arange(len(BINS))) / (len(BINS) - 1)
    waves = np.exp(1j * angles) * np.r_[1, np.full(len(BINS) - 2, 2), 1]
    lags = np.tensordot(waves.real, spectra.real, 1) - np.tensordot(waves.imag, spectra.imag, 1)
    lags = np.ascontiguousarray(lags.transpose(1, 2, 0))
    turns, found = np.exp(-1j * angles).view(float), []
    pairs = np.array_split(np.hstack([GROUPS[TARGETS], GROUPS[SEEDS]]), 2)[half]
    for some in np.array_split(pairs, 16):
        filters, noises = whittle(lags[some[:, :, None], some[:, None]].transpose(0, 3, 1, 2))
        white = np.linalg.inv(np.linalg.cholesky(noises)) @ filters
        of_seed = white.reshape(len(some), 2 * SIZE, -1, 2 * SIZE)[..., SIZE:].transpose(3, 1, 0, 2)
        m = (of_seed.reshape(-1, N_LAGS + 1) @ turns).view(complex)
        m = m.reshape(SIZE, 2 * SIZE, len(some), -1)
        found.append(log_volumes(m) - log_volumes(m[:, SIZE:]))
    return np.vstack(found)
