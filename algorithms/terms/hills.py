"""What the ground between two nodes does to the pressure, as the search sees it.

In gathering a crest holds the potential up at a floor, and a trough caps it. A supply is the mirror
of that, but holds nothing: a trough bursts it if the plant's potential is below the floor there.
For a gas that is lighter than the air, crests and troughs change places.
"""

from __future__ import annotations

import numpy as np

from ..ground.space import HEIGHT_RATES, Span
from ..model.hydraulics import Hydraulics
from ..search.forest import Forest, NodeState
from ..search.moves import UNBUILT, Moves
from ..search.objective import Edges, SearchTerm
from ..support.arrays import Figure
from .existing_lines import OutletPotentials

# A terminal that even the widest pipes fail costs about this many paths.
RUIN = 3.0
ROUNDING_METRES = 0.01  # of heights in single precision


def breach(forest: Forest) -> float:
    return RUIN * forest.level.cost_scale * np.sqrt(2 / len(forest.level))


def _extreme(span: Span, way: int) -> Figure:
    return span.crest if way > 0 else span.trough


class Hills:
    def __init__(self, hydraulics: Hydraulics, outlets: OutletPotentials) -> None:
        self._hydraulics, self._outlets = hydraulics, outlets
        self._ways = hydraulics.ways_past_limits
        # The ways, up or down, to the ground that sets a floor and to that which sets a cap.
        ways = self._ways[0][1], self._ways[1][1] if self._ways[1:] else -1
        self._to_floor, self._to_cap = ways[:: hydraulics.sign]

    def floors(self, span: Span, step: np.ndarray) -> np.ndarray:
        """What edges that use so much need to clear their crests, which are taken to lie midway."""
        extreme = _extreme(span, self._to_floor)
        if self._hydraulics.is_supply or not isinstance(extreme, np.ndarray):
            return np.full(step.shape, -np.inf)
        return np.where(step > 0, self._hydraulics.floor(extreme) + step / 2, -np.inf)

    def caps(self, forest: Forest, span: Span, step: Figure) -> Figure:
        """The most that each node may need. An extreme lies nearer to the end that is like it."""
        if not isinstance(extreme := _extreme(span, self._to_cap), np.ndarray):
            return np.inf
        height = forest.height
        upper, lower = (
            self._to_cap * (extreme - end) for end in (height, height[forest.tree.next])
        )
        is_between = (upper > 0) & (lower > ROUNDING_METRES)
        share = upper * is_between / np.where(is_between, upper + lower, 1)
        caps = self._hydraulics.cap(np.where(is_between, extreme, height))
        # A sink may have just the limit. That is not for the terminals' pipes to mend.
        caps = np.where(forest.is_apart, caps + share * step, np.inf)
        caps[forest.roots] = self._outlets.caps(forest)
        return caps

    def floors_at_rest(self, forest: Forest, span: Span) -> np.ndarray:
        """In a supply, the least potential that each edge can hold."""
        way = self._to_floor
        farthest = np.maximum(way * _extreme(span, way) - ROUNDING_METRES, way * forest.height)
        floors = self._hydraulics.floor(way * farthest)
        floors[forest.roots] = np.maximum(floors[forest.roots], self._outlets.floors(forest))
        return floors

    def floors_behind(self, forest: Forest, span: Span) -> np.ndarray:
        """The highest of those at each node and upstream of it."""
        tree, floors = forest.tree, self._hydraulics.floor(forest.height)
        upstream = tree.max_upstream(self.floors_at_rest(forest, span))
        np.maximum.at(floors, tree.parent[~tree.is_root], upstream[~tree.is_root])
        return floors

    def rates(
        self, forest: Forest, midway: np.ndarray, bearable: np.ndarray, worth: np.ndarray
    ) -> np.ndarray:
        """For edges with these potentials midway, and in gathering the most that they could have.

        `worth` is what more potential would cost there.
        """
        hydraulics, rates = self._hydraulics, np.zeros(forest.tree.count, HEIGHT_RATES)
        at_sink = self._outlets.at_rest(forest.nodes, forest)[forest.tree.root]
        lower, is_supply = forest.height[forest.tree.next], hydraulics.is_supply
        rates["per_metre"] = worth * abs(self._per_metre(hydraulics.min_pressure))
        rates["breach"], rates["climb"], rates["dip"] = breach(forest), np.inf, np.inf
        rates["ceiling"], rates["bottom"] = np.inf, -np.inf
        # Each height is times its way. If both limits lie one way, the maximum is the tighter.
        for (limit, way), is_maximum in zip(self._ways, (False, True)):
            farthest = way * self._height(at_sink, limit) + ROUNDING_METRES
            usual = way * self._height(midway if is_supply or is_maximum else bearable, limit)
            if is_supply or is_maximum:
                usual = np.maximum(usual, way * lower) + ROUNDING_METRES
            is_at_rest = is_supply and is_maximum
            bound, leeway = ("ceiling", "climb") if way > 0 else ("bottom", "dip")
            rates[bound] = way * (farthest if is_at_rest else usual)
            if is_at_rest or ((is_supply or is_maximum) and not hydraulics.stations):
                rates[leeway] = np.maximum(farthest - way * rates[bound], 0)
        return rates

    def _per_metre(self, p_bar: float) -> float:
        heights = self._hydraulics.datum + np.arange(2.0)
        return float(np.diff(self._hydraulics.potential(p_bar, heights))[0]) or 1e-100

    def _height(self, potential: np.ndarray, p_bar: float) -> np.ndarray:
        spare = potential - self._hydraulics.potential(p_bar)
        return self._hydraulics.datum + spare / self._per_metre(p_bar)


class PressureAtRest(SearchTerm):
    """A charge for each edge of a supply that would pass the maximum while nothing flows."""

    def __init__(self, hills: Hills, outlets: OutletPotentials) -> None:
        self._hills, self._outlets = hills, outlets

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        at_rest = self._outlets.at_rest(forest.nodes, forest)[forest.tree.root]
        bursts = self._hills.floors_at_rest(forest, edges.span) > at_rest
        return edges.penalty_scale * breach(forest) * bursts

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        """Of taking a subtree to another plant. The rates tell of the lines that a move lays."""
        tree, at_rest = forest.tree, self._outlets.at_rest(forest.nodes, forest)
        floor = self._hills.floors_behind(forest, edges.span)
        ends = NodeState(moves.place, moves.base, moves.piece, *np.zeros((2, 0)))
        onto = at_rest[tree.root[np.maximum(moves.target, 0)]]
        new = np.where(moves.target < 0, self._outlets.at_rest(ends, forest), onto)
        bursts = (floor[moves.cut] > new) & (moves.target != UNBUILT)
        did = (floor[moves.cut] > at_rest[tree.root[moves.cut]]) & (moves.served == 0)
        return edges.penalty_scale * breach(forest) * (bursts * 1.0 - did)
