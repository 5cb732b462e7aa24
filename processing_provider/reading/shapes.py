"""Line layers and obstacles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsAbstractGeometry, QgsCurve, QgsCurvePolygon, QgsFeature
from shapely.geometry import LineString, Polygon

from ...algorithms.model.lines import Lines
from ...algorithms.model.terrain.inputs import Obstacles
from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .crs import Frame, checked_lonlat, vertices
from .layer import Layer, feature_label


class _Part:
    """A line, or a polygon's rings with the outer one first. Curves become short chords."""

    def __init__(self, layer: Layer, feature: QgsFeature, shape: QgsAbstractGeometry) -> None:
        self.label, self.is_area = feature_label(feature.id()), isinstance(shape, QgsCurvePolygon)
        if self.is_area:
            curves = [
                shape.exteriorRing(),
                *map(shape.interiorRing, range(shape.numInteriorRings())),
            ]
        elif isinstance(shape, QgsCurve):
            curves = [shape]
        else:
            raise InputError(
                tr("In {}, {} is a {}. Give lines, or for obstacles lines or polygons.").format(
                    layer.label, self.label, shape.geometryType()
                )
            )
        self.rings = [vertices(curve.curveToLine()) for curve in curves]


def _parts(layer: Layer, feature: QgsFeature) -> Iterator[_Part]:
    geometry = feature.geometry()
    for shape in () if geometry.isEmpty() else geometry.constParts():
        if shape.nCoordinates() > 1 or not isinstance(shape, (QgsCurve, QgsCurvePolygon)):
            yield _Part(layer, feature, shape)


def _read(job: Job, layer: Layer) -> list[_Part]:
    parts, empty = [], []
    for feature in layer.features():
        job.monitor.check()
        found = list(_parts(layer, feature))
        parts += found
        empty += [] if found else [feature_label(feature.id())]
    if empty:
        message = tr("In {}, these features have no geometry and are left out: {}.")
        job.warn(message.format(layer.label, listing(empty)))
    if not parts:
        job.warn(
            tr("There is nothing in {}. Check the selection and the filter.").format(layer.label)
        )
        return []
    first = np.array([part.rings[0][0] for part in parts])
    checked_lonlat(job, layer.crs, first, [part.label for part in parts], layer.label)
    return parts


def read_lines(job: Job, parameter: str, frame: Frame) -> Lines:
    layer = Layer(job, parameter)
    parts = _read(job, layer)
    if areas := [part.label for part in parts if part.is_area]:
        message = tr("In {}, these features are polygons: {}. Give lines.")
        raise InputError(message.format(layer.label, listing(areas)))
    lines, names = [part.rings[0] for part in parts], [part.label for part in parts]
    drawn = Lines(lines, job.amount("SNAP_TOLERANCE"), names, layer.label)
    return drawn.carried(frame.inward(layer.crs))


def read_obstacles(job: Job, frame: Frame) -> Obstacles:
    layer, shapes = Layer(job, "OBSTACLES"), []
    for part in _read(job, layer):
        shell, *holes = part.rings
        # A polygon that has collapsed to a line still bars the way.
        is_area = part.is_area and len(shell) > 3
        shapes.append(
            Polygon(shell, [h for h in holes if len(h) > 3]) if is_area else LineString(shell)
        )
    return Obstacles(shapes, job.amount("OBSTACLE_BUFFER")).carried(frame.inward(layer.crs))
