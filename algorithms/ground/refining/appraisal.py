"""What a layout's lines would be worth elsewhere, with the rules priced in."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import norm, unit
from ..land.land import Land
from .guides import BANK_WIDTH, Guides
from .headroom import Headroom


class Appraiser:
    """Prices a straight line in place of a node's own. `pull` is the rules' price of its metres."""

    def __init__(
        self,
        land: Land,
        guides: Guides,
        layout: Layout,
        pull: np.ndarray,
        headroom: Headroom | None,
    ) -> None:
        self._land, self.price, self.pull = land, layout.price, pull
        self._headroom, self._climbing = headroom, layout.spots.reach * layout.price
        self._has_rivers = len(land.rivers.start) > 0
        ends = layout.point[~layout.is_free]
        self._wet_ends = ends[guides.is_wet(ends)] if self._has_rivers else ends[:0]

    def __call__(self, node: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        value = self.price[node] * self._land.weigh(start, end)
        built = np.flatnonzero(np.isfinite(value) & (start != end))
        value[built] += self.lumps(node[built], start[built], end[built])
        return value + self.pull[node] * norm(end - start)

    def lumps(self, node: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The tolls, and a forbidding price for each metre that a line rises too high."""
        money = self._tolls(start, end) if self._has_rivers else np.zeros(len(node))
        if self._headroom and len(node):
            money += self._climbing[node] * self._headroom.lack(node, start, end)
        return money

    def _tolls(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """A source or sink on a river is on whichever bank its line takes."""
        if len(self._wet_ends):
            inward = unit(end - start) * np.minimum(BANK_WIDTH, norm(end - start) / 2)
            start = start + inward * np.isin(start, self._wet_ends)
            end = end - inward * np.isin(end, self._wet_ends)
        return self._land.toll(start, end)
