"""Pressure as a resource. It is counted as potential, which only friction uses up.

A line takes the pipe with the least price + Λ × drop, where Λ is the shadow price of pressure.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..ground.space import Rates, Span
from ..model.instance import Instance
from ..model.layout import Layout, LayoutTerm
from ..model.rules import PathRule
from ..physics.march import bearable, needed
from ..search.constraints import ConstraintState
from ..search.forest import Forest, NodeState
from ..search.level import Level
from ..search.loads import FLOW, SOURCES
from ..search.moves import Moves
from ..search.objective import Edges, Resource, SearchTerm
from ..support.arrays import Figure
from ..support.geometry import norm
from .existing_lines import OldWells, OutletPotentials, Shift
from .hills import RUIN, Hills, PressureAtRest
from .outlets import Capacity
from .pipe_prices import PipePrices
from .whole_sizes import SizeOptions, least_costs

PRESSURE = "pressure"
# The drop of the cheapest pipe falls as about this power of its shadow price.
ELASTICITY = 0.83
LEAST_FRICTION = 1e-3  # of any path, as a share of what is typically available
# Between two sizes it falls twice as fast, and there whole steps would never settle. So a step
# takes the square root of its factor, or falls short of that factor by this one.
DAMPED = 1.5
# A hilltop is charged this many times the pressure that it takes, as whole sizes take more.
CREST_CAUTION = 1.5
WATCHED_TIE_INS = 3  # for which each move is checked against the widest pipes
# Up to so many terminals, trees are scored in whole sizes. With more, what those add averages out.
MOST_SIZED = 150
# The share that whole sizes add to a tree that none near its blended ones can serve.
MOST_GAP = 0.2
# Of what whole sizes add, about this share is left when the junctions have moved to suit them.
LASTING = 0.75

Self = TypeVar("Self", bound="SizedPipes")


class Pressure(LayoutTerm, SearchTerm):
    outlet_pieces = 150  # It matters where along an existing line a tie-in is.

    def rule(self, layout: Layout) -> PathRule | None:
        return layout.pipes and PathRule(PRESSURE, layout.pipes.rate, layout.pipes.allowance)

    def prepared(self, level: Level) -> list[SearchTerm]:
        instance, outlets = level.instance, OutletPotentials(level)
        bore = instance.outlets.diameter_mm[level.pieces.segment]
        fastest = np.nan_to_num(instance.hydraulics.most_flow(bore), nan=np.inf)
        old = OldWells.of(level, outlets, fastest)
        pipes = self._resources(level, outlets, sum(wells.pinned() for wells in old) > 0)
        terms = [*pipes, *old, *Capacity.of(level, fastest)]
        hydraulics = instance.hydraulics
        if hydraulics.is_supply and _has_hills(instance) and hydraulics.max_pressure is not None:
            terms.append(PressureAtRest(Hills(hydraulics, outlets), outlets))
        return terms

    def _resources(
        self, level: Level, outlets: OutletPotentials, is_old: np.ndarray | bool
    ) -> list[Resource]:
        sized = SizedPipes(level, outlets, is_old)
        return [sized, _WidestPipes(sized)] if sized.may_fail else [sized]


def _has_hills(instance: Instance) -> bool:
    return bool(instance.surface.relief and instance.hydraulics.fluid.gravity)


@dataclass(frozen=True, eq=False)
class PowerLawState(ConstraintState):
    """Wider pipes remove any excess, at a cost far from quadratic where flows differ much.

    If a terminal raises its path's typical shadow price w by the factor u, its friction F falls to
    F·u^−e. With the potential A available, the Lagrangian is then highest at u = (F/A)^(1/e), by

        w × (F × (u^(1−e) − 1) / (1 − e) − A × (u − 1)).
    """

    friction: Figure = 0.0  # of each edge
    least: Figure = 0.0  # that counts as available

    @cached_property
    def _paths(self) -> tuple[np.ndarray, np.ndarray]:
        """The w and the A of each terminal."""
        friction = self.spans.sum_downstream(self.friction)
        worth = ELASTICITY * friction / self.spans.sum_downstream(self.compliance)
        return worth, np.maximum(friction - self.excess, self.least)

    def _aim(self) -> np.ndarray:
        """A step to that u. A source that is taken up may need a millionfold shadow price."""
        available = self._paths[1]
        friction = np.maximum(available + self.excess, 1e-9 * available)
        factor = (friction / available) ** (1 / ELASTICITY)
        root = np.sqrt(factor)
        return ELASTICITY * friction * (np.clip(root, factor / DAMPED, factor * DAMPED) - 1)

    def penalty(
        self, multiplier: np.ndarray, terminal: np.ndarray | slice, excess: np.ndarray
    ) -> np.ndarray:
        worth, available = (column[terminal] for column in self._paths)
        ratio = np.maximum(1 + excess / available, 1e-9)
        factor = np.maximum(ratio ** (1 / ELASTICITY), 1 - multiplier / worth)
        gain = ratio * (factor ** (1 - ELASTICITY) - 1) / (1 - ELASTICITY) - (factor - 1)
        return worth * available * gain


class SizedPipes(Resource):
    name = PRESSURE

    def __init__(self, level: Level, outlets: OutletPotentials, is_old: np.ndarray | bool) -> None:
        instance, self.outlets = level.instance, outlets
        self.hydraulics, self.has_hills = instance.hydraulics, _has_hills(instance)
        self.hills = Hills(self.hydraulics, outlets)
        self.prices = PipePrices(self.hydraulics, instance.flow.min(), instance.flow.sum())
        self._lowest = outlets.at_sink.min()
        self.depends_on_outlet = len(level.pieces.segment) > 1
        self._scale = np.abs(outlets.given - outlets.at_sink[-1]).mean() + 1e-9
        # No multiplier could help an old well, so those have an account.
        self.allowance = outlets.given + 1e6 * self._scale * is_old
        widest = 2 * instance.reach * float(self.prices.least_drop(instance.flow.sum()))
        self.is_ample = self.allowance.min() > outlets.at_sink.max() + widest
        self.may_fail = self.has_hills or instance.outlets.has_lines or not self.is_ample

    def coarsened(self: Self, level: Level) -> Self:
        coarse = copy.copy(self)
        coarse.allowance = level.combined(np.minimum, self.allowance)
        return coarse

    def rates(self, rates: Rates, load: np.ndarray, shadow_price: Figure) -> Rates:
        is_main = self.hydraulics.narrowest_main and load[SOURCES] > 1.5
        price, drop = self.prices.price_and_drop(load[FLOW], shadow_price, is_main)
        return rates._replace(price=price, per_metre=rates.per_metre + shadow_price * drop)

    def beyond(self, forest: Forest, tree: np.ndarray, roots: NodeState) -> Figure:
        return self.outlets.at(forest, tree, roots)

    def beyond_rise(self, forest: Forest, cut: np.ndarray, piece: np.ndarray) -> Figure:
        if not self.outlets.has_lines:
            return 0.0
        shift = Shift(cut // forest.width, forest.piece[cut], piece, forest.flow[cut])
        return self.outlets.loaded(forest).rise(shift, piece)

    def move_change(self, forest: Forest, state: ConstraintState, moves: Moves) -> Figure:
        if not self.outlets.has_lines:
            return 0.0
        (move, shift), lines = Shift.of(forest, moves), self.outlets.loaded(forest)
        change = lines.crowding(shift, forest.at_pieces(state.shadow_price))
        # The moved subtree is no longer among those whom it leaves in peace.
        change -= state.shadow_price[moves.cut[move], None] * lines.rise(shift, shift.old)
        return np.bincount(move, change[:, 0], len(moves.cut))

    def is_main(self, forest: Forest) -> Figure:
        return self.hydraulics.narrowest_main and forest.counted(SOURCES) > 1.5

    def _drops(self, forest: Forest, shadow_price: np.ndarray) -> np.ndarray:
        return self.prices.price_and_drop(forest.flow, shadow_price, self.is_main(forest))[1]

    def _worth(self, forest: Forest, shadow_price: np.ndarray) -> np.ndarray:
        """What it would cost each edge to use a little less potential."""
        return shadow_price + self.prices.idle_shadow_price(forest.flow, self.is_main(forest))

    def _floors(self, forest: Forest, step: np.ndarray, span: Span) -> np.ndarray:
        """What roots need, and edges that use so much to clear their crests."""
        floor, roots = self.hills.floors(span, step), forest.roots
        floor[..., roots] = self.beyond(forest, roots // forest.width, forest.nodes.take(roots))
        return floor

    def correction(
        self, forest: Forest, edges: Edges, state: ConstraintState, charge: np.ndarray
    ) -> Figure:
        """Whole sizes in place of blended ones."""
        if len(forest.level.instance) > MOST_SIZED:
            return 0.0
        used = state.path if self.hydraulics.is_supply else state.path[forest.tree.next]
        lines = forest.flow, edges.rates.price, used - self._lowest, self.is_main(forest)
        size, price, drop = self.prices.nearest_sizes(*lines)
        step = drop * edges.span.length
        floor = self._floors(forest, step, edges.span)
        ordered = size if self.hydraulics.good_practice else None
        options = SizeOptions(price * edges.span.weighted, step, floor, ordered)
        caps = self.hills.caps(forest, edges.span, state.per_metre * edges.span.length)
        has = np.minimum(forest.per_node(self.allowance, np.inf), caps)
        whole = forest.per_tree(least_costs(forest.tree, options, has, forest.is_built))
        blended = forest.per_tree(
            (edges.rates.price * edges.span.weighted + charge) * forest.is_built
        )
        share = 1 if forest.level.space.is_graph else LASTING
        return share * np.minimum(whole - blended, MOST_GAP * blended)

    def paths(
        self, forest: Forest, edges: Edges, drop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The potential that each node needs, and each terminal's excess, there or on its way."""
        step = drop * edges.span.length
        need = needed(forest.tree, self._floors(forest, step, edges.span), step)
        excess = need - forest.per_node(self.allowance)
        if isinstance(caps := self.hills.caps(forest, edges.span, step), np.ndarray):
            excess = np.maximum(excess, forest.tree.max_downstream(need - caps))
        return need, excess * forest.is_terminal

    def state(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> ConstraintState:
        drop, worth = self._drops(forest, shadow_price), self._worth(forest, shadow_price)
        need, excess = self.paths(forest, edges, drop)
        least = LEAST_FRICTION * self._scale
        friction = drop * edges.span.length + least * forest.tree.is_root
        return PowerLawState(
            *(forest.tree, multiplier, shadow_price, need, excess),
            per_metre=drop,
            compliance=ELASTICITY * friction / worth,
            most_step=self.prices.most_shadow_price - multiplier,
            friction=friction,
            least=least,
        )

    def _bounds(self, forest: Forest, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What each node needs but for crests, and the most that it can give."""
        need = needed(forest.tree, self._floors(forest, step, Span(step, step)), step)
        return need, forest.per_node(self.allowance, np.inf)

    def route_rates(self, forest: Forest, rates: Rates, shadow_price: np.ndarray) -> Rates:
        """With the heights beyond which each edge would start to cost pressure."""
        if not self.has_hills:
            return rates
        straight = norm(forest.point - forest.point[forest.tree.next])
        step = self._drops(forest, shadow_price) * straight
        need, most = self._bounds(forest, step)
        most = bearable(self.spans(forest), most, step)
        most = np.where(shadow_price > 0, need, np.maximum(most, need))
        worth = CREST_CAUTION * self._worth(forest, shadow_price)
        return rates._replace(
            heights=self.hills.rates(forest, need - step / 2, most - step / 2, worth)
        )


class _WidestPipes(Resource):
    """The widest pipes must do. A multiplier would take too long to find out that they do not."""

    is_priced = False

    def __init__(self, sized: SizedPipes) -> None:
        self.sized, self.is_smooth = sized, sized.is_ample

    def coarsened(self, level: Level) -> SearchTerm:
        return _WidestPipes(self.sized.coarsened(level))

    def beyond(self, forest: Forest, tree: np.ndarray, roots: NodeState) -> Figure:
        return self.sized.beyond(forest, tree, roots)

    def beyond_rise(self, forest: Forest, cut: np.ndarray, piece: np.ndarray) -> Figure:
        return self.sized.beyond_rise(forest, cut, piece)

    def move_change(self, forest: Forest, state: ConstraintState, moves: Moves) -> Figure:
        """Whether a move would fail, or relieve, the few tie-ins that have the least to spare."""
        if not self.sized.outlets.has_lines:
            return 0.0
        move, shift = Shift.of(forest, moves)
        is_tie_in = forest.tree.is_root & (forest.level.pieces.onward[forest.piece] >= 0)
        worst = np.where(is_tie_in, state.worst, -np.inf).reshape(len(forest), -1)
        root = np.argsort(-worst, axis=1, kind="stable")[:, :WATCHED_TIE_INS]
        root = root[shift.tree[:, 0]] + shift.tree * forest.width
        rise = self.sized.outlets.loaded(forest).rise(shift, forest.piece[root])
        change = state.penalty_change(root, state.worst[root] + rise) * is_tie_in[root]
        return np.bincount(move, change.sum(axis=1), len(moves.cut))

    def state(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> ConstraintState:
        drop = self.sized.prices.least_drop(forest.flow)
        return ConstraintState(
            *(forest.tree, multiplier, shadow_price, *self.sized.paths(forest, edges, drop)),
            per_metre=drop,
            breach=RUIN * edges.penalty_scale * edges.typical * np.sqrt(forest.width),
        )
