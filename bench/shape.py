"""Betweenness and local efficiency of 100 networks of 68 nodes, against igraph, SciPy and bctpy."""

from functools import partial

import bct
import igraph
import numpy as np
from scipy.sparse import csgraph
from threadpoolctl import threadpool_limits

import cophase as cp
from timing import Gaps, best, duration, in_turns, ratio, row, shared, table

N = 68
UPPER = np.triu_indices(N, 1)


def networks(half):
    w = np.triu(np.random.default_rng(half).random((50, N, N)), 1)
    return w + w.swapaxes(1, 2)


def lengths(w):
    return np.divide(1, w, out=np.zeros_like(w), where=w > 0)


def with_igraph(half):
    graph = igraph.Graph.Full(N)
    found = [graph.betweenness(weights=(1 / w[UPPER]).tolist()) for w in networks(half)]
    return 2 * np.array(found) / ((N - 1) * (N - 2))


def with_scipy(half):
    found = []
    for roots in np.cbrt(networks(half)):
        edges = lengths(roots)
        for own in roots:
            near = np.flatnonzero(own)
            paths = csgraph.floyd_warshall(edges[np.ix_(near, near)])
            found.append(own[near] @ lengths(paths) @ own[near] / (len(near) * (len(near) - 1)))
    return np.reshape(found, (-1, N))


JOBS = {
    "betweenness": (
        "igraph",
        with_igraph,
        lambda w: bct.betweenness_wei(lengths(w)) / ((N - 1) * (N - 2)),
    ),
    "local_efficiency": ("SciPy", with_scipy, partial(bct.efficiency_wei, local=True)),
}

if __name__ == "__main__":
    threadpool_limits(2)
    gaps, w = Gaps(), np.concatenate([networks(0), networks(1)])
    table("work", "cophase", "peer", "ratio", "bctpy", "answers differ by")
    for work, (name, peer, toolbox) in JOBS.items():
        calls = [partial(getattr(cp.graph, work), w), partial(shared, peer, (0, 1))]
        (time, mine), (their_time, theirs) = in_turns(calls, patience=4)
        one, first = best(partial(toolbox, w[0]), 0)
        pairs = (mine, np.concatenate(theirs)), (mine[0], first)
        gap = max(gaps.between(work, *pair, 1e-9) for pair in pairs)
        row(
            work,
            duration(time),
            name,
            ratio(their_time, time),
            duration(one * len(w)),
            f"{gap:.0e}",
        )
    gaps.exit_if_wrong()
