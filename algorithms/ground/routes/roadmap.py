"""A graph of buildable links over the cost surface, on which routes are first found."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from ...model.outlets import Foot, Outlets
from ...support.arrays import Ragged, components
from ...support.graphs import nearest_ends, two_way
from ...support.monitor import Monitor
from ..relief import CoarseRelief
from ..surface.routing import RoutingSurface
from .graph import RouteGraph
from .links import Links
from .plan import plan

# Ground beyond a metric's heights costs this many times as much, and more the farther it is.
BEYOND_HEIGHTS = 30


class RouteMetric(NamedTuple):
    """One kind of route: what it gives, in weighted metres, to spare other things."""

    length_weight: float = 0.0  # for a metre of length
    toll_weight: float = 0.0  # for a unit of money in tolls
    ceiling: float = np.inf  # the height that it keeps below where it can
    bottom: float = -np.inf  # and that which it keeps above


class Roadmap:
    """Nodes are distinct points, in order. A site is one on which the search may put a junction."""

    def __init__(
        self,
        surface: RoutingSurface,
        coarse_relief: CoarseRelief | None,
        links: Links,
        feet: Foot,
        sites: np.ndarray,
        spacing: float,
    ) -> None:
        self.surface, self.coarse_relief, self.feet = surface, coarse_relief, feet
        self.spacing = spacing
        self.crests_bind = bool(coarse_relief and coarse_relief.crests_bind)
        self.troughs_bind = bool(coarse_relief and coarse_relief.troughs_bind)
        ends = links.ways.start, links.ways.end, feet.point, sites
        self.point, node = np.unique(np.concatenate(ends), return_inverse=True)
        a, b = node[: 2 * len(links.length)].reshape(2, -1)
        pair = np.minimum(a, b).astype(np.int64) * len(self.point) + np.maximum(a, b)
        order = np.argsort(pair, kind="stable")
        order = order[a[order] != b[order]]
        self.links, self._a, self._b = links.take(order), a[order], b[order]
        self._parallel = Ragged(np.unique(pair[order], return_counts=True)[1].astype(np.intp))
        self.sites = np.unique(node[2 * len(a) :])

    @classmethod
    def over(
        cls,
        surface: RoutingSurface,
        coarse_relief: CoarseRelief | None,
        instance: Instance,
        monitor: Monitor,
    ) -> Roadmap:
        ends, sites, ways, spacing = plan(instance, surface, monitor.part(0, 0.3))
        links = Links.along(ways, surface, coarse_relief, monitor.part(0.3, 1))
        feet, sites = _feet(instance.outlets, ends), np.append(instance.point, sites)
        return cls(surface, coarse_relief, links, feet, sites, spacing)

    def node(self, points: np.ndarray) -> np.ndarray:
        """The nodes that stand exactly on these points."""
        return np.searchsorted(self.point, points)

    @cached_property
    def piece(self) -> np.ndarray:
        """A label for each node, shared by all that can be reached from it."""
        return components(len(self.point), self._a, self._b)

    @cached_property
    def typical_factor(self) -> float:
        factors = self.links.weighted / self.links.length
        return float(np.median(factors)) if len(factors) else 1.0

    def graph(self, metric: RouteMetric) -> RouteGraph:
        links = self.links
        weight = links.weighted + metric.length_weight * links.length
        weight += metric.toll_weight * links.toll
        beyond = np.maximum(links.crest - metric.ceiling, 0)
        if (beyond := np.maximum(beyond, metric.bottom - links.trough)).any():
            climb = np.sign(beyond) + 10 * beyond / beyond.max()
            metre = self.typical_factor + metric.length_weight
            weight += BEYOND_HEIGHTS * metre * climb * links.length
        return self._graph(weight)

    def _graph(self, weight: np.ndarray) -> RouteGraph:
        best = self._parallel.starts + self._parallel.argmax(-weight)
        return RouteGraph.of(self.point, self.links, weight, best, self._a[best], self._b[best])

    @cached_property
    def by_length(self) -> RouteGraph:
        return self._graph(self.links.length)

    @cached_property
    def home(self) -> tuple[np.ndarray, ...]:
        """Each node's shortest path to a sink, and the next node on it."""
        first = self._parallel.starts
        length = self._parallel.reduce(np.minimum, self.links.length)
        ends, own = np.unique(self.node(self.feet.point), return_index=True)
        links = two_way(len(self.point), self._a[first], self._b[first], length)
        return nearest_ends(links, ends, self.feet.base[own])


def _feet(outlets: Outlets, points: np.ndarray) -> Foot:
    """Sinks keep their own segments, even if they stand on one spot."""
    sinks = outlets.at(np.arange(outlets.sink_count))
    return Foot(*map(np.append, sinks, outlets.under(points[outlets.sink_count :])))
