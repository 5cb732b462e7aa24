"""Where on its outline each building may be served.

The search needs a point for each, which is chosen beforehand among these places. A line that ends
at a building is then cut back to where the outline is nearest to it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...model.instance import Instance
from ...model.layout import Layout
from ...model.terrain import Buildings
from ...support.arrays import Ragged, unique_pairs
from ...support.geometry import SAME_SPOT, SegmentIndex, as_xy, norm
from ..region import Segments
from ..surface.routing import RoutingSurface
from .outlines import AT_THE_WALL, Outlines

# A line ends this many skins of the barriers off the wall, which is just on open ground.
CLEARANCE = 2.2
MOST_CUTS = 12  # of bends, from one line


class ServicePoints:
    def __init__(self, buildings: Buildings, instance: Instance, surface: RoutingSurface) -> None:
        self._surface, skin = surface, surface.barriers.skin if surface.barriers else 0.0
        self._walls = Outlines(buildings, len(instance.terminal), CLEARANCE * skin)

    def _buildings(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """The terminals that are buildings, and their sources."""
        sources = np.flatnonzero(self._walls.is_given & (instance.terminal >= 0))
        return instance.terminal[sources], sources

    def places(self, instance: Instance) -> dict[int, np.ndarray]:
        """By terminal, those at which a building may be served.

        One that is closed in has just one, from which its access line is shortest.
        """
        terminals, sources = self._buildings(instance)
        if not len(sources):
            return {}
        owner, point = self._walls.places(sources)
        for edges in self._lines(instance):
            owner, point = map(np.append, (owner, point), self._facing(sources, edges))
        owner, point = np.sort(owner), point[np.argsort(owner, kind="stable")]
        rank = self._surface.is_open(point) * (1 + self._walls.is_own(sources[owner], point))
        best = Ragged(np.bincount(owner)).reduce(np.maximum, rank)
        is_kept = rank == best[owner]
        places = np.split(point[is_kept], np.cumsum(np.bincount(owner[is_kept]))[:-1])
        places = [some if is_open else self._way_out(some) for some, is_open in zip(places, best)]
        return dict(zip(terminals.tolist(), places))

    def _lines(self, instance: Instance) -> Iterator[Segments]:
        """The corridors and the existing lines, if there are any."""
        if (streets := self._surface.corridors) and len(streets.a):
            yield streets.edges
        if instance.outlets.has_lines:
            yield Segments(instance.outlets.start, instance.outlets.end)

    def _facing(self, sources: np.ndarray, edges: Segments) -> tuple[np.ndarray, np.ndarray]:
        """The places that are nearest to the near vertices of some lines, as to a dead end."""
        vertices, (owner, point) = np.unique(np.append(*edges)), self._walls.places(sources)
        owner, near = unique_pairs(owner, cKDTree(as_xy(vertices)).query(as_xy(point))[1])
        return owner, self._walls.nearest(sources[owner], vertices[near])

    def _way_out(self, places: np.ndarray) -> np.ndarray:
        barriers = self._surface.barriers
        if not barriers or not len(covered := places[barriers.covers(places)]):
            return places[:1]
        (rim,) = barriers.rims(covered[:1], places[:0])
        return covered[[norm(SegmentIndex(*rim).nearest(covered)[1] - covered).argmin()]]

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
        gains &= self._walls.is_own(sources, place)
        if not gains.any():
            return layout
        point, kept = layout.point.copy(), np.ones(tree.count, bool)
        point[node[gains]], kept[onward[gains]] = place[gains], not skips_bend
        instance = replace(layout.instance, point=point[layout.is_terminal])
        return replace(layout, instance=instance, point=point).only(kept)
