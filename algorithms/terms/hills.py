"""What the ground between two nodes does to the pressure, as the search sees it.

In gathering a crest holds the potential up at a floor, and a trough caps it. A supply is the mirror
of that, but holds nothing: a trough bursts it if the plant's potential is below the floor there.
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


class Hills:
    def __init__(self, hydraulics: Hydraulics, outlets: OutletPotentials) -> None:
        self._hydraulics, self._outlets, self._datum = hydraulics, outlets, outlets.datum

    def _extremes(self, span: Span) -> tuple[Figure, ...]:
        """The one that sets a floor, and the one that sets a cap."""
        return (span.crest, span.trough)[:: self._hydraulics.sign]

    def floors(self, span: Span, step: np.ndarray) -> np.ndarray:
        """What edges that use so much need to clear their crests, which are taken to lie midway."""
        if self._hydraulics.is_supply or not isinstance(span.crest, np.ndarray):
            return np.full(step.shape, -np.inf)
        return np.where(
            step > 0, self._hydraulics.floor(span.crest - self._datum) + step / 2, -np.inf
        )

    def caps(self, forest: Forest, span: Span, step: Figure) -> Figure:
        """The most that each node may need. An extreme lies nearer to the end that is like it."""
        if not isinstance(extreme := self._extremes(span)[1], np.ndarray):
            return np.inf
        sign, height = self._hydraulics.sign, forest.height
        upper, lower = (sign * (end - extreme) for end in (height, height[forest.tree.next]))
        is_between = (upper > 0) & (lower > ROUNDING_METRES)
        share = upper * is_between / np.where(is_between, upper + lower, 1)
        caps = self._hydraulics.cap(np.where(is_between, extreme, height) - self._datum)
        # A sink may have just the limit. That is not for the terminals' pipes to mend.
        caps = np.where(forest.is_apart, caps + share * step, np.inf)
        caps[forest.roots] = self._outlets.caps(forest)
        return caps

    def floors_at_rest(self, forest: Forest, span: Span) -> np.ndarray:
        """In a supply, the least potential that each edge can hold."""
        lowest = np.minimum(span.trough + ROUNDING_METRES, forest.height)
        floors = self._hydraulics.floor(lowest - self._datum)
        floors[forest.roots] = np.maximum(floors[forest.roots], self._outlets.floors(forest))
        return floors

    def floors_behind(self, forest: Forest, span: Span) -> np.ndarray:
        """The highest of those at each node and upstream of it."""
        tree, floors = forest.tree, self._hydraulics.floor(forest.height - self._datum)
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
        least, most = hydraulics.min_pressure, hydraulics.max_pressure
        at_sink = self._outlets.at_rest(forest.nodes, forest)[forest.tree.root]
        lower, is_renewed = forest.height[forest.tree.next], bool(hydraulics.stations)
        rates["per_metre"], rates["breach"] = worth * abs(self._per_metre(least)), breach(forest)
        rates["climb"], rates["dip"], rates["bottom"] = np.inf, np.inf, -np.inf
        if not hydraulics.is_supply:
            rates["ceiling"] = self._height(bearable, least)
        else:
            rates["ceiling"] = np.maximum(self._height(midway, least), lower) + ROUNDING_METRES
            if not is_renewed:
                rates["climb"] = self._height(at_sink, least) + ROUNDING_METRES - rates["ceiling"]
        if most is not None:
            deepest = self._height(at_sink, most) - ROUNDING_METRES
            usual = np.minimum(self._height(midway, most), lower) - ROUNDING_METRES
            rates["bottom"] = deepest if hydraulics.is_supply else usual
            if hydraulics.is_supply or not is_renewed:
                rates["dip"] = rates["bottom"] - deepest
        for leeway in ("climb", "dip"):
            np.maximum(rates[leeway], 0, out=rates[leeway])
        return rates

    def _per_metre(self, p_bar: float) -> float:
        return float(np.diff(self._hydraulics.potential(p_bar, np.arange(2.0)))[0])

    def _height(self, potential: np.ndarray, p_bar: float) -> np.ndarray:
        spare = potential - self._hydraulics.potential(p_bar)
        return self._datum + spare / self._per_metre(p_bar)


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
