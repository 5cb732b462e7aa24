"""Ground on which the cheapest line between two points need not be straight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...ground.refining import Refiner
from ...ground.relief import Relief
from ...ground.routes.atlas import Atlas
from ...ground.routes.routing import homeward
from ...ground.routes.survey import survey
from ...model.layout import Layout, Stages
from ...model.problem import Settings
from ...model.spots import Spots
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
        spots: Spots,
        sink_names: Sequence[str],
        terrain: Terrain,
        relief: Relief | None,
        monitor: Monitor,
    ) -> None:
        if len(spots) > MAX_SOURCES:
            raise InputError(
                f"There are {len(spots):,} distinct sources, and the maximum on terrain is "
                f"{MAX_SOURCES:,}. Split the field, or merge the sources of each pad."
            )
        found = survey(spots, sink_names, terrain, relief, monitor)
        found.report(monitor)
        self._access, roadmap = found.access, found.roadmap
        self.spots, self.stuck = replace(spots, tariff=self._access), found.stuck(monitor)
        shares = {True: QUICK_SITES if not found.land.only else 1, False: 1}
        self._atlases = {key: Atlas(roadmap, found.inner, share) for key, share in shares.items()}
        self.shortest, has_way = found.shortest.copy(), np.isfinite(found.shortest)
        self._direct = homeward(roadmap, self._access.inner(spots.only(has_way)))
        if has_way.any():
            if not found.land.only:
                refiner = Refiner(found.land, roadmap.spacing, Settings())
                self._direct = refiner.tauten(self._direct, shortest=True)
            direct = self.direct(self.spots.only(has_way))
            self.shortest[has_way] = direct.path[direct.is_spot]

    def direct(self, spots: Spots) -> Layout:
        return self._baseline(direct_for(self._access.inner(spots), self._direct), spots)

    def route(self, layout: Layout) -> Layout:
        contest = self.contest(layout.spots, Settings(effort="quick"))
        return self._baseline(contest.rerouted(layout, Monitor()), layout.spots)

    def _baseline(self, inner: Layout | None, spots: Spots) -> Layout:
        if inner is None:
            raise CheckError("A baseline was asked of sources that have no way to a sink.")
        return self._access.outer(inner, spots)

    def contest(self, spots: Spots, settings: Settings) -> Contest:
        atlas = self._atlases[settings.effort == "quick"]
        return Contest(spots, self._access, atlas, self._direct, settings)

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> Stages:
        contest = self.contest(spots, settings)
        searched = contest.enter_searched(monitor.part(0, 0.55, time_share=0.65))
        # On mild ground the sites cannot match the plane's tree. On streets it is a last resort.
        if not searched or not self._access.land.only:
            contest.enter_planar(monitor.part(0.55, 0.65, time_share=0.35))
        final = best_of(contest.finished(monitor.part(0.65, 1, time_share=0.9)))
        return [*contest.stages, ("final", final)]
