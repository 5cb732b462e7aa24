"""Where a network's lines cross each other, or existing ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.network import Network
from ..support.geometry import as_points, crossing_pairs, norm
from ..support.tree_crossings import tree_crossings
from ..support.trees import Tree

# A line that ends within so many metres beyond another has only met it.
OVERSHOOT = 0.01


class LineCrossings(NamedTuple):
    """A row for each crossing, of which `node` has the new line that carries less."""

    node: np.ndarray
    along: np.ndarray  # metres from that node
    other: np.ndarray  # the other line's node; -1 for an existing line


def line_crossings(
    network: Network, existing: Sequence[np.ndarray] = (), near: float = OVERSHOOT
) -> LineCrossings:
    """Lines that pass through each other at a vertex cross too. Those that only touch do not."""
    point, onward, owner = network.vertices()
    one, two, place = tree_crossings(point, onward, near)
    is_lesser = network.flow[owner[one]] <= network.flow[owner[two]]
    step, other = np.where(is_lesser, one, two), owner[np.where(is_lesser, two, one)]
    tree = Tree(onward)
    over_old, at_old = _over_existing(point, point[tree.next], existing, near)
    step, place = np.append(step, over_old), np.append(place, at_old)
    path = tree.sum_downstream(norm(point - point[tree.next]))
    along = path[owner[step]] - path[step] + norm(place - point[step])
    return LineCrossings(owner[step], along, np.append(other, np.full(len(over_old), -1)))


def _over_existing(
    start: np.ndarray, end: np.ndarray, existing: Sequence[np.ndarray], near: float
) -> tuple[np.ndarray, np.ndarray]:
    """The steps that cross an existing line, and where."""
    if not len(existing):
        return np.zeros(0, np.intp), start[:0]
    routes = [as_points(xy) for xy in existing]
    starts = np.concatenate([start, *(route[:-1] for route in routes)])
    ends = np.concatenate([end, *(route[1:] for route in routes)])
    one, two, place = crossing_pairs(starts, ends, near)
    is_over = (one < len(start)) & (two >= len(start))
    return one[is_over], place[is_over]
