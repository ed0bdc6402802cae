"""Good NumPy, as in peers.py, for three more measures of one epoch's analytic signals."""

import numpy as np

from peers import _row_blocks


def wpli(z):
    """The signed sums are a matrix product; only the sizes need a pass over each pair."""
    x, y = np.ascontiguousarray(z.real), np.ascontiguousarray(z.imag)
    sizes = np.ones((len(z), len(z)))
    for rows, a, b in _row_blocks(x):
        for i in range(rows.start, len(z)):
            np.multiply(y[i], x[rows], out=a)
            a -= np.multiply(x[i], y[rows], out=b)
            sizes[i, rows] = np.einsum("rt->r", np.abs(a, out=a))
    np.fill_diagonal(sizes, 1)
    products = y @ x.T
    out = np.tril(abs(products - products.T) / sizes, -1)
    return out + out.T


def plv(z):
    unit = z * (1 / abs(z))
    return abs(unit @ unit.conj().T) / z.shape[1] * (1 - np.eye(len(z)))


def envcorr(z):
    """The correlation of the amplitudes, with no correction for leakage."""
    envelopes = abs(z)
    envelopes -= envelopes.mean(1, keepdims=True)
    envelopes /= np.linalg.norm(envelopes, axis=1, keepdims=True)
    return envelopes @ envelopes.T * (1 - np.eye(len(z)))
