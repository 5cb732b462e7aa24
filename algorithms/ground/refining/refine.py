"""Free a routed tree from the roadmap: move its junctions, bends and tie-ins to the best places.

Each step offers every node a few places nearby and picks the best combination. The limit is
priced: a spot's multiplier rises while its path is too long.
"""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import fermat_point, norm, unit
from ...support.monitor import Monitor
from ...support.tree_choice import best_choice
from .taut import Tautener

# For each phase, as shares of the roadmap's spacing: the longest piece of line, and the first and
# last distance that a node may move.
PHASES = (
    (1.0, 0.7, 0.2),
    (0.5, 0.3, 0.06),
    (0.25, 0.1, 0.02),
    (np.inf, 0.05, 0.004),
    (np.inf, 0.004, 0.0001),
)
MOST_VERTICES = 4_000
SMALL_TREE = 25
MOST_WAITS = 4
MOST_PULLS = 40
LEAP = 2


class Refiner:
    def __init__(
        self, tauten: Tautener, spacing: float, steps: int, rng: np.random.Generator
    ) -> None:
        self.tauten, self.spacing, self.steps, self.rng = tauten, spacing, steps, rng

    def __call__(
        self, layout: Layout, multiplier: np.ndarray, held: np.ndarray, monitor: Monitor
    ) -> tuple[Layout | None, Layout]:
        """The cheapest feasible layout met, if any, and the last. Paths of `held` spots stay."""
        limits = _Multipliers(layout, multiplier, held)
        layout = self.tauten(layout, limits.pull())
        best = None if layout.over.any() else layout
        # Steps are cheap on a small tree, and there one tie-in or bend can be much of the cost.
        steps = int(self.steps * np.clip(SMALL_TREE / len(layout.spots), 1, 4))
        for phase, (piece, first, last) in enumerate(PHASES):
            if monitor.expired():
                break
            layout = self._divided(layout, piece)
            for step, radius in enumerate(self.spacing * np.geomspace(first, last, steps)):
                monitor.report((phase + step / steps) / len(PHASES))
                # The radius waits for a path that smaller steps could not bring to its limit.
                for _ in range(0 if monitor.expired() else MOST_WAITS):
                    before = layout
                    layout = self.step(layout, limits.value, radius, layout.downstream_of(held))
                    best = _cheaper(best, _feasible_between(before, layout))
                    if limits.update(layout, radius) < 4 * radius:
                        break
            layout = self.tauten(layout, limits.pull())
        if best is None or best.cost > layout.cost * 1.0002:
            best = _cheaper(best, self._pulled_in(layout, limits, monitor))
        if best is not None and not (taut := self.tauten(best, limits.pull())).over.any():
            best = _cheaper(best, taut, 1e-9)
        return best, layout

    def _pulled_in(self, layout: Layout, limits: _Multipliers, monitor: Monitor) -> Layout | None:
        """Pull ever harder on the paths that are too long, and ease off on none."""
        value, fixed = limits.value, layout.downstream_of(limits.held)
        for _ in range(MOST_PULLS):
            if not layout.over.any() or monitor.expired():
                break
            value = np.where(layout.over, 1.5 * value + limits.least, value)
            radius = min(layout.excess[0].max() * 10 ** self.rng.uniform(0, 1.5), self.spacing / 2)
            before, layout = layout, self.step(layout, value, radius, fixed)
            layout = _feasible_between(before, layout) or layout
        return None if layout.over.any() else layout

    def bend_only(self, layout: Layout, monitor: Monitor) -> Layout:
        """Improve the routes, and leave the junctions where they are."""
        none = np.zeros(len(layout.spots))
        layout = self.tauten(layout)
        for piece, first, last in PHASES[:3] if self.tauten.land.surface else ():
            if monitor.expired():
                break
            layout = self._divided(layout, piece)
            for radius in self.spacing * np.geomspace(first, last, self.steps):
                layout = self.step(layout, none, radius, layout.tree.child_count != 1)
            layout = self.tauten(layout)
        return layout

    def _divided(self, layout: Layout, piece: float) -> Layout:
        piece = piece if self.tauten.land.surface else 2 * piece
        return layout.divided(max(piece * self.spacing, layout.length.sum() / MOST_VERTICES))

    def step(
        self, layout: Layout, multiplier: np.ndarray, radius: float, fixed: np.ndarray
    ) -> Layout:
        tree, outlets = layout.tree, layout.spots.outlets
        pull = tree.sum_upstream(layout.per_node(multiplier))
        options = self._options(layout, layout.price + pull, radius)
        roots, count = np.flatnonzero(tree.is_root), options.shape[1]
        feet = outlets.under(outlets.best(options[roots].ravel()).point)
        options[roots, 1:] = feet.point.reshape(-1, count)[:, 1:]
        offered = (options != options[:, :1]) & ~(fixed | layout.is_spot)[:, None]
        offered[:, 0] = True
        is_line = offered[:, :, None] & offered[tree.next][:, None] & ~tree.is_root[:, None, None]
        node, own, onward = np.nonzero(is_line)
        start, end = options[node, own], options[tree.next[node], onward]
        cost = np.full(is_line.shape, np.inf)
        cost[is_line] = layout.price[node] * layout.spots.tariff.weigh(start, end)
        cost[is_line] += pull[node] * np.abs(end - start)
        rest = pull[roots, None] * feet.base.reshape(-1, count)
        cost[roots, :, 0] = np.where(offered[roots], rest, np.inf)
        return layout.moved(options[np.arange(tree.count), best_choice(tree, cost)])

    def _options(self, layout: Layout, weight: np.ndarray, radius: float) -> np.ndarray:
        """Stay; step four ways, all nodes alike so as to move as one; or join a neighbour."""
        tree, point = layout.tree, layout.point
        shuffled = self.rng.permutation(np.flatnonzero(~tree.is_root))
        one, two = np.arange(tree.count), np.arange(tree.count)
        one[tree.next[shuffled]], two[tree.next[shuffled[::-1]]] = shuffled, shuffled[::-1]
        balanced = fermat_point(
            point[one], point[two], point[tree.next], weight[one], weight[two], weight
        )
        balanced = np.where(one == two, (point[one] + point[tree.next]) / 2, balanced)
        steps = radius * np.exp(2j * np.pi * (self.rng.random() + np.arange(4) / 4))
        joins = (np.where(one == two, point, point[other]) for other in (one, tree.next))
        here, goals = point[:, None], np.column_stack([balanced, *joins])
        # A long leap would throw a path far past its limit, and the multipliers off balance.
        reach = LEAP * radius
        goals = np.where(norm(goals - here) > reach, here + unit(goals - here) * reach, goals)
        return np.column_stack([here, here + steps, goals])


def _cheaper(best: Layout | None, other: Layout | None, favour: float = 0) -> Layout | None:
    if other is None or (best is not None and other.cost >= best.cost * (1 + favour)):
        return best
    return other if np.isfinite(other.cost) else best


def _feasible_between(before: Layout, after: Layout) -> Layout | None:
    """Where a step crosses the limit, the place on the way at which it is just met."""
    if after.over.any() == before.over.any():
        return None if after.over.any() else after
    good, bad = (before, after) if after.over.any() else (after, before)
    roots = good.tree.is_root
    # Halfway between two segments of an existing line is off the line.
    slides = np.array_equal(good.feet.segment, bad.feet.segment)
    for _ in range(8):
        middle = good.moved(
            np.where(roots & (not slides), good.point, (good.point + bad.point) / 2)
        )
        good, bad = (good, middle) if middle.over.any() else (middle, bad)
    return good if np.isfinite(good.cost) or after.over.any() else after


class _Multipliers:
    """Each moves by a factor that grows while its path stays on one side of the limit."""

    def __init__(self, layout: Layout, value: np.ndarray, held: np.ndarray) -> None:
        self.value, self.held = value * ~held, held
        self.least = 0.03 * layout.weighted_length.sum() / (layout.length.sum() + 1e-9)
        self.least *= layout.price[layout.is_spot]
        self.gain, self.side = np.full(len(value), 0.3), np.zeros(len(value))
        self.excess = np.zeros(len(value))

    def pull(self) -> np.ndarray:
        return np.where(self.held, 1e9 * self.least, self.value)

    def update(self, layout: Layout, radius: float) -> float:
        """Returns how far the worst path is over its limit, or is pulled needlessly short."""
        excess = np.clip(layout.excess[0], -1e12, None)
        excess[self.held] = -1e12
        # Aim a little short, or with many limits binding some would always be over. A path that is
        # on its way there needs no harder pull, which would drag it off its cheap ground.
        side = np.sign(excess + radius)
        side[side * (self.excess - excess) > 0.5 * radius] = 0
        self.excess = excess
        self.gain = np.clip(self.gain * np.where(side == self.side, 1.3, 0.6), 0.03, 0.7)
        value = np.minimum((self.value + self.least) * np.exp(side * self.gain), 1e7 * self.least)
        self.value, self.side = np.maximum(value - self.least, 0), side
        return float(np.where(self.value > 0, np.abs(excess), excess).max())
