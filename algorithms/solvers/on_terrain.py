"""Designing on terrain: survey it, search among its sites, and refine the routes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.land.access import Access
from ..ground.land.land import Land
from ..ground.land.region import Region
from ..ground.refining.refine import Refiner
from ..ground.refining.rescue import rescue
from ..ground.refining.taut import Tautener
from ..ground.routes.roadmap import Roadmap
from ..ground.routes.routing import homeward, rerouted, routed
from ..ground.routes.space import Sites, Table, tabulate
from ..ground.uncross import parted, uncross
from ..model.layout import Layout, Stages
from ..model.problem import Problem, Settings
from ..model.spots import Spots
from ..model.tariff import Tariff
from ..model.terrain import Terrain
from ..support.errors import InputError, UnreachableError, listing
from ..support.monitor import Monitor
from .on_plane import PlainGround
from .search.anneal import search
from .search.sketch import Sketch

MAX_SOURCES = 2_000
# Routes are sought this far round the field, in diagonals of it; farther if need be.
MARGINS = (0.55, 2, 8, 32, 128)
# The tables of routes, by what a metre of path is worth in typical metres of line.
HASTES = (0.0, 0.7, 12.0)
# Refining gains a few percent, so a start this many times dearer than the best is dropped.
HOPELESS = 1.15
REFINING_STEPS = {"quick": 4, "normal": 10, "thorough": 30}


class RoughGround:
    def __init__(self, spots: Spots, problem: Problem, terrain: Terrain, monitor: Monitor) -> None:
        if len(spots) > MAX_SOURCES:
            raise InputError(
                f"There are {len(spots):,} distinct sources, and the maximum with obstacles or a "
                f"cost raster is {MAX_SOURCES:,}. Split the field, or merge the sources of each "
                "pad."
            )
        self._survey(spots, problem, terrain, monitor)
        self._report(spots, monitor)
        self.spots = replace(spots, tariff=self._access)
        self._tauten, self._tables = Tautener(self._land), dict[float, Table]()
        shortest = homeward(self._roadmap, self._access.inner(spots))
        self._direct = self._tauten(shortest, np.full(len(spots), 1e100))
        direct = self.direct(self.spots)
        self.shortest, self.stuck = direct.path[direct.is_spot], np.zeros(len(spots), bool)

    def _survey(self, spots: Spots, problem: Problem, terrain: Terrain, monitor: Monitor) -> None:
        """Widen the region until no shortest route could gain by leaving it."""
        field = Region.around(np.append(spots.point, spots.outlets.sinks))
        for step, margin in enumerate(MARGINS):
            region = field.grown(margin * field.diagonal)
            self._land = Land(terrain, region, monitor)
            self._access = Access(spots, problem.sink_names, self._land)
            part = monitor.part(1 - 0.3**step, 1 - 0.3 ** (step + 1))
            self._roadmap = Roadmap(self._access.inner(spots), self._land, part)
            way_round = region.depth(spots.point) + region.depth(spots.outlets.sinks).min()
            if self._land.is_whole or (self._roadmap.shortest[: len(spots)] <= way_round).all():
                break

    def _report(self, spots: Spots, monitor: Monitor) -> None:
        for warning in self._access.warnings:
            monitor.warn(warning)
        if (surface := self._land.surface) and (step := surface.coarsening) > 1:
            monitor.warn(
                f"The search uses {surface.raster.source.label} coarsened {step} times, to cells "
                f"of about {surface.cell_size:.3g} m. Barriers stay closed, but narrower passages "
                "may close too. The cost is still taken from the full raster."
            )
        if len(cut_off := np.flatnonzero(np.isinf(self._roadmap.shortest[: len(spots)]))):
            raise UnreachableError(
                "Obstacles or impassable cells cut these sources off from every sink: "
                f"{listing(spots.names[i] for i in cut_off)}. Open a passage, reduce the buffer, "
                "add a sink, or leave them out."
            )

    def direct(self, spots: Spots) -> Layout:
        return self._access.outer(self._direct, spots)

    def route(self, layout: Layout) -> Layout:
        inner = self._rerouted(self._access.inner(self.spots), layout, Monitor())
        return self._access.outer(inner, self.spots)

    def _rerouted(self, inner: Spots, planar: Layout, monitor: Monitor) -> Layout:
        refiner = self._refiner(Settings(effort="quick"))
        return refiner.bend_only(rerouted(self._roadmap, inner, planar), monitor)

    def _refiner(self, settings: Settings) -> Refiner:
        steps = REFINING_STEPS[settings.effort]
        return Refiner(self._tauten, self._roadmap.spacing, steps, settings.generator())

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> Stages:
        """The plane's best tree is a rival too: on mild ground the sites cannot match it."""
        inner = self._access.inner(spots)
        direct = replace(self._direct, spots=inner)
        planar = self._planar(spots, settings, monitor.part(0, 0.1, time_share=0.15))
        stages = [("planar tree, rerouted", self._rerouted(inner, planar, monitor))]
        starts = [(stages[0][1], np.zeros(len(spots)))]
        if sites := self._sites(inner, monitor.part(0.1, 0.35, time_share=0.5)):
            part = monitor.part(0.35, 0.65, time_share=0.5)
            found = search(inner, sites, inner.number, settings, part)
            finalists = [self._routed(sites, sketch) for sketch in found.finalists[:2]]
            starts = [*finalists, *starts]
            stages.append(("search on terrain", finalists[0][0]))
        finished, monitor = [direct], monitor.part(0.65, 1, time_share=0.9)
        for step, start in enumerate(starts):
            in_reach = start[0].cost < HOPELESS * min(layout.cost for layout in finished)
            if not step or (in_reach and not monitor.expired()):
                part = monitor.part(step / len(starts), (step + 1) / len(starts))
                finished.append(self._finish(*start, direct, self._refiner(settings), part))
        stages.append(("final", min(finished, key=lambda layout: layout.cost)))
        return [(name, self._access.outer(layout, spots)) for name, layout in stages]

    def _planar(self, spots: Spots, settings: Settings, monitor: Monitor) -> Layout:
        straight = np.abs(spots.point - spots.outlets.nearest_sink(spots.point).point)
        flat = replace(spots, tariff=Tariff(), limit=np.maximum(spots.limit, straight))
        return PlainGround(flat).search(flat, settings, monitor)[-1][1]

    def _sites(self, spots: Spots, monitor: Monitor) -> Sites | None:
        """None if time allows no table. Cheap and short routes differ only on a raster."""
        both_matter = self._land.surface and np.isfinite(spots.limit).any()
        hastes = HASTES if both_matter else HASTES[:1]
        for step, haste in enumerate(hastes):
            if haste not in self._tables:
                part = monitor.part(step / len(hastes), (step + 1) / len(hastes))
                table = tabulate(self._roadmap, haste * self._roadmap.typical_factor, part)
                if table is None:
                    break
                self._tables[haste] = table
        tables = [self._tables[haste] for haste in hastes if haste in self._tables]
        return Sites(self._roadmap, tables, spots) if tables else None

    def _routed(self, sites: Sites, sketch: Sketch) -> tuple[Layout, np.ndarray]:
        spots, place, parent, rates, multiplier = sketch
        table = sites.best_table(place, np.where(parent < 0, place, place[parent]), *rates[:2])
        haste = np.array([table.haste for table in sites.tables])[table]
        layout = routed(self._roadmap, spots, self._roadmap.sites[place], parent, haste)
        return layout.pruned(), multiplier[0]

    def _finish(
        self, layout: Layout, pull: np.ndarray, direct: Layout, refine: Refiner, monitor: Monitor
    ) -> Layout:
        best, last = refine(
            layout, pull, np.zeros(len(pull), bool), monitor.part(0, 0.7, time_share=0.5)
        )
        if best is None or best.cost > last.cost * 1.002:
            saved = rescue(last.divided(self._roadmap.spacing), direct, monitor)
            # Any move would take a spot with no room to spare over its limit again.
            held = direct.excess[0] > -1e-4 * direct.path[direct.is_spot]
            again = refine(saved, pull, held, monitor.part(0.7, 1))[0]
            best = min(filter(None, (saved, best, again)), key=lambda option: option.cost)
        return parted(uncross(best, monitor))
