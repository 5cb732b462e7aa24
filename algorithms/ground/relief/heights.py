"""A grid of heights, bilinear between the cells' centres. A place is column + i·row."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...support.grid import cut_at_grid, grid_passings

# A piece of line no longer than this many cells is walked rather than split again.
SHORT = 6
SPLIT = 5


class Heights:
    """Beyond its edge, the grid goes on at the height of the nearest cells."""

    def __init__(self, values: np.ndarray) -> None:
        self.last_row, self.last_column = (size - 1 for size in values.shape)
        self._values = np.pad(values, ((0, 1), (0, 1)), mode="edge")
        self._flat, self._width = self._values.ravel(), self._values.shape[1]

    @cached_property
    def inverted(self) -> Heights:
        """Its valleys as hills."""
        return Heights(-self._values[:-1, :-1])

    def _clipped(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (
            np.minimum(np.maximum(x, 0), self.last_column),
            np.minimum(np.maximum(y, 0), self.last_row),
        )

    def at(self, place: np.ndarray) -> np.ndarray:
        return self._at(place.real, place.imag)

    def _at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        x, y = self._clipped(x, y)
        column, row = x.astype(np.intp), y.astype(np.intp)
        flat, width = self._flat, self._width
        cell, x, y = row * width + column, x - column, y - row
        upper, lower = flat.take(cell), flat[width:].take(cell)
        upper = upper + (flat[1:].take(cell) - upper) * x
        lower = lower + (flat[width + 1 :].take(cell) - lower) * x
        return upper + (lower - upper) * y

    def patches(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
        """The pieces that each lie among four centres: the line, and from and to which share."""
        return cut_at_grid(start, end, self.last_column, self.last_row)

    def gradients(self, start: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rise for a column + i × that for a row at each such piece's start, and its change."""
        middle = start + step / 2
        x, y = self._clipped(middle.real, middle.imag)
        column, row = x.astype(np.intp), y.astype(np.intp)
        flat, width, cell = self._flat, self._width, row * self._width + column
        corner, beside, below = (flat[k:].take(cell) for k in (0, 1, width))
        across, down = beside - corner, below - corner
        twist = flat[width + 1 :].take(cell) - below - across
        # Beyond an edge, the height does not change in the direction that leaves the grid.
        in_x, in_y = x == middle.real, y == middle.imag
        change = twist * (in_x & in_y) * 1j * step.conj()
        at_middle = (across + twist * (y - row)) * in_x + 1j * (down + twist * (x - column)) * in_y
        return at_middle - change / 2, change

    def along(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
        """The line, share of the way and height of every end, kink, top and bottom, in order."""
        line, share = grid_passings(start, end, self.last_column, self.last_row)
        place = start[line] + (end - start)[line] * share
        height = self.at(place)
        # Between two kinks the height is a parabola, which may turn on the way.
        rise, middle = np.diff(height), self.at((place[:-1] + place[1:]) / 2)
        bulge = 4 * middle - 2 * (height[:-1] + height[1:])
        turns = np.flatnonzero((np.abs(bulge) > np.abs(rise) + 1e-6) & (line[:-1] == line[1:]))
        part = (1 + rise[turns] / bulge[turns]) / 2
        turn_share = share[turns] + part * (share[turns + 1] - share[turns])
        turn_height = height[turns] + bulge[turns] * part**2
        added = ((line, line[turns]), (share, turn_share), (height, turn_height))
        return tuple(np.insert(column, turns + 1, more) for column, more in added)

    def highest(self, start: np.ndarray, end: np.ndarray, is_exact: bool) -> np.ndarray:
        """The top of each line. Only the pieces that could hold it are looked at closely."""
        best = self.at(np.array([start, end])).max(axis=0)
        line = np.flatnonzero(start != end)
        start, step, short = start[line], (end - start)[line], []
        while True:
            size = np.maximum(np.abs(step.real), np.abs(step.imag))
            hopeful = self._bound(start, start + step, size) > best[line]
            done, long = hopeful & (size <= SHORT), hopeful & (size > SHORT)
            short.append((line[done], start[done], step[done]))
            if not long.any():
                break
            line, step = line[long], step[long] / SPLIT
            starts = start[long] + step * np.arange(SPLIT)[:, None]
            _raise(best, line, self.at(starts[1:]).max(axis=0))
            line, start, step = line.repeat(SPLIT), starts.T.ravel(), step.repeat(SPLIT)
        line, start, step = (np.concatenate(column) for column in zip(*short))
        order = np.argsort(line, kind="stable")
        line, start, step = line[order], start[order], step[order]
        if is_exact:
            piece, _, height = self.along(start, start + step)
            _raise(best, line[piece], height)
        else:
            _raise(best, line, self._top_kink(start, step))
        return best

    def _top_kink(self, start: np.ndarray, step: np.ndarray) -> np.ndarray:
        """The highest point at which a short piece passes a row or a column of centres."""
        shares = []
        for origin, run in ((start.real, step.real), (start.imag, step.imag)):
            passed = np.ceil(np.minimum(origin, origin + run)) + np.arange(SHORT)[:, None]
            shares.append((passed - origin) / np.where(run == 0, 1, run))
        share = np.minimum(np.maximum(np.vstack(shares), 0), 1)
        return self._at(start.real + step.real * share, start.imag + step.imag * share).max(axis=0)

    def _bound(self, start: np.ndarray, end: np.ndarray, size: np.ndarray) -> np.ndarray:
        tops, offsets, widths = self._pyramid
        level = np.minimum(np.frexp(size + 1)[1], len(widths) - 1).astype(np.intp)
        corner = np.minimum(start.real, end.real), np.minimum(start.imag, end.imag)
        column, row = (part.astype(np.intp) >> level for part in self._clipped(*corner))
        return tops[offsets[level] + row * widths[level] + column]

    @cached_property
    def _pyramid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At level k, the top of the 2 × 2 blocks of 2^k cells from each block on."""
        blocks, levels = self._values, [np.zeros((0, 0), self._values.dtype)]
        while blocks.size > 1:
            blocks = _top_of_four(blocks)[::2, ::2]
            levels.append(_top_of_four(blocks))
        sizes, widths = np.array([(level.size, level.shape[1]) for level in levels], np.intp).T
        return np.concatenate([level.ravel() for level in levels]), np.cumsum(sizes) - sizes, widths


def _top_of_four(values: np.ndarray) -> np.ndarray:
    values = np.pad(values, ((0, 1), (0, 1)), mode="edge")
    values = np.maximum(values[:-1], values[1:])
    return np.maximum(values[:, :-1], values[:, 1:])


def _raise(best: np.ndarray, line: np.ndarray, height: np.ndarray) -> None:
    """Lift `best` to the heights, whose lines are in order."""
    if len(line):
        first = np.flatnonzero(np.diff(line, prepend=-1))
        best[line[first]] = np.maximum(best[line[first]], np.maximum.reduceat(height, first))
