"""Making a coarse graph of a fine one."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ...support.graphs import nearest_ends
from ...support.trees import Tree, paths_down


class Catchments:
    """Every node of a graph with its nearest seed.

    Where two catchments touch, a path joins their seeds. Those paths connect all that the graph
    connects, however narrow or winding the way.
    """

    def __init__(self, graph: csr_matrix, seeds: np.ndarray) -> None:
        self.distance, self._onward = nearest_ends(graph, seeds, np.zeros(len(seeds)))
        self.seed = Tree(self._onward).root

    def are_parted(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (self.seed[a] != self.seed[b]) & np.isfinite(self.distance[a] + self.distance[b])

    def paths(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Through each edge, from seed to seed: how many nodes, and then all of them."""
        rows, nodes = paths_down(self._onward, np.column_stack([a, b]).ravel())
        back = rows.spread(rows.starts + rows.counts - 1) - rows.steps()
        order = np.where(rows.rows() % 2 == 0, back, np.arange(rows.total))
        return rows.counts.reshape(-1, 2).sum(axis=1), nodes[order]
