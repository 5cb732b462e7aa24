"""A problem's ground, surveyed once for all the designs on it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...wording import word
from ..finish.descent import DescentContext
from ..ground.routes.routing import shortest_routes
from ..ground.routes.survey import Survey, survey
from ..ground.surface import reliefs_for
from ..model.instance import Instance
from ..model.layout import Layout
from ..model.problem import Problem
from ..model.surface import CostSurface
from ..support.errors import CheckError, InputError
from ..support.monitor import Monitor

MAX_SOURCES = 10_000


class Ground:
    """The uniform plane, which may have heights. Methods take any subset of `instance`."""

    may_shorten = False  # whether a survey under tighter limits might find shorter ways

    def __init__(self, instance: Instance) -> None:
        self.instance = instance  # with the ground's cost surface
        self.shortest = instance.outlets.sink_distance(instance.point)  # infinite with no way
        # The optional terminals that nothing can reach. The survey has warned of them.
        self.stuck = np.zeros(len(instance), bool)

    def direct(self, instance: Instance) -> Layout:
        """A line of its own for each terminal, by the shortest route to a given sink."""
        return Layout.direct(instance)


class SurveyedGround(Ground):
    def __init__(self, found: Survey, monitor: Monitor) -> None:
        found.report(monitor)
        instance = found.instance
        super().__init__(replace(instance, surface=found.access))
        self.survey, self.stuck = found, found.stuck(monitor)
        self.may_shorten = found.surface.only or found.service_points is not None
        self.shortest, has_way = found.shortest.copy(), np.isfinite(found.shortest)
        inner = found.access.inner(instance.only(has_way))
        self._direct = Layout.direct(inner)
        if has_way.any() and not found.sees_sinks:
            self._direct = shortest_routes(found.roadmap, inner)
            if not found.surface.only:
                self._direct = self.context.tauten.shortest(self._direct)
        if has_way.any():
            self.shortest[has_way] = self.direct(self.instance.only(has_way)).terminal_path

    @cached_property
    def context(self) -> DescentContext:
        return DescentContext(self.survey.surface, self.survey.roadmap.spacing)

    def shortest_routes(self, inner: Instance) -> Layout | None:
        """For terminals at the open ends of their access lines. None if any has no route."""
        direct = self._direct
        wanted = np.isin(direct.instance.number, inner.number)
        if wanted.sum() < len(inner):
            return None
        kept = direct.downstream_of(wanted)
        return Layout(inner, direct.point[kept], direct.tree.parent_among(kept))

    def direct(self, instance: Instance) -> Layout:
        access = self.survey.access
        return access.outer(baseline(self.shortest_routes(access.inner(instance))), instance)


def baseline(layout: Layout | None) -> Layout:
    if layout is None:
        raise CheckError(
            f"A baseline was asked of {word.sources} that have no way to a {word.sink}."
        )
    return layout


def ground_of(problem: Problem, instance: Instance, monitor: Monitor) -> Ground:
    terrain = problem.terrain
    if terrain is None or not len(instance):
        return Ground(instance)
    monitor.announce("surveying the ground")
    reliefs = reliefs_for(terrain, np.append(instance.point, instance.outlets.sinks), monitor)
    instance = instance.at_height_of(reliefs.pressure)
    if len(instance) <= MAX_SOURCES and (terrain.shapes_routes or reliefs.pressure):
        found = survey(instance, problem.sink_names, terrain, reliefs, monitor)
        return SurveyedGround(found, monitor)
    if terrain.shapes_routes:
        raise InputError(
            f"There are {len(instance):,} distinct {word.sources}, and the maximum on terrain is "
            f"{MAX_SOURCES:,}. Split the field, or merge neighbouring {word.sources}."
        )
    # Either hills do not matter, or sources stand so close that straight lines weave between them.
    return Ground(replace(instance, surface=CostSurface(*reliefs)))
