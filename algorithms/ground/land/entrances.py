"""Find each source's and sink's stub, and tell the user of those that are a surprise."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...model.spots import Spots
from ...support.errors import UnreachableError, listing
from ...support.geometry import as_xy, closest_on_segment, norm, subdivide
from ...support.monitor import Monitor
from .areas import far_layers
from .land import Land
from .region import Region, Segments
from .spurs import Spurs, find_spurs
from .stubs import Stubs
from .ways_out import nearest_exits, shared_ways_out

# In metres. No way out of an obstacle is sought beyond a region as wide as this.
WIDEST = 2e6
# The route from a way out is not known yet. It is taken to be up to this many times as long as
# the straight line. A path that grows by fewer metres than LONGER has not grown.
DETOUR, LONGER = 1.1, 0.01


class Entrances:
    """The stubs `of_spots` and `of_sinks`, the optional spots that are `stuck`, and `warnings`."""

    def __init__(self, spots: Spots, sink_names: Sequence[str], land: Land) -> None:
        outlets, new_sinks = spots.outlets, spots.choice.new_sinks
        while _is_cramped(land, np.append(spots.point, outlets.sinks)):
            land.widen()
        sources = _Points("sources", spots.point, spots.names, spots.is_optional, land)
        sinks = _Points(
            "sinks", outlets.sinks, sink_names, np.zeros(outlets.sink_count, bool), land
        )
        sinks.leave_barriers(spots.point)
        lines = slice(outlets.sink_count, None)
        tie_ins = subdivide(outlets.start[lines], outlets.end[lines], land.region.diagonal / 200)[2]
        drains = np.concatenate([sinks.stubs.end, tie_ins, spots.point if new_sinks else []])
        price = float(spots.unit_price(np.median(spots.flow)))
        sources.leave_barriers(drains, spots.junction_cost / max(price, 1e-100), spots.limit)
        if land.corridors and land.only:
            ends = sources.stubs.end[~sources.stuck], sinks.stubs.end
            for points, spurs in zip(
                (sources, sinks), find_spurs(land.corridors, land, *ends, new_sinks)
            ):
                points.add_spurs(spurs)
        self.of_spots, self.stuck = sources.stubs, sources.stuck
        self.of_sinks = sinks.stubs.parted(land.region.near / 3)
        field = Region.around(np.append(spots.point, outlets.sinks))
        self.warnings = [*far_layers(land.terrain, field), *sources.warnings, *sinks.warnings]


def _shared(
    alone: Stubs,
    rims: Sequence[Segments],
    least_gain: float,
    limit: np.ndarray,
    drains: np.ndarray,
    monitor: Monitor,
) -> Stubs:
    """Shared ways out, but for the points whose longer path might then break their limit."""
    points, exits, index = alone.point[: alone.count], alone.end, cKDTree(as_xy(drains))

    def path(stubs: Stubs) -> np.ndarray:
        return stubs.length + index.query(as_xy(stubs.end))[0]

    sharing = np.arange(alone.count)
    while len(sharing):
        own = points[sharing], exits[sharing], [rims[i] for i in sharing]
        leaves_alone = ~np.isin(np.arange(alone.count), sharing)
        stubs = shared_ways_out(*own, least_gain, monitor).among(points, sharing)
        stubs = stubs.extended(np.where(leaves_alone, exits, np.nan))
        at_risk = (path(stubs) > path(alone) + LONGER) & (DETOUR * path(stubs) > limit)
        if not at_risk.any():
            return stubs
        sharing = sharing[~at_risk[sharing]]
    return alone


def _is_cramped(land: Land, points: np.ndarray) -> bool:
    """Whether the nearest open ground to any point may lie beyond the region."""
    if not land.barriers or land.region.diagonal > WIDEST:
        return False
    covered = points[land.barriers.covers(points)]
    rims = land.barriers.rims(covered, points)
    depths = [
        norm(closest_on_segment(point, *rim) - point).min() for point, rim in zip(covered, rims)
    ]
    return bool((depths >= land.region.depth(covered)).any())


class _Points:
    """The sources or the sinks, while their stubs grow."""

    def __init__(
        self,
        what: str,
        points: np.ndarray,
        names: Sequence[str],
        is_optional: np.ndarray,
        land: Land,
    ) -> None:
        self._what, self._point, self._names, self._land = what, points, names, land
        self._is_optional, self.stuck = is_optional, np.zeros(len(points), bool)
        self.stubs, self.warnings = Stubs.none(points), list[str]()

    def leave_barriers(
        self, partners: np.ndarray, least_gain: float | None = None, limit: Any = np.inf
    ) -> None:
        """With the `least_gain` in metres that pays for a junction, points share their ways."""
        land, barriers = self._land, self._land.barriers
        self._footing(self._point, "stand on")
        if barriers and len(covered := np.flatnonzero(barriers.covers(self._point) & ~self.stuck)):
            points = self._point[covered]
            rims = barriers.rims(points, partners)
            exits = nearest_exits(points, rims, partners, land, to_all=least_gain is None)
            stubs = Stubs.none(points).extended(exits)
            if least_gain is not None:
                limits = np.broadcast_to(limit, len(self._point))[covered]
                shared = _shared(stubs, rims, least_gain, limits, partners, land.monitor)
                stubs = shared if np.isfinite(self._over_raster(shared)).all() else stubs
            self.stubs = stubs.among(self._point, covered)
            self._warn_of_depth(covered)
        ends = np.where(np.isfinite(self._over_raster(self.stubs)), self.stubs.end, np.nan)
        self.stubs = self.stubs.extended(self._footing(ends, "can reach open ground only over"))

    def _over_raster(self, stubs: Stubs) -> np.ndarray:
        raster = self._land.raster
        return stubs.summed(raster.weigh(*stubs.lines)) if raster else stubs.length

    def _footing(self, points: np.ndarray, how: str) -> np.ndarray:
        """Each point, or one beside it that is clear of NoData. Those with neither are stuck."""
        if not (surface := self._land.surface):
            return points
        footing, known = points.copy(), self._land.region.depth(points) >= 0
        footing[known] = surface.footing(points[known], self._is_unbarred)
        coarse = " (or too near it for the coarsened raster)" * (surface.coarsening > 1)
        self._give_up(
            np.isnan(footing),
            f"{how} NoData{coarse} or outside {surface.raster.source.label}, which is impassable",
            "Fill or extend the raster, check its CRS",
        )
        return footing

    def _is_unbarred(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """A step off NoData may not lead from open ground into an obstacle."""
        if not (barriers := self._land.barriers):
            return np.ones(len(start), bool)
        return barriers.covers(start) | ~(barriers.covers(end) | barriers.blocks(start, end))

    def _warn_of_depth(self, covered: np.ndarray) -> None:
        barriers, boundary = self._land.barriers, self._land.terrain.boundary
        beyond = [i for i in covered if barriers and barriers.is_beyond(self._point[i])]
        rest = np.setdiff1d(covered, beyond).astype(np.intp)
        inside = [i for i in rest if barriers and barriers.is_inside(self._point[i])]
        self._warn(
            inside,
            "lie inside an obstacle or its buffer, and their lines leave it by the shortest way",
        )
        if boundary:
            self._warn(
                beyond,
                f"lie outside {boundary.label}, and their lines enter it by the shortest way",
            )

    def add_spurs(self, spurs: Spurs) -> None:
        label = self._land.terrain.layers["corridors"].label
        going, foot = np.flatnonzero(~self.stuck), self.stubs.end
        # A point that only rounding keeps off a corridor is on it.
        is_on = norm(spurs.foot - foot[going]) <= self._land.region.near / 2
        foot[going[~is_on]] = spurs.foot[~is_on]
        to = "a sink" if self._what == "sources" else "the sources"
        self._give_up(
            np.isnan(foot),
            f"have no way over passable ground to any of {label} that leads to {to}",
            "Draw a corridor to them, let lines leave the corridors",
        )
        for step in range(max(map(len, spurs.bends.values()), default=0)):
            bend = self.stubs.end
            for index, bends in spurs.bends.items():
                bend[going[index]] = bends[min(step, len(bends) - 1)]
            self.stubs = self.stubs.extended(bend)
        self.stubs = self.stubs.extended(foot)
        bent = going[list(spurs.bends)].tolist()
        self._warn(bent, f"have a spur that bends, since the straight way to {label} is blocked")
        self._warn(
            np.setdiff1d(going[spurs.is_farther], bent).tolist(),
            f"have a spur to a farther one of {label}, because the nearest is out of reach or is "
            f"not connected to {to}",
        )

    def _warn(self, which: Sequence[int], fact: str) -> None:
        if which:
            length = self.stubs.length
            named = listing(f"{self._names[i]} ({length[i]:,.1f} m)" for i in which)
            self.warnings.append(f"These {self._what} {fact}: {named}.")

    def _give_up(self, lost: np.ndarray, fact: str, remedy: str) -> None:
        """Refuse compulsory points, and leave optional ones out."""
        lost = lost & ~self.stuck
        if len(needed := np.flatnonzero(lost & ~self._is_optional)):
            named = listing(self._names[i] for i in needed)
            raise UnreachableError(
                f"These {self._what} {fact}: {named}. {remedy}, or leave them out."
            )
        if lost.any():
            named = listing(self._names[i] for i in np.flatnonzero(lost))
            self.warnings.append(
                f"These optional {self._what} {fact}, so they are left out: {named}."
            )
        self.stuck |= lost
