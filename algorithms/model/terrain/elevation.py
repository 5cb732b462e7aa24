"""The height of the ground, as users give it."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from ...support.errors import InputError
from .raster import Grid


@dataclass(frozen=True, eq=False)
class Elevation(Grid):
    """Heights at the cells' centres. Gaps are filled from the nearest cells.

    `unit` is the metres of height in a value of 1: 0.3048 for feet, and -1 for depths. `packing`
    is the scale and offset by which the file's numbers became `values`.
    """

    label: str = "the elevation raster"
    unit: float = 1.0
    packing: tuple[float, float] = field(default=(1.0, 0.0), repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.unit, Real) or not 0 < abs(self.unit) < np.inf:
            raise InputError(
                f"The unit of {self.label} is {self.unit!r}. Give it in metres: 0.3048 for feet."
            )

    def height_of(self, stored: float) -> float:
        """What a number in the file stands for."""
        return (stored * self.packing[0] + self.packing[1]) * self.unit

    def read(self, rows: slice, columns: slice) -> np.ndarray:
        """A window of heights in metres, NaN in the gaps."""
        heights = self.filled(rows, columns, np.nan)
        return np.where(np.isinf(heights), np.nan, heights) * self.unit
