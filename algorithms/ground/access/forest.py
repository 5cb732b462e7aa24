"""The fixed lines that lead from given points to where routing can begin."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.geometry import norm, same_spots, unit
from ...support.trees import Tree


@dataclass(frozen=True)
class AccessForest:
    """A forest whose first `count` nodes are the given points, and whose roots are open ends."""

    point: np.ndarray
    parent: np.ndarray
    count: int

    @classmethod
    def none(cls, points: np.ndarray) -> AccessForest:
        return cls(points, np.full(len(points), -1), len(points))

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.parent)

    @property
    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        return self.point, self.point[self.tree.next]

    @property
    def end(self) -> np.ndarray:
        """Each given point's open end."""
        return self.point[self.tree.root[: self.count]]

    @property
    def bearing(self) -> np.ndarray:
        """The unit vector from each open end back along its point's line; 0 if there is none."""
        last = self.tree.first_downstream(self.tree.is_root[self.tree.next])[: self.count]
        return unit(self.point[last] - self.end)

    def summed(self, per_line: np.ndarray) -> np.ndarray:
        """The total from each given point to its open end."""
        return self.tree.sum_downstream(per_line)[: self.count]

    @property
    def length(self) -> np.ndarray:
        return self.summed(norm(np.subtract(*self.lines)))

    def extended(self, ends: np.ndarray) -> AccessForest:
        """Led on to a new end for each given point, unless that is NaN or the old one."""
        roots, first = np.unique(self.tree.root[: self.count], return_index=True)
        moves = ~np.isnan(ends[first]) & (ends[first] != self.point[roots])
        parent = np.append(self.parent, np.full(moves.sum(), -1))
        parent[roots[moves]] = len(self.point) + np.arange(moves.sum())
        return AccessForest(np.append(self.point, ends[first[moves]]), parent, self.count)

    def with_ends(self, which: np.ndarray, ends: np.ndarray) -> AccessForest:
        """With the open ends of some given points moved. One with no line moves itself."""
        point = self.point.copy()
        point[self.tree.root[which]] = ends
        return AccessForest(point, self.parent, self.count)

    def parted(self, reach: float) -> AccessForest:
        """With coinciding ends drawn back by up to `reach`, as a sink is known by its place."""
        roots, point = self.tree.root[: self.count], self.point.copy()
        if self.count > 1:
            first = same_spots(self.end)
            crowded = np.flatnonzero(np.bincount(first)[first] > 1)
            steps = np.linspace(0, reach, len(crowded) + 1)[1:]
            point[roots[crowded]] += self.bearing[crowded] * steps
        return AccessForest(point, self.parent, self.count)

    def among(self, points: np.ndarray, which: np.ndarray) -> AccessForest:
        """These as the access lines of `points[which]`, where the other points have none."""
        node = np.append(which, len(points) + np.arange(len(self.point) - self.count))
        point = np.append(points, self.point[self.count :])
        parent = np.full(len(point), -1)
        parent[node] = np.where(self.parent < 0, -1, node[self.parent])
        return AccessForest(point, parent, len(points))
