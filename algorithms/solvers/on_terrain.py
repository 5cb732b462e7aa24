"""Designing on terrain: survey it, search among its sites, and refine the routes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..ground.land import relief_for
from ..ground.refining import Refiner
from ..ground.routes.blends import FEW_SPOTS
from ..ground.routes.routing import homeward, rerouted, routed
from ..ground.routes.space import Atlas, Sites
from ..ground.routes.survey import survey
from ..model.layout import Layout, Stages
from ..model.problem import Problem, Settings
from ..model.spots import Spots
from ..model.tariff import Tariff
from ..model.terrain import Terrain
from ..support.errors import CheckError, InputError, NoFitError
from ..support.monitor import Monitor
from .completion import best_of, completed
from .on_plane import PlainGround
from .search.anneal import search
from .search.sketch import Sketch

MAX_SOURCES = 10_000
# Refining gains a few percent, so a start this many times dearer than the best is dropped.
HOPELESS = 1.15
# The search's best trees are refined: about this many spots in all.
FINALIST_SPOTS = {"quick": 30, "normal": 300, "thorough": 3_000}
MOST_FINALISTS = 3
# With more spots than this, the plane's tree gets a quick search unless the ground is uniform.
MOST_FOR_FULL_PLANAR = 150

# A routed tree, and the search's multipliers for it.
Start = tuple[Layout, "np.ndarray | None"]


class RoughGround:
    def __init__(self, spots: Spots, problem: Problem, terrain: Terrain, monitor: Monitor) -> None:
        if len(spots) > MAX_SOURCES:
            raise InputError(
                f"There are {len(spots):,} distinct sources, and the maximum on terrain is "
                f"{MAX_SOURCES:,}. Split the field, or merge the sources of each pad."
            )
        relief = relief_for(terrain, np.append(spots.point, spots.outlets.sinks), monitor)
        found = survey(spots, problem.sink_names, terrain, relief, monitor)
        found.report(monitor)
        self._land, self._access, self._roadmap = found.land, found.access, found.roadmap
        self.spots, self.stuck = replace(spots, tariff=self._access), found.stuck(monitor)
        self._atlas = Atlas(self._roadmap, found.inner)
        self.shortest, has_way = found.shortest.copy(), np.isfinite(found.shortest)
        self._direct = homeward(self._roadmap, self._access.inner(spots.only(has_way)))
        if has_way.any():
            if not self._land.only:
                self._direct = self._refiner(Settings()).tauten(self._direct, shortest=True)
            direct = self.direct(self.spots.only(has_way))
            self.shortest[has_way] = direct.path[direct.is_spot]

    def _refiner(self, settings: Settings) -> Refiner:
        return Refiner(self._land, self._roadmap.spacing, settings)

    def _inner_direct(self, inner: Spots) -> Layout | None:
        """None unless every spot has a way to a given sink."""
        whole, wanted = self._direct, np.isin(self._direct.spots.number, inner.number)
        if wanted.sum() < len(inner):
            return None
        kept = whole.downstream_of(wanted)
        return Layout(inner, whole.point[kept], whole.tree.parent_among(kept))

    def direct(self, spots: Spots) -> Layout:
        return self._outer(self._inner_direct(self._access.inner(spots)), spots)

    def route(self, layout: Layout) -> Layout:
        inner = self._access.inner(layout.spots)
        return self._outer(self._rerouted(inner, layout, Monitor()), layout.spots)

    def _outer(self, inner: Layout | None, spots: Spots) -> Layout:
        if inner is None:
            raise CheckError("A baseline was asked of sources that have no way to a sink.")
        return self._access.outer(inner, spots)

    def _rerouted(self, inner: Spots, planar: Layout, monitor: Monitor) -> Layout | None:
        served = inner.only(np.isin(inner.number, planar.spots.number))
        layout = rerouted(self._roadmap, served, planar, monitor) if len(served) else None
        return layout and self._refiner(Settings(effort="quick")).bend_only(layout, monitor)

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> Stages:
        inner, stages, starts = self._access.inner(spots), [], list[Start]()
        if planar := self._planar(inner, settings, monitor.part(0, 0.1, time_share=0.15)):
            stages.append(("planar tree, rerouted", planar))
        if sites := self._atlas.space(inner, monitor.part(0.1, 0.35, time_share=0.5)):
            starts = self._searched(inner, sites, settings, monitor.part(0.35, 0.65, 0.5))
            stages += [("search on terrain", start[0]) for start in starts[:1]]
        starts += [(planar, None)] if planar else []
        finished = self._finished(starts, settings, monitor.part(0.65, 1, time_share=0.9))
        final = best_of(
            self._delivered(layout, spots, monitor) for layout in [*finished, *self._plain(inner)]
        )
        return [*((name, self._outer(tree, spots)) for name, tree in stages), ("final", final)]

    def _planar(self, inner: Spots, settings: Settings, monitor: Monitor) -> Layout | None:
        """The plane's best tree is a rival: on mild ground, the sites cannot match it."""
        flat = Tariff()
        flat.relief = self._land.relief
        is_faint = not self._land.is_uniform and len(inner) > MOST_FOR_FULL_PLANAR
        settings = replace(settings, effort="quick") if is_faint or self._land.only else settings
        straight = inner.outlets.sink_distance(inner.point) + inner.outlets.base.max(initial=0)
        limit = inner.limit if inner.choice.new_sinks else np.maximum(inner.limit, straight)
        spots, tree = replace(inner, tariff=flat, limit=limit), None
        with suppress(NoFitError):
            tree = PlainGround(spots).search(spots, settings, monitor)[-1][1]
        return tree and self._rerouted(inner, tree, monitor)

    def _searched(
        self, inner: Spots, sites: Sites, settings: Settings, monitor: Monitor
    ) -> list[Start]:
        found = search(inner, sites, sites.places, settings, monitor)
        count = np.clip(FINALIST_SPOTS[settings.effort] // len(inner), 1, MOST_FINALISTS)
        starts = [
            (self._routed(sites, sketch, None, monitor), sketch.multiplier)
            for sketch in found.finalists[:count]
        ]
        if len(inner) <= FEW_SPOTS and len(sites.tables) > 1:
            best = found.finalists[0]
            kinds = (self._routed(sites, best, kind, monitor) for kind in range(len(sites.tables)))
            starts += [(layout, best.multiplier) for layout in _most_promising(kinds, monitor)]
        return [(layout, multiplier) for layout, multiplier in starts if layout]

    def _routed(
        self, sites: Sites, sketch: Sketch, kind: int | None, monitor: Monitor
    ) -> Layout | None:
        """With all lines of one kind, or each of its best."""
        tree, place = Layout(sketch.spots, sites.points(sketch.place), sketch.parent), sketch.place
        if not len(tree.spots):
            return tree
        best = sites.best_blends(place, place[tree.tree.next], sketch.rates)
        kinds = [table.blend for table in sites.tables]
        return routed(sites.atlas.roadmap, tree, kinds, best if kind is None else kind, monitor)

    def _finished(self, starts: list[Start], settings: Settings, monitor: Monitor) -> list[Layout]:
        finished, seen = list[Layout](), list[Layout]()
        for step, (start, multiplier) in enumerate(starts):
            if any(np.array_equal(start.point, other.point) for other in seen):
                continue
            seen.append(start)
            if not finished or not (monitor.expired() or _is_hopeless(start, finished)):
                part = monitor.part(step / len(starts), (step + 1) / len(starts))
                finished += filter(None, [self._refined(start, multiplier, settings, part)])
        return finished

    def _refined(
        self, start: Layout, multiplier: np.ndarray | None, settings: Settings, monitor: Monitor
    ) -> Layout | None:
        refiner, direct = self._refiner(settings), self._inner_direct(start.spots)
        return completed(
            start, lambda layout: refiner.improve(layout, multiplier, direct, monitor), monitor
        )

    def _plain(self, inner: Spots) -> list[Layout | None]:
        """What needs no search: direct lines for all, or for the compulsory spots alone."""
        chosen = [inner, inner.only(~inner.is_optional)] if inner.is_optional.any() else [inner]
        return [self._inner_direct(some) for some in chosen]

    def _delivered(self, inner: Layout | None, spots: Spots, monitor: Monitor) -> Layout | None:
        """With its stubs, and with pipes that allow for those."""
        if inner is None:
            return None
        spots = replace(spots, estimate=inner.spots.estimate)
        return completed(self._access.outer(inner, spots), lambda layout: layout, monitor, [0])


def _is_hopeless(start: Layout, finished: list[Layout]) -> bool:
    """Under pressure the price of a tree without pipes is only a guess."""
    best = best_of(finished)
    is_alike = np.array_equal(start.spots.number, best.spots.number)
    is_sure = is_alike and not start.spots.has_pressure and not any(best.rank[:3])
    return is_sure and start.cost > HOPELESS * best.cost


def _most_promising(layouts, monitor: Monitor) -> list[Layout]:
    """The best that meets its rules as it stands, if any does."""
    sound = (one and completed(one, lambda same: same, monitor, [0]) for one in layouts)
    return sorted(filter(None, sound), key=lambda layout: layout.rank)[:1]
