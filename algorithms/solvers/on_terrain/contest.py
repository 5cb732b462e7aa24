"""One design on terrain: rival trees are entered, then refined, and then delivered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...finish.descent import Refiner
from ...finish.sizing import sized_anyhow
from ...ground.access.access_lines import AccessLines
from ...ground.routes.metrics import NARROW, USUAL, WIDE, metrics
from ...ground.routes.routing import rerouted, routed
from ...ground.routes.space import SiteSpace
from ...ground.routes.tables import RouteTables
from ...model.instance import Instance
from ...model.layout import Layout, Stages
from ...model.problem import Settings
from ...model.surface import CostSurface
from ...search.anneal import search
from ...search.sketch import Sketch
from ...support.errors import NoFitError
from ...support.monitor import Monitor
from ..completion import best_of, completed
from ..on_plane import PlainGround

# Refining gains a few percent, so a start this many times dearer than the best is dropped.
HOPELESS = 1.15
# The search's best trees are refined: about this many terminals in all.
FINALIST_SPOTS = {"quick": 30, "normal": 300, "thorough": 3_000}
MOST_FINALISTS = 3
# On streets the rivals of one search soon agree, and little is left to refine. So the search is
# repeated, for about this many terminals in all.
SEARCHED_SPOTS = {"quick": 0, "normal": 150, "thorough": 150}
MOST_SEARCHES = 6
# With so few terminals one route is much of the cost, so every kind of route is tried for the tree.
FEW_TERMINALS = 4
# With more terminals than this, there is memory for only a few kinds.
MANY_TERMINALS = 1_000
# The plane gets a full search if its quick one comes within this share of the search on terrain.
PROMISING = 0.025
# Under pressure, the best tree gets more turns of sizing and refining, with these leeways.
LEEWAYS = {"quick": [], "normal": [0.02, 0.0], "thorough": [0.0, 0.06, 0.03, 0.015, 0.005, 0.0]}


class Entry(NamedTuple):
    """A routed tree, with the search's multipliers for it."""

    layout: Layout
    multiplier: np.ndarray | None = None


class Contest:
    """Until they are delivered, layouts are of the inner terminals, which have no access lines."""

    def __init__(
        self,
        instance: Instance,
        access: AccessLines,
        route_tables: RouteTables,
        direct: Layout,
        settings: Settings,
    ) -> None:
        self._instance, self._access, self._settings = instance, access, settings
        self._atlas, self.roadmap, self._direct = route_tables, route_tables.roadmap, direct
        self.inner, self._surface = access.inner(instance), access.surface
        self._refiner = Refiner(self._surface, self.roadmap.spacing, settings)
        self._entries: list[Entry] = []
        self.stages: Stages = []

    def enter(self, entries: list[Entry], stage: str) -> None:
        """The first of them is shown as a stage, before those entered earlier."""
        self._entries += entries
        self.stages[:0] = [(stage, self._outer(entry.layout)) for entry in entries[:1]]

    def rerouted(self, planar: Layout, monitor: Monitor) -> Layout | None:
        served = self.inner.only(np.isin(self.inner.number, planar.instance.number))
        layout = rerouted(self.roadmap, served, planar, monitor) if len(served) else None
        quick = Refiner(self._surface, self.roadmap.spacing, Settings(effort="quick"))
        return layout and quick.bend_only(layout, monitor)

    def enter_planar(self, monitor: Monitor) -> None:
        layout = self._planar(replace(self._settings, effort="quick"), monitor.part(0, 0.2))
        if layout and self._settings.effort != "quick" and self._is_promising(layout, monitor):
            layout = self._planar(self._settings, monitor.part(0.2, 1)) or layout
        self.enter([Entry(layout)] if layout else [], "planar tree, rerouted")

    def _planar(self, settings: Settings, monitor: Monitor) -> Layout | None:
        inner, limit = self.inner, self.inner.limit
        if not inner.choice.new_sinks:
            foot = inner.outlets.nearest_sink(inner.point)
            limit = np.maximum(limit, np.abs(foot.point - inner.point) + foot.base)
        instance = replace(inner, surface=open_ground(self.roadmap.coarse_relief), limit=limit)
        try:
            tree = PlainGround(instance).search(instance, settings, monitor)[-1][1]
        except NoFitError:
            return None
        return self.rerouted(tree, monitor)

    def _is_promising(self, layout: Layout, monitor: Monitor) -> bool:
        if not self._entries or len(self.inner) == 1 or monitor.expired():
            return False
        ours, theirs = (_priced(one, monitor) for one in (layout, self._entries[0].layout))
        return (
            ours.cost + ours.instance.forgone
            < theirs.cost * (1 + PROMISING) + theirs.instance.forgone
        )

    def enter_searched(self, monitor: Monitor) -> bool:
        """False if time allowed no search."""
        inner, is_quick = self.inner, self._settings.effort == "quick"
        variety = NARROW if is_quick or len(inner) > MANY_TERMINALS else USUAL
        kinds = metrics(self.roadmap, inner, variety)
        if not (tables := self._atlas.tables(kinds, monitor.part(0, 0.45, time_share=0.65))):
            return False
        sites = SiteSpace(self._atlas, tables, inner)
        sketches = list(self._sketches(sites, monitor.part(0.45, 1, time_share=0.9)))
        layouts = [self._routed(sites, sketch, monitor) for sketch in sketches]
        entries = [Entry(one, s.multiplier) for one, s in zip(layouts, sketches) if one]
        if len(inner) <= FEW_TERMINALS and len(sketches[0].instance):
            entries += self._of_one_kind(sites, sketches[0], monitor)[: 2 - is_quick]
        self.enter(entries, "search on terrain")
        return True

    def _of_one_kind(self, sites: SiteSpace, sketch: Sketch, monitor: Monitor) -> list[Entry]:
        """The tree with all its routes of each kind in turn, the best first by exact sizing."""
        tree = Layout(sketch.instance, sites.points(sketch.place), sketch.parent)
        kinds = (
            kind for kind in metrics(self.roadmap, tree.instance, WIDE) if not monitor.expired()
        )
        layouts = _distinct(
            filter(None, (routed(self.roadmap, tree, [k], 0, monitor) for k in kinds))
        )
        sound = filter(None, (_as_it_stands(layout, monitor) for layout in layouts))
        return [Entry(one, sketch.multiplier) for one in sorted(sound, key=lambda one: one.rank)]

    def _sketches(self, sites: SiteSpace, monitor: Monitor) -> Iterator[Sketch]:
        inner, settings = self.inner, self._settings
        repeats = self._surface.only and len(inner) > FEW_TERMINALS
        runs = np.clip(repeats * SEARCHED_SPOTS[settings.effort] // len(inner), 1, MOST_SEARCHES)
        count = np.clip(FINALIST_SPOTS[settings.effort] // len(inner), 1, MOST_FINALISTS)
        seeds = [settings.seed, *settings.generator().integers(2**31, size=runs - 1).tolist()]
        for run, seed in enumerate(seeds):
            if not run or not monitor.expired():
                part, own = monitor.part(run / runs, (run + 1) / runs), replace(settings, seed=seed)
                yield from search(inner, sites, sites.places, own, part).finalists[:count]

    def _routed(self, sites: SiteSpace, sketch: Sketch, monitor: Monitor) -> Layout | None:
        tree, place = (
            Layout(sketch.instance, sites.points(sketch.place), sketch.parent),
            sketch.place,
        )
        if not len(tree.instance):
            return tree
        best = sites.best_metrics(place, place[tree.tree.next], sketch.rates)
        kinds = [table.metric for table in sites.tables]
        return routed(self.roadmap, tree, kinds, best, monitor)

    def finished(self, monitor: Monitor) -> list[Layout | None]:
        """With their access lines, and with pipes that allow for those."""
        leeways = LEEWAYS[self._settings.effort] * self.inner.has_pressure
        refined = self._refined(monitor.part(0, 0.6, time_share=0.6) if leeways else monitor)
        if leeways and refined and not monitor.expired():
            tuned = self._improved(Entry(best_of(refined)), leeways, monitor.part(0.6, 1))
            refined += filter(None, [tuned])
        # What needs no search: direct lines for all, or for the compulsory terminals alone.
        chosen = [self.inner, self.inner.only(~self.inner.is_optional)]
        plain = [
            direct_for(some, self._direct) for some in chosen[: 1 + any(chosen[0].is_optional)]
        ]
        rivals = filter(None, [*refined, *plain])
        return [_as_it_stands(self._outer(layout), monitor) for layout in rivals]

    def _refined(self, monitor: Monitor) -> list[Layout]:
        refined, fresh = list[Layout](), _distinct(entry.layout for entry in self._entries)
        entries = [e for e in self._entries if any(e.layout is layout for layout in fresh)]
        for step, entry in enumerate(entries):
            if not refined or not (monitor.expired() or _is_hopeless(entry.layout, refined)):
                part = monitor.part(step / len(entries), (step + 1) / len(entries))
                refined += filter(None, [self._improved(entry, [0.0], part)])
        return refined

    def _improved(self, entry: Entry, leeways: list[float], monitor: Monitor) -> Layout | None:
        direct = direct_for(entry.layout.instance, self._direct)

        def improve(layout: Layout) -> Layout | None:
            return self._refiner.improve(layout, entry.multiplier, direct, monitor)

        return completed(entry.layout, improve, monitor, leeways)

    def _outer(self, inner: Layout) -> Layout:
        return self._access.outer(inner, replace(self._instance, estimate=inner.instance.estimate))


def open_ground(relief: Any) -> CostSurface:
    """The uniform plane, with these heights."""
    plane = CostSurface()
    plane.relief = relief
    return plane


def direct_for(instance: Instance, direct: Layout) -> Layout | None:
    """These terminals' lines out of a layout in which each has its own. None if any is missing."""
    wanted = np.isin(direct.instance.number, instance.number)
    if wanted.sum() < len(instance):
        return None
    kept = direct.downstream_of(wanted)
    return Layout(instance, direct.point[kept], direct.tree.parent_among(kept))


def _priced(layout: Layout, monitor: Monitor) -> Layout:
    needs_pipes = layout.instance.has_pressure and len(layout.instance)
    return sized_anyhow(layout, monitor) if needs_pipes else layout


def _as_it_stands(layout: Layout | None, monitor: Monitor) -> Layout | None:
    return layout and completed(layout, lambda same: same, monitor, [0])


def _distinct(layouts: Iterable[Layout]) -> list[Layout]:
    """One of each tree, however its nodes are numbered."""
    found: dict[bytes, Layout] = {}
    for layout in layouts:
        lines = np.sort((layout.point + np.pi * layout.point[layout.tree.next])[layout.length > 0])
        found.setdefault(lines.tobytes(), layout)
    return list(found.values())


def _is_hopeless(start: Layout, finished: list[Layout]) -> bool:
    """Under pressure the price of a tree without pipes is only a guess."""
    best = best_of(finished)
    is_alike = np.array_equal(start.instance.number, best.instance.number)
    is_sure = is_alike and not start.instance.has_pressure and not any(best.rank[:3])
    return is_sure and start.cost > HOPELESS * best.cost
