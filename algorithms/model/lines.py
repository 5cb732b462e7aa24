"""Lines as someone drew them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError, listing
from ..support.frame import Transform, bring_lines
from ..support.values import one_each


class Lines:
    """Lines in any direction and order, as Shapely geometries or (k, 2) array-likes.

    An end joins whatever lies within `snap_tolerance` metres. `names`, one for each line, and
    `label` are used in messages. `diameters_mm` are inner diameters, and `capacities` the flow that
    existing lines can still take: one number, or one for each line with None or NaN for a blank.
    """

    def __init__(
        self,
        lines: Iterable[Any],
        snap_tolerance: float = 1.0,
        names: Sequence[str] | None = None,
        label: str = "the lines",
        diameters_mm: ArrayLike | None = None,
        capacities: ArrayLike | None = None,
    ) -> None:
        if not 0 <= snap_tolerance < math.inf:
            raise InputError(f"The snap tolerance is {snap_tolerance!r}. Give 0 or more metres.")
        self.snap_tolerance, self.label = snap_tolerance, label
        self.parts: list[np.ndarray] = []
        self.names: list[str] = []
        given, owners = [lines] if hasattr(lines, "geom_type") else list(lines), []
        for index, line in enumerate(given):
            name = str(index if names is None else names[index])
            for part in getattr(line, "geoms", [line]):
                self.parts.append(self._vertices(part, name))
                self.names.append(name)
                owners.append(index)
        # Like the names, these are kept for each part.
        self.diameters_mm = self._each("diameters", diameters_mm, len(given))[owners]
        self.capacities = self._each("capacities", capacities, len(given))[owners]
        self.capacities[np.isnan(self.capacities)] = np.inf
        unusable = (self.diameters_mm <= 0) | np.isinf(self.diameters_mm)
        self._refuse(unusable, self.diameters_mm, "diameter", "Give the inner one, in mm above 0")
        remedy = "Give a flow of 0 or more, or a blank for no limit"
        self._refuse(self.capacities < 0, self.capacities, "capacity", remedy)

    def _each(self, what: str, values: ArrayLike | None, count: int) -> np.ndarray:
        return one_each(f"{what} in {self.label}", values, count, "lines")

    def _refuse(self, bad: np.ndarray, values: np.ndarray, what: str, remedy: str) -> None:
        if bad.any():
            named = dict.fromkeys(f"{self.names[i]} ({values[i]:g})" for i in np.flatnonzero(bad))
            raise InputError(
                f"In {self.label}, these lines have an unusable {what}: {listing(named)}. {remedy}."
            )

    def _vertices(self, part: Any, name: str) -> np.ndarray:
        try:
            xy = np.array(getattr(part, "coords", part), dtype=float)
        except (TypeError, ValueError, NotImplementedError):
            xy = np.zeros(0)
        if xy.ndim != 2 or min(xy.shape) < 2 or not np.isfinite(xy[:, :2]).all():
            raise InputError(
                f"In {self.label}, {name} is not a line of two or more finite (x, y) points. "
                "Correct or remove it, and check the CRS."
            )
        return xy[:, :2]

    def carried(self, transform: Transform) -> Lines:
        """The same lines in the local frame."""
        parts = bring_lines(self.parts, transform)
        sizes = self.diameters_mm, self.capacities
        return Lines(parts, self.snap_tolerance, self.names, self.label, *sizes)
