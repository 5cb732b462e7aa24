"""What the ground charges for straight lines."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..support.arrays import Ragged
from ..support.geometry import norm


class Profile(NamedTuple):
    """A row of samples for each line, from its start to its end. Between them, ground is even."""

    rows: Ragged
    along: np.ndarray  # metres on the map from the line's start
    height: np.ndarray

    @classmethod
    def level(cls, start: np.ndarray, end: np.ndarray) -> Profile:
        along = np.outer(norm(end - start), [0, 1]).ravel()
        return cls(Ragged(np.full(len(start), 2, np.intp)), along, np.zeros(len(along)))


class Steepest(NamedTuple):
    """A row for the grade and one for the side slope, with a column for each line."""

    percent: np.ndarray
    along: np.ndarray  # where that is, in metres on the map from the line's start


class Topography(Protocol):
    def heights(self, points: np.ndarray) -> np.ndarray: ...

    def profile(self, start: np.ndarray, end: np.ndarray) -> Profile: ...


class Sloping(Protocol):
    def steepest(self, start: np.ndarray, end: np.ndarray) -> Steepest: ...


class CostSurface:
    """The uniform plane. Terrain's layers override it.

    Pressures follow the heights of `relief`, and grades are those of `slopes`.
    """

    has_corridors = False
    only = False  # whether lines must keep to them

    def __init__(self, relief: Topography | None = None, slopes: Sloping | None = None) -> None:
        self.relief, self.slopes = relief, slopes

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Lengths weighted by the ground's factor; infinite where it is impassable."""
        return np.abs(end - start)

    def tolls(self, point: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each line of a tree, how many crossings it makes, and what they cost."""
        return np.zeros(len(point), np.intp), np.zeros(len(point))

    def turning_points(self) -> np.ndarray:
        """The corners of what is impassable."""
        return np.zeros(0, complex)

    def is_closed(self, points: np.ndarray) -> np.ndarray:
        """Which points are of an access line, short of its open end. No other line may use them."""
        return np.zeros(len(points), bool)

    def is_barred(self, points: np.ndarray) -> np.ndarray:
        """Which points of lines are in an obstacle or outside the boundary."""
        return np.zeros(len(points), bool)

    def lone_tolls(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """What each line would pay at crossings by itself."""
        parent = np.append(np.arange(len(start)) + len(start), np.full(len(start), -1))
        return self.tolls(np.append(start, end), parent)[1][: len(start)]

    def surcharges(self, start: np.ndarray, end: np.ndarray) -> dict[str, np.ndarray]:
        """The weighted metres that each layer adds to each line, or saves."""
        return {}
