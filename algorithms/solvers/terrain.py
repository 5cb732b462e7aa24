"""Designing on ground where the cheapest line between two points need not be straight."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..finish.completion import as_it_stands
from ..finish.descent import Refiner, smoothed
from ..finish.sizing import sized
from ..ground.relief import EvenSlopes
from ..ground.routes.metrics import FINE, NARROW, USUAL, WIDE, metrics
from ..ground.routes.routing import rerouted, routed
from ..ground.routes.space import SiteSpace
from ..model.instance import Instance
from ..model.layout import Layout
from ..model.problem import Settings
from ..model.rules import Multipliers
from ..model.surface import CostSurface
from ..search.candidate import Candidate
from ..support.monitor import Monitor
from .ground import SurveyedGround
from .plane import PlaneSolver


class TerrainSolver(PlaneSolver):
    """Its instance has the terminals at the open ends of their access lines."""

    is_routed = True

    def __init__(self, ground: SurveyedGround, instance: Instance, settings: Settings):
        super().__init__(ground.survey.access.inner(instance), settings)
        self._ground, self._outer = ground, instance
        self._survey, self._surface = ground.survey, ground.survey.surface

    def on_plane(self) -> Instance:
        """The same terminals on uniform ground, with the same heights."""
        instance, limit = self.instance, self.instance.limit
        if not instance.choice.new_sinks:
            foot = instance.outlets.nearest_sink(instance.point)
            limit = np.maximum(limit, np.abs(foot.point - instance.point) + foot.base)
        return replace(instance, surface=CostSurface(self._surface.relief), limit=limit)

    def straight(self, planar: Layout) -> Layout:
        """A layout of that instance on this ground, as it stands."""
        instance = replace(self.instance.like(planar.instance), outlets=planar.instance.outlets)
        return replace(planar, instance=instance)

    def is_unhindered(self, planar: Layout, monitor: Monitor) -> bool:
        """Whether neither the ground nor a hilltop between its nodes adds to its cost."""
        layout, relief = self.straight(planar), self._surface.relief
        if not layout.cost <= planar.cost * (1 + 1e-9) or layout.over.any():
            return False
        if not relief or not planar.pipes:
            return True
        even = replace(planar.instance, surface=CostSurface(EvenSlopes(relief)))
        free = sized(replace(planar, instance=even), monitor)
        return not free or free.cost > planar.cost * (1 - self.parameters.hindrance)

    def rerouted(self, planar: Layout, monitor: Monitor) -> Layout | None:
        served = self.instance.like(planar.instance)
        return rerouted(self._survey.roadmap, served, planar, monitor) if len(served) else None

    @cached_property
    def refiner(self) -> Refiner:
        return Refiner(self._ground.context, self.parameters, self.settings.generator())

    def space(self, monitor: Monitor) -> SiteSpace | None:
        monitor.announce("finding routes")
        share = 1 if self._surface.only else self.parameters.site_share
        route_tables = self._survey.route_tables(share)
        is_narrow = len(self.instance) > self.parameters.many_terminals
        variety = FINE if self.parameters.beam else NARROW if is_narrow else USUAL
        tables = route_tables.tables(metrics(self._survey.roadmap, self.instance, variety), monitor)
        if not tables:
            return None
        self._sites = SiteSpace(route_tables, tables, self.instance)
        return self._sites

    def laid_out(self, candidate: Candidate, monitor: Monitor) -> Layout | None:
        sites, place = self._sites, candidate.place
        tree = Layout(candidate.instance, sites.points(place), candidate.parent)
        if not len(tree.instance):
            return tree
        route = sites.routes(place, place[tree.tree.next], candidate.rates)
        stops = np.flatnonzero(route["stop"] >= 0)
        tree = tree.through(stops, sites.points(route["stop"][stops]))
        kind = np.append(route["kind"], route["kind"][stops])
        kind[stops] = route["first_kind"][stops]
        kinds = [table.metric for table in sites.tables]
        return routed(self._survey.roadmap, tree, kinds, kind, monitor)

    def alternatives(self, candidate: Candidate, monitor: Monitor) -> list[Layout]:
        """Lay the tree out with each kind of route in turn, and return the best two that work.

        Where one route is much of the cost, no shadow price of pressure may favour the best kind.
        """
        instance = candidate.instance
        if not (instance.has_pressure and 0 < len(instance) <= self.parameters.few_terminals):
            return []
        tree = Layout(instance, self._sites.points(candidate.place), candidate.parent)
        roadmap, by_rank = self._survey.roadmap, dict[tuple[float, ...], Layout]()
        for metric in metrics(roadmap, tree.instance, WIDE):
            layout = None if monitor.expired() else routed(roadmap, tree, [metric], 0, monitor)
            if layout := as_it_stands(layout, monitor):
                by_rank[layout.rank] = layout
        return [by_rank[rank] for rank in sorted(by_rank)[:2]]

    def improved(self, layout: Layout, multipliers: Multipliers, monitor: Monitor) -> Layout | None:
        return self.refiner.improve(layout, multipliers, self.direct(layout.instance), monitor)

    def adjusted(self, layout: Layout, monitor: Monitor) -> Layout:
        return self.refiner.adjust(layout, monitor)

    def simplified(self, layout: Layout, money: float) -> Layout:
        if not self._surface.has_cells or self._surface.only:
            return layout
        return smoothed(self._ground.context, layout, money)

    def direct(self, instance: Instance) -> Layout | None:
        return self._ground.shortest_routes(instance)

    def delivered(self, layout: Layout) -> Layout:
        whole = self._survey.access.outer(layout, self._outer)
        service_points = self._survey.service_points
        return service_points.cut_back(whole) if service_points else whole
