"""Choose the junctions' places and the lines' whole sizes together, by dynamic programming.

A line changes size only at a junction, so a junction may pay for standing far from where it would
balance. Sizing and placing in turns never finds that. Here each junction is offered a few places,
and each line the sizes next to its own. With u used downstream of a node at the place x,

    C(x, u) = Σ over its children of min over their places y and sizes of
              price × |x − y| + the child's C(y, u + drop × |x − y|).

The pressure rule is the linear one of the present pipes, so the result must be sized again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.layout import Layout
from ..model.parameters import Parameters
from ..model.rules import Pipes
from ..support.geometry import SAME_SPOT, norm

POINTS = 80
# A junction goes these shares of the way to a neighbour, and to one side by this share of that.
STRIDES, SWERVE = (0.03, 0.8), 0.2


def relocated(
    layout: Layout,
    pipes: Pipes,
    leeway: np.ndarray,
    parameters: Parameters,
    may_part: bool,
    rng: np.random.Generator,
) -> Layout:
    """Move the junctions, as if each terminal had the share `leeway` more pressure.

    Bends stay where they are, and so do nodes that share a site, unless they `may_part`.
    """
    kept, point = ~layout.is_bend, layout.point.copy()
    offers = _Offers(layout, _places(layout, parameters.offered_places, may_part, rng))
    bare, own = layout.only(kept), pipes.take(np.flatnonzero(kept))
    sizes = _sizes(bare, own, parameters.feeder_sizes)
    size_column, column = _Program(bare, own, leeway, offers, sizes).best()
    nodes = np.arange(len(column))
    point[kept] = offers.places[nodes, column]
    size = sizes[nodes, size_column][(kept.cumsum() - 1)[layout.line_top]]
    return replace(layout, pipes=pipes._replace(size=size)).moved(point)


def _sizes(layout: Layout, pipes: Pipes, feeder_steps: tuple[int, ...]) -> np.ndarray:
    """Each line's own, those next to it, and those so many steps from the widest upstream."""
    hydraulics, tree = layout.instance.hydraulics, layout.tree
    feeder = tree.max_upstream(pipes.size * (layout.length > SAME_SPOT)).astype(np.intp)
    sizes = [pipes.size + step for step in (0, -1, 1)] + [feeder + step for step in feeder_steps]
    least = hydraulics.narrowest_main * (tree.sum_upstream(layout.is_terminal) > 1)
    return np.clip(sizes, least, len(hydraulics.prices) - 1).T


def _places(layout: Layout, count: int, may_part: bool, rng: np.random.Generator) -> np.ndarray:
    """Each node's own, and for a junction some toward the far ends of the lines at its site."""
    site, point, onward = layout.site, layout.point, layout.tree.next
    lines = np.flatnonzero(layout.length > SAME_SPOT)
    at, far = np.append(site[onward[lines]], lines), np.append(point[lines], point[onward[lines]])
    places = np.column_stack([point, np.full((len(point), count - 1), np.nan)])
    is_tied = (np.bincount(site)[site] > 1) & (not may_part)
    for node in np.flatnonzero(layout.is_free & ~layout.is_bend & ~is_tied).tolist():
        if len(ways := far[at == site[node]] - point[node]):
            way = np.resize(rng.permutation(ways), count - 1)
            stride = np.exp(rng.uniform(*np.log(STRIDES), count - 1))
            swerve = 1 + 1j * SWERVE * rng.standard_normal(count - 1)
            places[node, 1:] = point[node] + way * stride * swerve
    return places


class _Offers:
    """Each line, bends and all, from each place of its top node to each place of its lower one."""

    def __init__(self, layout: Layout, places: np.ndarray) -> None:
        tree, kept = layout.tree, ~layout.is_bend
        start, end = np.broadcast_arrays(places[:, :, None], places[tree.next][:, None])
        is_step = ~np.isnan(start + end) & ~tree.is_root[:, None, None]
        steps = np.zeros((3, *start.shape))
        steps[:, is_step] = _measured(layout, start[is_step], end[is_step])
        # A bend has one place, so a step from or to one is the same for all places of that end.
        steps[:, ~kept] = steps[:, ~kept, :1]
        steps[:, ~kept[tree.next]] = steps[:, ~kept[tree.next], :, :1]
        lines = np.zeros_like(steps)
        np.add.at(lines, (np.s_[:], layout.line_top), steps)
        self.length, self.weighted, self.toll = lines[:, kept]
        self.places = places[kept]


def _measured(layout: Layout, start: np.ndarray, end: np.ndarray) -> list[np.ndarray]:
    """The lengths, weighted lengths and tolls of lone steps."""
    surface = layout.instance.surface
    return [norm(end - start), surface.weigh(start, end), surface.lone_tolls(start, end)]


class _Program:
    """On a layout without its bends. `size` has a row of offers for each line, its own first."""

    def __init__(
        self, layout: Layout, pipes: Pipes, leeway: np.ndarray, offers: _Offers, size: np.ndarray
    ) -> None:
        self.tree, self.parent, self.offers = layout.tree, layout.parent.tolist(), offers
        hydraulics, flow = layout.instance.hydraulics, layout.flow[:, None]
        bore = hydraulics.diameters_mm[size]
        drop = hydraulics.drop(flow, bore)
        # A line's own rate allows for its slopes.
        drop *= np.where(layout.length > SAME_SPOT, pipes.rate / drop[:, 0], 1)[:, None]
        self.drop = drop[..., None, None] * offers.length[:, None]
        self.wall = float(pipes.price @ offers.weighted[:, 0, 0])
        cost = hydraulics.prices[size][..., None, None] * offers.weighted[:, None]
        below = self.tree.sum_downstream(pipes.rate * layout.step)[self.tree.next]
        volume = flow / np.interp(below, *hydraulics.compressions())[:, None]
        cost[(volume > hydraulics.most_flow(bore)) & (size < size[:, :1])] = np.inf
        self.cost = np.minimum(cost + offers.toll[:, None], self.wall)
        allowance = layout.per_node(pipes.allowance * (1 + leeway), np.inf)
        self.most = np.maximum(-self.tree.max_upstream(-allowance), 1e-9)
        self.used = pipes.rate * layout.step * self.tree.is_root
        counts = (~np.isnan(offers.places)).sum(axis=1).tolist()
        # Where no line may narrow, a node has a table for each size of its line, and else just one.
        is_ordered = hydraulics.good_practice & ~self.tree.is_root[self.tree.next]
        is_narrower = size[:, :, None] <= size[self.tree.next, None]
        self.may_feed = is_narrower | ~is_ordered[:, None, None]
        rows = size.shape[1] if hydraulics.good_practice else 1
        self.tables = [np.zeros((rows, count, POINTS)) for count in counts]

    def _costs(self, node: int, ends: slice, used: np.ndarray) -> np.ndarray:
        """By size, the node's place, the place of its line's end, and what is used there."""
        rows, count, _ = (table := self.tables[node]).shape
        drop, cost = (one[node, :, :count, ends, None] for one in (self.drop, self.cost))
        at = np.minimum((used + drop) * ((POINTS - 1) / self.most[node]), POINTS)
        at += (POINTS + 1) * np.arange(rows * count).reshape(rows, count, 1, 1)
        walled = np.concatenate([table, table[..., -1:] + self.wall], axis=2).ravel()
        return np.interp(at, np.arange(len(walled)), walled) + cost

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        """The column of each line's size, and of each node's place."""
        tree, grid = self.tree, np.linspace(0, 1, POINTS)
        order = np.argsort(tree.depth, kind="stable")
        size, column = np.zeros((2, tree.count), np.intp)
        for node in order[tree.depth[order] > 1][::-1].tolist():
            parent = self.parent[node]
            rows, count, _ = self.tables[parent].shape
            costs = self._costs(node, slice(count), grid * self.most[parent]).min(axis=1)
            barred = self.wall * ~self.may_feed[node, :, :rows, None, None]
            self.tables[parent] += (costs[:, None] + barred).min(axis=0)
        for node in order[tree.depth[order] > 0].tolist():
            parent = self.parent[node]
            end = column[parent]
            costs = self._costs(node, slice(end, end + 1), self.used[parent])[..., 0, 0]
            costs += self.wall * ~self.may_feed[node, :, size[parent], None]
            size[node], column[node] = divmod(int(costs.argmin()), costs.shape[1])
            self.used[node] = self.used[parent] + self.drop[node, size[node], column[node], end]
        return size, column
