"""From within an obstacle, or beyond the boundary, to open ground by the least line."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ...support.arrays import least_per_group
from ...support.geometry import as_xy, closest_on_segment, fermat_point, norm
from ...support.graphs import two_way
from ...support.monitor import Monitor
from ...support.trees import Tree
from ..region import Segments
from ..surface.routing import RoutingSurface
from .forest import AccessForest

MOST_PARTNERS, MOST_CORNERS, MOST_EXITS = 100, 500, 50
# A junction shortens the line that two points share by up to this factor.
STEINER_RATIO = 0.866
FORKING_ROUNDS, SETTLING_STEPS = 4, 80


def nearest_exits(
    points: np.ndarray,
    rims: Sequence[Segments],
    partners: np.ndarray,
    surface: RoutingSurface,
    to_all: bool,
) -> np.ndarray:
    """The nearest point of each rim. Where opposite ones tie, as either side of a fence does, the
    one with the shorter way to the nearest of the partners, or `to_all` of them."""
    options = [_tied(point, rim, surface) for point, rim in zip(points, rims)]
    exits = np.array([some[0] for some in options])
    torn = [index for index, some in enumerate(options) if len(some) > 1]
    if torn and len(partners):
        owner = np.repeat(torn, [len(options[index]) for index in torn])
        places = np.concatenate([options[index] for index in torn])
        way = _ways(places, partners[:: len(partners) // MOST_PARTNERS + 1], surface)
        exits[torn] = places[least_per_group(owner, way.sum(axis=0) if to_all else way.min(axis=0))]
    return exits


def _tied(point: complex, rim: Segments, surface: RoutingSurface) -> np.ndarray:
    """The nearest exit that NoData does not bar, and any as near in quite another direction."""
    surface.monitor.check()
    steps = closest_on_segment(np.array(point), *rim) - point
    if surface.raster:
        near = steps[np.argsort(norm(steps))[:MOST_EXITS]]
        is_clear = np.isfinite(surface.raster.weigh(np.full(len(near), point), point + near))
        steps = near[is_clear] if is_clear.any() else steps
    steps = steps[norm(steps) <= norm(steps).min() + 3 * surface.region.near]
    quarter = np.round(np.angle(steps / (steps[norm(steps).argmin()] + 1e-100)) * 2 / np.pi) % 4
    return point + steps[least_per_group(quarter, norm(steps))]


def _ways(places: np.ndarray, partners: np.ndarray, surface: RoutingSurface) -> np.ndarray:
    """From each partner to each place, round the nearest corners. With no way, absurdly long."""
    corners = surface.corners.point
    corners = corners[np.argsort(cKDTree(as_xy(places)).query(as_xy(corners))[0])[:MOST_CORNERS]]
    point = np.concatenate([partners, corners, places])
    a, b = np.triu_indices(len(point) - len(places), 1, len(point))
    length = surface.weigh_anywhere(point[a], point[b])
    clear = np.isfinite(length)
    links = two_way(len(point), a[clear], b[clear], length[clear])
    way = dijkstra(links, indices=np.arange(len(partners)))[:, -len(places) :]
    absurd = 1e3 * surface.region.diagonal + norm(places - partners[:, None])
    return np.where(np.isfinite(way), way, absurd)


def shared_exits(
    points: np.ndarray,
    exits: np.ndarray,
    rims: Sequence[Segments],
    least_gain: float,
    monitor: Monitor,
) -> AccessForest:
    """The shortest forest found that ties all points to their rims.

    It forks away from the points only where that saves `least_gain` metres.
    """
    forests = []
    for discount in (1, STEINER_RATIO):
        parent = _spanning(points, norm(exits - points), discount, monitor)
        forest = _SteinerForest(points, exits, parent, rims)
        for _ in range(FORKING_ROUNDS):
            monitor.check()
            if not forest.fork(max(least_gain, 0.01)):
                break
            forest.settle()
        forests.append(AccessForest(forest.point, forest.parent, len(points)))

    def worth(forest: AccessForest) -> float:
        forks = int((forest.tree.child_count[len(points) :] > 1).sum())
        return norm(np.subtract(*forest.lines)).sum() + (forks and forks * least_gain)

    return min(forests, key=worth)


def _spanning(
    points: np.ndarray, depth: np.ndarray, discount: float, monitor: Monitor
) -> np.ndarray:
    """Prim's tree, grown from the open ground: each point's parent, or -1 if it leaves alone."""
    parent, nearest, is_left = np.full(len(points), -1), depth.copy(), np.ones(len(points), bool)
    for _ in points:
        monitor.check()
        added = np.where(is_left, nearest, np.inf).argmin()
        is_left[added] = False
        distance = norm(points - points[added]) * discount
        closer = is_left & (distance < nearest)
        parent[closer], nearest[closer] = added, distance[closer]
    return parent


class _SteinerForest:
    """The given points, then the exits, then the forks."""

    def __init__(
        self, points: np.ndarray, exits: np.ndarray, parent: np.ndarray, rims: Sequence[Segments]
    ) -> None:
        leaving = np.flatnonzero(parent < 0)
        self.point = np.append(points, exits[leaving])
        self.parent = np.append(parent, np.full(len(leaving), -1))
        self.parent[leaving] = len(points) + np.arange(len(leaving))
        self._given, self._first_fork = len(points), len(self.point)
        self._rims = [rims[index] for index in leaving]

    def fork(self, least_gain: float) -> bool:
        """Join two lines before the given point at which they meet, wherever that gains enough."""
        parent, neighbours = self.parent.tolist(), [[onward] for onward in self.parent.tolist()]
        for node in np.flatnonzero(self.parent >= 0).tolist():
            neighbours[parent[node]].append(node)
        trios = [(at, *two) for at in range(self._given) for two in combinations(neighbours[at], 2)]
        a, b, c = self.point[np.array(trios, np.intp).reshape(-1, 3).T]
        place = fermat_point(a, b, c, *np.ones((3, 1)))
        gain = norm(b - a) + norm(c - a) - norm(a - place) - norm(b - place) - norm(c - place)
        used: set[int] = set()
        added = []
        for index in np.argsort(-gain)[: (gain > least_gain).sum()]:
            at, one, two = trios[index]
            is_onward = one == neighbours[at][0]
            lines = {at if is_onward else one, two}
            if not lines & used:
                used |= lines
                parent.append(one if is_onward else at)
                for line in lines:
                    parent[line] = len(parent) - 1
                added.append(place[index])
        self.point, self.parent = np.append(self.point, added), np.array(parent)
        return bool(added)

    def settle(self) -> None:
        """Move each fork to where its lines are shortest, and each exit below one along its rim."""
        tree, point = Tree(self.parent), self.point
        forks = np.arange(self._first_fork, tree.count)
        children = np.flatnonzero(self.parent >= self._first_fork)
        one, two = children[np.argsort(self.parent[children], kind="stable")].reshape(-1, 2).T
        lowest = forks[tree.is_root[tree.next[forks]]]
        exits = tree.next[lowest]
        rims = [self._rims[node - self._given] for node in exits]
        edges = np.reshape([_edge(*pair) for pair in zip(point[lowest], rims)], (-1, 2)).T
        for step in range(SETTLING_STEPS):
            turn = tree.depth[forks] % 2 == step % 2
            ends = point[one[turn]], point[two[turn]], point[tree.next[forks[turn]]]
            point[forks[turn]] = fermat_point(*ends, *np.ones((3, 1)))
            point[exits] = closest_on_segment(point[lowest], *edges)


def _edge(point: complex, rim: Segments) -> tuple[complex, complex]:
    nearest = norm(closest_on_segment(np.array(point), *rim) - point).argmin()
    return rim.start[nearest], rim.end[nearest]
