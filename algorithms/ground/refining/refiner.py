"""From a tree routed on the roadmap to the cheapest layout nearby that meets its rules.

Steps of shrinking radius explore, with the rules priced by multipliers. Then a convex model
settles the nodes exactly.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...model.layout import Layout
from ...model.problem import Settings
from ...support.monitor import Monitor
from ...support.trees import way_down
from ..land.land import Land
from ..uncross import is_no_worse, parted, uncross
from . import bends
from .forks import gathered, reforked
from .headroom import clears_hills
from .multipliers import OVERRIDING, Multipliers
from .reconnect import rescue
from .scene import Scene
from .settle import Settler
from .step import stepped
from .tautener import Tautener


class Phase(NamedTuple):
    """In roadmap spacings: the longest piece of a curve, and the first and last radius."""

    piece: float
    first: float
    last: float


PHASES = Phase(1.0, 0.7, 0.2), Phase(0.5, 0.3, 0.06), Phase(0.25, 0.1, 0.015)
STEPS = {"quick": 4, "normal": 6, "thorough": 16}
PASSES = {"quick": 1, "normal": 3, "thorough": 5}
ROUNDS = {"quick": 4, "normal": 8, "thorough": 16}
# The shares of the cost that are worth another pass or round, early on and at the end.
ROUGHLY, EXACTLY = 1.5e-3, 1e-5
# A layout with more nodes than this gets fewer steps and rounds.
LARGE = 1_500
MOST_VERTICES = 4_000
MOST_WAITS = 3
# A spot with less room than this share of its limit keeps to its shortest route.
TIGHT = 1e-6


class Refiner:
    """`spacing` is about how far the roadmap may have left a node from its best place."""

    def __init__(self, land: Land, spacing: float, settings: Settings) -> None:
        self.spacing, self._effort, self._rng = spacing, settings.effort, settings.generator()
        self._scene = Scene(land)
        self._tauten = Tautener(self._scene)

    def tauten(self, layout: Layout, shortest: bool = False) -> Layout:
        """Drop the bends that gain nothing: in cost or, if `shortest`, in length."""
        return self._tauten(layout, layout.price * OVERRIDING * shortest)

    def bend_only(self, layout: Layout, monitor: Monitor) -> Layout:
        """Improve the routes whatever the rules say, and leave the junctions where they are."""
        layout = self.tauten(layout)
        bends_pay = self._scene.curves(layout) or len(self._scene.guides)
        for phase in self._phases(layout) if bends_pay and not self._scene.is_graph else ():
            if monitor.expired():
                break
            layout = self._with_bends(layout, 0 * layout.price, phase)
            for radius in self._radii(layout, phase, STEPS[self._effort]):
                fixed = ~layout.is_free | (layout.tree.child_count != 1)
                layout = stepped(self._scene, layout, 0 * layout.price, radius, self._rng, fixed)
            layout = self.tauten(layout)
        return layout

    def improve(
        self, layout: Layout, multiplier: np.ndarray | None, direct: Layout | None, monitor: Monitor
    ) -> Layout | None:
        """None if the rules cannot be met. Where spots had to be reconnected, it has no pipes.

        `multiplier` is the search's, for each rule and spot. `direct` has the same spots, each on
        its shortest route.
        """
        layout, tight = gathered(layout.pruned()), _tight(layout, direct)
        if not np.isfinite(layout.cost):
            return None
        limits = Multipliers(layout, multiplier, tight)
        best, last = self._best(self._met(layout, limits, monitor.part(0, 0.8, time_share=0.7)))
        # Pipes would not survive reconnecting, and a layout without them has no cost to compare.
        is_poor = best is None or (best.cost > last.cost * 1.002 and not best.pipes)
        if is_poor and (last.excess[0][last.over] > 0).any():
            anywhere = not self._scene.is_graph
            if saved := rescue(last, direct, self._straightened, anywhere, monitor):
                limits = Multipliers(saved, multiplier, tight)
                again = self._met(saved, limits, monitor.part(0.8, 1))
                best = self._best(chain([best or saved], again))[0]
        return best and parted(self._best([best, self._joined(best, monitor)])[0] or best)

    def _met(self, layout: Layout, limits: Multipliers, monitor: Monitor) -> Iterator[Layout]:
        """The layouts met on the way, some of which may break a rule."""
        yield layout
        phases = self._phases(layout)
        for index, phase in enumerate(phases):
            part = monitor.part(index / len(phases), (index + 1) / len(phases))
            # Exact multipliers keep the steps from bending the tree more than its rules need.
            if index < len(PHASES) and self._binds(layout):
                layout = yield from self._settled(layout, limits, phase, ROUGHLY, part)
            # The bends that one pass adds may open the way to more.
            for _ in range(_fewer(PASSES[self._effort], layout, 1)):
                before, layout = layout, self._explored(layout, limits, phase, part)
                yield layout
                if not layout.cost < before.cost * (1 - ROUGHLY):
                    break
            is_due = index >= len(phases) - (2 if len(layout.point) < 4 * LARGE else 1)
            if is_due and (self._binds(layout) or not self._scene.land.surface):
                layout = yield from self._settled(layout, limits, phase, EXACTLY, part)

    def _binds(self, layout: Layout) -> bool:
        return layout.excess.max() > -self.spacing

    def _phases(self, layout: Layout) -> list[Phase]:
        """On a fine raster they go on until the pieces can follow a road one cell wide."""
        phases, surface = list(PHASES), self._scene.land.surface
        finest = max(2 * surface.cell_size, layout.length.sum() / MOST_VERTICES) if surface else 0
        while finest and phases[-1].piece * self.spacing > 2 * finest:
            phases.append(Phase(*(share / 2.5 for share in phases[-1])))
        return [*phases, Phase(np.inf, 2 * phases[-1].last, phases[-1].last / 15)]

    def _explored(
        self, layout: Layout, limits: Multipliers, phase: Phase, monitor: Monitor
    ) -> Layout:
        if monitor.expired():
            return layout
        layout = self._joined(layout, monitor)
        layout = self._tauten(layout, limits.pull(layout))
        layout = reforked(layout, limits.pull(layout))
        layout = self._with_bends(layout, limits.pull(layout), phase)
        radii = self._radii(layout, phase, STEPS[self._effort])
        for index, radius in enumerate(radii):
            monitor.report(index / len(radii))
            # The radius waits for a path that smaller steps could not bring to its limit.
            for _ in range(0 if monitor.expired() else _fewer(MOST_WAITS, layout, 1)):
                pull, fixed = limits.pull(layout), layout.is_spot
                layout = stepped(self._scene, layout, pull, radius, self._rng, fixed)
                if limits.update(layout, radius) < 4 * radius:
                    break
            if self._scene.is_graph:
                layout = self._tauten(layout, limits.pull(layout))
        return self._tauten(layout, limits.pull(layout))

    def _radii(self, layout: Layout, phase: Phase, steps: int) -> np.ndarray:
        return self.spacing * np.geomspace(phase.first, phase.last, _fewer(steps, layout, 3))

    def _with_bends(self, layout: Layout, pull: np.ndarray, phase: Phase) -> Layout:
        scene, reach = self._scene, phase.first * self.spacing
        if scene.is_graph:
            return layout
        layout = bends.chamfered(scene, layout, pull, phase.last * self.spacing)
        layout = bends.at_guides(scene, layout)
        if not scene.curves(layout):
            return bends.beside_corners(scene, layout, reach)
        return layout.divided(max(phase.piece * self.spacing, layout.length.sum() / MOST_VERTICES))

    def _settled(
        self, layout: Layout, limits: Multipliers, phase: Phase, gain: float, monitor: Monitor
    ) -> Generator[Layout, None, Layout]:
        """Until a round gains less than the given share."""
        if self._scene.is_graph:
            return layout
        # The model of a raster holds only nearby.
        radius = self.spacing * (phase.first if self._scene.land.surface else 1 + phase.first)
        most = ROUNDS[self._effort] // (1 if gain == EXACTLY else 2)
        settler = Settler(self._scene, self._tauten, limits, gain)
        return (yield from settler.rounds(layout, radius, _fewer(most, layout, 1), most, monitor))

    def _best(self, layouts: Iterable[Layout]) -> tuple[Layout | None, Layout]:
        """The best of those that meet their rules, and the last of all. A later one wins a tie."""
        best = None
        for index, layout in enumerate(layouts):
            is_better = np.isfinite(layout.cost) and (best is None or is_no_worse(layout, best))
            # The first is as it was sized, which was done with the true profile.
            if is_better and not layout.over.any() and (not index or self._is_low(layout)):
                best = layout
        return best, layout

    def _is_low(self, layout: Layout) -> bool:
        piece = max(self.spacing / 8, layout.length.sum() / (4 * MOST_VERTICES))
        return clears_hills(self._scene.land.relief, layout, piece)

    def _joined(self, layout: Layout, monitor: Monitor) -> Layout:
        return uncross(layout, monitor, self._scene.meetings)

    def _straightened(self, layout: Layout, spot: int) -> np.ndarray:
        point = layout.point[way_down(layout.parent, spot)]
        spots = layout.spots.only(np.arange(len(layout.spots)) == spot)
        alone = Layout(spots, point, np.append(np.arange(1, len(point)), -1))
        taut = self.tauten(alone, shortest=True)
        return taut.point[way_down(taut.parent, 0)]


def _tight(layout: Layout, direct: Layout | None) -> np.ndarray:
    """The spots whose limit is their shortest route. A new sink could always come closer."""
    if direct is None:
        return np.zeros(len(layout.spots), bool)
    shortest = direct.path[direct.is_spot]
    is_tight = np.abs(layout.spots.limit - shortest) < TIGHT * shortest
    return is_tight & ~layout.is_loose[layout.tree.root[layout.is_spot]]


def _fewer(count: int, layout: Layout, least: int) -> int:
    return max(round(count * min(LARGE / len(layout.point), 1) ** 0.5), least)
