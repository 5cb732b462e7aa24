"""The term, and the resource that stands for it in the search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from ...ground.space import Span
from ...model.layout import Layout
from ...physics.march import needed
from ...search.constraints import ConstraintState
from ...search.forest import Forest
from ...search.level import Level
from ...search.moves import Moves
from ...search.objective import Edges, Resource
from ...support.arrays import Figure
from ...support.geometry import norm
from ..existing_lines import OutletPotentials
from ..pressure import ELASTICITY, LEAST_FRICTION, Pressure, SizedPipes
from .move_costs import station_changes
from .placing import Nodes, Pipes, Placing
from .prices import StationPrices
from .state import Stations, ZonedState

# The sizes that are tried in placing stations, counted from each edge's present one.
SIZES = np.array([-2, -1, 0, 1, 3])[:, None]
# Cells of potential: between the limits, between the sinks and the sources, and above the maximum.
EVEN_CELLS, FREE_CELLS, HIGH_CELLS = 18, 12, 8
LEAST_WINDOW = 0.05  # the share of its range that a station has, however high or low its edge goes
PARTNERS = 6  # stations and suction lines, of which each station tries to join the nearest


class BoostedPressure(Pressure):
    def cost(self, layout: Layout) -> float:
        return layout.pipes.station_cost if layout.pipes else 0.0

    def _resources(
        self, level: Level, outlets: OutletPotentials, is_old: np.ndarray | bool
    ) -> list[Resource]:
        return [_BoostedPipes(level, outlets, is_old)]


def _parting_costs(forest: Forest) -> np.ndarray:
    """What a station at each node adds for being parted from the rest of its site."""
    if not (cost := forest.level.instance.parting_cost):
        return np.zeros(forest.tree.count)
    site, is_terminal = forest.site, forest.is_terminal
    is_shared = forest.tree.is_root[site] | (np.bincount(site, is_terminal)[site] > 1)
    return np.where(forest.is_apart | forest.tree.is_top | (is_terminal & is_shared), 0, cost)


class _BoostedPipes(SizedPipes):
    has_stations = True

    def __init__(self, level: Level, outlets: OutletPotentials, is_old: np.ndarray | bool) -> None:
        super().__init__(level, outlets, is_old)
        instance, hydraulics = level.instance, self.hydraulics
        relief, points = instance.surface.relief, np.append(instance.point, instance.outlets.sinks)
        height = relief.heights(points) if relief else np.zeros(1)
        floor, cap = hydraulics.floor(height), hydraulics.cap(height)
        duty = instance.mean_flow.sum() / np.sqrt(instance.flow.sum() * instance.peak())
        self.station_prices = StationPrices(hydraulics, floor.min(), cap.max(), duty)
        flows = np.geomspace(instance.flow.min(), instance.flow.sum(), 50)
        self._boosted_sizes = flows, hydraulics.boosted_size(flows)
        steepest = hydraulics.drop(flows, hydraulics.diameters_mm[self._boosted_sizes[1]]).max()
        self._cells = self._cells_for(cap, 2 * instance.reach * steepest + np.ptp(cap))

    def _cells_for(self, cap: np.ndarray, longest: float) -> np.ndarray:
        """`longest` is about the most potential that an edge uses."""
        at_sink, given = self.outlets.at_sink, self.outlets.given
        free = np.linspace(at_sink.min(), max(given.max(), at_sink.min()), FREE_CELLS)
        above = longest + 1e-3 * self.station_prices.window
        high = cap.max() + above * np.geomspace(0.02, 1, HIGH_CELLS)
        even = self.station_prices.potentials(EVEN_CELLS)
        return np.unique(np.concatenate([even, free, high, [at_sink.max()]]))

    def _limits(self, forest: Forest, span: Span) -> tuple[np.ndarray, np.ndarray]:
        """The least potential behind each node's station, and the most along its edge."""
        hydraulics = self.hydraulics
        if not self.has_hills:
            floor, cap = hydraulics.potential(hydraulics.limits)
            return np.full(forest.tree.count, floor), np.full(forest.tree.count, cap)
        height = forest.height
        floor = hydraulics.floor(height)
        if hydraulics.is_supply:
            floor = self.hills.floors_behind(forest, span)
        cap = np.minimum(hydraulics.cap(height), self.hills.caps(forest, span, 0.0))
        return floor, np.maximum(cap, floor + LEAST_WINDOW * self.station_prices.window)

    def stations(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        flow, prices = forest.flow, self.station_prices
        floor, cap = self._limits(forest, edges.span)
        has = np.minimum(forest.per_node(self.allowance, np.inf), cap)
        nodes = Nodes(flow, has, np.minimum(floor, has), cap, shadow_price, _parting_costs(forest))
        pipes = self._pipes(forest, edges)
        counts = Placing(forest.tree, pipes, nodes, prices, self._cells).counts()
        # A terminal that comes to feed a station, or ceases to, starts afresh.
        after = replace(forest, nodes=forest.nodes._replace(stations=counts))
        was, now = (
            np.where(one.nodes.stations > 0, 2, one.next_station >= 0) for one in (forest, after)
        )
        is_leaf = forest.is_terminal | (now == 2)
        fresh = prices.marginal(flow, has) * (now > 0)
        return counts, np.where(was == now, multiplier, fresh) * is_leaf

    def _pipes(self, forest: Forest, edges: Edges) -> Pipes:
        flow, hydraulics = forest.flow, self.hydraulics
        likely = np.interp(flow, *self._boosted_sizes) - 1
        middle = np.maximum(self.prices.size_at(edges.rates.price), likely).round().astype(np.intp)
        least = self.prices.narrowest(self.is_main(forest))
        size = np.clip(np.maximum(middle, 1) + SIZES, least, len(hydraulics.prices) - 1)
        step = self.prices.drops(flow, size) * edges.span.length
        slowing = np.full(size.shape, -np.inf)
        if hydraulics.max_velocity:
            density = flow * hydraulics.least_density(hydraulics.diameters_mm)[size]
            slowing = self.station_prices.potential_at(density)
            slowing[-1], slowing[:, ~forest.is_apart] = -np.inf, -np.inf
        floor = np.maximum(self._floors(forest, step, edges.span), self._cells[0])
        return Pipes(hydraulics.prices[size] * edges.span.weighted, step, floor, slowing)

    def _zoned(self, forest: Forest, step: np.ndarray, span: Span) -> tuple[np.ndarray, ...]:
        """Each node's need and allowance, its station's inlet, and its floor and cap."""
        tree, zones, count = forest.tree, forest.zones, forest.nodes.stations
        floor, cap = self._limits(forest, span)
        has, station = forest.per_node(self.allowance, np.inf), forest.next_station
        on_way = np.where((count > 0) | (not self.has_hills), np.inf, cap)
        inside, friction = np.flatnonzero(station >= 0), zones.sum_downstream(step)

        def inlets(allowance: np.ndarray) -> np.ndarray:
            inlet = np.minimum(has, cap)
            np.minimum.at(
                inlet, station[inside], (np.minimum(allowance, on_way) - friction)[inside]
            )
            return np.maximum(inlet, floor)

        most = inlets(np.where(count > 0, np.inf, has)) + count * (cap - floor)
        allowance = np.where(count > 0, np.minimum(most, cap[tree.next] + step), has)
        inlet, start = inlets(allowance), self._floors(forest, step, span)
        enters = zones.is_root & ~tree.is_root
        start[enters] = np.maximum(start, inlet[tree.next] + step)[enters]
        return needed(zones, start, step), allowance, inlet * (count > 0), floor, cap

    def _bounds(self, forest: Forest, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        need, allowance, *_ = self._zoned(forest, step, Span(step, step))
        return need, allowance

    def state(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> ConstraintState:
        drop, worth = self._drops(forest, shadow_price), self._worth(forest, shadow_price)
        step, zones, has_station = drop * edges.span.length, forest.zones, forest.nodes.stations > 0
        need, allowance, inlet, floor, cap = self._zoned(forest, step, edges.span)
        stations = self._priced(forest, need, inlet, floor, cap)
        station, is_leaf = forest.next_station, np.isfinite(allowance)
        scale = np.where(station < 0, self._scale, (inlet - floor + 0.1 * np.abs(floor))[station])
        least = LEAST_FRICTION * np.minimum(scale + 1e-6, self._scale)
        friction = step + least * zones.is_root
        excess = need - allowance
        if self.has_hills:
            on_way = np.where(has_station | ~forest.is_apart, -np.inf, need - cap)
            excess = np.maximum(excess, zones.max_downstream(on_way))
        multiplier = np.maximum(multiplier - stations.marginal, 0) * is_leaf
        return ZonedState(
            *(forest.tree, multiplier, shadow_price, need, np.where(is_leaf, excess, 0)),
            per_metre=drop,
            compliance=ELASTICITY * friction / worth,
            most_step=self.prices.most_shadow_price - multiplier,
            surcharge=stations.cost + self._too_fast(forest, edges, need, step),
            friction=friction,
            least=least,
            zones=zones,
            stations=stations,
            next_station=station,
            has_station=has_station,
        )

    def _priced(self, forest: Forest, need: np.ndarray, *levels: np.ndarray) -> Stations:
        (inlet, floor, cap), prices = levels, self.station_prices
        nodes = np.flatnonzero(forest.nodes.stations)
        flow, figures = forest.flow[nodes], np.zeros((3, len(need)))
        ends = inlet[nodes], need[nodes], cap[nodes], forest.nodes.stations[nodes]
        first, others = prices.inlets(*ends)
        # Above the maximum, more potential comes of a lower inlet farther down the line.
        outlet = np.where(need[nodes] > cap[nodes], np.where(ends[-1] > 1, others, first), ends[1])
        figures[:, nodes] = (
            prices.cost(flow, *ends),
            prices.marginal(flow, first),
            prices.marginal(flow, outlet),
        )
        if 0 < forest.level.instance.parting_cost < np.inf:
            figures[0, nodes] += _parting_costs(forest)[nodes]
        return Stations(inlet, floor, cap, *figures)

    def _too_fast(self, forest: Forest, edges: Edges, need: np.ndarray, step: np.ndarray) -> Figure:
        """What wider pipes add where a gas is thinner than the blended prices take it to be."""
        hydraulics = self.hydraulics
        if not hydraulics.max_velocity:
            return 0.0
        each = hydraulics.least_density(hydraulics.diameters_mm)
        thinnest = need if hydraulics.is_supply else need - step
        size = np.interp(
            np.log(forest.flow / self.station_prices.density(thinnest)),
            -np.log(each),
            hydraulics.prices,
        )
        return np.maximum(size - edges.rates.price, 0) * edges.span.weighted

    def correction(
        self, forest: Forest, edges: Edges, state: ConstraintState, charge: np.ndarray
    ) -> Figure:
        """None, since a station takes up what whole sizes leave unused."""
        return 0.0

    def move_change(self, forest: Forest, state: ConstraintState, moves: Moves) -> Figure:
        change = station_changes(self, forest, cast(ZonedState, state), moves)
        return change + super().move_change(forest, state, moves)

    def pairs(self, forest: Forest, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, ...]]:
        """Weak sources may go far to share a station."""
        edge = np.flatnonzero(forest.nodes.stations)
        low = np.flatnonzero((forest.nodes.stations > 0) | (forest.next_station >= 0))
        first, last = (low.searchsorted((edge // forest.width + k) * forest.width) for k in (0, 1))
        share = rng.random((PARTNERS, len(edge)))
        drawn = low[first + (share * (last - first)).astype(np.intp)]
        is_own = forest.tree.contains(edge, drawn)
        gap = np.where(is_own, np.inf, norm(forest.point[drawn] - forest.point[edge]))
        target, has_any = drawn[gap.argmin(axis=0), np.arange(len(edge))], ~is_own.all(axis=0)
        yield edge[has_any], target[has_any]
