"""The vector layers under a map."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from ....algorithms.model.problem import Problem
from ....algorithms.model.terrain import Boundary, Obstacles, Terrain, Zones, outlines
from ...compat import tr
from ..page import Markup, tag
from ..units import spread
from .backdrop import blend, spelt
from .legend import Legend
from .view import FINE, View

OBSTACLE, CORRIDOR, CROSSING = "#93b1bd", "#b3a898", "#5bb4ea"
BOUNDARY, EXISTING, BUILDING = "#8a4f9e", "#444444", "#cfc8be"
PLAIN_ZONE, DEAR_ZONE, CHEAP_ZONE = (245, 240, 225), (190, 115, 60), (140, 200, 130)
ZONE_OPACITY = 0.5
# For each layer. More would make the file large and the map slow.
MOST_BENDS, MOST_PARTS = 40_000, 15_000


class GroundPicture:
    def __init__(self, view: View, legend: Legend, thinning: float) -> None:
        """Where the network's symbols are thinned, the ground's lines must not outweigh them."""
        self.view, self.legend, self.thinning = view, legend, thinning**0.6
        self.is_partial = False

    def layers(self, problem: Problem) -> Iterator[Markup]:
        terrain = problem.terrain or Terrain()
        if terrain.zones and terrain.zones.parts:
            yield self._zones(terrain.zones)
        if corridors := terrain.corridors:
            label = tr("Corridor × {}").format(spread(corridors.factors))
            yield self._lines("corridors", corridors.parts, label, CORRIDOR, 2.4)
        if crossings := terrain.crossings:
            label = tr("Costs {} to cross").format(spread(crossings.costs))
            yield self._lines("crossings", crossings.parts, label, CROSSING, 2.4)
        if terrain.buildings:
            self.legend.area(tr("Ground"), tr("Building"), BUILDING)
            paths = list(filter(None, self._paths(terrain.buildings.parts)))
            yield tag("g", *in_batches(paths), class_="buildings", fill=BUILDING)
        if terrain.obstacles:
            yield self._obstacles(terrain.obstacles)
        if terrain.boundary:
            yield self._boundary(terrain.boundary)
        if existing := problem.existing:
            yield self._lines("existing", existing.parts, tr("Existing line"), EXISTING, 2, (4, 5))

    def _paths(self, parts: Sequence[Any]) -> list[str]:
        """A path for each shape or array of vertices; an empty one for those not shown."""
        rings = [[part] if isinstance(part, np.ndarray) else outlines(part) for part in parts]
        shown = [index for index, some in enumerate(rings) if self.view.shows(some[0])]
        if len(shown) > MOST_PARTS:
            self.is_partial = True
            shown = sorted(shown, key=lambda i: -np.ptp(rings[i][0], axis=0).max())[:MOST_PARTS]
        drawn = iter(self.view.paths([ring for i in shown for ring in rings[i]], MOST_BENDS))
        paths = [""] * len(parts)
        for index in shown:
            paths[index] = "".join(next(drawn) for _ in rings[index])
        return paths

    def _lines(
        self,
        name: str,
        parts: Sequence[Any],
        label: str,
        colour: str,
        width: float,
        dashes: tuple = (),
    ) -> Markup:
        paths = list(filter(None, self._paths(parts)))
        self.legend.line(tr("Ground"), label, colour, width, stroke_dasharray=_dashes(dashes, 1))
        thinning = min(self.thinning, 1 if len(paths) < 300 else 0.6)
        look = {"stroke_width": width * thinning * FINE, "data_thinning": thinning}
        return tag(
            "g",
            *in_batches(paths),
            class_=name,
            stroke=colour,
            stroke_dasharray=_dashes(dashes, FINE),
            **look,
        )

    def _zones(self, zones: Zones) -> Markup:
        """Dearer ones are drawn later, since the highest factor holds where they overlap."""
        paths, factors, shapes = self._paths(zones.parts), zones.factors, []
        for some, colour in _zone_classes(np.unique(factors)):
            label = tr("Zone × {}").format(spread(some))
            self.legend.area(tr("Ground"), label, colour, opacity=ZONE_OPACITY)
            members = (paths[index] for index in np.flatnonzero(np.isin(factors, some)))
            shapes.append(tag("g", *(tag("path", d=path) for path in members if path), fill=colour))
        return tag("g", *shapes, class_="zones", opacity=ZONE_OPACITY)

    def _obstacles(self, obstacles: Obstacles) -> Markup:
        self.legend.area(tr("Ground"), tr("Obstacle"), OBSTACLE, opacity=0.75)
        shapes = [
            tag("path", d=path, fill=OBSTACLE if isinstance(part, Polygon) else None)
            for part, path in zip(obstacles.parts, self._paths(obstacles.parts))
            if path
        ]
        # The clearance is a width on the ground, so it grows with the zoom.
        clearance = 2 * obstacles.buffer / self.view.metres_per_pixel * FINE
        look = {"stroke_width": max(clearance, 1.5 * FINE), "data_least": clearance}
        return tag("g", *shapes, class_="obstacles", stroke=OBSTACLE, opacity=0.75, **look)

    def _boundary(self, boundary: Boundary) -> Markup:
        return self._lines("boundary", boundary.parts, tr("Boundary"), BOUNDARY, 1.6, (9, 5))


def _zone_classes(factors: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """By rising factor, each with its colour. No class mixes cheap ground with dear."""
    cheap, plain, dear = factors[factors < 1], factors[factors == 1], factors[factors > 1]
    for side, strongest, most in (
        (cheap, CHEAP_ZONE, 2),
        (plain, PLAIN_ZONE, 1),
        (dear, DEAR_ZONE, 4),
    ):
        count = min(len(side), most)
        for place, some in enumerate(np.array_split(side, count) if count else []):
            rank = count - place if side is cheap else place + 1
            yield some, spelt(blend(PLAIN_ZONE, strongest, np.array(rank / max(count, 1.5))))


def _dashes(pixels: tuple, scale: int) -> str | None:
    return " ".join(str(length * scale) for length in pixels) or None


def in_batches(paths: Sequence[str], size: int = 200) -> Iterator[Markup]:
    """Browsers are slow with very many paths, and with very long ones."""
    for start in range(0, len(paths), size):
        yield tag("path", d="".join(paths[start : start + size]))
