"""A multiple-choice knapsack on a tree, solved by fronts from the leaves down."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...physics.march import bearable, needed
from ...support.monitor import Monitor
from .boosters import Boosters
from .fronts import Front, on_common_steps
from .pipe_tree import PipeTree

# Steps of fronts times sizes: a few seconds' work, and about 100 MB.
MOST_WORK = 25_000_000
LEAST_ROOM = 1_000
STAIR = 5e-3  # the share by which a fine front may overstate a station's cost
# Stations fill every front to the brim. It then has room for a fine answer or a rough one: at
# least and at most so many steps, and between those so many in the whole tree.
FINE_ROOM, ROUGH_ROOM = (450, 4_000, 500_000), (160, 400, 8_000)


class Options(NamedTuple):
    """A row for each line and a column for each size. The cost of a barred one is infinite."""

    cost: np.ndarray
    drop: np.ndarray
    floor: np.ndarray  # the least potential at the top that clears the line's hills
    cap: np.ndarray  # the most potential at the lower end that the line can bear
    slowing: np.ndarray  # the potential there above which its flow is slow enough
    is_ordered: np.ndarray  # for each line: whether it must be as wide as all such lines upstream
    is_tied: np.ndarray  # whether it must have the next one's size, as only a site lies between
    may_reduce: bool  # whether a station at that site frees it of that
    boosters: Boosters | None
    is_rough: bool

    def of(self, line: int, columns: np.ndarray) -> list[np.ndarray]:
        tables = self.cost, self.drop, self.floor, self.cap, self.slowing
        return [table[line][columns] for table in tables]


class Chosen(NamedTuple):
    """For each line."""

    column: np.ndarray
    inlet: np.ndarray  # the potential before the station at its top; infinite if it has none
    need: np.ndarray  # and that after it
    spent: np.ndarray


def cheapest(
    pipe_tree: PipeTree,
    options: Options,
    has: np.ndarray,
    tolerance: float,
    monitor: Monitor,
    likely: Chosen | None = None,
) -> Chosen | None:
    """Sizes and stations, at a cost within `tolerance` of the least; None if nothing works.

    `has` is the most potential allowed at the top of each line, before any station. The tolerance
    is proven unless a front outgrows its room, which takes stations or hundreds of lines in a row.
    A `likely` answer then spares a first, coarse look.
    """
    knapsack = _Knapsack(pipe_tree, options, has)
    if not knapsack.is_possible:
        return None
    first = knapsack.chosen(knapsack.fronts(tolerance, monitor, likely))
    is_fine = knapsack.coarsest <= tolerance / 2 and not options.boosters
    if first is None or likely is not None or is_fine:
        return first
    # With an answer to look about, the same room gives a far finer view.
    closer = knapsack.chosen(knapsack.fronts(tolerance, monitor, first))
    return closer if closer and closer.spent.sum() < first.spent.sum() else first


class _Knapsack:
    def __init__(self, pipe_tree: PipeTree, options: Options, has: np.ndarray) -> None:
        self.pipe_tree, self.options = pipe_tree, options
        self.coarsest = 0.0  # the widest band of cost, relatively, that a front was sampled in
        self._thinned_off = np.zeros(pipe_tree.count)  # the most by which a front overstates
        # Going down subtracts what going up adds, which may round another way.
        self.rounding = 1e-12 * (1 + np.abs(pipe_tree.at_sink).max(initial=0))
        self.usable, self.most = np.isfinite(options.cost), has
        self.is_continued = np.isin(np.arange(pipe_tree.count), pipe_tree.parent[options.is_tied])
        if options.boosters:
            self._bound_by_limits(options.boosters)
        for _ in range(0 if options.boosters else 2):
            if self.is_possible:
                self._narrow_down()

    @property
    def is_possible(self) -> bool:
        return bool(self.usable.any(axis=1).all())

    def _narrow_down(self) -> None:
        """Bound the potential at each line's ends, and bar the sizes that cannot work there."""
        tree, options, usable = self.pipe_tree.tree, self.options, self.usable
        drop, floor = options.drop, options.floor
        least_drop, least_floor = np.where(usable, [drop, floor], np.inf).min(axis=2)
        most_drop, most_floor = np.where(usable, [drop, floor], -np.inf).max(axis=2)
        self.least = self.pipe_tree.below(needed(tree, least_floor, least_drop)) - self.rounding
        bears = bearable(tree, self.most, least_drop)
        self.most = np.minimum(bears, needed(tree, most_floor, most_drop))
        lower = np.maximum(self.least[:, None], options.slowing)
        need = np.maximum(lower + drop, floor - self.rounding)
        highest = np.minimum(options.cap, self.pipe_tree.below(self.most)[:, None])
        self.usable = usable & (need <= bears[:, None]) & (lower <= highest)
        if options.is_ordered.any():
            self._keep_in_order()

    def _bound_by_limits(self, boosters: Boosters) -> None:
        """With stations, the potential may be anything between the limits on pressure."""
        options, tree = self.options, self.pipe_tree.tree
        self.least = self.pipe_tree.base - self.rounding
        self.most = np.minimum(self.most, boosters.cap)
        lower = np.maximum(self.least[:, None], options.slowing)
        need = np.maximum(lower + options.drop, options.floor - self.rounding)
        usable = self.usable & (need <= boosters.cap[:, None] + self.rounding)
        usable &= lower <= options.cap + self.rounding
        run = tree.first_downstream(~options.is_tied)
        np.logical_and.at(usable, run, usable.copy())
        self.usable = usable[run]
        if self.is_possible and options.is_ordered.any():
            self._keep_in_order()

    def _keep_in_order(self) -> None:
        tree, usable, is_ordered = self.pipe_tree.tree, self.usable, self.options.is_ordered
        low = tree.max_upstream(usable.argmax(axis=1) * is_ordered)
        spare = tree.max_downstream(usable[:, ::-1].argmax(axis=1) * is_ordered)
        column = np.arange(usable.shape[1])
        usable &= (column >= low[:, None]) & (column[::-1] >= spare[:, None]) | ~is_ordered[:, None]

    @cached_property
    def _columns(self) -> list[np.ndarray]:
        return [row.nonzero()[0] for row in self.usable]

    @cached_property
    def _rows(self) -> list[np.ndarray]:
        """The sizes that each line's front has rows for: those of the next ordered line.

        One that continues another has rows for its own.
        """
        is_ordered, any_size = self.options.is_ordered, np.array([self.usable.shape[1]])
        ruling = self.pipe_tree.tree.first_downstream(is_ordered)
        ruling[self.is_continued] = np.flatnonzero(self.is_continued)
        has_rows = is_ordered | self.is_continued
        return [self._columns[line] if has_rows[line] else any_size for line in ruling.tolist()]

    def _upstream(self, values: np.ndarray) -> np.ndarray:
        return self.pipe_tree.tree.sum_upstream(values)

    def _grain(self, tolerance: float) -> np.ndarray:
        """What thinning may lose at each line. In all, that is `tolerance` of a lower bound."""
        least = np.where(self.usable, self.options.cost, np.inf).min(axis=1)
        # A front is about as long as its cost over its grain, and this makes their sum least.
        share = np.sqrt(self._upstream(least)) * (self.usable.sum(axis=1) > 1)
        if self.options.boosters:
            share = np.sqrt(self._upstream(least) + least.sum() / max(len(least), 1))
        return tolerance * least.sum() * share / max(share.sum(), 1e-300)

    def _room(self) -> int:
        """How long a front may be. Only those with many lines upstream ever come near it."""
        if self.options.boosters:
            least, most, in_all = ROUGH_ROOM if self.options.is_rough else FINE_ROOM
            return min(max(in_all // max(len(self.most), 1), least), most)
        sizes = self.usable.sum(axis=1)
        work = sizes * (1 + self.options.is_ordered * sizes // 4)
        return max(LEAST_ROOM, MOST_WORK // (work[self._upstream(sizes > 1) > 30].sum() + 1))

    def fronts(
        self, tolerance: float, monitor: Monitor, likely: Chosen | None = None
    ) -> list[Front]:
        """Those that outgrow their room are kept finest about a `likely` answer."""
        focus = np.zeros(len(self.most)) if likely is None else self._upstream(likely.spent)
        need = np.full(len(self.most), np.nan) if likely is None else likely.need
        grain, most = self._grain(tolerance).tolist(), self.most.tolist()
        room, boosters = self._room(), self.options.boosters
        self._thinned_off = self._upstream(np.array(grain))
        # A line that has cost nothing so far may yet take over a station from downstream.
        least_scale = likely.spent.mean() if likely and boosters else 0.0
        fronts = [
            Front(np.array([top]), np.zeros((len(rows), 1))) for top, rows in zip(most, self._rows)
        ]
        for line, parent in reversed(list(enumerate(self.pipe_tree.parent.tolist()))):
            monitor.check()
            if parent < 0:
                continue
            front = fronts[line]
            if boosters and boosters.is_allowed[line]:
                feeding = self._feeding(line, front)
                outlets = boosters.outlets(line, front, feeding, (grain[line], room), need[line])
                front = boosters.extended(line, front, feeding, outlets)
            if self.pipe_tree.length[line]:
                front = self._through(line, front, parent).thinned(grain[line])
            if len(front.ends) > room:
                front, height = front.sampled(room, focus[line], least_scale)
                self.coarsest = max(self.coarsest, height)
            fronts[parent] = fronts[parent].joined(front)
        return fronts

    def _feeding(self, line: int, front: Front) -> Front:
        """The front as a station at the line's top has it."""
        if not (self.is_continued[line] and self.options.may_reduce):
            return front
        cost = np.minimum.accumulate(front.cost)
        return Front(front.ends, cost if self.options.is_ordered[line] else cost[[-1] * len(cost)])

    def _through(self, line: int, front: Front, parent: int) -> Front:
        """The front at the line's lower end: at each potential, that of its best size."""
        columns, is_ordered = self._columns[line], self.options.is_ordered[line]
        if len(columns) < len(front.cost):
            columns = columns.repeat(len(front.cost))
        price, drop, floor, cap, slowing = self.options.of(line, columns[:, None])
        ends, cost = np.empty((2, len(columns), len(front.ends) + 1))
        ends[:, 1:] = np.minimum(front.ends - drop, np.minimum(cap, self.most[parent]))
        ends[:, 1:][front.ends < floor - self.rounding] = ends[:, 0] = -np.inf
        cost[:, 0], cost[:, 1:] = np.inf, front.cost + price
        ends, cost = on_common_steps(np.maximum(ends, slowing), cost, self.least[line])
        rows = self._rows[parent]
        if self.options.is_tied[line]:
            return Front(ends, cost)
        if len(rows) == 1 and (not is_ordered or rows[0] >= columns[-1]):
            return Front(ends, cost.min(axis=0, keepdims=True))
        if not is_ordered:
            return Front(ends, cost)
        for narrower, wider in zip(cost, cost[1:]):
            np.minimum(narrower, wider, out=wider)
        cost = cost[columns.searchsorted(rows, "right") - 1]
        cost[rows < columns[0]] = np.inf
        return Front(ends, cost)

    def chosen(self, fronts: list[Front]) -> Chosen | None:
        """From the sinks up, the size and station that are cheapest with all that lies upstream."""
        pipe_tree, options = self.pipe_tree, self.options
        column, need = np.zeros(pipe_tree.count, np.intp), pipe_tree.at_sink.tolist()
        row, inlets = [0] * pipe_tree.count, np.full(pipe_tree.count, np.inf)
        outlets = np.zeros(pipe_tree.count)
        for line, parent in enumerate(pipe_tree.parent.tolist()):
            parent = line if parent < 0 else parent
            below, columns = need[parent], self._columns[line]
            if options.is_ordered[line]:
                columns = columns[columns <= self._rows[parent][row[parent]]]
            rows = np.arange(len(columns))
            if not (options.is_ordered[line] or self.is_continued[line]):
                rows = np.full(len(columns), 0 if options.is_tied[line] else row[parent])
            price, drop, floor, cap, slowing = options.of(line, columns)
            top = np.maximum(below + drop, floor)
            cost, inlet = self._above(line, fronts[line], rows, top - 2 * self.rounding)
            total = price + cost
            total[(cap < below - 2 * self.rounding) | (slowing >= below)] = np.inf
            if options.is_tied[line] and not (options.may_reduce and inlets[parent] < np.inf):
                total[columns != column[parent]] = np.inf
            best = int(total.argmin())
            if total[best] == np.inf:
                return None
            column[line], row[line], inlets[line] = columns[best], rows[best], inlet[best]
            need[line], outlets[line] = min(top[best], inlet[best]), top[best]
        spent = options.cost[np.arange(len(column)), column]
        if options.boosters:
            spent += options.boosters.costs(inlets, outlets)
        return Chosen(column, inlets, outlets, spent)

    def _above(
        self, line: int, front: Front, rows: np.ndarray, top: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each row and its potential: the cost of all upstream, and any station's inlet."""
        cost, boosters = front.at(rows, top), self.options.boosters
        if not (boosters and boosters.is_allowed[line] and boosters.may_pay(front, cost)):
            return cost, np.full(len(top), np.inf)
        own = rows, np.arange(len(top))
        boosted, inlet = (
            table[own] for table in boosters.best(line, self._feeding(line, front), top)
        )
        # Fronts overstate a station's cost a little. That must not draw one away from a node.
        # A pump costs the same all along a line, so it waits however the fronts were thinned.
        doubt = STAIR * (boosted - min(front.cost.min(), 1e300))
        doubt += boosters.are_pumps * self._thinned_off[line]
        is_better = boosted + (doubt if boosters.is_on_line[line] else 0) < cost
        return np.minimum(cost, boosted), np.where(is_better, inlet, np.inf)
