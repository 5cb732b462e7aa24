"""Designing on terrain: survey it, search among its sites, and refine the routes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..demand import Demand, plain_length
from ..errors import InputError, UnreachableError, listing
from ..layout import Draft, Layout
from ..monitor import Monitor
from ..plane.ground import PlainGround
from ..problem import Problem, Settings
from ..search.anneal import search
from ..search.forest import Forest, Sources
from ..uncross import parted, uncross
from .access import Access
from .inputs import Terrain
from .land import Land
from .refine import Refiner
from .region import Region
from .rescue import rescue
from .roadmap import Roadmap
from .routing import homeward, rerouted, routed
from .space import Sites, Table, tabulate
from .taut import Tautener

MAX_SOURCES = 2_000
# Routes are sought this far round the field, in diagonals of it; farther if need be.
MARGINS = (0.55, 2, 8, 32, 128)
# The tables of routes, by what a metre of path is worth in typical metres of line.
HASTES = (0.0, 0.7, 12.0)
# Refining gains a few percent, so a start this many times dearer than the best is dropped.
HOPELESS = 1.15
REFINING_STEPS = {"quick": 4, "normal": 10, "thorough": 30}


class RoughGround:
    def __init__(
        self, demand: Demand, problem: Problem, terrain: Terrain, monitor: Monitor
    ) -> None:
        if len(demand) > MAX_SOURCES:
            raise InputError(
                f"There are {len(demand):,} distinct sources, and the maximum with obstacles or a "
                f"cost raster is {MAX_SOURCES:,}. Split the field, or merge the sources of each "
                "pad."
            )
        self._survey(demand, problem, terrain, monitor)
        self._report(demand, monitor)
        self.demand = replace(demand, weigh=self._access.weigh)
        self._tauten, self._tables = Tautener(self._land), dict[float, Table]()
        shortest = homeward(self._roadmap, self._access.inner(demand))
        self._direct = self._tauten(shortest, np.full(len(demand), 1e100))

    def _survey(self, demand: Demand, problem: Problem, terrain: Terrain, monitor: Monitor) -> None:
        """Widen the region until no shortest route could gain by leaving it."""
        field = Region.around(np.append(demand.point, demand.outlets.sinks))
        for step, margin in enumerate(MARGINS):
            region = field.grown(margin * field.diagonal)
            self._land = Land(terrain, region, monitor)
            self._access = Access(demand, problem.sink_names, self._land)
            part = monitor.part(1 - 0.3**step, 1 - 0.3 ** (step + 1))
            self._roadmap = Roadmap(self._access.inner(demand), self._land, part)
            way_round = region.depth(demand.point) + region.depth(demand.outlets.sinks).min()
            if self._land.is_whole or (self._roadmap.shortest[: len(demand)] <= way_round).all():
                break

    def _report(self, demand: Demand, monitor: Monitor) -> None:
        for warning in self._access.warnings:
            monitor.warn(warning)
        if (surface := self._land.surface) and (step := surface.coarsening) > 1:
            monitor.warn(
                f"The search uses {surface.raster.source.label} coarsened {step} times, to cells "
                f"of about {surface.cell_size:.3g} m. Barriers stay closed, but narrower passages "
                "may close too. The cost is still taken from the full raster."
            )
        if len(cut_off := np.flatnonzero(np.isinf(self._roadmap.shortest[: len(demand)]))):
            raise UnreachableError(
                "Obstacles or impassable cells cut these sources off from every sink: "
                f"{listing(demand.names[i] for i in cut_off)}. Open a passage, reduce the buffer, "
                "add a sink, or leave them out."
            )

    def direct(self) -> Layout:
        return self._access.outer(self._direct, self.demand)

    def route(self, layout: Layout) -> Layout:
        inner = self._rerouted(self._access.inner(self.demand), layout, Monitor())
        return self._access.outer(inner, self.demand)

    def _rerouted(self, inner: Demand, planar: Layout, monitor: Monitor) -> Layout:
        refiner = self._refiner(Settings(effort="quick"))
        return refiner.bend_only(rerouted(self._roadmap, inner, planar), monitor)

    def _refiner(self, settings: Settings) -> Refiner:
        steps = REFINING_STEPS[settings.effort]
        return Refiner(self._tauten, self._roadmap.spacing, steps, settings.generator())

    def search(self, demand: Demand, settings: Settings, monitor: Monitor) -> list[Draft]:
        """The plane's best tree is a rival too: on mild ground the sites cannot match it."""
        inner = self._access.inner(demand)
        direct = replace(self._direct, demand=inner)
        planar = self._planar(demand, settings, monitor.part(0, 0.1, time_share=0.15))
        drafts = [Draft("planar tree, rerouted", self._rerouted(inner, planar, monitor))]
        starts = [(drafts[0].layout, np.zeros(len(demand)))]
        if sites := self._sites(inner, monitor.part(0.1, 0.35, time_share=0.5)):
            sources = Sources(sites, inner.price, np.arange(len(inner)), inner.flow, inner.limit)
            found = search(sources, settings, monitor.part(0.35, 0.65, time_share=0.5))
            finalists = [self._routed(sites, inner, forest) for forest in found.finalists[:2]]
            starts = [*finalists, *starts]
            drafts.append(Draft("search on terrain", finalists[0][0]))
        finished, monitor = [direct], monitor.part(0.65, 1, time_share=0.9)
        for step, start in enumerate(starts):
            in_reach = start[0].cost < HOPELESS * min(layout.cost for layout in finished)
            if not step or (in_reach and not monitor.expired()):
                part = monitor.part(step / len(starts), (step + 1) / len(starts))
                finished.append(self._finish(*start, direct, self._refiner(settings), part))
        drafts.append(Draft("final", min(finished, key=lambda layout: layout.cost)))
        return [Draft(name, self._access.outer(layout, demand)) for name, layout in drafts]

    def _planar(self, demand: Demand, settings: Settings, monitor: Monitor) -> Layout:
        straight = np.abs(demand.point - demand.outlets.nearest_sink(demand.point).point)
        flat = replace(demand, weigh=plain_length, limit=np.maximum(demand.limit, straight))
        return PlainGround(flat).search(flat, settings, monitor)[-1].layout

    def _sites(self, demand: Demand, monitor: Monitor) -> Sites | None:
        """None if time allows no table. Cheap and short routes differ only on a raster."""
        both_matter = self._land.surface and np.isfinite(demand.limit).any()
        hastes = HASTES if both_matter else HASTES[:1]
        for step, haste in enumerate(hastes):
            if haste not in self._tables:
                part = monitor.part(step / len(hastes), (step + 1) / len(hastes))
                table = tabulate(self._roadmap, haste * self._roadmap.typical_factor, part)
                if table is None:
                    break
                self._tables[haste] = table
        tables = [self._tables[haste] for haste in hastes if haste in self._tables]
        return Sites(self._roadmap, tables, demand.outlets) if tables else None

    def _routed(self, sites: Sites, demand: Demand, forest: Forest) -> tuple[Layout, np.ndarray]:
        place, shape = forest.place, forest.shape
        table = sites.best_table(place, place[shape.next], forest.price, forest.pull)
        haste = np.array([table.haste for table in sites.tables])[table]
        layout = routed(self._roadmap, demand, self._roadmap.sites[place], shape.parent, haste)
        return layout.pruned(), forest.multiplier[: len(demand)]

    def _finish(
        self, layout: Layout, pull: np.ndarray, direct: Layout, refine: Refiner, monitor: Monitor
    ) -> Layout:
        best, last = refine(
            layout, pull, np.zeros(len(pull), bool), monitor.part(0, 0.7, time_share=0.5)
        )
        if best is None or best.cost > last.cost * 1.002:
            saved = rescue(last.divided(self._roadmap.spacing), direct, monitor)
            # Any move would take a spot with no room to spare over its limit again.
            held = direct.excess > -1e-4 * direct.path[direct.is_spot]
            again = refine(saved, pull, held, monitor.part(0.7, 1))[0]
            best = min(filter(None, (saved, best, again)), key=lambda option: option.cost)
        return parted(uncross(best, monitor))
