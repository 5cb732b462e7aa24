"""Coordinates in and out of the local frame, by QGIS's own transforms.

pyproj is not used here, as version 3.7 crashes QGIS when it runs in a worker thread.
"""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from functools import reduce

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
)

from ...algorithms.support.errors import InputError, listing
from ...algorithms.support.frame import Transform, continuous
from ..compat import tr
from ..job import Job

WKB_HEADER_BYTES = 9
# In the layer's units. A point that returns from WGS 84 farther off than this has no place there.
ROUND_TRIP = 100.0
MERCATOR_WIDTH = 40_075_017
# No two ways between datums differ by this many metres.
DATUM_SHIFT = 3000.0


def vertices(line: QgsLineString) -> np.ndarray:
    """The (n, 2) coordinates of a line, without Z and M."""
    numbers = np.frombuffer(bytes(line.asWkb()), offset=WKB_HEADER_BYTES)
    return numbers.reshape(-1, 2 + line.is3D() + line.isMeasure())[:, :2].copy()


def _wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def _transform(
    job: Job, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> Transform:
    """Points that cannot be transformed become NaN."""
    operation = QgsCoordinateTransform(source, target, job.context.transformContext())

    def transform(xy: np.ndarray) -> np.ndarray:
        if not len(xy):
            return xy
        line = QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist())
        try:
            line.transform(operation)
        except QgsCsException:
            job.monitor.check()
            if len(xy) == 1:
                return np.full((1, 2), np.nan)
            return np.vstack([transform(half) for half in np.array_split(xy, 2)])
        return vertices(line)

    return transform


def require_crs(job: Job, crs: QgsCoordinateReferenceSystem, label: str) -> None:
    if not crs.isValid():
        raise InputError(
            tr(
                "There is no CRS on {}, so its ground metres are unknown. Set it in the layer's "
                "properties, or with the Assign projection tool."
            ).format(label)
        )
    if not QgsCoordinateTransform(crs, _wgs84(), job.context.transformContext()).isValid():
        raise InputError(
            tr(
                "The CRS of {} ({}) cannot be placed on the Earth. Assign a geographic or "
                "projected one."
            ).format(label, crs_name(crs))
        )


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.authid() or crs.description() or tr("a custom CRS")


def checked_lonlat(
    job: Job, crs: QgsCoordinateReferenceSystem, xy: np.ndarray, names: Sequence[str], label: str
) -> np.ndarray:
    """Longitudes and latitudes, or an error that names the points with impossible coordinates."""
    require_crs(job, crs, label)
    lonlat = _transform(job, crs, _wgs84())(xy)
    possible = (np.abs(lonlat) <= [360, 90]).all(axis=1)
    if crs.isGeographic():
        possible &= (np.abs(xy) <= [400, 100]).all(axis=1)
    else:
        miss = np.abs(_transform(job, _wgs84(), crs)(lonlat[possible]) - xy[possible])
        # A world map may run on past the date line, and then only x comes back changed.
        miss[np.abs(xy[possible, 0]) < MERCATOR_WIDTH, 0] %= MERCATOR_WIDTH - 1
        possible[possible] = (miss < ROUND_TRIP).all(axis=1)
    if not possible.all():
        bad = {names[i]: xy[i] for i in np.flatnonzero(~possible)}
        named = listing((f"{name} ({x:.10g}, {y:.10g})" for name, (x, y) in bad.items()), 5)
        raise InputError(
            tr(
                "In {}, these coordinates are impossible in its CRS, {}: {}. Assign the CRS that "
                "they are really in, and check that x and y are not swapped."
            ).format(label, crs_name(crs), named)
        )
    return lonlat


class Frame:
    """The local frame. Every way in and out leads through `home`, the sources' CRS.

    So layers lie to each other as on a map in that CRS. Taken to WGS 84 one by one, layers on
    two datums would be metres apart from that.
    """

    def __init__(self, job: Job, definition: str, home: QgsCoordinateReferenceSystem) -> None:
        self.job, self.home = job, home
        # QGIS would hand this run the CRS of an earlier one, which transforms nothing once that
        # run's thread has ended. A title of its own keeps the two apart.
        local = QgsCoordinateReferenceSystem.fromProj(f"{definition} +title=run{uuid.uuid4().hex}")
        self.from_lonlat = _transform(job, _wgs84(), local)
        self._to_lonlat = _transform(job, local, _wgs84())

    def inward(self, crs: QgsCoordinateReferenceSystem) -> Transform:
        alone = _chain(self.job, crs, _wgs84())
        if crs == self.home:
            return lambda xy: self.from_lonlat(alone(xy))
        through_home = _chain(self.job, crs, self.home, _wgs84())

        def transform(xy: np.ndarray) -> np.ndarray:
            near, far = (self.from_lonlat(way(xy)) for way in (through_home, alone))
            # A layer may reach far beyond the area where the sources' CRS makes sense.
            makes_sense = (np.abs(near - far) < DATUM_SHIFT).all(axis=1, keepdims=True)
            return np.where(makes_sense, near, far)

        return transform

    def outward(self, crs: QgsCoordinateReferenceSystem, longitude: float) -> Transform:
        """In degrees, longitudes run on without a jump on either side of the given one."""
        onward = _chain(self.job, _wgs84(), self.home, crs)
        if crs.isGeographic():
            return lambda xy: continuous(onward(self._to_lonlat(xy)), longitude)
        return lambda xy: onward(self._to_lonlat(xy))


def _chain(job: Job, *systems: QgsCoordinateReferenceSystem) -> Transform:
    steps = [_transform(job, *pair) for pair in zip(systems, systems[1:]) if pair[0] != pair[1]]
    return lambda xy: reduce(lambda moved, step: step(moved), steps, xy)
