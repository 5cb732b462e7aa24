"""Choose the sizes from tables of the physics, and hold the answer to the physics itself."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.layout import Layout
from ...model.rules import Boosts
from ...support.arrays import Figure
from ...support.geometry import SAME_SPOT
from ...support.monitor import Monitor
from .boosters import Boosters
from .knapsack import Chosen, Options, cheapest
from .line_limits import LineLimits
from .pipe_tree import PipeTree
from .sites import Sites
from .solution import PressureSolution

ROUNDS = 4
# What a station must save, as a share of what the cheapest pipes cost for each terminal.
LEAST_GAIN = 1e-3
# A velocity may pass its limit by this share.
ROUNDING = 1e-8
# Where a higher pressure brings it within the limit, it keeps this share below.
SLOWING_MARGIN = 1e-6


class Sizing(NamedTuple):
    size: np.ndarray
    solution: PressureSolution


class Sizer:
    """Sizes the lines of a layout that have no diameter. A size of -1 is any other line's.

    `leeway` pretends that each terminal has that share more potential to use, above the sinks'.
    Any stations are chosen with the sizes, among the `sites`.
    """

    def __init__(
        self,
        layout: Layout,
        diameter_mm: np.ndarray | float = np.nan,
        leeway: Figure = 0.0,
        sites: Sites | None = None,
    ) -> None:
        self.sites = sites = sites or Sites.of(layout, diameter_mm)
        diameter_mm = np.broadcast_to(diameter_mm, layout.point.shape)[sites.like]
        self.pipe_tree = pipe_tree = PipeTree.of(sites.layout, diameter_mm, sites.is_site)
        self.line = pipe_tree.line[: len(layout.point)]
        self.hair = 1e-11 * (1 + np.abs(pipe_tree.at_sink).max(initial=0))
        self.hydraulics = hydraulics = pipe_tree.hydraulics
        self.is_open = np.isnan(pipe_tree.diameter_mm) & (pipe_tree.length > 0) & ~pipe_tree.is_old
        weighted = np.where(layout.flow > 0, layout.weighted_length, 0)
        # A solver may try a line that cannot be built. Its cost is infinite whatever its size.
        weighted = np.where(np.isfinite(weighted), weighted, layout.length)
        self.weighted = np.bincount(self.line + 1, weighted, pipe_tree.count + 1)[1:]
        pipes = np.outer(self.weighted, hydraulics.pipe_prices)
        losses = np.outer(pipe_tree.length, hydraulics.loss_prices)
        self.costs = (pipes + losses) * self.is_open[:, None]  # of each line in each size
        self.terminal_line = line = self.line[layout.is_terminal]
        self.true_has = np.full(pipe_tree.count, np.inf)
        self.true_has[line] = hydraulics.potential(layout.instance.pressure, pipe_tree.top[line])
        self.true_cap, self.bursts = hydraulics.cap(pipe_tree.height), pipe_tree.bursts
        self.has = self.true_has.copy()
        self.has[line] = _stretched(self.has[line], pipe_tree.at_sink[line], leeway)
        at_sink = pipe_tree.rows.spread(pipe_tree.at_sink)
        self.cap = _stretched(self.true_cap, at_sink, np.mean(leeway))
        self.most_velocity = np.full(pipe_tree.count, hydraulics.max_velocity or np.inf)
        given = np.where(pipe_tree.length > 0, pipe_tree.diameter_mm, 1000.0)[:, None]
        self.bores = np.where(self.is_open[:, None], hydraulics.diameters_mm, given)
        self.rates = hydraulics.drop(pipe_tree.flow[:, None], self.bores)
        self.rates[pipe_tree.length == 0] = 0
        self.widest = np.where(self.is_open, len(hydraulics.prices) - 1, -1)
        self.is_ordered = self.is_open & hydraulics.good_practice
        self.low, self.high = self._bounds()
        self.fees = sites.fees(pipe_tree) if hydraulics.stations else np.zeros(0)
        self.may_boost = np.isfinite(self.fees) if hydraulics.stations else None
        self._is_at_site = np.isin(pipe_tree.head, np.flatnonzero(sites.is_site))
        # The lines that only a site parts from the next.
        self.is_tied = self.is_open & (self._is_at_site & self.is_open)[pipe_tree.tree.next]
        self.has_ties = bool(self.is_tied.any())

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The sizes that suit a main, and make no neck with lines that have a diameter."""
        pipe_tree, bores = self.pipe_tree, self.hydraulics.diameters_mm
        least = self.hydraulics.narrowest_main * (pipe_tree.is_main & self.is_open)
        is_given = ~self.is_open & (pipe_tree.length > 0) & ~pipe_tree.is_old
        if not (self.hydraulics.good_practice and is_given.any()):
            return least, self.widest.copy()
        above = pipe_tree.tree.max_upstream(np.where(is_given, pipe_tree.diameter_mm, 0))
        below = -pipe_tree.tree.max_downstream(np.where(is_given, -pipe_tree.diameter_mm, -np.inf))
        low = np.clip(bores.searchsorted(above), least, len(bores) - 1)
        return low, np.maximum(bores.searchsorted(below, "right") - 1, low)

    @property
    def is_capped(self) -> bool:
        """On level ground with no stations, no potential is above that of some terminal."""
        is_level = self.pipe_tree.relief is None and not self.hydraulics.stations
        most = self.has[self.terminal_line].max(initial=-np.inf) if is_level else np.inf
        return bool((self.cap < most).any())

    def keep_near(self, size: np.ndarray, steps: int) -> None:
        size = np.maximum(size, self.low * self.hydraulics.counts_consumers)
        self.low = np.maximum(self.low, size - steps)
        self.high = np.minimum(self.high, size + steps)

    def is_allowed(self, size: np.ndarray) -> bool:
        least = self.low
        if self.is_ordered.any():
            least = np.maximum(least, self.pipe_tree.tree.max_upstream(size))
        return bool(((size >= least) & (size <= self.high))[self.is_open].all())

    def solution(self, size: np.ndarray, inlet: np.ndarray | None = None) -> PressureSolution:
        return PressureSolution(self.pipe_tree, self.bores[np.arange(len(size)), size], inlet)

    def lowest(self) -> PressureSolution:
        """No potentials are lower than with the widest pipes, and a station at every site."""
        if self.may_boost is None:
            return self.solution(self.widest)
        inlet = np.where(self.may_boost, self.pipe_tree.least_inlet, np.inf)
        return self.solution(self.widest, inlet)

    def boosts(self, solution: PressureSolution) -> Boosts:
        lines, inlet, outlet = solution.stations
        node, point = self._places(lines)
        return Boosts(node, point, inlet, np.abs(outlet - inlet))

    def inlets(self, boosts: Boosts) -> np.ndarray | None:
        """Of these stations, each at the nearest site, since nodes and sites may have moved."""
        if self.may_boost is None or not self.may_boost.any():
            return None
        sites, inlet = np.flatnonzero(self.may_boost), np.full(self.pipe_tree.count, np.inf)
        node, point = self._places(sites)
        for own, place, p_bar in zip(boosts.node, boosts.point, boosts.inlet):
            line = sites[(np.abs(point - place) + SAME_SPOT * (node != own)).argmin()]
            inlet[line] = self.hydraulics.potential(p_bar, self.pipe_tree.top[line])
        return np.maximum(inlet, self.pipe_tree.least_inlet)

    def _places(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The tops of these lines, as Boosts has them."""
        pipe_tree, like = self.pipe_tree, self.sites.like
        head = pipe_tree.head[lines]
        node = np.where(head < len(like), like[head % len(like)], len(like) - 1 - head)
        return node, pipe_tree.start[pipe_tree.step_rows.starts[lines]]

    def cost(self, size: np.ndarray) -> float:
        return float(self._spent(size).sum())

    def _spent(self, size: np.ndarray) -> np.ndarray:
        return self.costs[np.arange(len(size)), size]

    def works(self, solution: PressureSolution) -> bool:
        return bool(
            not self.bursts
            and (solution.arrival <= self.has + self.hair).all()
            and (solution.potential <= self.cap + self.hair).all()
            and (solution.velocity <= self.most_velocity * (1 + ROUNDING)).all()
        )

    def forgive(self) -> None:
        """Ease each limit that even the widest pipes break, to a little over what they give."""
        widest, at_sink = self.lowest(), self.pipe_tree.at_sink
        spare = np.abs(self.true_has[self.terminal_line] - at_sink[self.terminal_line]).mean() / 100
        self.has = np.where(widest.arrival > self.has, widest.arrival + spare, self.has)
        self.cap = np.where(widest.potential > self.cap, widest.potential + spare, self.cap)
        self.bursts = False
        self.most_velocity = np.maximum(self.most_velocity, widest.velocity * (1 + ROUNDING))

    def best(
        self, tolerance: float, monitor: Monitor, known: Sizing | None = None
    ) -> Sizing | None:
        """The sizes and their pressures. They are never dearer than `known`, if those work.

        On hills, a gas's friction depends a little on the very pressures that the sizes will set.
        Each round takes those from the round before, and the best that works is kept.
        """
        if self.bursts:
            return None
        widest = self.lowest()
        assumed, found = known.solution if known else widest, [Sizing(self.widest, widest), known]
        working = [one for one in found if one and self.holds(one)]
        shave, is_informed = 0.0, known is not None
        is_quick = self.sites.is_rough and self.hydraulics.stations
        likely = self._as_chosen(known) if known and is_quick else None
        for _ in range(ROUNDS):
            options = self._options(assumed.reach * (1 + shave), widest, shave)
            chosen = cheapest(self.pipe_tree, options, self.has, tolerance, monitor, likely)
            if chosen is None:
                break
            size = np.where(self.is_open, chosen.column, -1)
            likely = chosen if self.hydraulics.stations else None
            before, assumed = assumed, self.solution(size, chosen.inlet)
            if not self.works(assumed):
                change = np.abs(assumed.reach - before.reach) / (before.reach + 1)
                shave = 4 * shave + change.max() / 16 + SLOWING_MARGIN
                continue
            working.append(Sizing(size, assumed))
            if is_informed or not assumed.is_weighed:
                break
            is_informed = True
        return min(reversed(working), key=self._total, default=None)

    def holds(self, sizing: Sizing) -> bool:
        return self.works(sizing.solution) and self.is_allowed(sizing.size)

    def _as_chosen(self, sizing: Sizing) -> Chosen:
        (lines, far, near), pipe_tree = sizing.solution.stations, self.pipe_tree
        spent, flow = self._spent(sizing.size), pipe_tree.flow[lines]
        spent[lines] += self.hydraulics.boosting.cost(flow, far, near, pipe_tree.top[lines])
        return Chosen(sizing.size, sizing.solution.inlet, sizing.solution.need, spent)

    def _total(self, sizing: Sizing) -> float:
        return self.cost(sizing.size) + self.station_cost(sizing.solution)

    def station_cost(self, solution: PressureSolution) -> float:
        if self.may_boost is None:
            return 0.0
        return solution.station_cost + float(self.fees[solution.stations[0]].sum())

    def _boosters(self) -> Boosters:
        each = self.hydraulics.prices[0] * self.weighted.sum() / max(len(self.terminal_line), 4)
        cap = self.cap[self.pipe_tree.rows.starts]
        return Boosters(self.pipe_tree, self.fees, self._is_at_site, cap, LEAST_GAIN * each)

    def _options(self, reach: np.ndarray, widest: PressureSolution, shave: float) -> Options:
        limits, size = LineLimits(self.pipe_tree, self.rates, reach), np.arange(self.rates.shape[1])
        if self.is_capped:
            limits.keep_below(self.cap)
        if self.hydraulics.max_velocity is not None:
            limits.keep_slow(self.bores, self.most_velocity, widest, SLOWING_MARGIN + 4 * shave)
        is_within = (size >= self.low[:, None]) & (size <= self.high[:, None])
        is_usable = np.where(self.is_open[:, None], is_within, size == 0) & ~limits.is_barred
        tables = np.where(is_usable, self.costs, np.inf), *limits.tables
        boosters = self._boosters() if self.hydraulics.stations else None
        rules = self.is_ordered, self.is_tied, self.sites.may_reduce
        return Options(*tables, *rules, boosters, self.sites.is_rough)


def _stretched(limit: np.ndarray, at_sink: np.ndarray, leeway: Figure) -> np.ndarray:
    return limit + leeway * np.where(np.isfinite(limit), np.maximum(limit - at_sink, 0), 0)
