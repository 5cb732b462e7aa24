"""The rectangle within which routes are sought, and the corners and segments within it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..support.geometry import cross
from ..support.grid import shares_within

# In metres: how near a line must keep to count as on a corridor, a border or a river.
NEAR = 0.001


class Region(NamedTuple):
    low: complex
    high: complex

    @classmethod
    def around(cls, points: np.ndarray) -> Region:
        x, y = points.real, points.imag
        return cls(complex(x.min(), y.min()), complex(x.max(), y.max()))

    @property
    def diagonal(self) -> float:
        return abs(self.high - self.low)

    @property
    def near(self) -> float:
        """NEAR, or less for a field so small that this would show in its costs."""
        return min(NEAR, 1e-6 * self.diagonal + 1e-5)

    def holds(self, points: np.ndarray) -> bool:
        return bool((self.depth(points) > 0).all())

    def grown(self, metres: float) -> Region:
        return Region(self.low - metres * (1 + 1j), self.high + metres * (1 + 1j))

    def depth(self, points: np.ndarray) -> np.ndarray:
        """How far inside each point is; negative outside."""
        below, above = points - self.low, self.high - points
        return np.minimum(np.minimum(below.real, below.imag), np.minimum(above.real, above.imag))

    def spacing(self, count: int) -> float:
        """How far apart about `count` points stand when they fill the region."""
        size = self.high - self.low
        return float(np.sqrt(size.real * size.imag / count))

    def mesh(self, count: int) -> np.ndarray:
        """count × count points, edges included."""
        line = np.linspace(self.low, self.high, count)
        return (line.real + 1j * line.imag[:, None]).ravel()

    def lattice(self, spacing: float) -> np.ndarray:
        """A triangular lattice, which favours no direction as much as a square one does."""
        x = np.arange(self.low.real + spacing / 4, self.high.real, spacing)
        y = np.arange(self.low.imag + spacing / 4, self.high.imag, spacing * 0.866)
        return (x + (1j * y + np.arange(len(y)) % 2 * spacing / 2)[:, None]).ravel()


class Corners(NamedTuple):
    """Points just off the convex corners of what is impassable, and the two sides' directions."""

    point: np.ndarray
    one: np.ndarray
    two: np.ndarray

    @classmethod
    def joined(cls, groups: list[Corners]) -> Corners:
        nothing = [np.zeros(0, complex)] * 3
        return cls(*(np.concatenate(column) for column in zip(nothing, *groups)))

    def at_most(self, count: int) -> Corners:
        stride = len(self.point) // count + 1
        return Corners(*(column[::stride] for column in self))

    def grazed(self, which: np.ndarray | slice, heading: np.ndarray) -> np.ndarray:
        """Whether a line through a corner has both sides on one hand, as a taut route must."""
        return cross(heading, self.one[which]) * cross(heading, self.two[which]) >= -1e-6


class Segments(NamedTuple):
    start: np.ndarray
    end: np.ndarray

    @classmethod
    def along(cls, lines: Sequence[np.ndarray] = ()) -> Segments:
        """Those of lines given by their vertices."""
        nothing = np.zeros(0, complex)
        start = np.concatenate([nothing, *(line[:-1] for line in lines)])
        return cls(start, np.concatenate([nothing, *(line[1:] for line in lines)]))

    def take(self, which: np.ndarray) -> Segments:
        return Segments(self.start[which], self.end[which])

    def at(self, share: np.ndarray) -> np.ndarray:
        """Points from 0 at each start to 1 at its end, exactly so."""
        return np.where(share == 1, self.end, self.start + (self.end - self.start) * share)

    def within(self, region: Region) -> tuple[Segments, np.ndarray]:
        """Cut to a region, with the index of each that is left."""
        enter, leave = shares_within(*self, *region)
        kept = np.flatnonzero(enter < leave)
        some = self.take(kept)
        return Segments(some.at(enter[kept]), some.at(leave[kept])), kept
