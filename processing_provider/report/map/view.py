"""The part of the local frame that a map shows, and shapes as paths in it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString

# Paths are in whole units, this many to a pixel, so that they stay sharp when zoomed.
FINE = 100
STRIPS = 10


class View:
    """A map of `width` pixels that holds the points `xy`."""

    def __init__(self, xy: np.ndarray, width: int) -> None:
        span = np.maximum(np.ptp(xy, axis=0) * 1.14, 10)
        self.width = width
        self.height = round(width * float(np.clip(span[1] / span[0], 0.45, 0.85)))
        self.size = np.array([self.width, self.height])
        self.metres_per_pixel = float((span / self.size).max())
        self.middle = (xy.min(axis=0) + xy.max(axis=0)) / 2

    @property
    def box(self) -> str:
        return f"0 0 {self.width * FINE} {self.height * FINE}"

    def units(self, xy: np.ndarray) -> np.ndarray:
        pixels = (xy - self.middle) * [1, -1] / self.metres_per_pixel + self.size / 2
        return (pixels * FINE).round().astype(np.int64)

    def grid(self, step: int) -> np.ndarray:
        """The local (rows, columns, 2) middles of cells, about `step` pixels wide, that fill it."""
        x, y = (((np.arange(n // step) + 0.5) / (n // step) - 0.5) * n for n in self.size)
        return self.middle + np.stack(np.meshgrid(x, -y), axis=-1) * self.metres_per_pixel

    def by_place(self, xy: np.ndarray) -> np.ndarray:
        """An order that keeps neighbours together, so that a browser can skip what is off view."""
        x, y = self.units(xy).T
        return np.lexsort((y, x * STRIPS // (self.width * FINE)))

    def shows(self, xy: np.ndarray) -> bool:
        reach = self.size / 2 * self.metres_per_pixel
        low, high = xy.min(axis=0) - self.middle, xy.max(axis=0) - self.middle
        return bool((high > -reach).all() and (low < reach).all())

    def paths(self, lines: Sequence[np.ndarray], most_bends: int) -> list[str]:
        """A subpath for each line, smoothed no more than it takes to keep the file small."""
        drawn, tolerance = [self.units(line) for line in lines], 1.0
        while sum(len(line) - 2 for line in drawn) > most_bends and tolerance < 2 * FINE:
            drawn = [_smoothed(line, tolerance) for line in drawn]
            tolerance *= 3
        return [_subpath(line) for line in drawn]


def _smoothed(line: np.ndarray, tolerance: float) -> np.ndarray:
    if len(line) < 3:
        return line
    simpler = LineString(line).simplify(tolerance, preserve_topology=False)
    return line[[0, -1]] if simpler.is_empty else np.array(simpler.coords).astype(np.int64)


def _subpath(line: np.ndarray) -> str:
    steps = " ".join(map(str, (line[1:] - line[:-1]).ravel().tolist())).replace(" -", "-")
    return f"M{line[0, 0]} {line[0, 1]}l{steps}"
