"""Coarser versions of the sources, so that the trunks can be laid out before the twigs."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...ground.space import Rates
from ...support.geometry import as_xy
from ...support.monitor import Monitor
from .rivals import Rivals, Sources

MERGED_PER_LEVEL = 0.3
NEIGHBOURS = 4


class Level(NamedTuple):
    """Coarse source i stands for fine source `kept[i]`, and the first few also for `merged[i]`."""

    fine: Sources
    coarse: Sources
    kept: np.ndarray
    merged: np.ndarray

    def expand(self, rivals: Rivals) -> Rivals:
        """Turn each merged source into a junction of its two parts."""
        fine, coarse, pairs = len(self.fine), len(self.coarse), len(self.merged)
        joints = fine + coarse + np.arange(pairs)
        slot = np.concatenate([joints, self.kept[pairs:], fine + np.arange(coarse)])
        offset = 2 * fine * np.arange(rivals.trees)[:, None]
        slots = (offset + slot).ravel()
        parent = np.empty(2 * fine * rivals.trees, np.intp)
        parent[slots] = np.where(rivals.shape.is_root, -1, slots[rivals.shape.parent])
        parent[offset + self.merged] = parent[offset + self.kept[:pairs]] = offset + joints
        place = np.tile(self.fine.place, 2 * rivals.trees)
        base, multiplier = np.zeros(len(parent)), np.zeros(len(parent))
        place[slots], base[slots], multiplier[slots] = rivals.place, rivals.base, rivals.multiplier
        for part in (self.merged, self.kept[:pairs]):
            multiplier[offset + part] = multiplier[offset + joints] / 2
        multiplier[offset + joints] = 0
        return Rivals.of(self.fine, parent, place, base, multiplier)


def coarsen(sources: Sources, fewest: int, monitor: Monitor) -> list[Level]:
    """Ever coarser levels down to `fewest` sources, the coarsest first."""
    levels = []
    while len(sources) > fewest:
        monitor.check()
        levels.append(_merge(sources, *_closest_pairs(sources)))
        sources = levels[-1].coarse
    return levels[::-1]


def _closest_pairs(sources: Sources) -> tuple[np.ndarray, np.ndarray]:
    """Disjoint pairs, taken in order of what it costs to bring the smaller to the larger."""
    count, xy = len(sources), as_xy(sources.space.points(sources.place))
    near = cKDTree(xy).query(xy, min(NEIGHBOURS + 1, count))[1]
    a, b = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    a, b = a[a != b], b[a != b]
    price = sources.price(np.minimum(sources.flow[a], sources.flow[b]))
    cost = (
        price * sources.space.span(sources.place[a], sources.place[b], Rates(price, 0 * price))[0]
    )
    # Only the cheaper pairs, lest two pads merge while wells within a pad are still apart.
    order = np.argsort(cost, kind="stable")[: max(count, 2)]
    used, pairs = set[int](), list[tuple[int, int]]()
    for one, two in zip(a[order].tolist(), b[order].tolist()):
        if one not in used and two not in used and len(pairs) < MERGED_PER_LEVEL * count:
            used.update((one, two))
            pairs.append((one, two))
    return np.array(pairs).T[0], np.array(pairs).T[1]


def _merge(sources: Sources, a: np.ndarray, b: np.ndarray) -> Level:
    alone = np.setdiff1d(np.arange(len(sources)), np.append(a, b))
    flow = sources.flow[a] + sources.flow[b]
    price_a, price_b = sources.price(sources.flow[a]), sources.price(sources.flow[b])
    place = sources.space.between(sources.place[a], sources.place[b], price_b / (price_a + price_b))
    room = sources.limit - sources.shortest
    limit = sources.space.shortest(place) + np.minimum(room[a], room[b])
    coarse = replace(
        sources,
        place=np.append(place, sources.place[alone]),
        flow=np.append(flow, sources.flow[alone]),
        limit=np.append(limit, sources.limit[alone]),
    )
    return Level(sources, coarse, np.append(a, alone), b)
