"""The shuffled networks of `normalized`, against a plain loop over the same draws."""

import numpy as np
import pytest
from pytest import approx
from scipy.sparse.csgraph import shortest_path

from cophase import graph

STEP, WORD = 0x9E3779B97F4A7C15, 2**64


def splitmix(state, index):
    x = (state + (index + 1) * STEP) % WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB % WORD
    return x ^ x >> 31


def measures(w):
    n, degrees = len(w), (w > 0).sum(axis=0)
    triangles = np.linalg.matrix_power(np.cbrt(w), 3).diagonal()
    lengths = np.divide(1, w, out=np.zeros_like(w), where=w > 0)
    clustering = np.mean(triangles / np.maximum(degrees * (degrees - 1), 1))
    return clustering, shortest_path(lengths).sum() / (n * (n - 1))


@pytest.mark.parametrize(("n", "density"), [(3, 1), (6, 1), (19, 0.25), (32, 1), (49, 0.3)])
def test_the_seed_gives_the_shuffles_of_fisher_and_yates(n, density):
    rng, pairs = np.random.default_rng(n), np.tril_indices(n, -1)
    w = np.tril(rng.random((n, n)) ** 3 * (rng.random((n, n)) < density), -1) + np.eye(n, k=-1)
    weights, found = sorted(w[pairs]), []
    for shuffle in range(12):
        key = splitmix(splitmix(splitmix(7, 0), shuffle), 0)
        for left in range(len(weights), 0, -1):
            drawn = int(((splitmix(key, left) >> 12) + 0.5) / 2**52 * left)
            weights[drawn], weights[left - 1] = weights[left - 1], weights[drawn]
        shuffled = np.zeros((n, n))
        shuffled[pairs] = weights[::-1]
        found.append(measures(shuffled + shuffled.T))
    clustering, lengths = np.transpose(found)
    own, ours = measures(w + w.T), graph.normalized(w + w.T, 12, seed=7)
    assert ours["clustering"] == approx(own[0] / clustering.mean(), rel=1e-12)
    assert ours["path_length"] == approx(own[1] / lengths[np.isfinite(lengths)].mean(), rel=1e-12)
