"""The land as refinement sees it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.layout import Layout
from ..land.land import Land
from ..uncross import touches
from .appraisal import Appraiser
from .guides import Guides
from .headroom import Headroom
from .schedule import Phase, phases
from .tautener import Tautener

# Lines climb as if friction were this many times what it is, so that later moves have some room.
CAUTION = 1.02
SAMPLES = 200  # of the heights, along each side of the region


class Scene:
    def __init__(self, land: Land, spacing: float) -> None:
        self.land, self.spacing, self.is_graph = land, spacing, land.only
        self.tauten = Tautener(self)

    def phases(self, layout: Layout) -> list[Phase]:
        surface = self.land.surface
        return phases(layout, self.spacing, surface.cell_size if surface else np.inf)

    @cached_property
    def guides(self) -> Guides:
        return Guides(self.land)

    def appraiser(self, layout: Layout, pull: np.ndarray) -> Appraiser:
        return Appraiser(self.land, self.guides, layout, pull, self._headroom(layout))

    def _headroom(self, layout: Layout) -> Headroom | None:
        """None if the lines could climb every hill."""
        if not self.land.relief or not layout.pipes:
            return None
        headroom = Headroom(self.land.relief, layout, layout.pipes, CAUTION)
        lowest = headroom.ceiling(np.arange(len(layout.point)), layout.length).min()
        return headroom if lowest < self._summit else None

    @cached_property
    def _summit(self) -> float:
        """From samples, with room for a peak between them. What is returned is checked exactly."""
        heights = self.land.relief.heights(self.land.region.mesh(SAMPLES))
        return float(heights.max() + np.ptp(heights) / 10)

    def curves(self, layout: Layout) -> bool:
        """Whether a good route may bend anywhere, and not only at guides and corners."""
        return bool(self.land.surface or self._headroom(layout))

    def meetings(self, layout: Layout) -> tuple[Layout, np.ndarray]:
        """Where lines may join. On a graph that is at shared vertices, and never at a bridge."""
        if not self.is_graph:
            return touches(layout)
        return layout, np.flatnonzero(~np.isin(layout.point, self._bridges))

    @cached_property
    def _bridges(self) -> np.ndarray:
        nodes = self.land.corridors.point if self.land.corridors else np.zeros(0, complex)
        point, count = np.unique(nodes, return_counts=True)
        return point[count > 1]
