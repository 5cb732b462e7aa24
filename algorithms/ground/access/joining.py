"""An access line that would cross another joins it there, and the rest of it is not built."""

from __future__ import annotations

import numpy as np

from ...support.geometry import SAME_SPOT, cross, norm, same_spots, unit
from ...support.tree_crossings import tree_crossings
from ...support.trees import way_down
from .forest import AccessForest

MOST_PASSES = 3  # for each node. Every pass takes away a crossing, and few are needed.


def joined(
    sources: AccessForest, sinks: AccessForest, limit: np.ndarray, aside: float, may_fork: bool
) -> AccessForest:
    """The sources' lines, none of which crosses another or a sink's.

    One that meets a sink's turns `aside` metres short of it, and follows it to its open end. If
    lines `may_fork`, those round one corner join too. If not, one runs on beside the other.
    """
    count = len(sources.point)
    parent = np.append(sources.parent, np.where(sinks.parent < 0, -1, sinks.parent + count))
    lines = AccessForest(np.append(sources.point, sinks.point), parent, sources.count)
    of_sinks = count + np.arange(sinks.count)
    for _ in range(MOST_PASSES * len(parent)):
        is_fixed = _below(lines, of_sinks)
        drawn = np.where(_below(lines, np.arange(lines.count)) | is_fixed, lines.parent, -1)
        meetings: list[tuple[np.ndarray, ...]] = [tree_crossings(lines.point, drawn)]
        meetings += [_shared_bends(lines, (drawn >= 0) & ~is_fixed)] if may_fork else []
        one, two, place = map(np.concatenate, zip(*meetings))
        if not (loose := ~(is_fixed[one] & is_fixed[two])).any():
            break
        pairs, place = np.array([one, two])[:, loose], place[loose]
        pairs = _leaders_first(lines, pairs, place, limit, is_fixed)
        lines = _rerouted(lines, pairs, place, is_fixed, aside, may_fork)
    is_used = _below(lines, np.arange(lines.count))
    return AccessForest(lines.point[is_used], lines.tree.parent_among(is_used), lines.count)


def _below(lines: AccessForest, tops: np.ndarray) -> np.ndarray:
    return lines.tree.sum_upstream(np.bincount(tops, minlength=len(lines.point))) > 0


def _shared_bends(lines: AccessForest, is_line: np.ndarray) -> tuple[np.ndarray, ...]:
    """Pairs of nodes on one spot, of which neither leads to the other; and the spots."""
    node = lines.count + np.flatnonzero(is_line[lines.count :])
    first = node[same_spots(lines.point[node])] if len(node) else node
    apart = (first != node) & (lines.parent[first] != node) & (lines.parent[node] != first)
    apart &= (norm(np.subtract(*lines.lines)) > SAME_SPOT)[np.array([first, node])].all(axis=0)
    return first[apart], node[apart], lines.point[node[apart]]


def _leaders_first(
    lines: AccessForest,
    pairs: np.ndarray,
    place: np.ndarray,
    limit: np.ndarray,
    is_fixed: np.ndarray,
) -> np.ndarray:
    """Of two lines, that goes on which has less of its limit left, so that its way will do for
    both. With no limits it is that which has less far to go."""
    tree = lines.tree
    path = tree.sum_downstream(norm(np.subtract(*lines.lines)))
    spare = np.append(limit - path[: lines.count], np.full(tree.count - lines.count, np.inf))
    rest = path[pairs] - norm(place - lines.point[pairs])
    one, two = np.where(is_fixed[pairs], -np.inf, rest - tree.max_upstream(-spare)[pairs])
    is_second = np.where(one == two, rest[1] < rest[0], two < one)
    return np.where(is_second, pairs[::-1], pairs)


def _rerouted(
    lines: AccessForest,
    pairs: np.ndarray,
    place: np.ndarray,
    is_fixed: np.ndarray,
    aside: float,
    may_fork: bool,
) -> AccessForest:
    """With the follower rerouted at one meeting of each tree, the farthest from an end first."""
    growing, changed = _Growing(lines, aside), set[int]()
    for index in np.argsort(-norm(place - lines.point[lines.tree.root[pairs[1]]]), kind="stable"):
        (leader, follower), at = pairs[:, index].tolist(), place[index]
        if not changed.isdisjoint(roots := lines.tree.root[[leader, follower]].tolist()):
            continue
        changed.update(roots)
        if is_fixed[leader]:
            growing.turn(follower, at, lines.parent[leader])
        elif follower in way_down(lines.parent, leader):
            growing.fork(follower, leader, at)
        elif may_fork:
            growing.fork(leader, follower, at)
        else:
            growing.turn(follower, at, growing.beside(leader, lines.point[follower]))
    return AccessForest(np.array(growing.point), np.array(growing.parent), lines.count)


class _Growing:
    """A forest to which nodes are added. An edge goes by its upper node."""

    def __init__(self, lines: AccessForest, aside: float) -> None:
        self.point, self.parent, self._aside = list(lines.point), list(lines.parent), aside

    def _added(self, point: complex, parent: int) -> int:
        self.point.append(point)
        self.parent.append(parent)
        return len(self.point) - 1

    def fork(self, leader: int, follower: int, at: complex) -> None:
        ends = leader, self.parent[leader]
        fork = next((node for node in ends if abs(self.point[node] - at) <= SAME_SPOT), -1)
        if fork < 0:
            fork = self.parent[leader] = self._added(at, self.parent[leader])
        self.parent[follower] = fork

    def turn(self, edge: int, at: complex, toward: int) -> None:
        """Just short of a place on it."""
        back = self.point[edge] - at
        self.parent[edge] = self._added(at + unit(back) * min(self._aside, abs(back) / 2), toward)

    def beside(self, edge: int, side: np.ndarray) -> int:
        """The top of a copy of all below an edge, moved toward the side that a point is on."""
        way = way_down(np.array(self.parent), edge)
        heading, node = unit(self.point[way[1]] - self.point[edge]), -1
        shift = 1j * heading * np.copysign(self._aside, cross(heading, side - self.point[edge]))
        for step in way[:0:-1]:
            node = self._added(self.point[step] + shift, node)
        return node
