"""The figures of the best routes between all sites, for one metric.

With many sites, a full table would take too much time and memory. Each site then belongs to its
nearest hub. Routes between the sites of neighbouring hubs are sought among those, and a longer
one is told from those of the two hubs:

    a ─────────── b        a–b  ≈  A–b + a–B − A–B,
    A ─────────── B        which is exact if all four pass one point.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ...support.geometry import as_xy, norm
from ...support.monitor import Monitor
from ..space import Span
from .graph import RouteGraph
from .links import EXTREMES
from .roadmap import Roadmap, RouteMetric
from .scatter import evenly

NEAR_HUBS = 12
HUBS_FOR_ROOT_OF_SITES = 3.5
NEAR_SITES = 32
# Up to this many sites, all estimates are worked out at once, as looking one up is far quicker.
MOST_SPELT_OUT = 1_200


class OutOfTimeError(Exception):
    """It is clear that the table would not be done within the time limit."""


class RouteTable:
    """Sites go by their index in `sites`. `near` has each one's nearest, beginning with itself."""

    def __init__(
        self,
        roadmap: Roadmap,
        sites: np.ndarray,
        keys: np.ndarray | None,
        metric: RouteMetric,
        monitor: Monitor,
    ) -> None:
        """It is full, unless there are `keys`: the sites that had best be hubs, in that order."""
        self.metric, self._sites, self._point = metric, sites, roadmap.point[sites]
        self._choose_figures(roadmap)
        self.near = np.tile(np.arange(len(sites))[:, None], NEAR_SITES)
        graph, count, self._is_full = roadmap.graph(metric), len(sites), keys is None
        if keys is None:
            everyone = np.arange(count)
            self._values = self._block(graph, sites, everyone, everyone, monitor, True)
        else:
            hubs = self._hubs(roadmap.piece[sites], keys)
            self._fill_from_hubs(graph, hubs, monitor.part(0, 0.5))
            self._fill_near_hubs(graph, hubs, monitor.part(0.5, 1))
            if count <= MOST_SPELT_OUT:
                pairs = self._at(*np.divmod(np.arange(count**2), count))
                self._values, self._is_full = np.array(pairs), True

    def _choose_figures(self, roadmap: Roadmap) -> None:
        links, surface = roadmap.links, roadmap.surface
        varies = {
            "weighted": not np.allclose(links.weighted, links.length, 1e-9, 0),
            "length": True,
            "toll": links.toll.any(),
            "crest": roadmap.crests_bind,
            "trough": roadmap.troughs_bind,
        }
        self._names = [name for name, needed in varies.items() if needed]
        self._is_plain = self._names == ["length"] and not self.metric.length_weight
        hills = surface.relief if roadmap.crests_bind or roadmap.troughs_bind else None
        self._height = hills.heights(self._point) if hills else None
        self._least_factor = np.min(links.weighted / links.length, initial=1)
        # No route at all is given a length that no network would accept, as sums must stay finite.
        never = 1e3 * surface.region.diagonal
        self._never = {"weighted": never * roadmap.typical_factor, "length": never, "toll": 0}
        self._never.update({name: nothing for name, (_, nothing) in EXTREMES.items()})

    def _figures(
        self, graph: RouteGraph, total: np.ndarray, onward: np.ndarray, ends: np.ndarray
    ) -> np.ndarray:
        columns = [total] if self._is_plain else graph.figures(onward, self._names)
        apart = np.isinf(total[:, ends])
        return np.array(
            [
                np.where(apart, self._never[name], column[:, ends])
                for name, column in zip(self._names, columns)
            ]
        )

    def _block(
        self,
        graph: RouteGraph,
        node: np.ndarray,
        rows: np.ndarray,
        columns: np.ndarray,
        monitor: Monitor,
        is_all: bool = False,
    ) -> np.ndarray:
        """For each figure, the routes from some sites to others. `node` is each site's node."""
        values = np.empty((len(self._names), len(rows), len(columns)), np.float32)
        for part, total, onward in graph.trees(node[rows], monitor):
            if is_all:
                _keep_pace(monitor, part.stop / len(rows))
            values[:, part] = self._figures(graph, total, onward, node[columns])
            self._note_nearest(rows[part], columns, total[:, node[columns]])
        return values.reshape(len(self._names), -1)

    def _note_nearest(self, rows: np.ndarray, columns: np.ndarray, total: np.ndarray) -> None:
        count = min(NEAR_SITES, len(columns))
        near = np.argpartition(total, count - 1)[:, :count]
        near = np.take_along_axis(near, np.argsort(np.take_along_axis(total, near, 1)), 1)
        is_reached = np.isfinite(np.take_along_axis(total, near, 1))
        self.near[rows, :count] = np.where(is_reached, columns[near], rows[:, None])

    def _hubs(self, piece: np.ndarray, keys: np.ndarray) -> np.ndarray:
        count = int(HUBS_FOR_ROOT_OF_SITES * math.sqrt(len(self._sites)))
        keys = keys if len(keys) <= count else keys[:1]
        spread = evenly(self._point, count - len(keys) // 2)
        return np.unique(np.concatenate([keys, spread, np.unique(piece, return_index=True)[1]]))

    def _fill_from_hubs(self, graph: RouteGraph, hubs: np.ndarray, monitor: Monitor) -> None:
        count, nodes = len(self._sites), len(graph.point)
        self._far = np.empty((len(self._names), len(hubs), count), np.float32)
        self._apart = np.empty((len(hubs), len(hubs)))
        least, self._hub_of_node = np.full(nodes, np.inf), np.full(nodes, -1)
        for part, total, onward in graph.trees(self._sites[hubs], monitor):
            _keep_pace(monitor, part.stop / len(hubs), 0.5)
            self._far[:, part] = self._figures(graph, total, onward, self._sites)
            self._apart[part] = total[:, self._sites[hubs]]
            closer = total.min(axis=0) < least
            self._hub_of_node[closer] = total.argmin(axis=0)[closer] + part.start
            least = np.minimum(least, total.min(axis=0))
        self._hub, self._to_hub = self._hub_of_node[self._sites], least[self._sites]
        self._hub_site = hubs[self._hub]

    def _neighbours(self, hubs: np.ndarray) -> np.ndarray:
        """Which hubs are near which, by their routes or as the crow flies."""
        xy, rows = as_xy(self._point[hubs]), np.arange(len(hubs))[:, None]
        is_near = np.zeros(self._apart.shape, bool)
        is_near[rows, np.argsort(self._apart, axis=1)[:, : NEAR_HUBS + 1]] = True
        is_near[rows, cKDTree(xy).query(xy, NEAR_HUBS + 1)[1]] = True
        return is_near | is_near.T

    def _fill_near_hubs(self, graph: RouteGraph, hubs: np.ndarray, monitor: Monitor) -> None:
        """A block for each hub, from its own sites to those of its neighbours."""
        is_near, size = self._neighbours(hubs), np.bincount(self._hub, minlength=len(hubs))
        order, widths = np.argsort(self._hub, kind="stable"), is_near * size
        self._rank = np.empty(len(order), np.intp)
        self._rank[order] = np.arange(len(order)) - np.repeat(np.cumsum(size) - size, size)
        self._column = np.where(is_near, np.cumsum(widths, axis=1) - widths, -1)
        width = widths.sum(axis=1)
        first = np.append(0, np.cumsum(size * width))
        self._row = first[self._hub] + self._rank * width[self._hub]
        self._values = np.empty((len(self._names), first[-1]), np.float32)
        for hub in range(len(hubs)):
            _keep_pace(monitor, (hub + 1) / len(hubs))
            nodes = np.flatnonzero(np.append(is_near[hub], False)[self._hub_of_node])
            rows, columns = order[self._hub[order] == hub], order[is_near[hub, self._hub[order]]]
            node = np.searchsorted(nodes, self._sites)
            block = self._block(graph.within(nodes), node, rows, columns, monitor)
            self._values[:, first[hub] : first[hub + 1]] = self._mended(block, rows, columns)

    def _mended(self, block: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Where the best route leaves the neighbourhood, the hubs know better."""
        a, b = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        far, own = self._far[0], self._hub[rows[0]]
        strays = np.flatnonzero(block[0] > 1.001 * (far[own, a] + far[own, b]))
        block[:, strays] = self._estimates(a[strays], b[strays], len(self._names))
        return block

    def _estimates(self, a: np.ndarray, b: np.ndarray, count: int) -> list[np.ndarray]:
        one, two, crow = self._hub[a], self._hub[b], norm(self._point[a] - self._point[b])
        least = {"weighted": crow * self._least_factor, "length": crow, "toll": 0}
        found = []
        for name, far in zip(self._names[:count], self._far):
            there, back = far[one, b], far[two, a]
            if name in EXTREMES:
                found.append(np.where(self._to_hub[a] < self._to_hub[b], there, back))
            else:
                found.append(np.maximum(there + back - far[one, self._hub_site[b]], least[name]))
        return found

    def span(self, a: np.ndarray, b: np.ndarray) -> Span:
        found = {name: column.astype(float) for name, column in zip(self._names, self._at(a, b))}
        for name, (combine, _) in EXTREMES.items():
            if self._height is not None and name in found:
                found[name] = combine(found[name], self._height[a])
        return Span(**{"weighted": found["length"], **found})

    def cost(self, a: np.ndarray, b: np.ndarray, price: np.ndarray) -> np.ndarray:
        """A quicker way to the price of the weighted length, plus the toll."""
        if "toll" not in self._names:
            return price * self._at(a, b, 1)[0]
        columns = self._at(a, b, self._names.index("toll") + 1)
        return price * columns[0] + columns[-1]

    def _at(self, a: np.ndarray, b: np.ndarray, count: int = len(Span._fields)) -> list[np.ndarray]:
        """The first `count` figures."""
        if self._is_full:
            at = a * len(self._sites) + b
            return [column[at] for column in self._values[:count]]
        offset = self._column.ravel()[self._hub[a] * len(self._column) + self._hub[b]]
        at, is_far = self._row[a] + offset + self._rank[b], offset < 0
        found = [column.take(at, mode="clip") for column in self._values[:count]]
        if is_far.any():
            one, two = (np.broadcast_to(ends, at.shape)[is_far] for ends in (a, b))
            for column, estimate in zip(found, self._estimates(one, two, count)):
                column[is_far] = estimate
        return found


def _keep_pace(monitor: Monitor, done: float, share_of_time: float = 1.0) -> None:
    monitor.report(done)
    if monitor.time_used() > 0.1 + done * share_of_time:
        raise OutOfTimeError
