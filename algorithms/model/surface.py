"""What the ground charges for straight lines."""

from __future__ import annotations

from typing import Any

import numpy as np


class CostSurface:
    """The uniform plane. Terrain overrides what its layers change."""

    relief: Any = None  # the ground's heights, unless it is level

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Lengths weighted by the ground's factor; infinite where it is impassable."""
        return np.abs(end - start)

    def tolls(self, point: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each line of a tree, how many crossings it makes, and what they cost."""
        return np.zeros(len(point), np.intp), np.zeros(len(point))

    def surcharges(self, start: np.ndarray, end: np.ndarray) -> dict[str, np.ndarray]:
        """The weighted metres that each layer adds to each line, or saves."""
        return {}
