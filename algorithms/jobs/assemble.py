"""Turn a solver's layout into the network that users get."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.instance import LEFT_OUT, ON_SINK, ROUNDING
from ..model.layout import Layout
from ..model.network import JUNCTION, SINK, SOURCE, STATION, TIE_IN, UNSERVED, Network
from ..model.problem import Problem
from ..model.simultaneity import carried
from ..model.surface import Steepest
from ..support.arrays import least_per_group
from ..support.geometry import SAME_SPOT, as_points, as_xy, same_spots
from ..support.trees import Tree


def assemble(problem: Problem, layout: Layout, connected: np.ndarray | None = None) -> Network:
    """`connected` marks the sources that the layout's terminals cover, if not all.

    Each station must stand at a node of the layout.
    """
    full = _FullTree(problem, layout, connected)
    tree, kept = full.tree, full.kept()
    if layout.pipes:
        # A drawn line may change its bore at a plain vertex.
        pipe = full.of_step(layout.pipes.size)
        kept[tree.next[(pipe != pipe[tree.next]) & ~tree.is_root]] = True
    # A dropped node has one child, so each line is a run of nodes that one kept node feeds.
    feeder = np.arange(tree.count)
    feeder[tree.next[~tree.is_root]] = np.flatnonzero(~tree.is_root)
    line = (np.cumsum(kept) - 1)[Tree(np.where(kept, -1, feeder)).root]
    bent = np.flatnonzero(~kept)
    bent = bent[np.lexsort((-tree.depth[bent], line[bent]))]
    owners, starts = np.unique(line[bent], return_index=True)
    bends = dict(zip(owners.tolist(), np.split(as_xy(full.point[bent]), starts[1:])))
    lines, kind = Tree(tree.parent_among(kept)), full.kind[kept]
    length = np.bincount(line, full.of_step(layout.length))
    boost, set_point = full.boost[kept], full.set_point[kept]
    kind = np.where((kind == JUNCTION) & (boost > 0) & (lines.child_count == 1), STATION, kind)
    flows = _flows(problem, lines, kind, length, full.base[kept])
    price = layout.price - layout.pipes.loss if layout.pipes else layout.price
    unit_cost = full.of_step(price)[kept] * (length > 0)
    size = full.of_step(layout.pipes.size + 1)[kept] - 1 if layout.pipes else -1
    return Network(
        xy=as_xy(full.point[kept]),
        bends=bends,
        boost=boost,
        set_point=np.where(boost > 0, set_point, np.inf),
        unit_cost=unit_cost,
        size=np.where(length > 0, size, -1),
        **flows,
        **_line_costs(layout, full, line, unit_cost),
        steepest=_steepest(layout, full, line, kept),
        **_ends(problem, kind, flows["flow"], flows["spot"], lines.parent[length > 0]),
    )


class _FullTree:
    """The layout with every source and sink as a node, and with no needless node on a terminal."""

    def __init__(self, problem: Problem, layout: Layout, connected: np.ndarray | None) -> None:
        instance, outlets = layout.instance, layout.instance.outlets
        sources, sinks = as_points(problem.sources), _all_sinks(problem, layout)
        self.given = given = len(sources) + len(sinks)
        self.point = np.concatenate([sources, sinks, layout.point])
        parent = np.append(np.full(given, -1), layout.parent + given)
        covered = np.arange(len(sources)) if connected is None else np.flatnonzero(connected)
        is_building = problem.has_outlines[covered] & (instance.terminal >= 0)
        self.point[covered[is_building]] = layout.point[instance.terminal[is_building]]
        on_sink = covered[instance.terminal == ON_SINK]
        left_out = covered[instance.terminal == LEFT_OUT]
        parent[covered], parent[left_out] = instance.terminal + given, -1
        parent[on_sink] = len(sources) + outlets.nearest_sink(sources[on_sink]).segment
        roots = np.flatnonzero(layout.tree.is_root) + given
        parent[roots] = len(sources) + outlets.sink[layout.feet.segment]
        kinds = [SOURCE, SINK, JUNCTION]
        self.kind = np.repeat(kinds, [len(sources), len(sinks), len(layout.point)])
        tie_ins = layout.feet.segment >= outlets.sink_count
        self.kind[roots[tie_ins]], self.kind[left_out] = TIE_IN, UNSERVED
        self.base = np.zeros(len(parent))
        self.base[roots] = layout.feet.base
        self.boost, self.set_point = np.zeros((2, len(parent)))
        self._sign = -1 if problem.is_supply else 1
        if layout.pipes:
            node, _, inlet, added = layout.pipes.boosts
            node = np.where(node < 0, len(sources) - 1 - node, node + given)
            self.boost[node], self.set_point[node] = added, inlet
        self._share_tie_ins(parent, roots[tie_ins])
        self._contract(parent, np.append(np.zeros(given), layout.length))

    def of_step(self, values: np.ndarray) -> np.ndarray:
        """For each node, the value of the layout's line that leads on from it; 0 if none does."""
        return np.append(values, 0)[self._step]

    def _share_tie_ins(self, parent: np.ndarray, nodes: np.ndarray) -> None:
        if not len(nodes):
            return
        first = nodes[same_spots(self.point[nodes])]
        later = nodes[first != nodes]
        parent[later], self.base[later], self.kind[later] = first[first != nodes], 0, JUNCTION

    def _contract(self, parent: np.ndarray, length: np.ndarray) -> None:
        """Each run of lines of no length keeps one node: a sink, a tie-in or a source if any.

        A station ends a run, since it acts only on what has reached it.
        """
        tree, nodes = Tree(parent), np.arange(len(parent))
        is_end = tree.is_root | (self.kind == TIE_IN)
        is_bend = (self.kind == JUNCTION) & (tree.child_count == 1)
        before = tree.first_downstream((length > SAME_SPOT) | ~is_bend[tree.next])
        inlet = np.full(len(nodes), np.inf)
        np.minimum.at(inlet, before, np.where(self.boost > 0, self._sign * self.set_point, np.inf))
        inlet *= self._sign
        self.boost = np.bincount(before, self.boost, len(nodes))
        lowest = tree.first_downstream(is_end | (length > SAME_SPOT) | (self.boost > 0))
        parent, is_keeper = tree.contracted(lowest, is_end)
        stays = is_keeper | (nodes < self.given)
        self.tree = Tree(np.where(parent < 0, -1, (np.cumsum(stays) - 1)[parent])[stays])
        is_line = is_keeper & ~is_end[lowest] & (length[lowest] > SAME_SPOT)
        self._step = np.where(is_line, lowest - self.given, -1)[stays]
        self.boost, self.set_point = (self.boost[lowest] * is_keeper)[stays], inlet[lowest][stays]
        self.point, self.kind, self.base = self.point[stays], self.kind[stays], self.base[stays]

    def kept(self) -> np.ndarray:
        """All nodes but the mere bends."""
        return (self.kind != JUNCTION) | (self.tree.child_count > 1) | (self.boost > 0)


def _all_sinks(problem: Problem, layout: Layout) -> np.ndarray:
    """A new sink that is not used stands on the first sink, or on a source if there is none."""
    outlets = layout.instance.outlets
    sinks = np.append(as_points(problem.sinks), outlets.start[outlets.movable])
    unused = len(problem.sinks) + problem.choice.new_sinks - len(sinks)
    return np.append(sinks, np.full(unused, np.append(sinks, as_points(problem.sources[0]))[0]))


def _flows(
    problem: Problem, tree: Tree, kind: np.ndarray, length: np.ndarray, base: np.ndarray
) -> dict[str, Any]:
    count = len(problem.sources)
    is_source, drains = np.arange(tree.count) < count, kind[tree.root] == SINK
    path = tree.sum_downstream(length + base)
    rounded = np.flatnonzero(path[:count] <= problem.limits * (1 + 3 * ROUNDING))
    path[rounded] = np.minimum(path[rounded], problem.limits[rounded])
    case_flow = carried(tree, problem.case_flows, problem.simultaneity)
    return {
        "parent": tree.parent,
        "kind": kind,
        "spot": tree.first_downstream(~is_source | (length > 0)),
        "sink": np.where(drains, tree.root - count, -1),
        "flow": case_flow.max(axis=1),
        "case_flow": case_flow,
        "case_served": problem.case_flows[drains[:count]].sum(axis=0),
        "source_count": tree.sum_upstream(is_source).astype(np.intp),
        "length": length,
        "path_length": np.where(drains, path, np.nan),
        "upstream_length": np.maximum(tree.max_upstream(np.where(is_source, path, 0)) - path, 0),
        "limit": problem.limits,
    }


def _line_costs(
    layout: Layout, full: _FullTree, line: np.ndarray, unit_cost: np.ndarray
) -> dict[str, Any]:
    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(line, full.of_step(values))

    surface = layout.instance.surface
    count, money = surface.tolls(full.point, np.where(full.kind == TIE_IN, -1, full.tree.parent))
    added = surface.surcharges(layout.point, layout.point[layout.tree.next])
    return {
        "line_cost": unit_cost * total(layout.weighted_length) + np.bincount(line, money),
        "crossings": np.bincount(line, count).astype(np.intp),
        "crossing_cost": np.bincount(line, money),
        "ground_cost": {layer: float(unit_cost @ total(metres)) for layer, metres in added.items()},
    }


def _steepest(
    layout: Layout, full: _FullTree, line: np.ndarray, kept: np.ndarray
) -> Steepest | None:
    if (slopes := layout.instance.surface.slopes) is None:
        return None
    length, tree = full.of_step(layout.length), full.tree
    steps, path = np.flatnonzero(length > SAME_SPOT), tree.sum_downstream(length)
    percent, metres = slopes.steepest(full.point[steps], full.point[tree.next[steps]])
    metres += path[kept][line[steps]] - path[steps]
    found = np.zeros((2, 2, kept.sum()))
    for kind in range(2) if len(steps) else ():
        best = least_per_group(line[steps], -percent[kind])
        found[:, kind, line[steps[best]]] = percent[kind, best], metres[kind, best]
    return Steepest(*found)


def _ends(
    problem: Problem, kind: np.ndarray, flow: np.ndarray, spot: np.ndarray, entered: np.ndarray
) -> dict[str, Any]:
    """What the nodes cost, earn and take. `entered` are those at which new lines end."""
    choice, count, new = problem.choice, len(problem.sources), problem.choice.new_sinks
    is_paid = (kind == JUNCTION) | (kind == TIE_IN)
    is_paid[spot[:count]] = problem.charges_sources & np.isin(spot[:count], spot[entered])
    cost = np.where(is_paid, problem.junction_cost, 0.0)
    opening = np.append(choice.sink_cost, np.full(new, choice.new_sink_cost))
    cost[kind == SINK] = opening * (flow[kind == SINK] > 0)
    return {
        "site_cost": cost,
        "source_revenue": np.full(count, np.nan) if choice.revenue is None else choice.revenue,
        "sink_capacity": np.append(choice.sink_capacity, np.full(new, choice.new_sink_capacity)),
        "new_sinks": new,
    }
