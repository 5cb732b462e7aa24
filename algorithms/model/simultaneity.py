"""What lines carry if their consumers do not all take their demands at once."""

from __future__ import annotations

import numpy as np

from ..support.trees import Tree

# A source with less flow than this is shut, and does not count.
SHUT = 1e-22


def diversified(
    simultaneity: float, total: np.ndarray, count: np.ndarray, largest: np.ndarray
) -> np.ndarray:
    share = simultaneity + (1 - simultaneity) / np.maximum(count, 1)
    return np.maximum(largest, share * total)


def carried(
    tree: Tree, flows: np.ndarray, simultaneity: float, node: np.ndarray | None = None
) -> np.ndarray:
    """The flow through each node, with a column for each case.

    `flows` has a row for each source. Those enter at the given nodes, or else at the first ones.
    """
    node = np.arange(len(flows)) if node is None else node

    def summed(values: np.ndarray) -> np.ndarray:
        return tree.sum_upstream(np.bincount(node, values, tree.count))

    def in_case(flow: np.ndarray) -> np.ndarray:
        if simultaneity == 1:
            return summed(flow)
        largest = np.zeros(tree.count)
        np.maximum.at(largest, node, flow)
        sums = summed(flow), summed(flow > SHUT)
        return diversified(simultaneity, *sums, tree.max_upstream(largest))

    return np.array([in_case(flow) for flow in flows.T]).T
