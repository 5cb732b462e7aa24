"""Shapely geometries taken apart, and mended."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from shapely.geometry import MultiLineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from ...support.geometry import as_points, cross


def simple_parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """The points, lines and polygons that a geometry is made of."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from simple_parts(part)
    elif not geometry.is_empty:
        yield geometry


def outlines(part: BaseGeometry) -> list[np.ndarray]:
    """The vertices of a line, or of a polygon's rings with the outer one first."""
    lines = [part.exterior, *part.interiors] if isinstance(part, Polygon) else [part]
    return [np.array(line.coords)[:, :2] for line in lines]


def repaired(part: BaseGeometry) -> list[BaseGeometry]:
    """Valid shapes that cover what a polygon draws: every lobe, and as lines, what has no width.

    buffer(0) would drop the lobes that wind backward, and Shapely 1.7 has no make_valid.
    """
    if not isinstance(part, Polygon) or part.is_valid:
        return [part]
    rings = outlines(part)
    drawn = [ring.tolist() for ring in rings if np.ptp(ring, axis=0).any()]
    if not drawn:
        return []
    edges = unary_union(MultiLineString(drawn))
    area = unary_union([face for face in polygonize(edges) if _is_filled(face, rings)])
    return [*simple_parts(area), *simple_parts(edges if area.is_empty else edges.difference(area))]


def _is_filled(face: Polygon, rings: list[np.ndarray]) -> bool:
    """A "hole" that lies outside its shell is drawn as one more lobe."""
    inside = complex(*face.representative_point().coords[0][:2])
    in_shell, *in_holes = (_winds_round(as_points(ring) - inside) for ring in rings)
    return in_shell != any(in_holes)


def _winds_round(ring: np.ndarray) -> bool:
    """Whether a ring goes round the origin."""
    rise = np.diff((ring.imag > 0).astype(int))
    return bool(rise[rise * cross(ring[:-1], ring[1:]) > 0].sum())
