"""Where on its outline each building is served.

The search needs a point for each, so it gets the one that faces its street or its neighbours. A
line that ends at a building is then cut back to where the outline is nearest to it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from ...model.layout import Layout
from ...model.outlets import ON_LINE, Outlets
from ...model.terrain import Buildings
from ...support.arrays import Figure, Ragged, least_per_group
from ...support.geometry import SAME_SPOT, SegmentIndex, norm
from ..plane.spanning import spanning_tree
from ..region import Segments
from ..surface.routing import RoutingSurface
from .outlines import AT_THE_WALL, Outlines
from .spurs import WORTH_BENDING, streets_in_use

# A line ends this many skins of the barriers off the wall, which is just on open ground.
CLEARANCE = 2.2
TOWARD_SINK = 1e-3  # the weight that decides along a wall which is parallel to its street
ROUNDS = 3  # in which buildings turn to their neighbours
MOST_CUTS = 12  # of bends, from one line


class _Places(NamedTuple):
    """Those to choose from, each with the place of its building among all."""

    owner: np.ndarray
    point: np.ndarray


class ServicePoints:
    def __init__(self, buildings: Buildings, instance: Instance, surface: RoutingSurface) -> None:
        self._surface, skin = surface, surface.barriers.skin if surface.barriers else 0.0
        self._walls = Outlines(buildings, len(instance.terminal), CLEARANCE * skin)

    def _buildings(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """The terminals that are buildings, and their sources."""
        sources = np.flatnonzero(self._walls.is_given & (instance.terminal >= 0))
        return instance.terminal[sources], sources

    def placed(self, instance: Instance) -> Instance:
        """With each building's terminal on its outline."""
        (terminals, sources), surface = self._buildings(instance), self._surface
        if not len(sources):
            return instance
        outlets, streets, places = instance.outlets, surface.corridors, self._open_places(sources)
        instance, reach = _facing_neighbours(instance, terminals, places)
        if streets and len(streets.a):
            edges = streets.edges
            if surface.only:
                ends = instance.point, outlets.sinks, instance.choice.new_sinks
                edges, reach = streets_in_use(streets, surface, *ends), reach + np.inf
            instance = self._facing(instance, places, edges, reach)
        if outlets.has_lines:
            instance = self._facing(instance, places, Segments(outlets.start, outlets.end), ON_LINE)
        return instance

    def _open_places(self, sources: np.ndarray) -> _Places:
        """A building that others close in keeps all its places, and gets an access line."""
        owner, point = self._walls.places(sources)
        is_open = self._surface.is_open(point)
        is_kept = is_open | (np.bincount(owner, is_open)[owner] == 0)
        return _Places(owner[is_kept], point[is_kept])

    def _facing(
        self, instance: Instance, places: _Places, edges: Segments, reach: Figure
    ) -> Instance:
        """With the buildings within reach of these edges turned to them, where the way is clear."""
        (terminals, sources), weigh = self._buildings(instance), self._surface.weigh_anywhere
        feet = SegmentIndex(*edges).nearest(places.point)[1]
        gap = norm(feet - places.point) * np.where(
            np.isinf(weigh(places.point, feet)), WORTH_BENDING, 1
        )
        if instance.outlets.sink_count:
            gap += TOWARD_SINK * instance.outlets.sink_distance(feet)
        best = least_per_group(places.owner, gap)
        exact = self._walls.nearest(sources, feet[best])
        is_clear = self._surface.is_open(exact) & np.isfinite(weigh(exact, feet[best]))
        place, point = np.where(is_clear, exact, places.point[best]), instance.point.copy()
        is_near = norm(place - feet[best]) <= reach
        point[terminals[is_near]] = place[is_near]
        return replace(instance, point=point)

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
        gains = cost <= spent[node] + (spent[onward] if skips_bend else 0)
        gains &= self._surface.is_open(place) | (place == aim)
        if not gains.any():
            return layout
        point, kept = layout.point.copy(), np.ones(tree.count, bool)
        point[node[gains]], kept[onward[gains]] = place[gains], not skips_bend
        instance = replace(layout.instance, point=point[layout.is_terminal])
        return replace(layout, instance=instance, point=point).only(kept)


def _facing_neighbours(
    instance: Instance, terminals: np.ndarray, places: _Places
) -> tuple[Instance, np.ndarray]:
    """With the buildings turned to their neighbours in the spanning tree, and the length of each
    one's lines in that."""
    point, terminal, outlets = instance.point.copy(), terminals[places.owner], instance.outlets
    if not outlets.sink_count:
        outlets = Outlets.at_sinks(point.mean(keepdims=True))
    for _ in range(ROUNDS):
        tree = spanning_tree(replace(instance, point=point, outlets=outlets))
        upper = np.arange(len(point))
        own, other = np.append(upper, tree.parent[upper]), np.append(tree.parent[upper], upper)
        neighbours, degree = tree.point[other[np.argsort(own)]], Ragged(np.bincount(own))
        rows = Ragged(degree.counts[terminal])
        ends = neighbours[rows.steps(degree.starts[terminal])]
        length = rows.sum(norm(rows.spread(places.point) - ends))
        best = least_per_group(places.owner, length)
        point[terminals] = places.point[best]
    return replace(instance, point=point), length[best]
