"""What lines carry if their consumers do not all take their demands at once."""

from __future__ import annotations

import numpy as np

from ..support.trees import Tree


def diversified(simultaneity: float, total: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """The design flow of a line: a × the sum of its consumers' demands + (1 − a) × the largest.

    Neither term can fall when a consumer is added, so no line carries less than its branch.
    """
    return simultaneity * total + (1 - simultaneity) * largest


def carried(
    tree: Tree, flows: np.ndarray, simultaneity: float, node: np.ndarray | None = None
) -> np.ndarray:
    """The flow through each node, with a column for each case.

    `flows` has a row for each source. Those enter at the given nodes, or else at the first ones.
    """
    node = np.arange(len(flows)) if node is None else node

    def in_case(flow: np.ndarray) -> np.ndarray:
        total = tree.sum_upstream(np.bincount(node, flow, tree.count))
        if simultaneity == 1:
            return total
        largest = np.zeros(tree.count)
        np.maximum.at(largest, node, flow)
        return diversified(simultaneity, total, tree.max_upstream(largest))

    return np.array([in_case(flow) for flow in flows.T]).T
