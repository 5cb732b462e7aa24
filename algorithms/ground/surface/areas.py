"""From layers of polygons to valid shapes near the field, and their edges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ....wording import word
from ...model.terrain import Terrain
from ...model.terrain.features import Features
from ...model.terrain.shapes import outlines, repaired, simple_parts
from ...support.geometry import as_points
from ...support.monitor import Monitor
from ..region import Region

# A layer is nowhere near the field beyond this many metres, and this many of its diagonals.
FAR_METRES, FAR_DIAGONALS = 20_000.0, 2


def rectangle(region: Region) -> Polygon:
    return box(region.low.real, region.low.imag, region.high.real, region.high.imag)


def gaps(bounds: np.ndarray, region: Region) -> np.ndarray:
    """How far rectangles, as rows of their lowest and highest corner, are from a region."""
    before, beyond = region.low - bounds[:, 1], bounds[:, 0] - region.high
    x, y = (np.maximum(axis(before), axis(beyond)).clip(0) for axis in (np.real, np.imag))
    return np.hypot(x, y)


def far_layers(terrain: Terrain, field: Region) -> Iterator[str]:
    """A warning for each vector layer that has nothing near the field."""
    for layer in terrain.layers.values():
        if isinstance(layer, Features) and layer.parts:
            gap = gaps(layer.bounds, field).min()
            if gap > max(FAR_METRES, FAR_DIAGONALS * field.diagonal):
                yield (
                    f"Nothing in {layer.label} is near the {word.sources} and {word.sinks}: the "
                    f"nearest feature is {gap / 1000:,.0f} km away. Check the layer's CRS and its "
                    "zone, and whether x and y are swapped."
                )


def reaching(layer: Features, region: Region) -> Region:
    """A region grown until it takes in some of a layer, unless that is nowhere near."""
    window = rectangle(region)
    gap = min(part.distance(window) for part in layer.parts)
    return region.grown(2 * gap) if gap <= FAR_METRES else region


def clipped(layer: Features, frame: Region, monitor: Monitor) -> Iterator[tuple[int, BaseGeometry]]:
    """The valid pieces of a layer within a frame, each with the index of its part."""
    bounds, window = layer.bounds, rectangle(frame)
    for index in np.flatnonzero(gaps(bounds, frame) == 0).tolist():
        monitor.check()
        for shape in repaired(layer.parts[index]):
            inside = shape if frame.holds(bounds[index]) else shape.intersection(window)
            yield from ((index, piece) for piece in simple_parts(inside))


def rings_of(polygons: Iterable[Polygon]) -> list[np.ndarray]:
    """Closed rings that have the inside on their left. A shell comes before its holes."""
    return [as_points(ring) for polygon in polygons for ring in outlines(orient(polygon))]
