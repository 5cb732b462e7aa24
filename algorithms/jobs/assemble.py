"""Turn a solver's layout into the network that users get."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..model.network import JUNCTION, SINK, SOURCE, TIE_IN, Network
from ..model.problem import Problem
from ..model.spots import ROUNDING
from ..support.geometry import SAME_SPOT, as_points, as_xy, same_spots
from ..support.trees import Tree


def assemble(problem: Problem, layout: Layout, connected: np.ndarray | None = None) -> Network:
    """`connected` marks the sources that the layout's spots covers, if not all."""
    whole = _Whole(problem, layout, connected)
    tree, kept = whole.tree, whole.kept()
    parent = tree.parent_among(kept)
    # A dropped node has one child, so each line is a run of nodes that one kept node feeds.
    feeder = np.arange(tree.count)
    feeder[tree.next[~tree.is_root]] = np.flatnonzero(~tree.is_root)
    line = (np.cumsum(kept) - 1)[Tree(np.where(kept, -1, feeder)).root]
    length = np.bincount(line, whole.length)
    bent = np.flatnonzero(~kept)
    bent = bent[np.lexsort((-tree.depth[bent], line[bent]))]
    owners, starts = np.unique(line[bent], return_index=True)
    bends = dict(zip(owners.tolist(), np.split(as_xy(whole.point[bent]), starts[1:])))
    weighted = np.bincount(line, whole.weighted)
    xy, kind, base = as_xy(whole.point[kept]), whole.kind[kept], whole.base[kept]
    return _measured(problem, Tree(parent), xy, kind, (length, weighted, base), bends)


class _Whole:
    """The layout with every source and sink as a node, and with no needless node on a spot."""

    def __init__(self, problem: Problem, layout: Layout, connected: np.ndarray | None) -> None:
        spots, outlets = layout.spots, layout.spots.outlets
        sources, sinks = as_points(problem.sources), as_points(problem.sinks)
        self.given = given = len(sources) + len(sinks)
        self.point = np.concatenate([sources, sinks, layout.point])
        parent = np.append(np.full(given, -1), layout.parent + given)
        covered = np.arange(len(sources)) if connected is None else np.flatnonzero(connected)
        on_sink = len(sources) + outlets.nearest_sink(sources[covered]).segment
        parent[covered] = np.where(spots.spot < 0, on_sink, spots.spot + given)
        roots = np.flatnonzero(layout.tree.is_root) + given
        parent[roots] = len(sources) + outlets.sink[layout.feet.segment]
        kinds = [SOURCE, SINK, JUNCTION]
        self.kind = np.repeat(kinds, [len(sources), len(sinks), len(layout.point)])
        tie_ins = layout.feet.segment >= len(sinks)
        self.kind[roots[tie_ins]] = TIE_IN
        self.base, self.length, self.weighted = np.zeros((3, len(parent)))
        self.base[roots] = layout.feet.base
        self.length[given:], self.weighted[given:] = layout.length, layout.weighted_length
        self._share_tie_ins(parent, roots[tie_ins])
        self._contract(parent)

    def _share_tie_ins(self, parent: np.ndarray, nodes: np.ndarray) -> None:
        first = nodes[same_spots(self.point[nodes])]
        later = nodes[first != nodes]
        parent[later], self.base[later], self.kind[later] = first[first != nodes], 0, JUNCTION

    def _contract(self, parent: np.ndarray) -> None:
        """Each run of lines of no length keeps one node: a sink, a tie-in or a source if any."""
        tree, nodes = Tree(parent), np.arange(len(parent))
        is_end = tree.is_root | (self.kind == TIE_IN)
        lowest = tree.first_downstream(is_end | (self.length > SAME_SPOT))
        keeper = np.full(len(nodes), len(nodes))
        np.minimum.at(keeper, lowest, nodes)
        keeper = np.where(is_end[lowest], lowest, keeper[lowest])
        onward = np.where(tree.is_root[lowest], -1, keeper[tree.next[lowest]])
        is_keeper = keeper == nodes
        stays = is_keeper | (nodes < self.given)
        parent = np.where(is_keeper, onward, keeper)
        self.tree = Tree(np.where(parent < 0, -1, (np.cumsum(stays) - 1)[parent])[stays])
        self.length = (self.length[lowest] * is_keeper)[stays]
        self.weighted = (self.weighted[lowest] * is_keeper)[stays]
        self.point, self.kind, self.base = self.point[stays], self.kind[stays], self.base[stays]

    def kept(self) -> np.ndarray:
        """All nodes but the mere bends."""
        return (self.kind != JUNCTION) | (self.tree.child_count > 1)


def _measured(
    problem: Problem,
    tree: Tree,
    xy: np.ndarray,
    kind: np.ndarray,
    lengths: tuple[np.ndarray, np.ndarray, np.ndarray],
    bends: dict[int, np.ndarray],
) -> Network:
    (length, weighted, base), count = lengths, len(problem.sources)
    is_source, drains = kind == SOURCE, kind[tree.root] == SINK
    flow = tree.sum_upstream(np.append(problem.flows, np.zeros(tree.count - count)))
    path = tree.sum_downstream(length + base)
    rounded = np.flatnonzero(path[:count] <= problem.limits * (1 + 3 * ROUNDING))
    path[rounded] = np.minimum(path[rounded], problem.limits[rounded])
    upstream = tree.max_upstream(np.where(is_source, path, 0)) - path
    unit_cost = problem.price(flow) * (length > 0)
    return Network(
        xy=xy,
        parent=tree.parent,
        kind=kind,
        spot=tree.first_downstream(~is_source | (length > 0)),
        sink=np.where(drains, tree.root - count, -1),
        flow=flow,
        source_count=tree.sum_upstream(is_source).astype(np.intp),
        length=length,
        unit_cost=unit_cost,
        line_cost=unit_cost * weighted,
        path_length=np.where(drains, path, np.nan),
        upstream_length=np.maximum(upstream, 0),
        limit=problem.limits,
        bends=bends,
    )
