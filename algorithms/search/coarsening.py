"""Coarser levels, in which close terminals are merged, so that trunks are laid before twigs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..ground.space import Rates
from ..support.binary_trees import BinaryTree
from ..support.geometry import as_xy
from ..support.monitor import Monitor
from .level import Level
from .objective import Objective
from .population import Population

MERGED_PER_LEVEL = 0.3
NEIGHBOURS = 4


def coarsen(
    level: Level, objective: Objective, fewest: int, monitor: Monitor
) -> list[tuple[Level, Objective]]:
    """Ever finer levels, from `fewest` terminals to the given one."""
    levels = [(level, objective)]
    while len(free := _unpinned(level, objective)) > fewest:
        monitor.check()
        price = objective.unpriced(level.load).price
        level = _merged(level, price, *_closest_pairs(level, price, free))
        levels.append((level, objective := objective.coarsened(level)))
    return levels[::-1]


def _unpinned(level: Level, objective: Objective) -> np.ndarray:
    return np.flatnonzero(sum((t.pinned() for t in objective.terms), np.zeros(len(level))) == 0)


def _closest_pairs(level: Level, price: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Disjoint pairs, taken in order of what it costs to bring the smaller to the larger."""
    count, xy = len(among), as_xy(level.space.points(level.place[among]))
    near = cKDTree(xy).query(xy, min(NEIGHBOURS + 1, count))[1]
    a, b = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    a, b = among[a[a != b]], among[b[a != b]]
    price = np.minimum(price[a], price[b])
    cost = price * level.space.span(level.place[a], level.place[b], Rates(price)).weighted
    # Only the cheaper pairs, lest two pads merge while wells within a pad are still apart.
    order = np.argsort(cost, kind="stable")[: max(count, 2)]
    used, pairs = set[int](), list[tuple[int, int]]()
    for one, two in zip(a[order].tolist(), b[order].tolist()):
        if one not in used and two not in used and len(pairs) < MERGED_PER_LEVEL * count:
            used.update((one, two))
            pairs.append((one, two))
    return np.array(pairs).T


def _merged(fine: Level, price: np.ndarray, a: np.ndarray, b: np.ndarray) -> Level:
    alone = np.setdiff1d(np.arange(len(fine)), np.append(a, b))
    place = fine.space.between(fine.place[a], fine.place[b], price[b] / (price[a] + price[b]))
    place, kept = np.append(place, fine.place[alone]), np.append(a, alone)
    level = replace(fine, place=place, kept=kept, merged=b)
    load, mean_flow = (level.combined(np.add, one) for one in (fine.load, fine.mean_flow))
    return replace(level, load=load, mean_flow=mean_flow)


def refined(trees: Population, fine: Level, objective: Objective) -> Population:
    """On the next finer level, with each merged terminal turned into a junction of its parts."""
    kept, merged, count = trees.level.kept, trees.level.merged, len(trees.level)
    joints = len(fine) + count + np.arange(len(merged))
    slot = np.concatenate([joints, kept[len(merged) :], len(fine) + np.arange(count)])
    offset = 2 * len(fine) * np.arange(len(trees))[:, None]
    slots, joints = (offset + slot).ravel(), offset + joints
    parent, origin = np.empty((2, 2 * len(fine) * len(trees)), np.intp)
    parent[slots] = np.where(trees.tree.is_root, -1, slots[trees.tree.parent])
    origin[slots] = np.arange(len(slots))
    parts = offset + np.array([merged, kept[: len(merged)]])[:, None]
    parent[parts], origin[parts] = joints, origin[joints]
    nodes = trees.nodes.take(origin)
    nodes.place.reshape(len(trees), -1)[:, : len(fine)] = fine.place
    nodes.multiplier[:, parts] /= 2
    nodes.multiplier[:, joints] = 0
    return Population(fine, BinaryTree(parent), nodes, objective)
