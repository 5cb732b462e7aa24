"""One layout's way down to a local optimum.

Steps of shrinking radius explore, with the rules priced by multipliers. Between the phases, a
convex model settles the nodes exactly.
"""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...model.parameters import Parameters
from ...support.monitor import Monitor
from ..uncross import is_no_worse, uncross
from . import bends
from .context import DescentContext
from .forks import reforked
from .height_limit import clears_hills
from .multipliers import MultiplierControl
from .reconnect import reconnected
from .schedule import COARSE, LARGE, MOST_VERTICES, Phase, fewer, radii
from .settle import Settler
from .step import stepped

# The shares of the cost that are worth another pass or round, early on and at the end.
ROUGHLY, EXACTLY = 1.5e-3, 1e-5
MOST_WAITS = 3


class Descent:
    """`direct` has the terminals' shortest routes. `best` is the best layout within its rules."""

    def __init__(
        self,
        context: DescentContext,
        parameters: Parameters,
        limits: MultiplierControl,
        direct: Layout | None,
        rng: np.random.Generator,
    ) -> None:
        self._context, self._parameters, self._limits, self._rng = context, parameters, limits, rng
        self._direct = direct
        self.best: Layout | None = None

    def run(self, layout: Layout, monitor: Monitor) -> None:
        # The start needs no check of its hills: it was sized on the true profile.
        self.best, phases = None if layout.over.any() else layout, self._context.phases(layout)
        last = self._through(layout, phases, monitor.part(0, 0.9, time_share=0.8))
        # Pipes would not survive new routes, and a layout without them has no cost to compare.
        may_gain = not self.best or (self.best.cost > last.cost and not last.pipes)
        direct, is_graph = self._direct, self._context.is_graph
        saved = reconnected(last, direct, is_graph) if may_gain and direct else None
        if saved and (self._met(saved).cost > last.cost * (1 + ROUGHLY) or last.pipes):
            self._limits.restart(saved)
            self._through(saved, phases[-2:], monitor.part(0.9, 1))
        if self.best:
            self._met(uncross(self.best, monitor, self._context.meetings))

    def _met(self, layout: Layout) -> Layout:
        """Keep it if it is the best so far. The later one wins a tie."""
        is_better = np.isfinite(layout.cost) and (not self.best or is_no_worse(layout, self.best))
        piece = max(self._context.spacing / 8, layout.length.sum() / (4 * MOST_VERTICES))
        relief = self._context.surface.relief
        if is_better and not layout.over.any() and clears_hills(relief, layout, piece):
            self.best = layout
        return layout

    def _through(self, layout: Layout, phases: list[Phase], monitor: Monitor) -> Layout:
        for index, phase in enumerate(phases):
            part = monitor.part(index / len(phases), (index + 1) / len(phases))
            # Exact multipliers keep the steps from bending the tree more than its rules need.
            if index < min(len(COARSE), len(phases) - 1) and self._binds(layout):
                layout = self._settled(layout, phase, ROUGHLY, part)
            layout = self._passes(layout, phase, part)
            is_due = index >= len(phases) - (2 if len(layout.point) < 4 * LARGE else 1)
            if is_due and (self._binds(layout) or not self._context.surface.has_cells):
                layout = self._settled(layout, phase, EXACTLY, part)
        return layout

    def _binds(self, layout: Layout) -> bool:
        return layout.excess.max() > -self._context.spacing

    def _passes(self, layout: Layout, phase: Phase, monitor: Monitor) -> Layout:
        """The bends that one pass adds may open the way to more."""
        count = fewer(self._parameters.descent_passes, layout)
        for done in range(max(count, 2)):
            # Multipliers must be found while the steps are still long enough to act on them.
            if monitor.expired() or (done >= count and layout.excess.max() < phase.first):
                break
            before, layout = layout, self._met(self._explored(layout, phase, monitor))
            if layout.cost >= before.cost * (1 - ROUGHLY) and layout.excess.max() < phase.first:
                break
        return layout

    def _explored(self, layout: Layout, phase: Phase, monitor: Monitor) -> Layout:
        context, limits = self._context, self._limits
        layout = self._taut(uncross(layout, monitor, context.meetings))
        layout = reforked(layout, limits.shadow_price(layout))
        layout = bends.for_phase(context, layout, limits.shadow_price(layout), phase)
        limits.begin_pass()
        for radius in radii(phase, self._parameters, layout):
            # The radius waits for a path that smaller steps could not bring to its limit.
            for _ in range(0 if monitor.expired() else fewer(MOST_WAITS, layout)):
                layout = stepped(context, layout, limits.shadow_price(layout), radius, self._rng)
                if limits.update(layout, radius) < 4 * radius:
                    break
            layout = self._taut(layout) if context.is_graph else layout
        monitor.report(0.5)
        return self._taut(layout)

    def _taut(self, layout: Layout) -> Layout:
        return self._context.tauten(layout, self._limits.shadow_price(layout))

    def _settled(self, layout: Layout, phase: Phase, gain: float, monitor: Monitor) -> Layout:
        """Until a round gains less than the given share."""
        context = self._context
        most = self._parameters.descent_rounds // (1 if gain == EXACTLY else 2)
        if context.is_graph:
            return layout
        # The model of a raster holds only nearby.
        radius = phase.first + (0 if context.surface.has_cells else context.spacing)
        settler = Settler(context, self._limits, gain)
        for settled in settler.rounds(layout, radius, fewer(most, layout), most, monitor):
            layout = self._met(settled)
        return layout
