"""A quick look at the hills: whether any could matter, and about how high and low lines go."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from ...model.instance import Instance
from ...model.surface import Profile, Topography
from ...support.arrays import Figure
from ..region import Region

GRID = 400
MARGIN = 0.05  # of the field's diagonal
# Samples along a line among one terminal, and the fewest. Among more terminals, lines are shorter.
SAMPLES, FEWEST_SAMPLES = 48, 4


class CoarseRelief:
    """Stands in for a relief in a search, which asks for millions of crests.

    No line can run above `ceiling`, or below its sink's among the `bottoms`, whatever its pipes.
    """

    def __init__(self, relief: Topography, instance: Instance) -> None:
        self.heights = relief.heights
        field = Region.around(np.append(instance.point, instance.outlets.sinks))
        self._region = field.grown(MARGIN * field.diagonal + 1)
        grid = relief.heights(self._region.mesh(GRID)).reshape(GRID, GRID)
        self.lowest, self.highest = float(grid.min()), float(grid.max())
        # Where a height breaks a limit outright, the grid must not be what puts a line past it.
        is_supply = instance.has_pressure and instance.hydraulics.is_supply
        self._crests = (minimum_filter(grid, 3) if is_supply else grid).ravel()
        self._troughs = maximum_filter(grid, 3).ravel()
        self._shares = np.linspace(0, 1, max(int(SAMPLES / len(instance) ** 0.5), FEWEST_SAMPLES))
        self.crests_bind = self.troughs_bind = False
        self.ceiling, self.bottoms = np.inf, np.array([-np.inf])
        if instance.has_pressure and instance.hydraulics.fluid.gravity:
            self._bound(instance)

    @property
    def bars_ground(self) -> bool:
        return self.ceiling < self.highest or self.bottoms[-1] > self.lowest

    def _bound(self, instance: Instance) -> None:
        """By the heights at which the potentials of the two ends would meet each limit."""
        hydraulics, outlets = instance.hydraulics, instance.outlets
        pressure, height = outlets.pressure[: outlets.sink_count], self.heights(outlets.sinks)
        if instance.choice.new_sinks:
            pressure = np.append(pressure, [hydraulics.new_sink_pressure] * 2)
            height = np.append(height, [self.lowest, self.highest])
        at_sinks = hydraulics.potential(hydraulics.within_limits(pressure), height)
        given = hydraulics.within_limits(instance.pressure), self.heights(instance.point)
        at_sources = hydraulics.potential(*given)
        ending, starting = (at_sinks, at_sources)[:: hydraulics.sign]
        (least, way), *maximum = hydraulics.ways_past_limits
        self._may_bind(way, hydraulics.height(ending, least))
        if not hydraulics.stations:
            self._bar(way, way * (way * hydraulics.height(starting, least)).max(keepdims=True))
        for most, way in maximum:
            # With no flow, a supply has its plant's potential everywhere.
            tightest = hydraulics.height(starting, most)
            self._may_bind(way, np.array(-way * np.inf) if hydraulics.stations else tightest)
            if hydraulics.is_supply or not hydraulics.stations:
                self._bar(way, hydraulics.height(at_sinks, most))

    def _may_bind(self, way: int, heights: np.ndarray) -> None:
        """Note whether any ground lies above these heights, or with a way of -1 below them."""
        if way > 0:
            self.crests_bind |= bool(heights.min() < self.highest)
        else:
            self.troughs_bind |= bool(heights.max() > self.lowest)

    def _bar(self, way: int, heights: np.ndarray) -> None:
        """Note that no line can go that way past its sink's among these heights."""
        if way > 0:
            self.ceiling = min(self.ceiling, float(heights.max()))
        else:
            self.bottoms = np.unique(np.maximum(heights, self.bottoms[0]))

    def extremes(self, start: np.ndarray, end: np.ndarray) -> tuple[Figure, Figure]:
        """The highest and the lowest ground along each line, where those could matter."""
        crest: Figure = -np.inf
        trough: Figure = np.inf
        if self.crests_bind or self.troughs_bind:
            (column, row), (last_column, last_row) = self._cells(start), self._cells(end)
            across, up = last_column - column, last_row - row
            for share in self._shares:
                cell = (row + share * up).astype(np.intp) * GRID
                cell += (column + share * across).astype(np.intp)
                if self.crests_bind:
                    crest = np.maximum(crest, self._crests[cell])
                if self.troughs_bind:
                    trough = np.minimum(trough, self._troughs[cell])
        return crest, trough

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
