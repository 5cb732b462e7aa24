"""The limit on the length of each terminal's path."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.space import Rates
from ..model.layout import Layout, LayoutTerm
from ..model.rules import LENGTH, PathRule
from ..search.constraints import ConstraintState
from ..search.forest import Forest, NodeState
from ..search.level import Level
from ..search.objective import Edges, Resource, SearchTerm
from ..support.arrays import Figure
from ..support.geometry import SAME_SPOT

# A path with no room at all would need an endless multiplier, so each has this share.
LEAST_ROOM = 1e-5
# A path whose nodes cannot move can only be shortened by rerouting it.
# Its edges keep this share of their compliance, and any excess costs this share of an edge.
RIGID_COMPLIANCE, RIGID_BREACH = 0.1, 0.3
# An existing line is free, so a path gives way far less along it than along a new one.
EXISTING_COMPLIANCE = 0.05
# Where a sink costs money, a path that is this share over its limit is likely to cost a sink.
# So is one whose direct route is over by the second share.
WORTH_A_SINK, STRANDED = 0.15, 0.01


class PathLength(LayoutTerm, SearchTerm):
    def rule(self, layout: Layout) -> PathRule:
        return PathRule(LENGTH, np.ones(len(layout.point)), layout.instance.limit)

    def prepared(self, level: Level) -> list[SearchTerm]:
        limit = np.minimum(level.instance.limit, 1e6 * level.instance.reach)
        is_limited = np.isfinite(level.instance.limit).any()
        return [_Length(level, limit - _shortest(level))] if is_limited else []


def _shortest(level: Level) -> np.ndarray:
    """A new sink may stand on any terminal."""
    if level.instance.choice.new_sinks:
        return np.zeros(len(level))
    return level.space.shortest(level.place)


class _Length(Resource):
    """`room` is how much longer than its shortest route each path may be."""

    name, may_be_lifted = LENGTH, True

    def __init__(self, level: Level, room: np.ndarray) -> None:
        shortest = _shortest(level)
        self.room = np.maximum(room, np.maximum(shortest * LEAST_ROOM, SAME_SPOT))
        self.limit = shortest + self.room

    def coarsened(self, level: Level) -> SearchTerm:
        return _Length(level, level.combined(np.minimum, self.room))

    def rates(self, rates: Rates, load: np.ndarray, shadow_price: Figure) -> Rates:
        return rates._replace(per_metre=rates.per_metre + shadow_price)

    def beyond(self, forest: Forest, tree: np.ndarray, roots: NodeState) -> Figure:
        return roots.base

    def state(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> ConstraintState:
        tree, weight, instance = forest.tree, edges.rates.weight, forest.level.instance
        step = np.where(tree.is_root, forest.nodes.base, edges.span.length)
        path = tree.sum_downstream(step)
        excess = (path - forest.per_node(self.limit)) * forest.is_terminal
        # A detour shrinks as 1 / weight², so a path gives way in proportion to its detour.
        detour = (forest.per_node(self.room, 1.0) + np.maximum(excess, 0)) / (path + 1e-9)
        state = ConstraintState(
            *(tree, multiplier, shadow_price, path, excess),
            per_metre=1.0,
            compliance=np.where(tree.is_root, EXISTING_COMPLIANCE, 1) * step / weight,
            flex=np.minimum(detour, 0.5),
            most_step=weight[tree.next],
            penalty_scale=edges.penalty_scale,
        )
        if instance.counts_lines or forest.level.space.is_graph:
            state = _rigid(forest, edges, state)
        return self._heeding_sinks(forest, edges, state) if instance.choice.is_open else state

    def _heeding_sinks(
        self, forest: Forest, edges: Edges, state: ConstraintState
    ) -> ConstraintState:
        """The nearest sink may be shut, full or not yet built, and then no straightening helps."""
        instance, limit = forest.level.instance, forest.per_node(self.limit, np.inf)
        fee = max(instance.outlets.cost.max(initial=0), instance.choice.new_sink_cost)
        over, stranded = np.flatnonzero(state.excess > 0), np.zeros(len(limit))
        root, ones = forest.tree.root[over], np.ones(len(over))
        ends = forest.place[over], forest.place[root]
        direct = forest.level.space.span(*ends, Rates(ones, 1e3 * ones)).length
        excess = np.minimum(direct + forest.nodes.base[root] - limit[over], state.excess[over])
        stranded[over] = np.clip(excess / (STRANDED * limit[over]), 0, 1)
        stranded *= edges.penalty_scale * (fee + edges.typical)
        stiffness = 2 * fee / (WORTH_A_SINK * limit) ** 2
        return replace(state, least_stiffness=stiffness, surcharge=stranded)


def _rigid(forest: Forest, edges: Edges, state: ConstraintState) -> ConstraintState:
    """Nodes that are tied to a terminal or a given sink cannot move without adding a line, and on
    a graph none can move a little."""
    tree, site = forest.tree, forest.tree.first_downstream(edges.span.is_line)
    is_given_sink = tree.is_root & (forest.nodes.piece < forest.level.pieces.new_sink)
    can_move = (np.bincount(site, forest.is_terminal | is_given_sink, tree.count) == 0)[site]
    can_move &= not forest.level.space.is_graph
    is_rigid = tree.sum_downstream(can_move * 1) == 0
    return replace(
        state,
        compliance=state.compliance * np.where(can_move | can_move[tree.next], 1, RIGID_COMPLIANCE),
        breach=edges.penalty_scale * RIGID_BREACH * edges.typical * is_rigid,
    )
