"""ICA against python-picard, each from its own start until the gradient is as small."""

import numpy as np
from picard import picard

from cophase import _core
from cophase._base import control

TOLERANCE = 1e-6


def gradient(y):
    """The largest entry of the relative gradient at these sources, from its formula."""
    score = np.tanh(y)
    moments = score @ y.T / y.shape[1]
    moments *= np.sign(1 - np.mean(score**2, axis=1) - moments.diagonal())[:, None]
    return np.abs(moments - moments.T).max() / 2


def prepare(n_channels):
    """White sources with tails from heavy to nearly normal, so that our start has no advantage."""
    rng = np.random.default_rng(0)
    sources = rng.standard_t(np.linspace(4, 20, n_channels)[:, None], (n_channels, 300 * 250))
    x = rng.standard_normal((n_channels, n_channels)) @ sources
    x -= x.mean(axis=1, keepdims=True)

    def ours():
        weights = _core.ica(x, n_channels, 1e-12, TOLERANCE, 500, control(2))[0]
        return weights.reshape(n_channels, -1) @ x

    def error(found, expected):
        """How far the worst source is from one of the peer's, if both have converged."""
        if max(gradient(found), gradient(expected)) > 2 * TOLERANCE:
            return np.inf
        return 1 - np.abs(found @ expected.T / x.shape[1]).max(axis=1).min()

    return ours, lambda: picard(x, tol=TOLERANCE, random_state=0)[2], error
