"""What a layout's lines would be worth elsewhere, with the rules priced in."""

from __future__ import annotations

import numpy as np

from ...ground.surface.routing import RoutingSurface
from ...model.layout import Layout
from ...support.geometry import norm, unit
from .guides import BANK_WIDTH, Guides
from .height_limit import HeightLimit


class LineValues:
    """Prices a straight line in place of a node's own. The rules ask `shadow_price` a metre."""

    def __init__(
        self,
        surface: RoutingSurface,
        guides: Guides,
        layout: Layout,
        shadow_price: np.ndarray,
        height_limit: HeightLimit | None,
    ) -> None:
        self._surface, self.price, self.shadow_price = surface, layout.price, shadow_price
        self._height_limit, self._climbing = height_limit, layout.instance.reach * layout.price
        self._has_rivers = len(surface.rivers.start) > 0
        ends = layout.point[~layout.is_free]
        self._wet_ends = ends[guides.is_wet(ends)] if self._has_rivers else ends[:0]

    def __call__(self, node: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        value = self.price[node] * self._surface.weigh(start, end)
        built = np.flatnonzero(np.isfinite(value) & (start != end))
        value[built] += self.lumps(node[built], start[built], end[built])
        return value + self.shadow_price[node] * norm(end - start)

    def lumps(self, node: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The tolls, and a forbidding price for each metre that a line is too high or low."""
        money = self._tolls(start, end) if self._has_rivers else np.zeros(len(node))
        if self._height_limit and len(node):
            money += self._climbing[node] * self._height_limit.lack(node, start, end)
        return money

    def _tolls(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """A source or sink on a river is on whichever bank its line takes."""
        if len(self._wet_ends):
            inward = unit(end - start) * np.minimum(BANK_WIDTH, norm(end - start) / 2)
            start = start + inward * np.isin(start, self._wet_ends)
            end = end - inward * np.isin(end, self._wet_ends)
        return self._surface.toll(start, end)
