"""Designing on uniform ground, where every line is straight."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from ..finish.plane import finish
from ..ground.plane.space import PlaneSpace
from ..ground.relief import CoarseRelief
from ..ground.space import Space
from ..model.instance import Instance
from ..model.layout import Layout
from ..search.candidate import Candidate
from ..support.monitor import Monitor


class PlaneSolver:
    finish_effort = 1

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        # Under pressure, a tie-in that slides may push others on its line over. So successive
        # turns try ever shorter slides.
        is_wary = instance.has_pressure and instance.outlets.has_lines
        self._slides = itertools.cycle([1.0, 0.0, *0.5 ** np.arange(1, 11)] if is_wary else [1.0])

    def space(self, monitor: Monitor) -> Space:
        relief = self.instance.surface.relief
        return PlaneSpace(self.instance, CoarseRelief(relief, self.instance) if relief else None)

    def laid_out(self, candidate: Candidate, monitor: Monitor) -> Layout:
        """With the terminals, and what is tied to them, back where they are. See Space."""
        instance, place = candidate.instance, candidate.place
        layout, shift = Layout(instance, place, candidate.parent), np.zeros(len(place), complex)
        shift[layout.site[layout.is_terminal]] = instance.point - place[layout.is_terminal]
        point = place + shift[layout.site] * (~layout.tree.is_root | layout.is_loose)
        return layout.moved(np.where(layout.is_terminal, layout.per_node(instance.point), point))

    def alternatives(self, candidate: Candidate, monitor: Monitor) -> list[Layout]:
        return []

    def improved(
        self, layout: Layout, multipliers: Mapping[str, np.ndarray], monitor: Monitor
    ) -> Layout:
        return finish(layout, monitor)

    def adjusted(self, layout: Layout, monitor: Monitor) -> Layout:
        return finish(layout, monitor, next(self._slides))

    def direct(self, instance: Instance) -> Layout | None:
        return Layout.direct(instance) if instance.outlets.sink_count else None

    def delivered(self, layout: Layout) -> Layout:
        return layout
