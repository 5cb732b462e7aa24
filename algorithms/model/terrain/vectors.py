"""The vector layers of the ground. In each, `names` (one a shape) and `label` are for messages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...support.errors import InputError
from ...support.frame import Transform
from ...support.geometry import as_points, as_xy
from .features import Features


class Obstacles(Features):
    """Shapely polygons and lines not to cross, with a clearance of `buffer` metres.

    A gap of up to `snap_tolerance` metres at the end of a line is closed.
    """

    noun = "obstacle"

    def __init__(
        self,
        geometries: Iterable[BaseGeometry],
        buffer: float = 0.0,
        names: Sequence[str] | None = None,
        label: str = "the obstacles",
        snap_tolerance: float = 1.0,
    ) -> None:
        self.snap_tolerance = _metres("snap tolerance", snap_tolerance)
        self.buffer = _metres("obstacle buffer", buffer)
        super().__init__(geometries, names, label)


class Boundary(Features):
    """Polygons that new lines stay inside."""

    noun, kinds = "polygon", (Polygon,)

    def __init__(
        self,
        polygons: Iterable[BaseGeometry],
        names: Sequence[str] | None = None,
        label: str = "the boundary",
    ) -> None:
        super().__init__(polygons, names, label)
        if not self.parts:
            raise InputError(
                f"There is no polygon in {label}, so no line could stay inside it. "
                "Give one, or no boundary."
            )


class Buildings(Features):
    """Outlines that no new line passes through.

    There is a shape for each source, which is empty if that is a point. The last `idle` shapes
    follow those, and are of no source.
    """

    noun, kinds = "building", (Polygon,)

    def __init__(
        self, shapes: Iterable[BaseGeometry], names: Sequence[str], label: str, idle: int = 0
    ) -> None:
        super().__init__(shapes, names, label)
        shape = np.array(self._shape, np.intp)
        self.owner = shape[shape < len(names) - idle]  # the source of each of the first parts

    @property
    def owned(self) -> list[BaseGeometry]:
        """The parts that have an `owner`."""
        return self.parts[: len(self.owner)]


def inner_point(shape: BaseGeometry) -> tuple[float, float]:
    """What stands for a building until it is known where its line ends."""
    point = shape.representative_point() if shape.is_valid else shape.envelope.centroid
    return point.x, point.y


class Zones(Features):
    """Polygons, each with a factor on the price per metre inside it.

    Where zones overlap the highest holds, and along a border, the cheaper side.
    """

    noun, kinds = "zone", (Polygon,)

    def __init__(
        self,
        polygons: Iterable[BaseGeometry],
        factors: Any,
        names: Sequence[str] | None = None,
        label: str = "the zones",
    ) -> None:
        super().__init__(polygons, names, label)
        self.factors = self._per_part(factors, "factor")


class Corridors(Features):
    """Lines along which a new line pays their factor in place of the ground's.

    With `only`, new lines keep to them, but for a straight spur from each source and sink.
    An end joins the corridors within `snap_tolerance` metres.
    """

    noun, kinds = "corridor", (LineString,)

    def __init__(
        self,
        lines: Iterable[Any],
        factors: Any = 1,
        only: bool = False,
        names: Sequence[str] | None = None,
        label: str = "the corridors",
        snap_tolerance: float = 1.0,
    ) -> None:
        self.snap_tolerance = _metres("snap tolerance", snap_tolerance)
        super().__init__(lines, names, label)
        self.factors, self.only = self._per_part(factors, "factor"), bool(only)
        if self.only and not any(part.length for part in self.parts):
            raise InputError(
                f"Lines must keep to {label}, and there is no line in them. "
                "Give some, or let lines leave them."
            )
        # Whether each vertex, part after part, was drawn. Lines meet at no other.
        self.is_drawn = np.ones(len(self.vertices()[0]), bool)

    def carried(self, inward: Transform, toward: object = None) -> Corridors:
        """The vertices that this adds could coincide where a bridge crosses a road."""
        layer = super().carried(inward)
        if self.parts:
            (before, owner), (after, new_owner) = self.vertices(), layer.vertices()
            drawn = set(zip(owner.tolist(), as_points(inward(as_xy(before))).tolist()))
            keys = zip(new_owner.tolist(), after.tolist())
            layer.is_drawn = np.array([key in drawn for key in keys])
        return layer


class Crossings(Features):
    """Lines that cost a lump sum each time that a new line passes from one side to the other.

    A gap of up to `snap_tolerance` metres at the end of one is closed.
    """

    noun, kinds = "crossing", (LineString,)

    def __init__(
        self,
        lines: Iterable[Any],
        costs: Any,
        names: Sequence[str] | None = None,
        label: str = "the crossings",
        snap_tolerance: float = 1.0,
    ) -> None:
        self.snap_tolerance = _metres("snap tolerance", snap_tolerance)
        super().__init__(lines, names, label)
        self.costs = self._per_part(costs, "cost", may_be_zero=True)


def _metres(what: str, value: float) -> float:
    if not (isinstance(value, Real) and 0 <= value < math.inf):
        raise InputError(f"The {what} is {value!r}. Give 0 or more metres.")
    return float(value)
