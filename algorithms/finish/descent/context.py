"""The cost surface as refinement sees it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...ground.surface.routing import RoutingSurface
from ...model.layout import Layout
from ..uncross import touches
from .guides import Guides
from .height_limit import HeightLimit
from .line_values import LineValues
from .schedule import Phase, phases
from .tautener import Tautener

# Lines climb as if friction were this many times what it is, so that later moves have some room.
CAUTION = 1.02
SAMPLES = 200  # of the heights, along each side of the region


class DescentContext:
    """`spacing` is about how far the roadmap may have left a node from its best place."""

    def __init__(self, surface: RoutingSurface, spacing: float) -> None:
        self.surface, self.spacing, self.is_graph = surface, spacing, surface.only

    def phases(self, layout: Layout) -> list[Phase]:
        return phases(layout, self.spacing, self.surface.cell_size)

    @cached_property
    def guides(self) -> Guides:
        return Guides(self.surface)

    @cached_property
    def tauten(self) -> Tautener:
        return Tautener(self.guides, self.is_graph, self.line_values)

    def line_values(self, layout: Layout, shadow_price: np.ndarray) -> LineValues:
        height_limit = self._height_limit(layout)
        return LineValues(self.surface, self.guides, layout, shadow_price, height_limit)

    def _height_limit(self, layout: Layout) -> HeightLimit | None:
        """None if the lines could cross every hill and valley."""
        if not self.surface.relief or not layout.pipes:
            return None
        height_limit = HeightLimit(self.surface.relief, layout, layout.pipes, CAUTION)
        lowest = height_limit.ceiling(np.arange(len(layout.point)), layout.length).min()
        low, high = self._extremes
        return height_limit if lowest < high or height_limit.bottom.max() > low else None

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        """From samples, with room for more between them. What is returned is checked exactly."""
        relief, points = self.surface.relief, self.surface.region.mesh(SAMPLES)
        heights = relief.heights(points) if relief else np.zeros(1)
        room = np.ptp(heights) / 10
        return float(heights.min() - room), float(heights.max() + room)

    def curves(self, layout: Layout) -> bool:
        """Whether a good route may bend anywhere, and not only at guides and corners."""
        return bool(self.surface.has_cells or self._height_limit(layout))

    def meetings(self, layout: Layout) -> tuple[Layout, np.ndarray]:
        """Where lines may join. On a graph that is at shared vertices, and never at a bridge."""
        if not self.is_graph:
            return touches(layout)
        return layout, np.flatnonzero(~np.isin(layout.point, self._bridges))

    @cached_property
    def _bridges(self) -> np.ndarray:
        nodes = self.surface.corridors.point if self.surface.corridors else np.zeros(0, complex)
        point, count = np.unique(nodes, return_counts=True)
        return point[count > 1]
