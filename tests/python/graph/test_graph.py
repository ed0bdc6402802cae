import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase.graph import clustering, efficiency, path_length, strength
from formulas import mixed_noise


def test_a_uniform_graph_has_the_closed_form():
    w = np.full((4, 4), 0.5)
    found = strength(w).mean(), path_length(w), efficiency(w), clustering(w).mean()
    assert found == pytest.approx((1.5, 2, 0.5, 0.5))


def test_a_batch_agrees_with_networkx():
    rng = np.random.default_rng(0)
    w = np.triu(rng.random((2, 3, 17, 17)) * (rng.random((2, 3, 17, 17)) < 0.5), 1)
    w += w.swapaxes(-1, -2)
    for at in np.ndindex(2, 3):
        graph = nx.from_numpy_array(w[at])
        lengths = nx.shortest_path_length(graph, weight=lambda u, v, edge: 1 / edge["weight"])
        paths = np.array([d for _, row in lengths for d in row.values() if d])
        triangles = np.array(list(nx.clustering(graph, weight="weight").values()))
        assert_allclose(strength(w)[at], [s for _, s in graph.degree(weight="weight")])
        assert_allclose(clustering(w)[at], triangles * w[at].max())  # NetworkX rescales
        assert_allclose(path_length(w)[at], paths.mean())
        assert_allclose(efficiency(w)[at], (1 / paths).mean())


def test_a_disconnected_graph_has_an_infinite_path_length():
    w = [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert (path_length(w), efficiency(w)) == (np.inf, pytest.approx(1 / 3))
    assert_array_equal(clustering(w), 0)


def test_labels_are_kept_and_nan_spreads():
    w = cp.connectivity(mixed_noise(3, 1000), "pli", sfreq=200, names=["a", "b", "c"]).pli
    w[0, 0, 1] = w[0, 1, 0] = np.nan
    found = strength(w.transpose())
    assert found.dims == ("band", "node")
    assert_allclose(found.sel(node="c"), w.sel(node_from="c").sum("node_to"))
    assert np.isnan(found[0]).values.tolist() == [True, True, False]
    assert np.isnan(path_length(w)).values.tolist() == [True] + [False] * 5


@pytest.mark.parametrize("measure", [strength, clustering, path_length, efficiency])
@pytest.mark.parametrize(
    ("w", "message"),
    [
        ([[0, -1], [-1, 0]], "negative"),
        ([[0, np.inf], [np.inf, 0]], "finite"),
        ([[0, 1], [2, 0]], "symmetric"),
        (np.ones((2, 3)), "square"),
        ([[1]], "2 or more"),
    ],
)
def test_bad_weights_are_refused(measure, w, message):
    with pytest.raises(ValueError, match=message):
        measure(w)
