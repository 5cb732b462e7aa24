"""Shortest paths on a graph with several ends."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

# Added to every link, since a sparse matrix would drop those of no length.
TOUCH = 1e-9


def ways_home(
    count: int, a: np.ndarray, b: np.ndarray, length: np.ndarray, ends: np.ndarray, base: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's least length + base to any of the ends, and its next node on that way.

    Links run both ways, and none is repeated. The next node is -1 at an end, or with no way.
    """
    # One more node stands for all ends.
    tail, head = np.concatenate([a, b, np.full(len(ends), count)]), np.concatenate([b, a, ends])
    length = np.maximum(length, TOUCH)
    weight = np.concatenate([length, length, base + 1])
    links = csr_matrix((weight, (tail, head)), shape=(count + 1, count + 1))
    distance, onward = dijkstra(links, indices=count, return_predecessors=True)
    onward = np.where((onward < 0) | (onward == count), -1, onward).astype(np.intp)
    return distance[:count] - 1, onward[:count]
