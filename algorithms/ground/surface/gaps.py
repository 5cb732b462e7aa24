"""Close the gaps that drawing leaves at the ends of rivers and fences, lest lines slip through."""

from __future__ import annotations

import numpy as np
from shapely.geometry import LineString, Polygon

from ...model.terrain import Crossings, Terrain, outlines
from ...model.terrain.features import Features
from ...support.geometry import as_points, as_xy
from ..region import Region, Segments
from .areas import gaps
from .noding import Noded, sealed


def closed_rivers(crossings: Crossings, boundary: Features | None, frame: Region) -> Noded:
    """The crossings, with their ends tied to each other and to the boundary."""
    rivers = [as_points(outlines(part)[0]) for part in crossings.parts]
    return sealed(rivers, _rings(boundary, frame, Polygon), crossings.snap_tolerance)


def barred_gaps(terrain: Terrain, frame: Region) -> list[LineString]:
    """Lines not to cross: from the ends of line obstacles to all that bars or charges, and from
    the ends of crossings to obstacles and buildings.

    The latter are barred and not charged, as an evaluation may know nothing of the obstacles.
    """
    obstacles, crossings = terrain.obstacles, terrain.crossings
    fences, rivers = (_rings(layer, frame, LineString) for layer in (obstacles, crossings))
    if not fences and not rivers:
        return []
    areas, ties = _rings(obstacles, frame, Polygon) + _rings(terrain.buildings, frame, Polygon), []
    if obstacles and fences:
        walls = areas + rivers + _rings(terrain.boundary, frame, Polygon)
        lines = sealed(fences, walls, obstacles.snap_tolerance)
        ties.append(lines.edges.take(lines.is_tie))
    if crossings and (walls := areas + fences):
        ties.append(_to_walls(sealed(rivers, walls, crossings.snap_tolerance)))
    return [LineString(as_xy(np.array(ends))) for some in ties for ends in zip(*some)]


def _to_walls(lines: Noded) -> Segments:
    """The ties that lead to none of the lines themselves."""
    own = np.append(lines.a[~lines.is_tie], lines.b[~lines.is_tie])
    return lines.edges.take(lines.is_tie & ~np.isin(lines.b, own))


def _rings(layer: Features | None, frame: Region, kind: type) -> list[np.ndarray]:
    """The vertices of a layer's lines, or of its polygons' rings, that come into the frame."""
    near = [layer.parts[i] for i in np.flatnonzero(gaps(layer.bounds, frame) == 0)] if layer else []
    return [as_points(ring) for part in near if isinstance(part, kind) for ring in outlines(part)]
