"""From a tree routed on the roadmap to the cheapest layout nearby that meets its rules."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...model.parameters import Parameters
from ...model.rules import Multipliers
from ...support.monitor import Monitor
from ..uncross import parted
from . import bends
from .context import DescentContext
from .descent import Descent
from .forks import with_shared_roots
from .multipliers import MultiplierControl
from .schedule import radii
from .settle import Settler
from .step import stepped

# A terminal with less room than this share of its limit keeps to its shortest route.
TIGHT = 1e-6


class Refiner:
    def __init__(
        self, context: DescentContext, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        self._context, self._parameters, self._rng = context, parameters, rng

    def _taut(self, layout: Layout) -> Layout:
        return self._context.tauten(layout, 0 * layout.price)

    def bend_only(self, layout: Layout, monitor: Monitor) -> Layout:
        """Improve the routes whatever the rules say, and leave the junctions where they are."""
        context, layout = self._context, self._taut(layout)
        bends_pay = not context.is_graph and (context.curves(layout) or len(context.guides))
        for phase in context.phases(layout) if bends_pay else ():
            if monitor.expired():
                break
            layout = bends.for_phase(context, layout, 0 * layout.price, phase)
            for radius in radii(phase, self._parameters, layout):
                layout = stepped(
                    context, layout, 0 * layout.price, radius, self._rng, only_bends=True
                )
            layout = self._taut(layout)
        return layout

    def adjust(self, layout: Layout, monitor: Monitor) -> Layout:
        """Only settle the nodes anew, on the routes that they have, as after a change of pipes."""
        context, layout = self._context, with_shared_roots(layout.pruned())
        if context.is_graph:
            return layout
        limits = MultiplierControl(layout, {}, np.zeros(len(layout.instance), bool))
        rounds = Settler(context, limits, 1e-4).rounds(layout, context.spacing, 1, 3, monitor)
        return [layout, *rounds][-1]

    def improve(
        self,
        layout: Layout,
        multipliers: Multipliers,
        direct: Layout | None,
        monitor: Monitor,
    ) -> Layout | None:
        """None if the rules cannot be met. Where terminals had to be sent direct, it has no pipes.

        The multipliers are the search's. `direct` has the same terminals on their shortest routes.
        """
        layout = with_shared_roots(layout.pruned())
        if not np.isfinite(layout.cost):
            return None
        limits = MultiplierControl(layout, multipliers, _tight(layout, direct))
        descent = Descent(self._context, self._parameters, limits, direct, self._rng)
        descent.run(layout, monitor)
        # Parted at random, lines that touch would cross. Their detours part them instead.
        return descent.best and (
            parted(descent.best) if layout.instance.shape.may_cross else descent.best
        )


def _tight(layout: Layout, direct: Layout | None) -> np.ndarray:
    """The terminals whose limit is their shortest route. A new sink could always come closer."""
    if direct is None:
        return np.zeros(len(layout.instance), bool)
    shortest = direct.terminal_path
    is_tight = np.abs(layout.instance.limit - shortest) < TIGHT * shortest
    return is_tight & ~layout.is_loose[layout.tree.root[layout.is_terminal]]
