"""A quick look at the hills: whether any could matter, and about how high lines go."""

from __future__ import annotations

import numpy as np

from ...model.instance import Instance
from ...model.surface import Profile, Topography
from ..region import Region

GRID = 400
MARGIN = 0.05  # of the field's diagonal
# Samples along a line among one terminal, and the fewest. Among more terminals, lines are shorter.
SAMPLES, FEWEST_SAMPLES = 48, 4


class CoarseRelief:
    """Stands in for a relief in a search, which asks for millions of crests."""

    def __init__(self, relief: Topography, instance: Instance) -> None:
        self.heights = relief.heights
        field = Region.around(np.append(instance.point, instance.outlets.sinks))
        self._region = field.grown(MARGIN * field.diagonal + 1)
        self._grid = relief.heights(self._region.mesh(GRID))
        self.lowest = float(self._grid.min())
        self.may_bind = instance.has_pressure and self._needs_more_than_a_sink(instance)
        self._shares = np.linspace(0, 1, max(int(SAMPLES / len(instance) ** 0.5), FEWEST_SAMPLES))

    def _needs_more_than_a_sink(self, instance: Instance) -> bool:
        """Whether the least pressure on the highest ground is more than that at any sink."""
        hydraulics, outlets, top = instance.hydraulics, instance.outlets, self._grid.max()
        pressure, height = outlets.pressure[: outlets.sink_count], self.heights(outlets.sinks)
        if instance.choice.new_sinks:
            pressure = np.append(pressure, hydraulics.new_sink_pressure)
            height = np.append(height, self.lowest)
        at_sinks = hydraulics.potential(np.maximum(pressure, hydraulics.min_pressure), height - top)
        return bool(hydraulics.potential(hydraulics.min_pressure, 0.0) > at_sinks.min())

    def crest(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        crest = np.full(np.broadcast(start, end).shape, self.lowest)
        if self.may_bind:
            (column, row), (last_column, last_row) = self._cells(start), self._cells(end)
            across, up = last_column - column, last_row - row
            for share in self._shares:
                cell = (row + share * up).astype(np.intp) * GRID
                cell += (column + share * across).astype(np.intp)
                np.maximum(crest, self._grid[cell], out=crest)
        return crest

    def _cells(self, points: np.ndarray) -> list[np.ndarray]:
        offset, size = points - self._region.low, self._region.high - self._region.low
        shares = offset.real / size.real, offset.imag / size.imag
        return [np.clip(share, 0, 1) * (GRID - 1) + 0.5 for share in shares]


class EvenSlopes:
    """The same heights at the ends of lines, and no hill between them."""

    def __init__(self, relief: Topography) -> None:
        self._relief = relief

    def heights(self, points: np.ndarray) -> np.ndarray:
        return self._relief.heights(points)

    def profile(self, start: np.ndarray, end: np.ndarray) -> Profile:
        heights = self.heights(np.column_stack([start, end]).ravel())
        return Profile.level(start, end)._replace(height=heights)
