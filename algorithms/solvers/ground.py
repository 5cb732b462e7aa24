"""A surveyed ground, with the search set up on it."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..support.monitor import Monitor


class Ground(Protocol):
    """What differs between the plane and terrain. Methods may be given any subset of `instance`."""

    instance: Instance  # all of them, with the ground's cost surface
    shortest: np.ndarray  # each one's shortest path to a given sink; infinite if there is none
    stuck: np.ndarray  # the optional ones that nothing can reach. The survey has warned of them.

    def direct(self, instance: Instance) -> Layout:
        """A line of its own for each terminal, by the shortest route to a given sink."""

    def route(self, layout: Layout) -> Layout:
        """A layout of straight lines, with each line taken round what is in its way."""

    def search(self, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
        """The last stage is the completed layout of the best rank."""
