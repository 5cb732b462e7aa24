"""A grid of heights, bilinear between the cells' centres. A place is column + i·row."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...support.arrays import Ragged

# A piece of line no longer than this many cells is walked rather than split again.
SHORT = 3.0
SPLIT = 4


class Heights:
    """Beyond its edge, the grid goes on at the height of the nearest cells."""

    def __init__(self, values: np.ndarray) -> None:
        self.last_row, self.last_column = np.array(values.shape) - 1
        self._values = np.pad(values, ((0, 1), (0, 1)), mode="edge")

    def _clipped(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.clip(place.real, 0, self.last_column), np.clip(place.imag, 0, self.last_row)

    def at(self, place: np.ndarray) -> np.ndarray:
        x, y = self._clipped(place)
        column, row = x.astype(np.intp), y.astype(np.intp)
        flat, width = self._values.ravel(), self._values.shape[1]
        cell, x, y = row * width + column, x - column, y - row
        upper = flat[cell] * (1 - x) + flat[cell + 1] * x
        lower = flat[cell + width] * (1 - x) + flat[cell + width + 1] * x
        return upper + (lower - upper) * y

    def along(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
        """The line, share of the way and height of every end, kink, top and bottom, in order."""
        lines = np.arange(len(start))
        across = _passed(start.real, end.real, self.last_column)
        down = _passed(start.imag, end.imag, self.last_row)
        line = np.concatenate([lines, across[0], down[0], lines])
        share = np.concatenate([0.0 * lines, across[1], down[1], 0.0 * lines + 1])
        order = np.argsort(2.0 * line + share, kind="stable")
        line, share = line[order], share[order]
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

    def highest(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The top of each line. Only the pieces that could hold it are looked at closely."""
        best = np.maximum(self.at(start), self.at(end))
        line, step, short = np.arange(len(start)), end - start, []
        while len(line):
            size = np.maximum(np.abs(step.real), np.abs(step.imag))
            hopeful = self._bound(start, start + step, size) > best[line]
            done, long = hopeful & (size <= SHORT), hopeful & (size > SHORT)
            short.append((line[done], start[done], step[done]))
            line, step = line[long], step[long] / SPLIT
            starts = start[long, None] + step[:, None] * np.arange(SPLIT)
            _raise(best, line, self.at(starts[:, 1:]).max(axis=1))
            line, start, step = np.repeat(line, SPLIT), starts.ravel(), np.repeat(step, SPLIT)
        for line, start, step in short:
            if len(line):
                piece, _, height = self.along(start, start + step)
                _raise(best, line[piece], height)
        return best

    def _bound(self, start: np.ndarray, end: np.ndarray, size: np.ndarray) -> np.ndarray:
        tops, offsets, widths = self._pyramid
        level = np.minimum(np.frexp(size + 1)[1], len(widths) - 1).astype(np.intp)
        corner = np.minimum(start.real, end.real) + 1j * np.minimum(start.imag, end.imag)
        column, row = (part.astype(np.intp) >> level for part in self._clipped(corner))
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


def _passed(start: np.ndarray, end: np.ndarray, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Each whole number from 0 to `last` that a line passes: the line, and the share of its way."""
    first = np.clip(np.floor(np.minimum(start, end)) + 1, 0, last + 1).astype(np.intp)
    stop = np.clip(np.ceil(np.maximum(start, end)), 0, last + 1).astype(np.intp)
    rows = Ragged(np.maximum(stop - first, 0))
    return rows.rows(), (rows.steps(first) - rows.spread(start)) / rows.spread(end - start)


def _raise(best: np.ndarray, line: np.ndarray, height: np.ndarray) -> None:
    """Lift `best` to the heights, whose lines are in order."""
    if len(line):
        first = np.flatnonzero(np.diff(line, prepend=-1))
        best[line[first]] = np.maximum(best[line[first]], np.maximum.reduceat(height, first))
