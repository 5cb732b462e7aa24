"""The cost of each junction and tie-in. None is paid at a sink.

Where sources are charged, a line that enters their spot makes it a tee.
"""

from __future__ import annotations

import numpy as np

from ..ground.space import Rates
from ..model.layout import Layout, LayoutTerm
from ..search.forest import Forest
from ..search.level import Level
from ..search.loads import SPOTS
from ..search.moves import NEW_SINK, Moves
from ..search.objective import Edges, SearchTerm
from ..support.arrays import Figure
from ..support.errors import TRY_AGAIN
from ..support.geometry import SAME_SPOT, norm, same_spots
from ..support.trees import Tree
from .outlets import OutletFees

# More than one spot, whatever the rounding of its sources' shares.
SEVERAL = 1 + 1e-6


class JunctionCost(LayoutTerm, SearchTerm):
    counts_lines = True

    def cost(self, layout: Layout) -> float:
        return layout.instance.junction_price * _count(layout)

    def violation(self, layout: Layout) -> float:
        return _count(layout) if layout.instance.junction_cost == np.inf else 0

    def complaint(self, layout: Layout) -> str:
        return (
            "The search found no network without junctions, though one may exist. "
            f"{TRY_AGAIN}, or give junctions a cost instead."
        )

    def place_costs(self, layout: Layout, places: np.ndarray, child: np.ndarray) -> Figure:
        """The lowest of the nodes that are tied together pays, unless one is a sink or a source
        at which lines meet for nothing."""
        tree, outlets, is_line = layout.tree, layout.instance.outlets, layout.length > SAME_SPOT
        if layout.instance.charges_sources:
            has_no_inlet = tree.sum_upstream(is_line) == is_line
            is_free = has_no_inlet[:, None] & (norm(places - layout.point[:, None]) <= SAME_SPOT)
        else:
            tied = Tree(np.where(is_line, -1, layout.parent))
            terminal = np.where(tied.sum_upstream(layout.is_terminal), layout.point, np.nan)[
                :, None
            ]
            is_free = np.fmin(norm(places - terminal), norm(places - terminal[child])) <= SAME_SPOT
        at_root = ~np.isnan(places) & tree.is_root[:, None]
        is_free[at_root] |= outlets.sink_distance(places[at_root]) <= SAME_SPOT
        is_free[layout.is_bend | layout.is_terminal | layout.is_loose] = True
        apart = ~(norm(places[:, :, None] - places[tree.next][:, None]) <= SAME_SPOT)
        is_lowest = apart | (layout.is_bend[tree.next] | tree.is_root)[:, None, None]
        return layout.instance.junction_price * (~is_free[:, :, None] & is_lowest)

    def prepared(self, level: Level) -> list[SearchTerm]:
        price, is_tie_in = level.instance.junction_price, level.pieces.length > 0
        tie_ins = [OutletFees(price * np.append(is_tie_in, [0, 0]))] if is_tie_in.any() else []
        return [(_TrunkFee if level.instance.charges_sources else _LineFee)(price), *tie_ins]


def _count(layout: Layout) -> int:
    tree, site = layout.tree, layout.site
    has_terminal = np.bincount(site[layout.is_terminal], minlength=tree.count) > 0
    forks = (layout.arrivals > 1) & ~has_terminal & ~tree.is_root
    is_tie_in = layout.feet.segment >= layout.instance.outlets.sink_count
    tie_ins = np.flatnonzero(tree.is_root)[is_tie_in]
    tie_ins = tie_ins[layout.flow[tie_ins] > 0]
    place = same_spots(layout.point[tie_ins]) if len(tie_ins) else tie_ins
    if not layout.instance.charges_sources:
        return int(forks.sum()) + len(np.setdiff1d(place, place[has_terminal[tie_ins]]))
    is_entered = layout.arrivals > 0
    forks |= has_terminal & is_entered & ~tree.is_root
    return int(forks.sum()) + len(np.unique(place[is_entered[tie_ins]]))


class _Fee(SearchTerm):
    is_smooth = False

    def __init__(self, price: float) -> None:
        self.price = price

    def rates(self, rates: Rates, load: np.ndarray, shadow_price: Figure) -> Rates:
        fee = self._of_lines(load)
        return rates._replace(per_line=rates.per_line + fee, fee=rates.fee + fee)

    def _of_lines(self, load: np.ndarray) -> Figure:
        return self.price


class _TrunkFee(_Fee):
    """Where sources pay too, a tree has one paid junction for each line from several spots."""

    def _of_lines(self, load: np.ndarray) -> Figure:
        return self.price * (load[SPOTS] > SEVERAL)

    def _is_alone(self, forest: Forest, edge: np.ndarray, piece: np.ndarray) -> np.ndarray:
        """Whether these edges serve just one spot, and would end on an existing line."""
        is_line = np.append(forest.level.pieces.length > 0, [False, False])
        return (forest.counted(SPOTS)[edge] < SEVERAL) & is_line[piece]

    def _on_lines(self, forest: Forest, edges: Edges) -> np.ndarray:
        """The sources that stand alone on an existing line, and so need no tie-in."""
        is_alone = self._is_alone(forest, np.arange(forest.tree.count), forest.piece)
        return is_alone & forest.tree.is_top & ~edges.span.is_line

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        return -self.price * self._on_lines(forest, edges)

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        if not forest.level.instance.outlets.has_lines:
            return 0.0
        was, cut, to_end = self._on_lines(forest, edges), moves.cut, moves.target < 0
        now = to_end & self._is_alone(forest, cut, moves.piece) & (moves.place == forest.place[cut])
        joined = was[moves.target * ~to_end] & ~to_end
        return self.price * (joined * 1.0 + was[cut] * (moves.served == 0) - now)


class _LineFee(_Fee):
    """A tree has one line for each terminal and each paid junction.

    So every line pays for a junction, and every terminal gets one back, unless a new sink stands on
    it and saves its line.
    """

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        has_line, is_new = forest.is_terminal, forest.piece == forest.level.pieces.new_sink
        if is_new.any():
            site = forest.tree.first_downstream(edges.span.length > 0)
            has_line = has_line & ~(is_new & forest.tree.is_root[site])
        return -self.price * has_line

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        if not forest.level.instance.choice.new_sinks:
            return 0.0
        terminals, cut = forest.level.place, moves.cut
        was = forest.is_loose[cut] & forest.is_built[cut] & np.isin(forest.place[cut], terminals)
        now = (moves.target == NEW_SINK) & np.isin(moves.fork, terminals)
        # A subtree that is dropped takes its node costs along.
        return self.price * (now * 1.0 - was * (moves.served == 0))
