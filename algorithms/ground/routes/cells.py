"""Nodes on a raster's cheapest cells, and ways between them that wind from cell to cell.

A straight link would clip the verges of a thin road, and make it look dear.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...support.arrays import least_per_group
from ...support.geometry import as_xy, norm
from ...support.graphs import TOUCH
from ...support.monitor import Monitor
from ..region import Region
from ..surface.coarse_raster import CoarseRaster
from ..surface.routing import RoutingSurface
from .links import Ways
from .paths import Catchments
from .slope_grid import SlopeGrid

# Beyond the core, nodes are at least this many times as far apart.
THINNING = 3
# A winding way is kept if it costs less than this share of the straight one.
WORTH_WINDING = 0.995
# In rows and columns; each has an opposite too. A slope's price changes sharply with the heading,
# so its grid also has a knight's moves.
STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))
KNIGHT_STEPS = ((1, 2), (2, 1), (1, -2), (2, -1))
# A road costs less than this share of the ground that lies this many cells away.
ROAD_SHARE, ROAD_WIDTH = 0.7, 4


class Cells:
    """Cells are numbered row by row. The outermost are impassable."""

    def __init__(self, grid: CoarseRaster | SlopeGrid, steps: Sequence[tuple[int, int]]) -> None:
        self.grid, self.factor = grid, grid.values
        self.width = self.factor.shape[1]
        self._steps = np.vstack([steps, np.negative(steps)])
        self._offsets = (self._steps @ [self.width, 1]).astype(np.int32)

    def centres(self, cells: np.ndarray) -> np.ndarray:
        distinct, which = np.unique(cells, return_inverse=True)
        row, column = np.divmod(distinct, self.width)
        return self.grid.points(column + 0.5 + 1j * (row + 0.5))[which]

    def cheapest(self, core: Region, count: int) -> np.ndarray:
        """The cheapest cell of each block: about `count` in the core, and fewer round it."""
        reach = as_xy(self.grid.cells(core.mesh(5)))
        low, high = (
            np.clip(bound, 0, self.factor.shape[::-1]).astype(np.intp)
            for bound in (np.fmin.reduce(reach), np.fmax.reduce(reach) + 1)
        )
        is_core = np.zeros(self.factor.shape, bool)
        is_core[low[1] : high[1], low[0] : high[0]] = True
        is_open = np.isfinite(self.factor)
        fine = max(round(math.sqrt((is_core & is_open).sum() / count)), 1)
        coarse = max(math.ceil(THINNING * math.sqrt((~is_core & is_open).sum() / count / 3)), fine)
        inner, outer = (np.where(part, self.factor, np.inf) for part in (is_core, ~is_core))
        return np.append(_least_of_blocks(inner, fine), _least_of_blocks(outer, coarse))

    def holding(self, points: np.ndarray) -> np.ndarray:
        """The cell of each point, or the nearest on the rim."""
        last = np.subtract(self.factor.shape[::-1], 1)
        column, row = np.clip(as_xy(self.grid.cells(points)), 0, last).astype(np.intp).T
        return row * self.width + column

    def ways(self, points: np.ndarray, monitor: Monitor) -> Ways:
        """The cheapest paths between neighbouring points, where they beat a straight line."""
        seeds, first = np.unique(self.holding(points), return_index=True)
        monitor.check()
        catchments = Catchments(self._graph, seeds)
        monitor.check()
        a, b, total = self._gates(catchments)
        count, cells = catchments.paths(a, b)
        vertices, last = self.centres(cells), np.cumsum(count) - 1
        for ends in (last - count + 1, last):
            vertices[ends] = points[first[np.searchsorted(seeds, cells[ends])]]
        ways = Ways(count, vertices)
        start, end = ways.start, ways.end
        # Cells need not be square, so this only sifts. The cost surface prices what is left.
        span = np.divmod(catchments.seed[a], self.width), np.divmod(catchments.seed[b], self.width)
        metres = total * norm(end - start) / np.hypot(*np.subtract(*span))
        gains = metres < WORTH_WINDING * self.grid.weigh(start, end)
        return ways.take(np.flatnonzero(gains)).without_straights()

    def on_roads(self, cells: np.ndarray) -> np.ndarray:
        """Which of these cells are much cheaper than the ground round them."""
        factor, offsets = self.factor.ravel(), ROAD_WIDTH * self._offsets
        around = np.median(factor.take(cells[:, None] + offsets, mode="clip"), axis=1)
        return factor[cells] < ROAD_SHARE * around

    @cached_property
    def _step_costs(self) -> np.ndarray:
        """For each cell and step. No step may touch impassable ground, even at a corner."""
        factor, half = self.factor.astype(np.float32).ravel(), len(self._steps) // 2
        cost = np.empty((len(factor), 2 * half), np.float32)
        for step, (down, across) in enumerate(self._steps):
            own = self.grid.by_step[step % half] if isinstance(self.grid, SlopeGrid) else factor
            passed, beside = [0, self._offsets[step]], [down * self.width, across]
            if abs(down * across) == 2:
                straight = int(down / 2) * self.width + int(across / 2)
                passed, beside = [*passed, straight, self._offsets[step] - straight], []
            mean = np.mean([np.roll(own, -offset) for offset in passed], axis=0)
            for offset in beside:
                mean[np.isinf(np.roll(factor, -offset))] = np.inf
            cost[:, step] = mean * math.hypot(down, across)
        return cost

    @cached_property
    def _graph(self) -> csr_matrix:
        cost = self._step_costs
        is_step, count = np.isfinite(cost), len(cost)
        head = (np.arange(count, dtype=np.int32)[:, None] + self._offsets)[is_step]
        starts = np.append(0, np.cumsum(is_step.sum(axis=1)))
        return csr_matrix((cost[is_step] + np.float32(TOUCH), head, starts), (count, count))

    def _gates(self, catchments: Catchments) -> tuple[np.ndarray, ...]:
        """For each two catchments that touch, the step between them of the cheapest path."""
        found, seed, distance = [], catchments.seed.astype(np.int64), catchments.distance
        for offset, cost in zip(self._offsets[: len(self._offsets) // 2], self._step_costs.T):
            a = np.flatnonzero(np.isfinite(cost))
            a = a[catchments.are_parted(a, a + offset)]
            found.append((a, a + offset, distance[a] + cost[a] + distance[a + offset]))
        a, b, total = (np.concatenate(column) for column in zip(*found))
        pair = np.minimum(seed[a], seed[b]) * len(seed) + np.maximum(seed[a], seed[b])
        best = least_per_group(pair, total)
        return a[best], b[best], total[best]


def cells_of(surface: RoutingSurface) -> Iterator[Cells]:
    raster, slope = surface.coarse_raster, surface.rough.slope
    if raster:
        yield Cells(raster, STEPS)
    if slope:
        steps = STEPS + KNIGHT_STEPS
        headings = np.array([complex(across, down) for down, across in steps])
        yield Cells(SlopeGrid(surface, slope, headings), steps)


def _least_of_blocks(factor: np.ndarray, size: int) -> np.ndarray:
    """Of cells that are much alike, the one nearest to its block's middle."""
    padded = np.pad(factor, [(0, -side % size) for side in factor.shape], constant_values=np.inf)
    blocks = padded.reshape(-1, size, padded.shape[1] // size, size).swapaxes(1, 2)
    aside = np.linspace(-1, 1, size)
    blocks = (blocks * (1 + 0.05 * np.hypot(aside, aside[:, None]))).reshape(*blocks.shape[:2], -1)
    row, column = np.nonzero(np.isfinite(blocks.min(axis=2)))
    down, across = np.divmod(blocks.argmin(axis=2)[row, column], size)
    return (row * size + down) * factor.shape[1] + column * size + across
