"""Which cells of a grid a straight line passes through, and which other lines it meets there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Ragged, batches, unique_pairs
from .geometry import norm, unit

MOST_CELLS = 1_000_000
CROWDED = 5  # segments in a cell
PAIRS_PER_BATCH = 60_000


class Walk:
    """Lines cut into strips one cell wide across their longer axis, so each meets two cells.

    A point is column + i·row, in cells. All must lie in the grid, which is `width` columns wide.
    """

    def __init__(self, start: np.ndarray, end: np.ndarray, width: int) -> None:
        steep = np.abs((end - start).imag) > np.abs((end - start).real)
        start, end = (np.where(steep, 1j * point.conj(), point) for point in (start, end))
        back = end.real < start.real
        start, end = np.where(back, end, start), np.where(back, start, end)
        first, run = start.real.astype(np.intp), end.real - start.real + 1e-100
        self.rows = rows = Ragged(end.real.astype(np.intp) - first + 1)
        strip, origin = rows.steps(first), rows.spread(start.real)
        enter = np.maximum(strip - origin, 0)
        leave = np.minimum(strip + 1 - origin, rows.spread(run))
        slope, level = rows.spread((end - start).imag / run), rows.spread(start.imag)
        one, two = level + slope * enter, level + slope * leave
        self.low, self.high = np.minimum(one, two), np.maximum(one, two)
        self.share = (leave - enter) / rows.spread(run)
        self._across = rows.spread(np.where(steep, 1, width))
        self._along = strip * rows.spread(np.where(steep, width, 1))

    def cells(self, margin: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The flat index of each strip's lowest and highest cell, give or take a margin."""
        low, high = (self.low - margin).astype(np.intp), (self.high + margin).astype(np.intp)
        return self._along + low * self._across, self._along + high * self._across

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The exact mean of the cells' values along each line."""
        low, high = (values.ravel()[cells] for cells in self.cells())
        in_high = np.minimum((self.high - np.floor(self.high)) / (self.high - self.low + 1e-100), 1)
        return self.rows.sum(self.share * (low + in_high * (high - low.astype(float))))


def grid_passings(
    start: np.ndarray, end: np.ndarray, last_column: int, last_row: int
) -> tuple[np.ndarray, np.ndarray]:
    """The line and the share of the way of every end, and every passing of a row or column."""
    lines = np.arange(len(start))
    across = _passed(start.real, end.real, last_column)
    down = _passed(start.imag, end.imag, last_row)
    line = np.concatenate([lines, across[0], down[0], lines])
    share = np.concatenate([0.0 * lines, across[1], down[1], 0.0 * lines + 1])
    order = np.argsort(2.0 * line + share, kind="stable")
    return line[order], share[order]


def _passed(start: np.ndarray, end: np.ndarray, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Each whole number from 0 to `last` that a line passes: the line, and the share of its way."""
    first = np.clip(np.floor(np.minimum(start, end)) + 1, 0, last + 1).astype(np.intp)
    stop = np.clip(np.ceil(np.maximum(start, end)), 0, last + 1).astype(np.intp)
    rows = Ragged(np.maximum(stop - first, 0))
    return rows.rows(), (rows.steps(first) - rows.spread(start)) / rows.spread(end - start)


def cut_at_grid(
    start: np.ndarray, end: np.ndarray, last_column: int, last_row: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pieces between those passings: the line, and from and to which share."""
    line, share = grid_passings(start, end, last_column, last_row)
    pieces = np.flatnonzero(line[:-1] == line[1:])
    return line[pieces], share[pieces], share[pieces + 1]


def shares_within(
    start: np.ndarray, end: np.ndarray, low: complex, high: complex
) -> tuple[np.ndarray, np.ndarray]:
    """Where lines enter and leave a rectangle, from 0 to 1. Entering last, they miss it."""
    enter, leave = np.zeros(len(start)), np.ones(len(start))
    for axis in (np.real, np.imag):
        run = axis(end - start)
        run = np.where(np.abs(run) < 1e-100, 1e-100, run)
        one, two = axis(low - start) / run, axis(high - start) / run
        enter = np.maximum(enter, np.minimum(one, two))
        leave = np.minimum(leave, np.maximum(one, two))
    return enter, leave


class SegmentGrid:
    """Finds the segments that may come within `margin` of given lines or points, anywhere."""

    def __init__(self, start: np.ndarray, end: np.ndarray, margin: float) -> None:
        self.start, self.end, self._margin = start, end, margin
        ends = np.append(start, end) if len(start) else np.zeros(1, complex)
        self._low = complex(ends.real.min(), ends.imag.min()) - 3 * margin * (1 + 1j)
        self._high = complex(ends.real.max(), ends.imag.max()) + 3 * margin * (1 + 1j)
        size = self._high - self._low
        area = max(size.real * size.imag, abs(size) ** 2 / 50)
        finest = max(np.sqrt(area / MOST_CELLS), 10 * margin)
        self._fill(max(np.sqrt(area / (len(start) + 1)), finest))
        # Finer cells part crowded segments, unless these meet at one point.
        for _ in range(3):
            counts = self._in_cell.counts.astype(float)
            if counts @ counts > CROWDED * counts.sum() and self.cell > 2 * finest:
                self._fill(self.cell / 2)

    def _fill(self, cell: float) -> None:
        self.cell, self.origin = cell, self._low - 1.5 * cell * (1 + 1j)
        size = self._cells(self._high)
        self.width, self.height = int(size.real) + 3, int(size.imag) + 3
        beyond = 2 * self._margin * unit(self.end - self.start)
        walk = Walk(self._cells(self.start - beyond), self._cells(self.end + beyond), self.width)
        cells = np.concatenate([*walk.cells(), *walk.cells(2 * self._margin / cell)])
        cells, self._segment = unique_pairs(cells, np.tile(walk.rows.rows(), 4))
        self._in_cell = Ragged(np.bincount(cells, minlength=self.width * self.height))
        self._crowding = 1 + self._in_cell.total / max(np.count_nonzero(self._in_cell.counts), 1)

    def _cells(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) * (1 / self.cell)

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        """Flat indices. What lies beyond the grid gets a cell of its rim, which is empty."""
        cells = self._cells(points)
        row = np.clip(cells.imag, 0, self.height - 1).astype(np.intp)
        return row * self.width + np.clip(cells.real, 0, self.width - 1).astype(np.intp)

    def in_cells(self, cells: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's owner, paired with each of the cell's segments."""
        rows = Ragged(self._in_cell.counts[cells])
        return rows.spread(owner), self._segment[rows.steps(self._in_cell.starts[cells])]

    def near(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a line and a segment that share a cell. They may repeat."""
        enter, leave = shares_within(start, end, self._low, self._high)
        lines = np.flatnonzero(enter <= leave)
        start, along = start[lines], (end - start)[lines]
        first, last = (self._cells(start + along * share[lines]) for share in (enter, leave))
        walk = Walk(first, last, self.width)
        (low, high), owner = walk.cells(), walk.rows.spread(lines)
        second = np.flatnonzero(high != low)
        return self.in_cells(np.append(low, high[second]), np.append(owner, owner[second]))

    def batches(self, start: np.ndarray, end: np.ndarray) -> Iterator[slice]:
        """Runs of lines whose pairs fit in the processor's cache."""
        cells = np.minimum(norm(end - start) / self.cell, self.width + self.height) + 2
        return batches(cells * self._crowding, PAIRS_PER_BATCH)
