"""Ground on which the cheapest line between two points need not be straight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...finish.descent import Refiner
from ...ground.relief import Relief
from ...ground.routes.routing import shortest_routes
from ...ground.routes.survey import survey
from ...ground.routes.tables import RouteTables
from ...model.instance import Instance
from ...model.layout import Layout, Stages
from ...model.problem import Settings
from ...model.terrain import Terrain
from ...support.errors import CheckError, InputError
from ...support.monitor import Monitor
from ..completion import best_of
from .contest import Contest, direct_for

MAX_SOURCES = 10_000
# The share of the sites that a quick search uses.
QUICK_SITES = 0.4


class RoughGround:
    def __init__(
        self,
        instance: Instance,
        sink_names: Sequence[str],
        terrain: Terrain,
        relief: Relief | None,
        monitor: Monitor,
    ) -> None:
        if len(instance) > MAX_SOURCES:
            raise InputError(
                f"There are {len(instance):,} distinct sources, and the maximum on terrain is "
                f"{MAX_SOURCES:,}. Split the field, or merge the sources of each pad."
            )
        found = survey(instance, sink_names, terrain, relief, monitor)
        found.report(monitor)
        self._access, roadmap = found.access, found.roadmap
        self.instance, self.stuck = replace(instance, surface=self._access), found.stuck(monitor)
        shares = {True: QUICK_SITES if not found.surface.only else 1, False: 1}
        self._atlases = {
            key: RouteTables(roadmap, found.inner, share) for key, share in shares.items()
        }
        self.shortest, has_way = found.shortest.copy(), np.isfinite(found.shortest)
        self._direct = shortest_routes(roadmap, self._access.inner(instance.only(has_way)))
        if has_way.any():
            if not found.surface.only:
                refiner = Refiner(found.surface, roadmap.spacing, Settings())
                self._direct = refiner.tauten(self._direct, shortest=True)
            direct = self.direct(self.instance.only(has_way))
            self.shortest[has_way] = direct.path[direct.is_terminal]

    def direct(self, instance: Instance) -> Layout:
        return self._baseline(direct_for(self._access.inner(instance), self._direct), instance)

    def route(self, layout: Layout) -> Layout:
        contest = self.contest(layout.instance, Settings(effort="quick"))
        return self._baseline(contest.rerouted(layout, Monitor()), layout.instance)

    def _baseline(self, inner: Layout | None, instance: Instance) -> Layout:
        if inner is None:
            raise CheckError("A baseline was asked of sources that have no way to a sink.")
        return self._access.outer(inner, instance)

    def contest(self, instance: Instance, settings: Settings) -> Contest:
        route_tables = self._atlases[settings.effort == "quick"]
        return Contest(instance, self._access, route_tables, self._direct, settings)

    def search(self, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
        contest = self.contest(instance, settings)
        searched = contest.enter_searched(monitor.part(0, 0.55, time_share=0.65))
        # On mild ground the sites cannot match the plane's tree. On streets it is a last resort.
        if not searched or not self._access.surface.only:
            contest.enter_planar(monitor.part(0.55, 0.65, time_share=0.35))
        final = best_of(contest.finished(monitor.part(0.65, 1, time_share=0.9)))
        return [*contest.stages, ("final", final)]
