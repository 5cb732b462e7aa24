"""A layer of lines or polygons, taken apart into single shapes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsAbstractGeometry,
    QgsCurve,
    QgsCurvePolygon,
    QgsFeature,
    QgsGeometryCollection,
    QgsUnitTypes,
)
from shapely.geometry import LineString, MultiPolygon, Polygon

from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .crs import Frame, checked_lonlat, vertices
from .layer import Layer, feature_label

# How far, in metres, the chords that stand for a curve may stray from it.
CHORD_STRAY = 0.005


class _Part(NamedTuple):
    """A line, or a polygon's rings with the outer one first."""

    feature: int  # its place among the features
    rings: list[np.ndarray]
    is_area: bool


class Shapes:
    """`names`, and all that the methods return, have an item for each part, in the layer's CRS."""

    def __init__(self, job: Job, parameter: str, frame: Frame) -> None:
        self.job, self.layer = job, Layer(job, parameter)
        self.layer.require_geometry()
        self.label, self.inward = self.layer.label, frame.inward(self.layer.crs)
        self._features: list[QgsFeature] = []
        self._parts: list[_Part] = []
        self._read()
        self._labels = [feature_label(feature.id()) for feature in self._features]
        self.names = [self._labels[part.feature] for part in self._parts]
        if self._parts:
            first = np.array([part.rings[0][0] for part in self._parts])
            checked_lonlat(job, self.layer.crs, first, self.names, self.label)

    def lines(self) -> list[np.ndarray]:
        self._refuse(True, tr("In {}, these features are polygons: {}. Give lines."))
        return [part.rings[0] for part in self._parts]

    def lines_and_polygons(self) -> list[Any]:
        """A polygon that has collapsed to a line is that line."""
        return [
            _polygon(rings) if is_area and len(rings[0]) > 3 else LineString(rings[0])
            for _, rings, is_area in self._parts
        ]

    def polygons(self) -> list[Polygon]:
        self._refuse(False, tr("In {}, these features are lines: {}. Give polygons."))
        return [_polygon(part.rings) for part in self._parts]

    def amounts(self, parameter: str, blank: float | None = None) -> np.ndarray:
        """The numbers in the field that a parameter names; `blank`, or NaN, where there is none."""
        numbers = np.full(len(self._features), math.nan)
        if field := self.job.text(parameter):
            numbers = self.layer.amounts(self._features, self._labels, field, signed=True)
        if blank is not None:
            numbers = np.where(np.isnan(numbers), blank, numbers)
        return numbers[[part.feature for part in self._parts]]

    def _read(self) -> None:
        empty = []
        for feature in self.layer.features():
            self.job.monitor.check()
            parts = [_Part(len(self._features), *part) for part in _split(self.layer, feature)]
            self._parts += parts
            self._features += [feature] if parts else []
            empty += [] if parts else [feature_label(feature.id())]
        if empty:
            message = tr("In {}, these features have no geometry and are left out: {}.")
            self.job.warn(message.format(self.label, listing(empty)))
        if not self._parts:
            message = tr("There is nothing in {}. Check the selection and the filter.")
            self.job.warn(message.format(self.label))

    def _refuse(self, areas: bool, message: str) -> None:
        named = (name for name, part in zip(self.names, self._parts) if part.is_area == areas)
        if wrong := dict.fromkeys(named):
            raise InputError(message.format(self.label, listing(wrong)))


def outline(layer: Layer, feature: QgsFeature) -> MultiPolygon:
    """A feature's polygons."""
    return MultiPolygon([_polygon(rings) for rings, is_area in _split(layer, feature) if is_area])


def _split(
    layer: Layer, feature: QgsFeature, shape: QgsAbstractGeometry | None = None
) -> Iterator[tuple[list[np.ndarray], bool]]:
    """The rings of each part, and whether it is an area."""
    if shape is None:
        if not (geometry := feature.geometry()).isEmpty():
            yield from _split(layer, feature, geometry.constGet())
    elif isinstance(shape, QgsGeometryCollection):
        for index in range(shape.numGeometries()):
            yield from _split(layer, feature, shape.geometryN(index))
    elif not isinstance(shape, (QgsCurve, QgsCurvePolygon)):
        message = tr("In {}, {} is or holds a {}. Give only lines or polygons; buffer a point.")
        name = feature_label(feature.id())
        raise InputError(message.format(layer.label, name, shape.geometryType()))
    elif shape.nCoordinates() > 1:
        is_area = isinstance(shape, QgsCurvePolygon)
        holes = map(shape.interiorRing, range(shape.numInteriorRings())) if is_area else ()
        curves = [shape.exteriorRing() if is_area else shape, *holes]
        yield [_chords(layer, curve) for curve in curves], is_area


def _chords(layer: Layer, curve: QgsCurve) -> np.ndarray:
    unit = QgsUnitTypes.DistanceUnit.DistanceMeters
    stray = CHORD_STRAY * QgsUnitTypes.fromUnitToUnitFactor(unit, layer.crs.mapUnits())
    by_stray = QgsAbstractGeometry.SegmentationToleranceType.MaximumDifference
    return vertices(curve.curveToLine(stray, by_stray))


def _polygon(rings: list[np.ndarray]) -> Polygon:
    """Shapely wants four vertices even of a ring that has collapsed."""
    shell, *holes = rings
    shell = np.vstack([shell, *[shell[0]] * (4 - len(shell))])
    return Polygon(shell, [hole for hole in holes if len(hole) > 3])
