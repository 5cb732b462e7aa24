"""Shortest paths on a graph with several ends."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

# Added to every link, since a sparse matrix would drop those of no length.
TOUCH = 1e-9


def nearest_ends(graph: csr_matrix, ends: np.ndarray, base: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each node's least length + base to any end, and its next node: -1 there, or with no way."""
    # One more node stands for all ends.
    count, data = graph.shape[0], np.append(graph.data, base + 1)
    heads = np.append(graph.indices, ends.astype(graph.indices.dtype))
    whole = csr_matrix((data, heads, np.append(graph.indptr, len(data))), (count + 1,) * 2)
    distance, onward = dijkstra(whole, indices=count, return_predecessors=True)
    onward = onward[:-1].astype(np.intp)
    return distance[:-1] - 1, np.where((onward < 0) | (onward == count), -1, onward)


def two_way(count: int, a: np.ndarray, b: np.ndarray, length: np.ndarray) -> csr_matrix:
    """The graph of links that run both ways. None may be repeated."""
    ends = np.append(a, b), np.append(b, a)
    return csr_matrix((np.tile(np.maximum(length, TOUCH), 2), ends), (count, count))
