"""The sites that a search uses, and the tables of routes between them."""

from __future__ import annotations

import numpy as np

from ...model.instance import Instance
from ...support.monitor import Monitor
from .roadmap import Roadmap, RouteMetric
from .scatter import evenly
from .table import OutOfTimeError, RouteTable

# Tables are full up to this many sites and links visited in all, or if hubs would save little.
MOST_FULL_SITES = 3_000
MOST_FULL_WORK = 4e8
FEW_SITES = 250
# A node takes as long as this many links.
NODE_WORK = 30


class RouteTables:
    """It keeps its tables for the next design. `share` of the optional sites are used."""

    def __init__(self, roadmap: Roadmap, instance: Instance, share: float) -> None:
        self.roadmap, self._tables = roadmap, dict[tuple[RouteMetric, bool], RouteTable]()
        sinks, feet = roadmap.node(instance.outlets.sinks), roadmap.node(roadmap.feet.point)
        given = np.append(sinks, roadmap.node(instance.point))
        needed = np.union1d(given, feet)
        rest = np.setdiff1d(roadmap.sites, needed)
        rest = rest[np.isin(roadmap.piece[rest], roadmap.piece[needed])]
        has_use = instance.places_nodes or instance.choice.new_sinks > 0
        rest = rest[evenly(roadmap.point[rest], round(share * len(rest)))] if has_use else rest[:0]
        self.sites = np.union1d(needed, rest)
        self._keys = np.searchsorted(self.sites, given)
        work = len(self.sites) * (2 * len(roadmap.links.length) + NODE_WORK * len(roadmap.point))
        self._most_full = share * MOST_FULL_WORK / work * (len(self.sites) <= MOST_FULL_SITES)

    def places(self, points: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.sites, self.roadmap.node(points))

    def tables(self, kinds: list[RouteMetric], monitor: Monitor) -> list[RouteTable]:
        """Of as many of these kinds as time allows."""
        is_full = len(self.sites) <= FEW_SITES or len(kinds) <= self._most_full
        wanted, keys = [(kind, is_full) for kind in kinds], None if is_full else self._keys
        self._tables = {name: self._tables[name] for name in wanted if name in self._tables}
        missing = [name for name in wanted if name not in self._tables]
        for step, name in enumerate(missing):
            part = monitor.part(step / len(missing), (step + 1) / len(missing))
            try:
                self._tables[name] = RouteTable(self.roadmap, self.sites, keys, name[0], part)
            except OutOfTimeError:
                break
        return [self._tables[name] for name in wanted if name in self._tables]
