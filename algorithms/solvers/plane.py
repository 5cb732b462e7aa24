"""Designing on uniform ground, where every line is straight."""

from __future__ import annotations

import itertools

import numpy as np

from ..finish.plane import finish
from ..ground.plane.space import PlaneSpace
from ..ground.relief import CoarseRelief
from ..ground.space import Space
from ..model.instance import Instance
from ..model.layout import Layout
from ..model.problem import Settings
from ..model.rules import Multipliers
from ..search.candidate import Candidate
from ..support.monitor import Monitor


class PlaneSolver:
    """What the driver asks of a ground. Until it is delivered, a layout is of `instance`."""

    is_routed = False

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance, self.settings, self.parameters = instance, settings, settings.parameters
        if len(instance) <= self.parameters.few:
            self.parameters = self.parameters.among_few(len(instance))
        if instance.is_sized_roughly:
            self.parameters = self.parameters.sizing_roughly(len(instance))
        # Under pressure, a tie-in that slides may push others on its line over. So successive
        # turns try ever shorter slides.
        is_wary = instance.has_pressure and instance.outlets.has_lines
        self._slides = itertools.cycle([1.0, 0.0, *0.5 ** np.arange(1, 11)] if is_wary else [1.0])

    def space(self, monitor: Monitor) -> Space | None:
        """For the search. None if the time limit allows none."""
        relief = self.instance.surface.relief
        return PlaneSpace(self.instance, CoarseRelief(relief, self.instance) if relief else None)

    def laid_out(self, candidate: Candidate, monitor: Monitor) -> Layout | None:
        """With the terminals, and what is tied to them, back where they are. See Space."""
        instance, place = candidate.instance, candidate.place
        layout, shift = Layout(instance, place, candidate.parent), np.zeros(len(place), complex)
        shift[layout.site[layout.is_terminal]] = instance.point - place[layout.is_terminal]
        point = place + shift[layout.site] * (~layout.tree.is_root | layout.is_loose)
        return layout.moved(np.where(layout.is_terminal, layout.per_node(instance.point), point))

    def alternatives(self, candidate: Candidate, monitor: Monitor) -> list[Layout]:
        """The same tree on other routes."""
        return []

    def improved(self, layout: Layout, multipliers: Multipliers, monitor: Monitor) -> Layout | None:
        """With its nodes at better places within its rules, if it can meet those."""
        return finish(layout, monitor)

    def adjusted(self, layout: Layout, monitor: Monitor) -> Layout:
        """The same, for a layout that was improved and then got other pipes."""
        return finish(layout, monitor, next(self._slides))

    def simplified(self, layout: Layout, money: float) -> Layout:
        """Easier to build, for at most so much more. The very same layout if nothing is to do."""
        return layout

    def direct(self, instance: Instance) -> Layout | None:
        """A line of its own for each of these terminals, by the shortest route to a given sink."""
        return Layout.direct(instance) if instance.outlets.sink_count else None

    def delivered(self, layout: Layout) -> Layout:
        """As a layout of the instance that was asked about. It may have lost its pipes."""
        return layout
