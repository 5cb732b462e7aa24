"""The layers of the ground, each in the local frame."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from ...algorithms.model.terrain import (
    Boundary,
    Corridors,
    CostRaster,
    Crossings,
    Obstacles,
    Slope,
    Terrain,
    Zones,
)
from ...algorithms.model.terrain.elevation import Elevation
from ..job import Job
from .crs import Frame
from .points import Points
from .raster import read_grid
from .shapes import Shapes


def read_ground(
    job: Job, frame: Frame, elevation: Elevation | None, sources: Points
) -> Terrain | None:
    """A layer's parameter has the name of its field of Terrain, in capitals."""
    layers = {name.lower(): read(job, frame) for name, read in _READERS.items() if job.given(name)}
    doubling = job.number("SLOPE_GRADE"), job.number("SLOPE_SIDE")
    slope = Slope(elevation, *doubling) if elevation else None
    under_pressure = elevation if job.declares("FLUID") else None
    buildings = sources.buildings
    layers["buildings"] = buildings and buildings.carried(frame.inward(sources.crs))
    return Terrain(**layers, elevation=under_pressure, slope=slope) or None


def _carried(shapes: Shapes, kind: Any, *arguments: Any) -> Any:
    """None for an empty layer, of which there has been a warning, unless its kind refuses one."""
    layer = kind(*arguments, names=shapes.names, label=shapes.label)
    return layer.carried(shapes.inward) if layer.parts else None


def _snapping(job: Job, kind: Any) -> Any:
    return partial(kind, snap_tolerance=job.amount("SNAP_TOLERANCE"))


def _obstacles(job: Job, frame: Frame) -> Obstacles | None:
    shapes = Shapes(job, "OBSTACLES", frame)
    kind = _snapping(job, Obstacles)
    return _carried(shapes, kind, shapes.lines_and_polygons(), job.amount("OBSTACLE_BUFFER"))


def _boundary(job: Job, frame: Frame) -> Boundary:
    shapes = Shapes(job, "BOUNDARY", frame)
    return _carried(shapes, Boundary, shapes.polygons())


def _zones(job: Job, frame: Frame) -> Zones | None:
    shapes = Shapes(job, "ZONES", frame)
    return _carried(shapes, Zones, shapes.polygons(), shapes.amounts("ZONE_FACTOR_FIELD"))


def _corridors(job: Job, frame: Frame) -> Corridors | None:
    shapes, common = Shapes(job, "CORRIDORS", frame), job.number("CORRIDOR_FACTOR")
    if common is None and not job.given("CORRIDOR_FACTOR_FIELD"):
        common = 1.0
    factors = shapes.amounts("CORRIDOR_FACTOR_FIELD", common)
    kind = _snapping(job, Corridors)
    return _carried(shapes, kind, shapes.lines(), factors, job.flag("CORRIDORS_ONLY"))


def _crossings(job: Job, frame: Frame) -> Crossings | None:
    shapes = Shapes(job, "CROSSINGS", frame)
    costs = shapes.amounts("CROSSING_COST_FIELD", job.number("CROSSING_COST"))
    return _carried(shapes, _snapping(job, Crossings), shapes.lines(), costs)


def _cost_raster(job: Job, frame: Frame) -> CostRaster:
    return CostRaster(**read_grid(job, frame, "COST_RASTER", job.whole("COST_BAND"))._asdict())


_READERS: dict[str, Callable[[Job, Frame], Any]] = {
    "OBSTACLES": _obstacles,
    "BOUNDARY": _boundary,
    "ZONES": _zones,
    "CORRIDORS": _corridors,
    "CROSSINGS": _crossings,
    "COST_RASTER": _cost_raster,
}
