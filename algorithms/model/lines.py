"""Lines as someone drew them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..support.errors import InputError
from ..support.frame import Transform, bring_lines


class Lines:
    """Lines in any direction and order, as Shapely geometries or (k, 2) array-likes.

    An end joins whatever lies within `snap_tolerance` metres. `names`, one for each line, and
    `label` are used in messages.
    """

    def __init__(
        self,
        lines: Iterable[Any],
        snap_tolerance: float = 1.0,
        names: Sequence[str] | None = None,
        label: str = "the lines",
    ) -> None:
        if not 0 <= snap_tolerance < math.inf:
            raise InputError(f"The snap tolerance is {snap_tolerance!r}. Give 0 or more metres.")
        self.snap_tolerance, self.label = snap_tolerance, label
        self.parts: list[np.ndarray] = []
        self.names: list[str] = []
        for index, line in enumerate([lines] if hasattr(lines, "geom_type") else lines):
            name = str(index if names is None else names[index])
            for part in getattr(line, "geoms", [line]):
                self.parts.append(self._vertices(part, name))
                self.names.append(name)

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
        return Lines(parts, self.snap_tolerance, self.names, self.label)
