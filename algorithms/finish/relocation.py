"""Choose the junctions' places and the lines' whole sizes together, by dynamic programming.

A line changes size only at a junction, so a junction may pay for standing far from where it would
balance. Sizing and placing in turns never finds that. Here each junction is offered a few places,
and each line the sizes next to its own. With u used downstream of a node at the place x,

    C(x, u) = Σ over its children of min over their places y and sizes of
              price × |x − y| + the child's C(y, u + drop × |x − y|).

The pressure rule is the linear one of the present pipes, so the result must be sized again.
"""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..model.rules import Pipes
from ..support.geometry import SAME_SPOT, norm

POINTS = 80
PLACES = 8
# A junction goes these shares of the way to a neighbour, and to one side by this share of that.
STRIDES, SWERVE = (0.03, 0.8), 0.2


def relocated(layout: Layout, pipes: Pipes, leeway: np.ndarray, rng: np.random.Generator) -> Layout:
    """As if each terminal had the share `leeway` more pressure. Its lines must be straight."""
    program = _Program(layout, pipes, pipes.allowance * (1 + leeway), _places(layout, rng))
    return layout.moved(program.best_places())


def _places(layout: Layout, rng: np.random.Generator) -> list[np.ndarray]:
    """Each node's own, and for a junction some toward the far ends of the lines at its site."""
    site, point, onward = layout.site, layout.point, layout.tree.next
    lines = np.flatnonzero(layout.length > SAME_SPOT)
    at, far = np.append(site[onward[lines]], lines), np.append(point[lines], point[onward[lines]])
    places = list(point[:, None])
    # Where lines are counted, nodes that share a site would pay for parting.
    is_tied = (np.bincount(site)[site] > 1) & layout.instance.counts_lines
    for node in np.flatnonzero(layout.is_free & ~is_tied).tolist():
        if len(ways := far[at == site[node]] - point[node]):
            way = np.resize(rng.permutation(ways), PLACES - 1)
            stride = np.exp(rng.uniform(*np.log(STRIDES), PLACES - 1))
            swerve = 1 + 1j * SWERVE * rng.standard_normal(PLACES - 1)
            places[node] = point[node] + np.append(0, way * stride * swerve)
    return places


class _Program:
    def __init__(
        self, layout: Layout, pipes: Pipes, allowance: np.ndarray, places: list[np.ndarray]
    ) -> None:
        self.layout, self.places, self.parent = layout, places, layout.parent.tolist()
        hydraulics, flow = layout.instance.hydraulics, layout.flow[:, None]
        size = np.clip(pipes.size[:, None] + [0, -1, 1], 0, len(hydraulics.prices) - 1)
        bore = hydraulics.diameters_mm[size]
        drop = hydraulics.drop(flow, bore)
        self.drop = (drop / drop[:, :1] * pipes.rate[:, None])[..., None, None, None]
        is_too_fast = (flow > hydraulics.most_flow(bore)) & (size < size[:, :1])
        self.price = (hydraulics.prices[size] * np.where(is_too_fast, 1e3, 1))[
            ..., None, None, None
        ]
        self.most = np.maximum(-layout.tree.max_upstream(-layout.per_node(allowance, np.inf)), 1e-9)
        self.used = pipes.rate * layout.step * layout.tree.is_root
        self.tables = [np.zeros((len(own), POINTS)) for own in places]

    def _costs(self, node: int, ends: np.ndarray, used: np.ndarray) -> np.ndarray:
        """By size, the node's place, the place of its line's end, and what is used there."""
        table, length = self.tables[node], norm(self.places[node][:, None] - ends)[..., None]
        at = np.minimum(
            (used + self.drop[node] * length) * ((POINTS - 1) / self.most[node]), POINTS
        )
        at += (POINTS + 1) * np.arange(len(table))[:, None, None]
        walled = np.column_stack([table, table[:, -1] + self.layout.cost]).ravel()
        return np.interp(at, np.arange(len(walled)), walled) + self.price[node] * length

    def best_places(self) -> np.ndarray:
        tree, point, grid = self.layout.tree, self.layout.point.copy(), np.linspace(0, 1, POINTS)
        order = np.argsort(tree.depth, kind="stable")
        for node in order[tree.depth[order] > 1][::-1].tolist():
            parent = self.parent[node]
            costs = self._costs(node, self.places[parent], grid * self.most[parent])
            self.tables[parent] += costs.min(axis=(0, 1))
        for node in order[tree.depth[order] > 0].tolist():
            parent = self.parent[node]
            costs = self._costs(node, point[parent, None], self.used[parent])[..., 0, 0]
            size, place = divmod(int(costs.argmin()), costs.shape[1])
            point[node] = self.places[node][place]
            drop = self.drop[node, size].item() * abs(point[node] - point[parent])
            self.used[node] = self.used[parent] + drop
        return point
