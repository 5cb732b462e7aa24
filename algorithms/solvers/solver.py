"""What the driver asks of a ground, be it the uniform plane or terrain."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from ..ground.space import Space
from ..model.instance import Instance
from ..model.layout import Layout
from ..search.candidate import Candidate
from ..support.monitor import Monitor


class Solver(Protocol):
    """One design on one ground. Until they are delivered, layouts are of its own `instance`."""

    instance: Instance
    finish_effort: int  # what finishing a tree takes, as a multiple of what it does on the plane

    def space(self, monitor: Monitor) -> Space | None:
        """For the search. None if the time limit allows none."""

    def laid_out(self, candidate: Candidate, monitor: Monitor) -> Layout | None:
        """With its lines on their routes."""

    def alternatives(self, candidate: Candidate, monitor: Monitor) -> list[Layout]:
        """With its lines on other routes, where the search cannot be trusted to choose them."""

    def improved(
        self, layout: Layout, multipliers: Mapping[str, np.ndarray], monitor: Monitor
    ) -> Layout | None:
        """With its nodes at better places within its rules, if it can meet those."""

    def adjusted(self, layout: Layout, monitor: Monitor) -> Layout:
        """The same more quickly, for a layout that was improved and then got other pipes."""

    def direct(self, instance: Instance) -> Layout | None:
        """A line of its own for each of these terminals, by the shortest route to a given sink."""

    def delivered(self, layout: Layout) -> Layout:
        """As a layout of the instance that was asked about. It may have lost its pipes."""
