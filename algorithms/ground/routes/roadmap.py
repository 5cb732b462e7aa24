"""A graph of buildable links over the land, on which routes are first found."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.outlets import Foot, Outlets
from ...model.spots import Spots
from ...support.arrays import Ragged, components
from ...support.graphs import ways_home
from ...support.monitor import Monitor
from ...support.trees import Tree
from ..land.land import Land
from .graph import Graph
from .links import Links, Ways
from .plan import plan
from .skyline import Skyline

# Ground above a blend's ceiling costs this many times as much, and more the higher it is.
ABOVE_CEILING = 30


class Blend(NamedTuple):
    """One kind of route: what it gives, in weighted metres, to spare other things."""

    haste: float = 0.0  # for a metre of length
    thrift: float = 0.0  # for a unit of money in tolls
    ceiling: float = np.inf  # the height that it keeps below where it can


class Roadmap:
    """Nodes are distinct points, in order. A site is one on which the search may put a junction."""

    def __init__(
        self,
        land: Land,
        skyline: Skyline | None,
        links: Links,
        feet: Foot,
        sites: np.ndarray,
        spacing: float,
    ) -> None:
        self.land, self.skyline, self.feet, self.spacing = land, skyline, feet, spacing
        self.is_hilly = bool(skyline and skyline.may_bind)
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
    def over(cls, land: Land, skyline: Skyline | None, spots: Spots, monitor: Monitor) -> Roadmap:
        hills = land.relief if skyline and skyline.may_bind else None
        ends, sites, ways, spacing = plan(spots, land, hills, monitor.part(0, 0.3))
        links = Links.along(ways, land, hills, monitor.part(0.3, 0.9))
        feet, sites = _feet(spots.outlets, ends), np.append(spots.point, sites)
        roadmap = cls(land, skyline, links, feet, sites, spacing)
        if land.only or not len(ends):
            return roadmap
        shortcuts = Links.along(roadmap._shortcuts(monitor), land, hills, monitor.part(0.9, 1))
        return cls(land, skyline, Links.joined([links, shortcuts]), feet, sites, spacing)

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

    def graph(self, blend: Blend) -> Graph:
        links = self.links
        weight = links.weighted + blend.haste * links.length + blend.thrift * links.toll
        if (above := np.maximum(links.crest - blend.ceiling, 0)).any():
            climb = np.sign(above) + 10 * above / above.max()
            weight += ABOVE_CEILING * (self.typical_factor + blend.haste) * climb * links.length
        return self._graph(weight)

    def _graph(self, weight: np.ndarray) -> Graph:
        best = self._parallel.starts + self._parallel.argmax(-weight)
        return Graph.of(self.point, self.links, weight, best, self._a[best], self._b[best])

    @cached_property
    def by_length(self) -> Graph:
        return self._graph(self.links.length)

    @cached_property
    def home(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's shortest path to a sink, and the next node on it."""
        first = self._parallel.starts
        length = self._parallel.reduce(np.minimum, self.links.length)
        ends, own = np.unique(self.node(self.feet.point), return_index=True)
        links = self._a[first], self._b[first], length
        return ways_home(len(self.point), *links, ends, self.feet.base[own])

    def _shortcuts(self, monitor: Monitor) -> Ways:
        """From sites straight to as far down their ways home as they can see.

        Under a tight limit, no path has room for the slight zigzag of the other links.
        """
        onward = self.home[1]
        is_site = np.bincount(self.sites, minlength=len(onward)) > 0
        nodes = np.flatnonzero((Tree(onward).sum_upstream(is_site) > 0) & (onward >= 0))
        seen, tried = onward.copy(), np.full(len(onward), -1)
        while len(going := nodes[(seen[seen[nodes]] >= 0) & (seen[seen[nodes]] != tried[nodes])]):
            monitor.check()
            tried[going] = seen[seen[going]]
            ends = self.point[going], self.point[tried[going]]
            clear = going[np.isfinite(self.land.weigh(*ends))]
            seen[clear] = tried[clear]
        nodes = nodes[seen[nodes] != onward[nodes]]
        return Ways.straight(self.point[nodes], self.point[seen[nodes]])


def _feet(outlets: Outlets, points: np.ndarray) -> Foot:
    """Sinks keep their own segments, even if they stand on one spot."""
    sinks = outlets.at(np.arange(outlets.sink_count))
    return Foot(*map(np.append, sinks, outlets.under(points[outlets.sink_count :])))
