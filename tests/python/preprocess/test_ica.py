"""The core's ICA against the planted sources, the formula of its gradient, and python-picard."""

import numpy as np
import pytest
from picard import picard

from cophase import _core
from cophase._base import control
from ica import gradient


def mixture(n_sources, n_channels, n_times=6001):
    """Heavy tails, and two sources with light ones."""
    rng = np.random.default_rng(n_sources)
    sources = rng.laplace(size=(n_sources, n_times))
    sources[:2] = np.sin(0.3 * np.arange(n_times)), rng.uniform(-1, 1, n_times)
    return sources, 1e-13 * (rng.normal(size=(n_channels, n_sources)) @ sources + 50)


def unmixed(x, most=30, n_threads=2):
    weights = _core.ica(x, most, 1e-9, 1e-6, 500, control(n_threads))[0].reshape(-1, len(x))
    return weights @ (x - x.mean(axis=1, keepdims=True))


def worst_match(a, b):
    return np.abs(np.corrcoef(a, b)[: len(a), len(a) :]).max(axis=1).min()


@pytest.mark.parametrize(("n_sources", "n_channels"), [(4, 4), (7, 12), (17, 19)])
def test_it_finds_the_sources_within_the_rank(n_sources, n_channels):
    sources, x = mixture(n_sources, n_channels)
    found = unmixed(x)
    assert np.abs(np.cov(found, bias=True) - np.eye(n_sources)).max() < 1e-8
    assert gradient(found) < 2e-6
    assert worst_match(sources, found) > 0.99
    theirs = picard(1e13 * x, n_components=n_sources, random_state=0)[2]
    assert worst_match(theirs, found) > 1 - 1e-8


def test_threads_change_no_bit_and_components_can_be_fewer():
    x = mixture(9, 9, 40_000)[1]
    assert np.array_equal(unmixed(x, 5, 1), unmixed(x, 5, 3))
    assert len(unmixed(x, 5)) == 5
    assert len(unmixed(np.ones((3, 500)))) == 0
