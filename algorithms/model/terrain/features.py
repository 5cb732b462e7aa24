"""What the vector layers of the ground share: named shapes, their values, and a change of CRS."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...support.errors import InputError, listing
from ...support.frame import Transform, bring_lines
from ...support.geometry import as_points
from .shapes import outlines, simple_parts

Layer = TypeVar("Layer", bound="Features")


class Features:
    """Shapes taken apart into `parts`, single polygons or lines. `names` has one for each part."""

    noun = "feature"
    kinds: tuple[type, ...] = (Polygon, LineString)

    def __init__(self, shapes: Iterable[Any], names: Sequence[str] | None, label: str) -> None:
        self.label = label
        shapes = self._listed(shapes)
        if names is not None and len(names) != len(shapes):
            raise InputError(f"There are {len(names)} names for {len(shapes)} shapes in {label}.")
        given = [f"{self.noun} {i}" for i in range(len(shapes))] if names is None else names
        self._shape_names = [str(name) for name in given]
        parts = [self._parts(shape, name) for shape, name in zip(shapes, self._shape_names)]
        self.parts: list[BaseGeometry] = [part for some in parts for part in some]
        self._shape = [index for index, some in enumerate(parts) for _ in some]
        self.names = [self._shape_names[index] for index in self._shape]

    def _listed(self, shapes: Any) -> list[Any]:
        if isinstance(shapes, BaseGeometry):
            return [shapes]
        if isinstance(shapes, str) or not isinstance(shapes, Iterable):
            raise InputError(f"{shapes!r} was given as {self.label}. Give {self._wanted()}.")
        return list(shapes)

    def _wanted(self) -> str:
        return "Shapely " + " or ".join("polygons" if k is Polygon else "lines" for k in self.kinds)

    def _parts(self, shape: Any, name: str) -> list[BaseGeometry]:
        if self.kinds == (LineString,) and isinstance(shape, (list, tuple, np.ndarray)):
            shape = _line_through(shape)
        parts = list(simple_parts(shape)) if isinstance(shape, BaseGeometry) else [shape]
        for part in parts:
            if not isinstance(part, self.kinds):
                raise InputError(
                    f"In {self.label}, {name} is a {type(part).__name__}. Give {self._wanted()}."
                )
            if not all(np.isfinite(line).all() for line in outlines(part)):
                raise InputError(
                    f"In {self.label}, {name} has impossible coordinates. Correct or remove it, "
                    "and check the CRS."
                )
        return parts

    def _per_part(self, values: Any, what: str, may_be_zero: bool = False) -> np.ndarray:
        """Checked numbers, from one for all the shapes or one for each."""
        is_one = isinstance(values, str) or not np.iterable(values)
        given = [values] * len(self._shape_names) if is_one else list(values)
        if len(given) != len(self._shape_names):
            raise InputError(
                f"There are {len(given)} {what}s for {len(self._shape_names)} shapes in "
                f"{self.label}. Give one number, or one for each."
            )
        numbers = np.array([_number(value) for value in given], float)
        good = np.isfinite(numbers) & ((numbers >= 0) if may_be_zero else (numbers > 0))
        if len(bad := np.flatnonzero(~good)):
            named = listing(f"{self._shape_names[i]} ({_spelt(given[i])})" for i in bad)
            raise InputError(
                f"In {self.label}, these have no usable {what}: {named}. "
                f"Give each a finite number {'of 0 or more' if may_be_zero else 'above 0'}."
            )
        return numbers[self._shape]

    def vertices(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of all lines and outer rings as complex numbers, and the part that each is of."""
        lines = [as_points(outlines(part)[0]) for part in self.parts]
        part = np.repeat(np.arange(len(lines)), np.array([len(line) for line in lines], np.intp))
        return np.concatenate([np.zeros(0, complex), *lines]), part

    @property
    def bounds(self) -> np.ndarray:
        """For each part, a row of its lowest and highest corner as complex numbers."""
        return as_points(np.reshape([part.bounds for part in self.parts], (-1, 2, 2)))

    def carried(self: Layer, inward: Transform, toward: object = None) -> Layer:
        """The same layer in the local frame. Only rasters need `toward`."""
        before = [outlines(part) for part in self.parts]
        after = iter(bring_lines([line for lines in before for line in lines], inward))
        layer = copy.copy(self)
        layer.parts = []
        for part, lines, name in zip(self.parts, before, self.names):
            first, *holes = moved = [next(after) for _ in lines]
            if not all(np.isfinite(line).all() for line in moved):
                raise InputError(
                    f"In {self.label}, {name} has impossible coordinates. Check the CRS."
                )
            is_area = isinstance(part, Polygon)
            layer.parts.append(Polygon(first, holes) if is_area else LineString(first))
        return layer


def _line_through(vertices: Any) -> Any:
    """A line if these are its vertices, or else the same thing back."""
    try:
        xy = np.array(vertices, dtype=float)
    except (TypeError, ValueError):
        return vertices
    return LineString(xy[:, :2]) if xy.ndim == 2 and min(xy.shape) >= 2 else vertices


def _number(value: Any) -> float:
    try:
        return math.nan if value is np.ma.masked else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _spelt(value: Any) -> str:
    if isinstance(value, str):
        return repr(value)
    return "missing or not a number" if math.isnan(_number(value)) else f"{_number(value):g}"
