"""Find each source's and sink's access line, and tell the user of those that are a surprise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ....wording import word
from ...model.instance import Instance
from ...support.arrays import Figure
from ...support.errors import UnreachableError, listing
from ...support.geometry import as_xy, closest_on_segment, norm, subdivide
from ...support.monitor import Monitor
from ..region import Region, Segments
from ..surface.areas import far_layers
from ..surface.corridors import CorridorGraph
from ..surface.routing import RoutingSurface
from .bridges import with_a_way_closed
from .choosing import demand_of
from .crowds import with_own_feet
from .exits import nearest_exits, shared_exits
from .forest import AccessForest
from .joining import joined
from .spurs import SpurFinder, Spurs

# In metres. No exit from an obstacle is sought beyond a region as wide as this.
WIDEST = 2e6
# The route on from an exit is not known yet. It is taken to be up to this many times as long as
# the straight line. A path that grows by fewer metres than LONGER has not grown.
DETOUR, LONGER = 1.1, 0.01


class AccessFinder:
    """Finds the lines `of_terminals` and `of_sinks`, and optional terminals that are `stuck`.

    The spur of a terminal that has `places` may start at any of those.
    """

    def __init__(
        self,
        instance: Instance,
        sink_names: Sequence[str],
        surface: RoutingSurface,
        places: Mapping[int, np.ndarray],
    ) -> None:
        outlets, new_sinks = instance.outlets, instance.choice.new_sinks
        while _is_cramped(surface, np.append(instance.point, outlets.sinks)):
            surface.widen()
        sources = _Ends(word.sources, instance.point, instance.names, instance.is_optional, surface)
        sinks = _Ends(
            word.sinks, outlets.sinks, sink_names, np.zeros(outlets.sink_count, bool), surface
        )
        sinks.leave_barriers(instance.point)
        lines = slice(outlets.sink_count, None)
        apart = surface.region.diagonal / 200
        tie_ins = subdivide(outlets.start[lines], outlets.end[lines], apart)[2]
        drains = np.concatenate([sinks.forest.end, tie_ins, instance.point if new_sinks else []])
        price = float(instance.unit_price(np.median(instance.flow)))
        sources.leave_barriers(drains, instance.junction_cost / max(price, 1e-100), instance.limit)
        if surface.corridors and surface.only:
            _add_spurs(surface.corridors, surface, instance, places, sources, sinks)
        self.of_terminals, self.stuck = sources.forest, sources.stuck
        self.of_sinks = sinks.forest.parted(surface.region.near / 3)
        field = Region.around(np.append(instance.point, outlets.sinks))
        self.warnings = [*far_layers(surface.terrain, field), *sources.warnings, *sinks.warnings]


def _add_spurs(
    graph: CorridorGraph,
    surface: RoutingSurface,
    instance: Instance,
    places: Mapping[int, np.ndarray],
    sources: _Ends,
    sinks: _Ends,
) -> None:
    """Terminals that share an access line share its spur. Where lines may not cross, the
    surface may lose a way at some bridges."""
    forest, going = sources.forest, np.flatnonzero(~sources.stuck)
    roots, first, group = np.unique(forest.tree.root[going], return_index=True, return_inverse=True)
    starts = [places.get(root, forest.point[[root]]) for root in roots.tolist()]
    demand = demand_of(instance)
    demand = demand._replace(limit=demand.limit - forest.length).merged(going, group)
    ends = list(sinks.forest.end[:, None])
    while True:
        found = SpurFinder(graph, surface, instance).find(starts, ends, demand, sinks.forest.length)
        feet, outlets = (some.foot[~np.isnan(some.foot)] for some in found)
        if instance.shape.may_cross or not (fewer := with_a_way_closed(graph, feet, outlets)):
            break
        surface.corridors = graph = fewer
    if instance.shape.hops < np.inf or instance.shape.limits_arrivals:
        found = with_own_feet(graph.edges, surface, found)
    sinks.add_spurs(found[1], np.arange(len(ends)))
    sources.add_spurs(found[0], going[first])
    if not instance.shape.may_cross:
        aside = surface.region.near / 4
        may_fork = instance.junction_cost < np.inf and not instance.holds_sites
        sources.forest = joined(sources.forest, sinks.forest, instance.limit, aside, may_fork)


def _shared(
    alone: AccessForest,
    rims: Sequence[Segments],
    least_gain: float,
    limit: np.ndarray,
    drains: np.ndarray,
    monitor: Monitor,
) -> AccessForest:
    """Shared access lines, but for the points whose longer path might then break their limit."""
    points, exits, index = alone.point[: alone.count], alone.end, cKDTree(as_xy(drains))

    def path(forest: AccessForest) -> np.ndarray:
        return forest.length + index.query(as_xy(forest.end))[0]

    sharing = np.arange(alone.count)
    while len(sharing):
        own = points[sharing], exits[sharing], [rims[i] for i in sharing]
        leaves_alone = ~np.isin(np.arange(alone.count), sharing)
        forest = shared_exits(*own, least_gain, monitor).among(points, sharing)
        forest = forest.extended(np.where(leaves_alone, exits, np.nan))
        at_risk = (path(forest) > path(alone) + LONGER) & (DETOUR * path(forest) > limit)
        if not at_risk.any():
            return forest
        sharing = sharing[~at_risk[sharing]]
    return alone


def _is_cramped(surface: RoutingSurface, points: np.ndarray) -> bool:
    """Whether the nearest open ground to any point may lie beyond the region."""
    if not surface.barriers or surface.region.diagonal > WIDEST:
        return False
    covered = points[surface.barriers.covers(points)]
    rims = surface.barriers.rims(covered, points)
    feet = (closest_on_segment(point, *rim) - point for point, rim in zip(covered, rims))
    depths = [norm(steps).min() for steps in feet]
    return bool((depths >= surface.region.depth(covered)).any())


class _Ends:
    """The sources or the sinks, while their access lines grow."""

    def __init__(
        self,
        what: str,
        points: np.ndarray,
        names: Sequence[str],
        is_optional: np.ndarray,
        surface: RoutingSurface,
    ) -> None:
        self._what, self._point, self._names, self._surface = what, points, names, surface
        self._is_optional, self.stuck = is_optional, np.zeros(len(points), bool)
        self.forest, self.warnings = AccessForest.none(points), list[str]()

    def leave_barriers(
        self, partners: np.ndarray, least_gain: float | None = None, limit: Figure = np.inf
    ) -> None:
        """With the `least_gain` in metres that pays for a junction, points share their ways."""
        surface, barriers = self._surface, self._surface.barriers
        self._footing(self._point, "stand on")
        if barriers and len(covered := np.flatnonzero(barriers.covers(self._point) & ~self.stuck)):
            points = self._point[covered]
            rims = barriers.rims(points, partners)
            exits = nearest_exits(points, rims, partners, surface, to_all=least_gain is None)
            forest = AccessForest.none(points).extended(exits)
            if least_gain is not None:
                limits = np.broadcast_to(limit, len(self._point))[covered]
                shared = _shared(forest, rims, least_gain, limits, partners, surface.monitor)
                forest = shared if np.isfinite(self._over_raster(shared)).all() else forest
            self.forest = forest.among(self._point, covered)
            self._warn_of_depth(covered)
        ends = np.where(np.isfinite(self._over_raster(self.forest)), self.forest.end, np.nan)
        self.forest = self.forest.extended(self._footing(ends, "can reach open ground only over"))

    def _over_raster(self, forest: AccessForest) -> np.ndarray:
        raster = self._surface.raster
        return forest.summed(raster.weigh(*forest.lines)) if raster else forest.length

    def _footing(self, points: np.ndarray, how: str) -> np.ndarray:
        """Each point, or one beside it that is clear of NoData. Those with neither are stuck."""
        if not (coarse_raster := self._surface.coarse_raster):
            return points
        footing, known = points.copy(), self._surface.region.depth(points) >= 0
        footing[known] = coarse_raster.footing(points[known], self._is_unbarred)
        coarse = " (or too near it for the coarsened raster)" * (coarse_raster.coarsening > 1)
        where = f"NoData{coarse} or outside {coarse_raster.raster.source.label}"
        remedy = "Fill or extend the raster, check its CRS"
        self._give_up(np.isnan(footing), f"{how} {where}, which is impassable", remedy)
        return footing

    def _is_unbarred(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """A step off NoData may not lead from open ground into an obstacle."""
        if not (barriers := self._surface.barriers):
            return np.ones(len(start), bool)
        return barriers.covers(start) | ~(barriers.covers(end) | barriers.blocks(start, end))

    def _warn_of_depth(self, covered: np.ndarray) -> None:
        barriers, boundary = self._surface.barriers, self._surface.terrain.boundary
        beyond = [i for i in covered if barriers and barriers.is_beyond(self._point[i])]
        rest = np.setdiff1d(covered, beyond).astype(np.intp)
        inside = [i for i in rest if barriers and barriers.is_inside(self._point[i])]
        where = "inside an obstacle or its buffer"
        if self._surface.terrain.buildings:
            where = "inside a building or another obstacle"
        self._warn(inside, f"lie {where}, and their lines leave it by the shortest way")
        if boundary:
            self._warn(
                beyond,
                f"lie outside {boundary.label}, and their lines enter it by the shortest way",
            )

    def add_spurs(self, spurs: Spurs, going: np.ndarray) -> None:
        """From the open ends of the points that are `going`, each the first with that end."""
        label = self._surface.terrain.layers["corridors"].label
        self.forest = self.forest.with_ends(going, spurs.start)
        root, foot = self.forest.tree.root[: len(self.stuck)], self.forest.point.copy()
        # A point that only rounding keeps off a corridor is on it.
        is_on = norm(spurs.foot - spurs.start) <= self._surface.region.near / 2
        foot[root[going[~is_on]]] = spurs.foot[~is_on]
        foot = foot[root]
        to = f"a {word.sink}" if self._what == word.sources else f"the {word.sources}"
        self._give_up(
            np.isnan(foot),
            f"have no way over passable ground to any of {label} that leads to {to}",
            "Draw a corridor to them, let lines leave the corridors",
        )
        for step in range(max(map(len, spurs.bends.values()), default=0)):
            bend = self.forest.end
            for index, bends in spurs.bends.items():
                bend[going[index]] = bends[min(step, len(bends) - 1)]
            self.forest = self.forest.extended(bend)
        self.forest = self.forest.extended(foot)
        bent = going[list(spurs.bends)].tolist()
        self._warn(bent, f"have a spur that bends, since the straight way to {label} is blocked")
        self._warn(
            np.setdiff1d(going[spurs.is_farther], bent).tolist(),
            f"have a spur to a farther one of {label}, because the nearest is out of reach or is "
            f"not connected to {to}",
        )

    def _warn(self, which: Sequence[int], fact: str) -> None:
        if which:
            length = self.forest.length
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
