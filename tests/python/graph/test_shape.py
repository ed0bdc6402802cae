import itertools

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cophase as cp
from cophase import graph
from formulas import mixed_noise


def weights(kind, n=17, count=3):
    rng = np.random.default_rng(n)
    w = rng.random((count, n, n))
    share = {"complete": 1, "sparse": 0.4, "apart": 0.08, "ties": 0.6}[kind]
    w = np.triu((2 ** (3 * w).round() if kind == "ties" else w) * (rng.random(w.shape) < share), 1)
    return w + w.swapaxes(1, 2)


every_kind = pytest.mark.parametrize("kind", ["complete", "sparse", "apart", "ties"])


@every_kind
def test_paths_and_trees_agree_with_networkx(kind):
    w = weights(kind)
    found = graph.betweenness(w), graph.local_efficiency(w), graph.spanning_tree(w)
    for own, central, local, tree in zip(w, *found, strict=True):
        g = nx.from_numpy_array(own)
        expected = nx.betweenness_centrality(g, weight=lambda u, v, edge: 1 / edge["weight"])
        assert_allclose(central, list(expected.values()), 0, 1e-12)
        assert_allclose(tree.sum() / 2, nx.maximum_spanning_tree(g).size("weight"))
        assert nx.is_forest(nx.from_numpy_array(tree))
        for i, near in g.adjacency():
            paths = nx.shortest_path_length(
                g.subgraph(near), weight=lambda u, v, edge: edge["weight"] ** (-1 / 3)
            )
            terms = [
                np.cbrt(own[i, j] * own[i, h]) / d for j, row in paths for h, d in row.items() if d
            ]
            assert_allclose(local[i], sum(terms) / max(len(near) * (len(near) - 1), 1))


@every_kind
def test_modularity_is_that_of_the_partition_and_no_lower_than_networkx(kind):
    w = weights(kind, 40)
    for own, q, labels in zip(w, graph.modularity(w), graph.communities(w), strict=True):
        g = nx.from_numpy_array(own)
        parts = [set(np.flatnonzero(labels == k)) for k in range(labels.max() + 1)]
        assert q == pytest.approx(nx.community.modularity(g, parts))
        theirs = (nx.community.louvain_communities(g, seed=seed) for seed in range(5))
        assert q >= max(nx.community.modularity(g, parts) for parts in theirs) - 1e-12
        assert q == graph.modularity(own)


def test_a_graph_without_groups_has_a_modularity_of_exactly_zero():
    assert_array_equal(graph.modularity(5 + weights("complete", count=20)), 0)


def test_a_star_and_a_line_have_their_closed_forms():
    w = np.stack([nx.to_numpy_array(g) for g in (nx.star_graph(4), nx.path_graph(5))]) + 0.01
    expected = [[1, 0.5], [0.5, 1], [2.5, 1.75], [0.5, 0.375]]
    assert_allclose(list(graph.tree_measures(w).values()), expected)
    assert np.isnan(graph.tree_measures(weights("apart")[0])["diameter"])


def test_a_threshold_keeps_the_strongest_and_the_first_of_equals():
    w = weights("complete", 5)[0]
    assert_array_equal(graph.threshold(w, 0.3), w * (w >= np.unique(w)[-3]))
    assert np.argwhere(np.triu(graph.threshold(np.ones((4, 4)), 0.34))).tolist() == [[0, 1], [0, 2]]
    with pytest.raises(ValueError, match="density"):
        graph.threshold(w, 20)


def test_normalized_measures_are_relative_to_all_shuffles():
    w = weights("complete", 4)[0] ** 3
    every = np.zeros((720, 4, 4))
    every[:, *np.triu_indices(4, 1)] = list(itertools.permutations(w[np.triu_indices(4, 1)]))
    every += every.swapaxes(1, 2)
    c, length = (f(w).mean() / f(every).mean() for f in (graph.clustering, graph.path_length))
    assert_allclose(list(graph.normalized(7 * w, 50_000).values()), [c, length, c / length], 0.01)


def test_participation_has_its_closed_form():
    w = np.zeros((2, 4, 4))
    w[:, 0, 1] = w[0, 1, 2] = 1
    w += w.swapaxes(1, 2)
    assert_allclose(graph.participation(w), [1, 8 / 9, 0, 0])
    assert_allclose(graph.participation(w[:, None], layers=0), [[1, 8 / 9, 0, 0]])
    with pytest.raises(ValueError, match="layers"):
        graph.participation(w[0])


def test_labels_are_kept_and_nan_spreads():
    w = cp.connectivity(mixed_noise(5, 1000), "pli", sfreq=200, names=list("abcde")).pli
    assert graph.participation(w).dims == ("node",)
    w[0, 0, 1] = w[0, 1, 0] = np.nan
    assert graph.spanning_tree(w).dims == graph.threshold(w, 0.5).dims == w.dims
    assert graph.communities(w).sel(node="a").values.tolist() == [-1] + [0] * 5
    for values in (graph.normalized(w)["small_world"], graph.tree_measures(w)["hierarchy"]):
        assert values.isnull().sel(band=["delta", "theta"]).values.tolist() == [True, False]
    with pytest.raises(ValueError, match="negative"):
        graph.modularity(-w)


def test_a_disconnected_graph_has_no_small_world_index_and_says_so():
    ring = np.roll(np.eye(8), 1, 0) + np.roll(np.eye(8), 2, 0)
    stack = np.stack([ring + ring.T] * 2)
    stack[1, 0] = stack[1, :, 0] = 0
    with pytest.warns(UserWarning, match="1 of the 2 graphs are disconnected"):
        found = cp.graph.normalized(stack)["small_world"]
    assert found[0] > 0 and np.isnan(found[1])
    for measure in (cp.graph.path_length, cp.graph.tree_measures):
        with pytest.warns(UserWarning, match="the graph is disconnected"):
            measure(stack[1])


def test_so_does_a_chain_whose_shuffles_all_fall_apart():
    with pytest.warns(UserWarning, match="every shuffle of a graph is disconnected"):
        found = cp.graph.normalized(np.eye(60, k=1) + np.eye(60, k=-1), 5)
    assert np.isnan(found["path_length"])
