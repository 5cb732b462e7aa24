"""Ground that has heights and nothing else. Straight lines are best, unless a hilltop binds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...finish.sizing import sized
from ...ground.relief import Profile, Relief
from ...ground.routes.coarse_relief import CoarseRelief
from ...ground.routes.roadmap import Roadmap
from ...ground.routes.routing import detours
from ...model.instance import Instance
from ...model.layout import Layout, Stages
from ...model.problem import Settings
from ...model.terrain import Terrain
from ...support.errors import NoFitError
from ...support.monitor import Monitor
from ..completion import best_of
from ..on_plane import PlainGround
from .contest import Entry, open_ground
from .rough import MAX_SOURCES, RoughGround

# More terminals than this stand close enough for straight lines to weave between the hills.
MOST_SEARCHED = {"quick": 20, "normal": 100, "thorough": 1_000}
# The share of the cost that hilltops must add, for ways round them to be sought.
WORTH_GOING_ROUND = 0.001
# Detours are tried by sizing the whole tree: about this many terminals in all.
SIZED_SPOTS = {"quick": 500, "normal": 8_000, "thorough": 50_000}
MOST_DETOURS = 20
# How far a detour's ceiling is from what the smallest pipes allow, toward the hilltop.
LOWERINGS = (0.0, 0.5)
BELOW_ALL = -1e4  # metres


class OpenHills(PlainGround):
    def __init__(
        self, instance: Instance, sink_names: Sequence[str], terrain: Terrain, relief: Relief | None
    ) -> None:
        super().__init__(replace(instance, surface=open_ground(relief)))
        self._inputs = self.instance, sink_names, terrain, relief
        self._coarse_relief = relief and CoarseRelief(relief, instance)
        self._rough: RoughGround | None = None

    def _straight(self, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
        found = super().search(
            replace(instance, surface=open_ground(self._coarse_relief)), settings, monitor
        )
        return [
            (name, replace(layout, instance=replace(layout.instance, surface=instance.surface)))
            for name, layout in found
        ]

    def search(self, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
        if len(self.instance) > MAX_SOURCES or not (
            self._coarse_relief and self._coarse_relief.may_bind
        ):
            return self._straight(instance, settings, monitor)
        try:
            stages = self._straight(instance, settings, monitor.part(0, 0.6, time_share=0.6))
        except NoFitError:
            stages = []
        straight = stages[-1][1] if stages else None
        rivals = self._winding(instance, straight, settings, monitor.part(0.6, 1, time_share=0.9))
        shown = [*stages[:-1], ("straight lines", straight)] if straight and rivals else stages[:-1]
        return [*shown, ("final", best_of([straight, *rivals]))]

    def _winding(
        self, instance: Instance, straight: Layout | None, settings: Settings, monitor: Monitor
    ) -> list[Layout | None]:
        """Designs whose lines may go round the hills."""
        ceiling = _ceilings_wished(straight, monitor) if straight else None
        searches = straight is None or len(instance) <= MOST_SEARCHED[settings.effort]
        if straight and monitor.expired():
            return []
        if (
            straight
            and ceiling is None
            and not (searches and _has_dodged(straight, instance, monitor))
        ):
            return []
        self._rough = self._rough or RoughGround(*self._inputs, monitor.part(0, 0.1))
        contest = self._rough.contest(instance, settings)
        if straight and ceiling is not None:
            inner = replace(straight.instance, surface=contest.inner.surface)
            start = replace(straight, instance=inner)
            best = _with_detours(start, ceiling, contest.roadmap, settings, monitor)
            contest.enter([Entry(best)] if best is not start else [], "detours")
        if searches:
            contest.enter_searched(monitor.part(0.1, 0.6, time_share=0.7))
        return contest.finished(monitor.part(0.6, 1))


class _Evened:
    """The same heights at the ends of lines, and an even slope between them."""

    def __init__(self, relief: Relief) -> None:
        self.heights = relief.heights

    def crest(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.full(len(start), BELOW_ALL)

    def profile(self, start: np.ndarray, end: np.ndarray) -> Profile:
        heights = self.heights(np.column_stack([start, end]).ravel())
        return Profile.level(start, end)._replace(height=heights)


def _has_dodged(straight: Layout, instance: Instance, monitor: Monitor) -> bool:
    """Whether the tree has paid to keep off the hills, where a bend might have done for less."""
    blind = replace(instance, surface=open_ground(_Evened(instance.surface.relief)))
    try:
        free = PlainGround(blind).search(blind, Settings(effort="quick"), monitor.part(0, 0))[-1][1]
    except NoFitError:
        return False
    saving = straight.cost + straight.instance.forgone - free.cost - free.instance.forgone
    return saving > WORTH_GOING_ROUND * straight.cost


def _ceilings_wished(layout: Layout, monitor: Monitor) -> np.ndarray | None:
    """Those of the pipes that would do if no hill stood between nodes. None if little is gained."""
    if not len(layout.instance):
        return None
    surface = open_ground(_Evened(layout.instance.surface.relief))
    free = sized(
        Layout(replace(layout.instance, surface=surface), layout.point, layout.parent), monitor
    )
    gains = free and free.cost < layout.cost * (1 - WORTH_GOING_ROUND)
    return free.pipes.ceiling if free and free.pipes and gains else None


def _with_detours(
    layout: Layout, ceiling: np.ndarray, roadmap: Roadmap, settings: Settings, monitor: Monitor
) -> Layout:
    """Take each way round that pays, beginning with the lines that are most in the way."""
    crest = roadmap.surface.crest(layout.point, layout.point[layout.tree.next])
    harm = np.maximum(crest - ceiling, 0) * layout.flow * (layout.length > 0)
    lines = np.argsort(-harm, kind="stable")[: min((harm > 0).sum(), MOST_DETOURS)]
    options = [
        detours(roadmap, layout, lines, ceiling[lines] + share * (crest - ceiling)[lines], monitor)
        for share in LOWERINGS
    ]
    best, taken = layout, dict[int, np.ndarray]()
    turns = max(SIZED_SPOTS[settings.effort] // len(layout.instance), len(options))
    for _, trial in zip(range(turns), _trials(options)):
        if monitor.expired():
            break
        tried = sized(layout.bent({**taken, **trial}), monitor)
        if tried and not tried.over.any() and tried.rank < best.rank:
            best, taken = tried, {**taken, **trial}
    return best


def _trials(options: list[dict[int, np.ndarray]]) -> Iterator[dict[int, np.ndarray]]:
    """Lines alone and with those before them, since hilltops in a row may all have to be missed."""
    for count in range(1, max(map(len, options)) + 1):
        for option in options:
            first = list(option.items())[:count]
            yield dict(first[-1:])
            if count > 1 and not count & (count - 1):
                yield dict(first)
