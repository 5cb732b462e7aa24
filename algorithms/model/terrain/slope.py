"""What slopes add to the price of a line."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real

from ...support.errors import InputError
from ...support.frame import Transform
from .elevation import Elevation
from .raster import Toward


@dataclass(frozen=True, eq=False)
class Slope:
    """The percentages along a line and across it at which its price doubles. None has no term.

    With those G and S, a map metre on the slopes g and s costs √(1 + 3(g/G)² + 3(s/S)²) times its
    price. That is a norm, so on any plane a straight line is the cheapest.
    """

    elevation: Elevation
    grade: float | None = None
    side_slope: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.elevation, Elevation):
            kind = type(self.elevation).__name__
            raise InputError(f"The slope's elevation is a {kind}. Give an Elevation.")
        for what, value in self._given.items():
            if not isinstance(value, Real) or isinstance(value, bool) or not value > 0:
                raise InputError(
                    f"The {what} that doubles the price is {value!r}. Give a percentage above 0, "
                    "such as 30, or none."
                )

    @property
    def _given(self) -> dict[str, float]:
        both = {"grade": self.grade, "side slope": self.side_slope}
        return {what: value for what, value in both.items() if value is not None}

    @property
    def weights(self) -> tuple[float, float]:
        """Of the squares of the slopes along and across, in metres per metre."""
        along, across = (
            3 * (100 / (one or math.inf)) ** 2 for one in (self.grade, self.side_slope)
        )
        return along, across

    @property
    def is_priced(self) -> bool:
        return any(self.weights)

    def doubts(self) -> list[str]:
        return [
            f"The {what} that doubles the price is read as {value:g}%. If {100 * value:g}% is "
            f"meant, give {100 * value:g}."
            for what, value in self._given.items()
            if value <= 1
        ]

    def carried(self, inward: Transform, toward: Toward) -> Slope:
        return replace(self, elevation=self.elevation.carried(inward, toward))
