"""A graph of straight, buildable links over the land, on which routes are first found."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ...model.spots import Spots
from ...support.arrays import batches, components
from ...support.geometry import as_xy, norm, subdivide, unit
from ...support.monitor import Monitor
from ..land.land import Land
from ..land.region import Corners, Region

SITES_PER_SPOT = 10
LATTICE_SITES = (150, 900)
SITES_AMONG_SPOTS = 1_500
TIE_IN_SITES = 400
FEWEST_RASTER_NODES = 2_000
RASTER_NODES = (8_000, 30_000)
RASTER_NODES_BY_SITES = 1e7
MOST_CORNERS = 30_000
MOST_SIGHTED_CORNERS = 12_000
MOST_SIGHTLINES = 900_000
MOST_SIGHTED_CELLS = 4e7
# Added to every link, since a sparse matrix would drop those of no length.
TOUCH = 1e-9


class Roadmap:
    """Nodes come in this order: spots, outlets, other sites, and those that only routes use.

    A site is a node at which the search may put a junction.
    """

    def __init__(self, spots: Spots, land: Land, monitor: Monitor) -> None:
        self.land, self.monitor = land, monitor
        field = Region.around(np.append(spots.point, spots.outlets.sinks))
        self._core = field.grown(0.12 * field.diagonal + 1e-3 * land.region.diagonal)
        lattice_sites = int(np.clip(SITES_PER_SPOT * len(spots), *LATTICE_SITES))
        self.spacing = self._core.spacing(lattice_sites)
        feet = self._feet(spots)
        self.outlets = len(spots) + np.arange(len(feet))
        self.base = spots.outlets.under(feet).base
        corners = land.corners.at_most(MOST_CORNERS)
        sites = [spots.point, feet, self._among(spots.point), self._lattice(lattice_sites)]
        self._sites = sum(map(len, sites))
        waypoints = self._waypoints()
        self.point = np.concatenate([*sites, waypoints, corners.point])
        self._link(*self._pairs(len(spots), spots.outlets.sink_count, corners))
        piece = components(len(self.point), self._a, self._b)
        self.sites = np.flatnonzero(np.isin(piece[: self._sites], piece[self.outlets]))
        self._find_ways_home()

    def _feet(self, spots: Spots) -> np.ndarray:
        """The sinks, and places at which to tie in."""
        outlets, lines = spots.outlets, spots.outlets.length > 0
        if not outlets.has_lines:
            return outlets.sinks
        along = subdivide(outlets.start[lines], outlets.end[lines], self.spacing / 2)[2]
        along = along[self.land.region.depth(along) > 0]
        along = along[:: len(along) // TIE_IN_SITES + 1]
        feet = np.unique(np.append(along, outlets.best(spots.point).point))
        return np.append(outlets.sinks, feet[self.land.is_open(feet)])

    def _among(self, spots: np.ndarray) -> np.ndarray:
        """Sites between neighbouring spots, which are as dense as the spots are."""
        rng, xy = np.random.default_rng(0), as_xy(spots)
        count = min(5 * len(spots), SITES_AMONG_SPOTS) * (len(spots) > 2)
        near = cKDTree(xy).query(xy, [1, 2, 3, 4, 5, 6])[1] % len(spots)
        own = np.resize(rng.permutation(len(spots)), count)[:, None]
        trios = near[own, rng.integers(1, 6, (count, 3)) * [0, 1, 1]]
        points = np.unique((spots[trios] * rng.dirichlet([1, 1, 1], count)).sum(axis=1))
        return points[self.land.is_open(points)]

    def _waypoints(self) -> np.ndarray:
        """More nodes for routes over a raster: as many as time allows and its cells can use."""
        if not self.land.surface:
            return np.zeros(0, complex)
        affordable = np.clip(RASTER_NODES_BY_SITES / self._sites, *RASTER_NODES)
        cells = (self._core.spacing(1) / self.land.surface.cell_size) ** 2
        return self._lattice(int(np.clip(cells / 2, FEWEST_RASTER_NODES, affordable)))

    def _lattice(self, count: int) -> np.ndarray:
        """Fine over the field, and coarse over the rest of the region."""
        lattices, surface = [], self.land.surface
        for region, share in ((self._core, 1), (self.land.region, 0.25)):
            spacing = region.spacing(int(count * share))
            points = region.lattice(spacing)
            points = points if share == 1 else points[self._core.depth(points) < 0]
            lattices.append(surface.cheapest_near(points, 0.45 * spacing) if surface else points)
        points = np.concatenate(lattices)
        return points[self.land.is_open(points)]

    def _pairs(self, spots: int, sinks: int, corners: Corners) -> tuple[np.ndarray, np.ndarray]:
        nodes = np.arange(len(self.point))
        plain, bends = np.split(nodes, [len(nodes) - len(corners.point)])
        given, sites = nodes[: spots + sinks], nodes[: self._sites]
        pairs = [
            self._nearest(sites, sites, 18 if self.land.surface else 40),
            self._nearest(plain, plain, 22),
            self._nearest(given, given, 12),
            self._nearest(given, given[spots:], 8),
            self._nearest(sites, bends, 6),
            self._nearest(bends, plain, 3),
            self._nearest(bends, bends, 6),
            self._sightlines(given, bends, corners),
        ]
        a, b = np.sort(np.concatenate(pairs, axis=1), axis=0)
        self.monitor.check()
        return np.divmod(np.unique((a * len(nodes) + b)[a != b]), len(nodes))

    def _nearest(self, nodes: np.ndarray, among: np.ndarray, count: int) -> np.ndarray:
        if not len(nodes) or not len(among):
            return np.zeros((2, 0), np.intp)
        self.monitor.check()
        count = min(count + 1, len(among))
        near = cKDTree(as_xy(self.point[among])).query(as_xy(self.point[nodes]), count)[1]
        return np.array([np.repeat(nodes, count), among[near.ravel()]])

    def _sightlines(self, given: np.ndarray, bends: np.ndarray, corners: Corners) -> np.ndarray:
        """The lines that a taut route could use. If there are too many, the shortest."""
        stride = len(bends) // MOST_SIGHTED_CORNERS + 1
        bends, corners = bends[::stride], corners.at_most(MOST_SIGHTED_CORNERS)
        nodes, found = np.append(bends, given), [np.zeros((2, 0), np.intp)]
        for part in batches(np.full(len(nodes), len(bends)), 300_000):
            self.monitor.report(0.3 * part.start / len(nodes))
            earlier = slice(part.stop)
            heading = unit(corners.point[earlier] - self.point[nodes[part], None])
            row, corner = np.nonzero(corners.grazed(earlier, heading))
            own = row + part.start
            both = corners.grazed(np.minimum(own, len(bends) - 1), heading[row, corner])
            kept = (own >= len(bends)) | (both & (corner < own))
            found.append(np.array([nodes[own[kept]], bends[corner[kept]]]))
            if sum(pairs.shape[1] for pairs in found) > 2 * MOST_SIGHTLINES:
                found = [self._shortest(np.concatenate(found, axis=1))]
        return self._shortest(np.concatenate(found, axis=1))

    def _shortest(self, pairs: np.ndarray) -> np.ndarray:
        length = norm(self.point[pairs[0]] - self.point[pairs[1]])
        order = np.argsort(length, kind="stable")[:MOST_SIGHTLINES]
        if surface := self.land.surface:
            order = order[np.cumsum(length[order]) < MOST_SIGHTED_CELLS * surface.cell_size]
        return pairs[:, order]

    def _link(self, a: np.ndarray, b: np.ndarray) -> None:
        weighted = np.empty(len(a))
        for part in batches(np.ones(len(a)), 50_000):
            self.monitor.report(0.3 + 0.7 * part.start / len(a))
            weighted[part] = self.land.weigh(self.point[a[part]], self.point[b[part]])
        built = np.isfinite(weighted)
        self._a, self._b, self._weighted = a[built], b[built], weighted[built]
        self._length = norm(self.point[self._a] - self.point[self._b])
        self.typical_factor = float(
            np.median(np.append(weighted[built], 1) / np.append(self._length + TOUCH, 1))
        )

    def _matrix(self, weight: np.ndarray) -> csr_matrix:
        ends = np.append(self._a, self._b), np.append(self._b, self._a)
        return csr_matrix((np.tile(weight + TOUCH, 2), ends), shape=(len(self.point) + 1,) * 2)

    def _find_ways_home(self) -> None:
        """Each node's shortest path to a sink, by way of one more node that stands for them all."""
        last = len(self.point)
        ends = np.full(len(self.outlets), last), self.outlets
        graph = self._matrix(self._length) + csr_matrix((self.base + 1, ends), (last + 1,) * 2)
        distance, onward = dijkstra(graph, indices=last, return_predecessors=True)
        self.shortest, self.homeward = distance[:-1] - 1, np.where(onward == last, -1, onward)

    def routes_from(
        self, nodes: np.ndarray, haste: float
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """In batches, the least weighted length + haste × length to all nodes, and predecessors."""
        graph = self._matrix(self._weighted + haste * self._length)
        for part in batches(np.full(len(nodes), graph.nnz + 20 * len(self.point)), 1e7):
            self.monitor.check()
            total, previous = dijkstra(graph, indices=nodes[part], return_predecessors=True)
            yield part, total, previous
