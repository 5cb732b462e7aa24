"""Where the roadmap's nodes stand, and which of them to try to link."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from ...support.arrays import unique_pairs
from ...support.geometry import norm, subdivide, unit
from ...support.monitor import Monitor
from ..region import Region, Segments
from ..surface.corridors import CorridorGraph
from ..surface.routing import RoutingSurface
from .cells import Cells, cells_of
from .links import Ways
from .scatter import among, nearest, one_per_square, thinned
from .sightlines import sightlines
from .streets import Streets, tie_ins

# Sites for each terminal, and the fewest and most in all.
LATTICE_SITES = 10, 150, 900
SITES_AMONG_TERMINALS = 5, 0, 12_000
FEATURE_SITES = 6, 350, 2_500
FORK_SITES = 3, 2_500, 10_000
TIE_IN_SITES = 400
# Nodes that only routes use.
RASTER_NODES = 3_000, 5_000, 20_000
FEWEST_RASTER_NODES = 2_000
MOST_CORNERS = 30_000
MOST_NODES_ALONG = 8_000
FEW_VERTICES = 1_500
# Sites are linked to their nearest: about this many links in all, within bounds for each.
SITE_LINKS = 70_000, 24, 120
# How far from a river its banks are, in the distances that count as on it.
BANK = 20


class Plan(NamedTuple):
    """Junctions may stand on the sites. `spacing` is about how far that is from the best place."""

    feet: np.ndarray  # the sinks, and then places to tie in
    sites: np.ndarray
    ways: Ways
    spacing: float


def plan(instance: Instance, surface: RoutingSurface, monitor: Monitor) -> Plan:
    planner, streets = _RoadmapPlanner(instance, surface, monitor), surface.corridors
    return planner.on_streets(streets) if surface.only and streets else planner.overland()


def straight_ways(pairs: np.ndarray) -> Ways:
    """One for each distinct pair in two rows of ends."""
    point, node = np.unique(pairs, return_inverse=True)
    a, b = unique_pairs(*np.sort(node.reshape(2, -1), axis=0))
    return Ways.straight(point[a[a != b]], point[b[a != b]])


class _RoadmapPlanner:
    def __init__(self, instance: Instance, surface: RoutingSurface, monitor: Monitor) -> None:
        self.instance, self.surface, self.monitor = instance, surface, monitor
        self.places = np.unique(instance.point)
        self.given = np.unique(np.append(self.places, instance.outlets.sinks))
        field = Region.around(self.given)
        self.core = field.grown(0.12 * field.diagonal + 1e-3 * surface.region.diagonal)
        self.spacing = self.core.spacing(self._count(*LATTICE_SITES))
        # A lone line has no junction. Under a limit, it may change its kind of route at a site.
        self.needs_sites = len(self.places) > 1 or bool(np.isfinite(instance.limit).any())

    def _count(self, each: int, fewest: int, most: int) -> int:
        return int(np.clip(each * len(self.places), fewest, most))

    def _open(self, points: np.ndarray) -> np.ndarray:
        self.monitor.check()
        return points[self.surface.is_open(points)]

    def on_streets(self, graph: CorridorGraph) -> Plan:
        outlets, near = self.instance.outlets, self.surface.region.near
        feet = self._tie_ins()
        if outlets.has_lines:
            feet = tie_ins(graph, outlets, np.append(feet, self.places), near)
        # Only a new sink gains by standing between forks.
        apart = self._apart(graph.edges) if self.instance.choice.new_sinks else np.inf
        streets = Streets.of(graph, np.append(self.given, feet), apart, near)
        forks = streets.stops if self.instance.choice.new_sinks else streets.forks
        sites = self._closest(forks, self._count(*FORK_SITES) * self.needs_sites)
        return Plan(np.append(outlets.sinks, feet), sites, streets.ways, self.spacing)

    def _closest(self, points: np.ndarray, count: int) -> np.ndarray:
        """Half by their nearness to the given points, and half from all over the core."""
        if len(points) <= count:
            return points
        gap = norm(np.subtract(*nearest(points, self.given, 0)))
        close, rest = np.split(points[np.argsort(gap, kind="stable")], [count // 2])
        return np.append(close, thinned(rest[self.core.depth(rest) > 0], count // 2))

    def overland(self) -> Plan:
        surface, tie_ins = self.surface, self._tie_ins()
        ends, corners = np.append(self.given, tie_ins), surface.corners.at_most(MOST_CORNERS)
        cells, roads, winding = self._on_cells()
        graph, near = surface.corridors, surface.region.near
        streets = graph and Streets.of(graph, ends, self._apart(graph.edges), near)
        vertices, beside = self._on_lines()
        beside = np.append(beside, streets.stops if streets else [])
        lattice, turns = self._lattice(), np.append(vertices, corners.point)
        sites = ends[:0]
        if self.needs_sites:
            sites = self._sites(lattice, turns, np.append(beside, roads), streets)
        main = np.unique(np.concatenate([ends, lattice, sites]))
        plain = np.unique(np.concatenate([main, cells, beside, vertices]))
        salient = np.append(self.given, thinned(turns, FEW_VERTICES // 5))
        pairs = [
            nearest(main, main, self._site_links(len(main))),
            nearest(plain, plain, 20),
            nearest(np.concatenate([ends, beside, vertices]), lattice, 3),
            nearest(main, beside, 8),
            nearest(salient, salient, 30 if len(salient) < FEW_VERTICES else 10),
            nearest(self.given, self.instance.outlets.sinks, 8),
            nearest(main, corners.point, 6),
            nearest(corners.point, plain, 3),
            nearest(corners.point, corners.point, 6),
            sightlines(self.given, corners, surface, self.monitor),
        ]
        ways = [straight_ways(np.concatenate(pairs, axis=1)), winding]
        ways += [streets.ways] if streets else []
        feet = np.append(self.instance.outlets.sinks, tie_ins)
        return Plan(feet, sites, Ways.joined(ways), self.spacing)

    def _site_links(self, count: int) -> int:
        """A long straight line is seldom the best way over a raster."""
        total, fewest, most = SITE_LINKS
        return 18 if self.surface.has_cells else int(np.clip(total / count, fewest, most))

    def _sites(
        self, lattice: np.ndarray, turns: np.ndarray, beside: np.ndarray, streets: Streets | None
    ) -> np.ndarray:
        count = self._count(*FEATURE_SITES)
        between = self._open(among(self.given, self._count(*SITES_AMONG_TERMINALS)))
        sites = [lattice, between, self._closest(turns, count // 2), self._closest(beside, count)]
        if streets:
            sites += [streets.gates, self._closest(streets.forks, count)]
        return np.concatenate(sites)

    def _tie_ins(self) -> np.ndarray:
        outlets, lines = self.instance.outlets, self.instance.outlets.length > 0
        if not outlets.has_lines:
            return self.places[:0]
        along = subdivide(outlets.start[lines], outlets.end[lines], self.spacing / 2)[2]
        along = thinned(along[self.surface.region.depth(along) > 0], TIE_IN_SITES)
        nearby = thinned(np.unique(outlets.best(self.places).point), 3 * TIE_IN_SITES)
        return self._open(np.setdiff1d(np.append(along, nearby), outlets.sinks))

    def _lattice(self) -> np.ndarray:
        """Fine over the core's open ground, and coarse over the rest of the region."""
        count, region = self._count(*LATTICE_SITES), self.surface.region
        share = self.surface.is_open(self.core.mesh(20)).mean()
        inner = self.core.lattice(self.spacing * max(share, 0.05) ** 0.5)
        outer = region.lattice(region.spacing(count // 4))
        return self._open(np.append(inner, outer[self.core.depth(outer) < 0]))

    def _on_cells(self) -> tuple[np.ndarray, np.ndarray, Ways]:
        """Nodes for routes over rasters and slopes, those on thin roads, and winding ways."""
        nothing = self.places[:0]
        found = [(nothing, nothing, Ways.joined([])), *map(self._seeded, cells_of(self.surface))]
        points, roads, ways = zip(*found)
        return np.concatenate(points), np.concatenate(roads), Ways.joined(ways)

    def _seeded(self, cells: Cells) -> tuple[np.ndarray, np.ndarray, Ways]:
        seeds = cells.cheapest(self.core, self._count(*RASTER_NODES))
        points = cells.centres(seeds)
        # A way between given points is not forced through the seeds, which may miss the best one.
        ways = Ways.joined([cells.ways(ends, self.monitor) for ends in (points, self.given)])
        roads = self._open(points[cells.on_roads(seeds)])
        if len(seeds) < FEWEST_RASTER_NODES:
            points = np.append(points, self.core.lattice(self.core.spacing(FEWEST_RASTER_NODES)))
        return self._open(points), roads, ways

    def _apart(self, lines: Segments) -> float:
        """How far apart nodes stand along these lines: closer if they are finely drawn."""
        total = norm(lines.end - lines.start).sum()
        apart = np.clip(2 * total / (len(lines.start) + 1), self.spacing / 10, self.spacing / 3)
        return float(max(apart, total / MOST_NODES_ALONG))

    def _on_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes at the vertices of borders and rivers, and between those. Rivers have two banks."""
        borders, rivers = self.surface.borders, self.surface.rivers.within(self.surface.region)[0]
        apart = self._apart(Segments(*map(np.append, borders, rivers)))
        ahead = unit(rivers.end - rivers.start) * BANK * self.surface.region.near
        point, visits = np.unique(np.append(*rivers), return_counts=True)
        tips = np.append(rivers.start - ahead, rivers.end + ahead)
        vertices = [tips[np.isin(np.append(*rivers), point[visits == 1])]]
        between, is_few = [], len(borders.start) + 2 * len(rivers.start) <= FEW_VERTICES
        banks = [Segments(rivers.start + s * ahead, rivers.end + s * ahead) for s in (1j, -1j)]
        for lines in (borders, *banks):
            ends = np.unique(np.append(*lines))
            vertices.append(ends if is_few else ends[one_per_square(ends, apart)])
            rows, first, _ = subdivide(*lines, apart)
            between.append(first[rows.steps() > 0])
        return self._open(np.concatenate(vertices)), self._open(np.concatenate(between))
