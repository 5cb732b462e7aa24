"""A surveyed ground, with the search set up on it."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..model.spots import Spots
from ..support.monitor import Monitor


class Ground(Protocol):
    """What differs between the plane and terrain. Methods may be given any subset of `spots`."""

    spots: Spots  # all of them, with the ground's tariff
    shortest: np.ndarray  # each one's shortest path to a given sink; infinite if there is none
    stuck: np.ndarray  # the optional ones that nothing can reach. The survey has warned of them.

    def direct(self, spots: Spots) -> Layout:
        """A line of its own for each spot, by the shortest route to a given sink."""

    def route(self, layout: Layout) -> Layout:
        """A layout of straight lines, with each line taken round what is in its way."""

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> Stages:
        """The last stage is the completed layout of the best rank."""
