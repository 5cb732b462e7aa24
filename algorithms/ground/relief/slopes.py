"""The slopes along straight lines and across them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Ragged
from ...support.geometry import norm
from .heights import Heights

# A line that clips a patch for fewer metres than this is not said to be on its slope.
SLIVER = 0.001


class Slopes(NamedTuple):
    """A row of pieces for each line. Within a piece, both slopes change evenly.

    A slope is along + i·across, in metres per metre.
    """

    rows: Ragged
    length: np.ndarray  # on the map
    first: np.ndarray
    change: np.ndarray
    middle: np.ndarray  # in the grid of heights

    @classmethod
    def of(
        cls, heights: Heights, places: np.ndarray, length: np.ndarray, line: np.ndarray
    ) -> Slopes:
        """For straight parts of the given lines. `places` has rows of each part's start, its end,
        and a place one metre to the side of its start."""
        start, step, aside = places[0], places[1] - places[0], places[2] - places[0]
        part, low, high = heights.patches(start, places[1])
        ahead, aside = (step / (length + 1e-100))[part], aside[part]
        start, step = start[part] + step[part] * low, step[part] * (high - low)
        first, change = (
            one.real * ahead.real + one.imag * ahead.imag
            + 1j * (one.real * aside.real + one.imag * aside.imag)
            for one in heights.gradients(start, step)
        )  # fmt: skip
        rows = Ragged(np.bincount(line[part]))
        return cls(rows, length[part] * (high - low), first, change, start + step / 2)

    def factors(self, along: float, across: float) -> np.ndarray:
        """Each piece's mean of √(1 + along × its grade² + across × its side slope²)."""
        first, change = (
            along**0.5 * one.real + 1j * across**0.5 * one.imag for one in (self.first, self.change)
        )
        # That is √(h² + x²) for an x that runs evenly over some span. Its integral is
        # (x·√(h² + x²) + h²·ln(x + √(h² + x²))) / 2.
        middle, span = first + change / 2, norm(change)
        x = np.abs(middle.real * change.real + middle.imag * change.imag) / (span + 1e-100)
        square, span = 1 + middle.real**2 + middle.imag**2 - x**2, np.maximum(span, 1e-4)
        low, high = x - span / 2, x + span / 2
        at_low, at_high = np.sqrt(square + low**2), np.sqrt(square + high**2)
        logarithm = np.log((high + at_high) / (low + at_low))
        return (high * at_high - low * at_low + square * logarithm) / (2 * span)

    def at_starts(self) -> np.ndarray:
        return self.first[self.rows.starts]

    def steepest(self) -> np.ndarray:
        """The two tables of a Steepest."""
        rows, found = self.rows, np.zeros((2, 2, len(self.rows.counts)))
        passed = np.cumsum(self.length) - self.length
        middle = passed - rows.spread(passed[rows.starts]) + self.length / 2
        counts = self.length >= np.minimum(
            SLIVER, rows.spread(rows.reduce(np.maximum, self.length))
        )
        for kind, part in enumerate((np.real, np.imag)):
            slope = np.abs(part(self.first + self.change / 2)) + np.abs(part(self.change)) / 2
            best = rows.starts + rows.argmax(slope * counts)
            found[:, kind] = 100 * slope[best], middle[best]
        return found
