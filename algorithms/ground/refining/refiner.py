"""From a tree routed on the roadmap to the cheapest layout nearby that meets its rules."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...model.problem import Settings
from ...support.monitor import Monitor
from ..land.land import Land
from ..uncross import parted, uncross
from . import refine
from .rescue import rescue
from .taut import Tautener

STEPS = {"quick": 4, "normal": 10, "thorough": 30}


class Refiner:
    """`spacing` is about how far the roadmap may have left a node from its best place."""

    def __init__(self, land: Land, spacing: float, settings: Settings) -> None:
        self.spacing, self._tauten = spacing, Tautener(land)
        steps = STEPS[settings.effort]
        self._refine = refine.Refiner(self._tauten, spacing, steps, settings.generator())

    def tauten(self, layout: Layout, shortest: bool = False) -> Layout:
        """Drop the bends that gain nothing: in cost or, if `shortest`, in length."""
        return self._tauten(layout, np.full(len(layout.spots), 1e100 * shortest))

    def bend_only(self, layout: Layout, monitor: Monitor) -> Layout:
        """Improve the routes, and leave the junctions where they are."""
        return self._refine.bend_only(layout, monitor)

    def improve(
        self, layout: Layout, multiplier: np.ndarray | None, direct: Layout | None, monitor: Monitor
    ) -> Layout | None:
        """None if the rules cannot be met.

        `multiplier` is the search's, for each rule and spot. `direct` has the same spots, each on
        its shortest route.
        """
        pull = np.zeros(len(layout.spots)) if multiplier is None else multiplier[0]
        part = monitor.part(0, 0.7, time_share=0.5)
        best, last = self._refine(layout, pull, np.zeros(len(pull), bool), part)
        if direct and (best is None or best.cost > last.cost * 1.002):
            saved = rescue(last.divided(self.spacing), direct, monitor)
            # Any move would take a spot with no room to spare over its limit again.
            held = direct.excess[0] > -1e-4 * direct.path[direct.is_spot]
            again = self._refine(saved, pull, held, monitor.part(0.7, 1))[0]
            best = min(filter(None, (saved, best, again)), key=lambda option: option.cost)
        return best and parted(uncross(best, monitor))
