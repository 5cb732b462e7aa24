"""How high and how low each line may run before its pressure would pass a limit."""

from __future__ import annotations

import numpy as np

from ...ground.relief import Relief
from ...model.layout import Layout
from ...model.rules import Pipes
from ...physics.march import bearable
from ...support.geometry import norm


class HeightLimit:
    """The pipes' own limits hold where they were sized. In plain gathering, this follows the lines
    as they move, with what the sources upstream could push over a top.

    Friction is taken to be `caution` times what it was, since it depends a little on the slopes.
    """

    def __init__(self, relief: Relief, layout: Layout, pipes: Pipes, caution: float) -> None:
        hydraulics, tree = layout.instance.hydraulics, layout.tree
        self._relief, self._hydraulics, self.bottom = relief, hydraulics, pipes.bottom
        is_plain = not (hydraulics.is_supply or hydraulics.stations)
        self._follows = is_plain and hydraulics.uphill(hydraulics.min_pressure) > 0
        self._rate = pipes.rate * caution
        given = hydraulics.potential(
            layout.instance.pressure, relief.heights(layout.instance.point)
        )
        self._potential = bearable(tree, layout.per_node(given, np.inf), self._rate * layout.length)
        # Only the sizing knows how a valley upstream caps the pressure.
        is_capped = hydraulics.max_pressure is not None or not self._follows
        self._ceiling = pipes.ceiling if is_capped else np.full(tree.count, np.inf)

    def ceiling(self, node: np.ndarray, length: np.ndarray) -> np.ndarray:
        """For lines of these lengths in place of the nodes' own."""
        if not self._follows:
            return self._ceiling[node]
        left = self._potential[node] - self._rate[node] * length
        ceiling = self._hydraulics.height(left, self._hydraulics.min_pressure)
        return np.minimum(ceiling, self._ceiling[node])

    def lack(self, node: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The metres by which straight lines rise too high, and dip too low."""
        lack = np.maximum(self._relief.crest(start, end) - self.ceiling(node, norm(end - start)), 0)
        if np.isneginf(self.bottom).all():
            return lack
        return lack + np.maximum(self.bottom[node] - self._relief.trough(start, end), 0)


def clears_hills(relief: Relief | None, layout: Layout, piece: float) -> bool:
    """Judged in pieces, each of which must bear all its friction at its highest point."""
    layout = layout.divided(piece) if relief and layout.pipes else layout
    if not relief or not layout.pipes:
        return True
    lines = np.flatnonzero(layout.length > 0)
    height_limit = HeightLimit(relief, layout, layout.pipes, 1.0)
    start, end = layout.point[lines], layout.point[layout.parent[lines]]
    return not height_limit.lack(lines, start, end).any()
