"""Figures spelt with their units. One that does not exist is spelt as nothing."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.model.hydraulics import PRESSURE_UNITS
from ...algorithms.model.problem import Problem
from ..compat import tr
from ..palette import number


def figure(value: float | None, unit: str = "") -> str:
    if value is None or not math.isfinite(value):
        return ""
    return f"{number(value)} {unit}".strip()


def spread(values: ArrayLike) -> str:
    """One number if they are all alike, or else their range."""
    if not np.size(values):
        return "–"
    low, high = number(np.min(values)), number(np.max(values))
    return low if low == high else tr("{} to {}").format(low, high)


def distance(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 10_000 else figure(metres, "m")


def percent(part: float, whole: float) -> str:
    return f"{round(part / whole, 3) + 0.0:.1%}" if whole else ""


class Units:
    """Flows have a unit only with hydraulics. Pressures come in gauge bar."""

    def __init__(self, problem: Problem) -> None:
        hydraulics = problem.hydraulics
        self.of_flow = hydraulics.flow_unit.replace("m3", "m³") if hydraulics else ""
        self.of_pressure = hydraulics.pressure_unit if hydraulics else "bar"
        self.per_bar = 1 / PRESSURE_UNITS[self.of_pressure]
        highest = max(abs(hydraulics.highest_given), 0.1) if hydraulics else 1
        self._decimals = max(2 - math.floor(math.log10(highest * self.per_bar / 3)), 0)

    def flow(self, value: float | None) -> str:
        return figure(value, self.of_flow)

    def pressure(self, bar: float) -> str:
        return f"{digits} {self.of_pressure}" if (digits := self.pressure_digits(bar)) else ""

    def pressure_digits(self, bar: float) -> str:
        """As finely as the highest pressure given calls for. A shortfall never reads as 0."""
        if not math.isfinite(bar):
            return ""
        if bar < 0 and not round(bar * self.per_bar, self._decimals):
            return f"{bar * self.per_bar:.1g}"
        return f"{bar * self.per_bar:,.{self._decimals}f}"
