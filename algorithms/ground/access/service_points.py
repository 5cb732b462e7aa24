"""Where on its outline each building is served.

The search needs a point for each, so it gets the one that faces its street or its neighbours. A
line that ends at a building is then cut back to where the outline is nearest to it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.instance import Instance
from ...model.layout import Layout
from ...model.outlets import Outlets
from ...model.terrain import Buildings
from ...support.arrays import Ragged, least_per_group
from ...support.geometry import SAME_SPOT, SegmentIndex, norm
from ..plane.spanning import spanning_tree
from ..region import Segments
from ..surface.routing import RoutingSurface
from .outlines import AT_THE_WALL, Outlines
from .spurs import WORTH_BENDING, streets_in_use

# A line ends this many skins of the barriers off the wall, which is just on open ground.
CLEARANCE = 2.2
ROUNDS = 3  # in which buildings turn to their neighbours
MOST_CUTS = 12  # of bends, from one line


class ServicePoints:
    def __init__(self, buildings: Buildings, instance: Instance, surface: RoutingSurface) -> None:
        self._surface, skin = surface, surface.barriers.skin if surface.barriers else 0.0
        self._walls = Outlines(buildings, len(instance.terminal), CLEARANCE * skin)
        self._terminals, self._sources = self._buildings(instance)

    def _buildings(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """The terminals that are buildings, and their sources."""
        sources = np.flatnonzero(self._walls.is_given & (instance.terminal >= 0))
        return instance.terminal[sources], sources

    def placed(self, instance: Instance) -> Instance:
        """With each building's terminal on its outline."""
        if not len(self._sources):
            return instance
        outlets, streets = instance.outlets, self._surface.corridors
        owner, places = self._walls.places(self._sources)
        is_open = self._surface.is_open(places)
        is_kept = is_open | (np.bincount(owner, is_open)[owner] == 0)
        self._owner, self._places = owner[is_kept], places[is_kept]
        point = instance.point.copy()
        if not self._surface.only:
            point, reach = self._facing_neighbours(instance)
        if streets and len(streets.a):
            edges = streets.edges
            if self._surface.only:
                new_sinks, reach = instance.choice.new_sinks, np.full(len(self._sources), np.inf)
                edges = streets_in_use(streets, self._surface, point, outlets.sinks, new_sinks)
            self._face(point, edges, reach)
        elif self._surface.only:
            point[self._terminals] = self._places[least_per_group(self._owner, self._owner)]
        if outlets.has_lines:
            self._face(point, Segments(outlets.start, outlets.end), 1.0)
        return replace(instance, point=point)

    def _facing_neighbours(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """Those in the spanning tree; and the length of each building's lines in that."""
        point, terminal = instance.point.copy(), self._terminals[self._owner]
        if not instance.outlets.sink_count:
            instance = replace(instance, outlets=Outlets.at_sinks(point.mean(keepdims=True)))
        for _ in range(ROUNDS):
            tree = spanning_tree(replace(instance, point=point))
            upper = np.arange(len(point))
            own, other = np.append(upper, tree.parent[upper]), np.append(tree.parent[upper], upper)
            degree = Ragged(np.bincount(own))
            rows = Ragged(degree.counts[terminal])
            ends = tree.point[other[np.argsort(own, kind="stable")]][
                rows.steps(degree.starts[terminal])
            ]
            length = rows.sum(norm(rows.spread(self._places) - ends))
            best = least_per_group(self._owner, length)
            point = point.copy()
            point[self._terminals] = self._places[best]
        return point, length[best]

    def _face(self, point: np.ndarray, edges: Segments, reach: np.ndarray | float) -> None:
        """Turn the buildings within reach of these edges to them, from where the way is clear."""
        index, weigh = SegmentIndex(*edges), self._surface.weigh_anywhere
        feet = index.nearest(self._places)[1]
        gap = norm(feet - self._places)
        best = least_per_group(
            self._owner, gap * np.where(np.isinf(weigh(self._places, feet)), WORTH_BENDING, 1)
        )
        exact = self._walls.nearest(self._sources, feet[best])
        is_clear = self._surface.is_open(exact) & np.isfinite(weigh(exact, feet[best]))
        place = np.where(is_clear, exact, self._places[best])
        is_near = norm(place - feet[best]) <= reach
        point[self._terminals[is_near]] = place[is_near]

    def cut_back(self, layout: Layout) -> Layout:
        """With each line that ends at a building ending where that is nearest, if it costs less."""
        if self._surface.only:
            return layout
        for _ in range(MOST_CUTS):
            before, layout = layout, self._cut(layout, skips_bend=True)
            if layout is before:
                break
        return self._cut(layout, skips_bend=False)

    def _cut(self, layout: Layout, skips_bend: bool) -> Layout:
        (node, sources), tree = self._buildings(layout.instance), layout.tree
        surface, onward = layout.instance.surface, tree.next[node]
        is_end = (tree.child_count[node] == 0) & ~surface.is_closed(layout.point[node])
        is_end &= layout.is_bend[onward] if skips_bend else layout.length[node] > SAME_SPOT
        node, sources, onward = node[is_end], sources[is_end], onward[is_end]
        if not len(node):
            return layout
        aim = layout.point[tree.next[onward] if skips_bend else onward]
        place = self._walls.nearest(sources, aim)
        place = np.where(norm(place - aim) < AT_THE_WALL / 2, aim, place)
        spent = layout.price * layout.weighted_length + surface.lone_tolls(
            layout.point, layout.point[tree.next]
        )
        cost = layout.price[node] * surface.weigh(place, aim) + surface.lone_tolls(place, aim)
        gains = (cost <= spent[node] + skips_bend * spent[onward]) & (
            self._surface.is_open(place) | (place == aim)
        )
        if not gains.any():
            return layout
        point, kept = layout.point.copy(), np.ones(tree.count, bool)
        point[node[gains]], kept[onward[gains]] = place[gains], not skips_bend
        instance = replace(layout.instance, point=point[layout.is_terminal])
        return replace(layout, instance=instance, point=point).only(kept)
