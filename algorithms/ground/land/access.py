"""Sources and sinks that stand in an obstacle, or on the edge of one, and their ways out.

Routing sees only the open ends of these stubs. They are put back when a layout is done.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.layout import Layout
from ...model.spots import Spots
from ...model.tariff import Tariff
from ...support.errors import UnreachableError, listing
from ...support.geometry import SAME_SPOT, norm
from .land import Land

# A sink's stub longer than this many metres is one shared line; a shorter one is a mere bend.
SHARED_STUB = 0.1


class Access(Tariff):
    def __init__(self, spots: Spots, sink_names: Sequence[str], land: Land) -> None:
        self.land, self.warnings = land, list[str]()
        self._spots, self._sinks = spots.point, spots.outlets.sinks
        self._spot_ends = self._open_ends("sources", self._spots, spots.names, self._sinks)
        self._sink_ends = self._open_ends("sinks", self._sinks, sink_names, self._spots)
        self._stuck = np.append(
            self._spots[self._spots != self._spot_ends], self._sinks[self._sinks != self._sink_ends]
        )
        old, lines = spots.outlets, slice(len(self._sinks), None)
        self._outlets = replace(
            old,
            start=np.append(self._sink_ends, old.start[lines]),
            end=np.append(self._sink_ends, old.end[lines]),
            base=np.append(np.abs(self._sink_ends - self._sinks), old.base[lines]),
        )

    def _open_ends(
        self, what: str, points: np.ndarray, names: Sequence[str], partners: np.ndarray
    ) -> np.ndarray:
        barriers, surface, ends = self.land.barriers, self.land.surface, points.copy()
        footing = surface.footing(points) if surface else points
        if surface and len(stuck := np.flatnonzero(np.isnan(footing))):
            coarse = " (or too near it for the coarsened raster)" * (surface.coarsening > 1)
            raise UnreachableError(
                f"These {what} stand on NoData{coarse} or outside {surface.raster.source.label}, "
                f"which is impassable: {listing(names[i] for i in stuck)}. "
                "Fill or extend the raster, check its CRS, or leave them out."
            )
        if barriers:
            covered = np.flatnonzero(barriers.covers(points))
            ends[covered] = [barriers.way_out(points[i], partners) for i in covered]
            if inside := [i for i in covered if barriers.is_inside(points[i])]:
                named = listing(f"{names[i]} ({abs(ends[i] - points[i]):,.1f} m)" for i in inside)
                self.warnings.append(
                    f"These {what} lie inside an obstacle or its buffer, and their lines leave it "
                    f"by the shortest way: {named}."
                )
        return np.where(ends == points, footing, ends)

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """As delivered: at the raster's full resolution, and with only stubs in obstacles."""
        raster, barriers = self.land.raster, self.land.barriers
        weighted = raster.weigh(start, end) if raster else np.abs(end - start)
        if barriers:
            routed = np.flatnonzero(~np.isin(start, self._stuck) & ~np.isin(end, self._stuck))
            weighted[routed[barriers.blocks(start[routed], end[routed])]] = np.inf
        return weighted

    def inner(self, spots: Spots) -> Spots:
        """The spots between the stubs' open ends."""
        ends = self._spot_ends[spots.number]
        limit = spots.limit - np.abs(ends - spots.point)
        return replace(spots, point=ends, limit=limit, outlets=self._outlets, tariff=self.land)

    def outer(self, inner: Layout, spots: Spots) -> Layout:
        """A layout of the inner spots, or of some of them, with the stubs put back."""
        outlets = inner.spots.outlets
        spots = spots.only(np.isin(spots.number, inner.spots.number))
        spots = spots.with_new_sinks(outlets.start[outlets.movable])
        count, roots = len(spots), np.flatnonzero(inner.tree.is_root) + len(spots)
        point = np.append(spots.point, inner.point)
        parent = np.append(np.arange(count, 2 * count), inner.parent + count)
        parent[roots] = -1
        for end, sink in zip(self._sink_ends, self._sinks):
            arriving = roots[norm(point[roots] - end) <= SAME_SPOT]
            if end == sink or not len(arriving):
                continue
            if abs(end - sink) > SHARED_STUB:
                parent[arriving[1:]], arriving = arriving[0], arriving[:1]
            parent[arriving] = len(point)
            point, parent = np.append(point, sink), np.append(parent, -1)
        return Layout(spots, point, parent)
