"""Designing on uniform ground, where every line is straight."""

from __future__ import annotations

import itertools

import numpy as np

from ..finish.plane import finish
from ..finish.uncross import uncross
from ..ground.plane.space import PlaneSpace
from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..search.anneal import search
from ..search.sketch import Sketch
from ..support.monitor import Monitor
from .completion import best_of, completed
from .paper import follow_paper

# On a small, degenerate field the paper's method now and then wins, and it costs little to ask.
PAPER_RIVAL_SOURCES = {"quick": 20, "normal": 20, "thorough": 1_000}
# Under pressure the best few trees get more turns of sizing and placing: so many sources in all.
TURNS = {"quick": 300, "normal": 4_000, "thorough": 30_000}
MOST_TURNS = 100
MOST_LEEWAY = 0.1
FAVOURITES = 3
HOPELESS = 1.03


class PlainGround:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.stuck = instance, np.zeros(len(instance), bool)
        self.shortest = instance.outlets.sink_distance(instance.point)

    def direct(self, instance: Instance) -> Layout:
        return Layout.star(instance, instance.outlets.nearest_sink(instance.point).point)

    def route(self, layout: Layout) -> Layout:
        return layout

    def search(self, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
        plane = PlaneSpace(instance)
        found = search(
            instance, plane, plane.places, settings, monitor.part(0, 0.9, time_share=0.75)
        )
        finished = []
        if instance.outlets.sink_count:
            finished.append(completed(self.direct(instance), lambda layout: layout, monitor, [0]))
        for sketch in found.finalists:
            finished.append(_completed(_layout(sketch), [0, 0], monitor))
            if monitor.expired():
                break
        if instance.has_pressure:
            finished += _tuned(list(filter(None, finished)), settings, monitor.part(0.9, 1))
        elif _suits_paper(instance, settings) and not monitor.expired():
            finished.append(uncross(follow_paper(instance, monitor.part(0.95, 1))[-1][1], monitor))
        stages = [(name, _layout(sketch)) for name, sketch in found.stages]
        return [*stages, ("final", best_of(finished))]


def _layout(sketch: Sketch) -> Layout:
    """With the terminals, and what is tied to them, back where they are. See Plane.places."""
    layout = Layout(sketch.instance, sketch.place, sketch.parent)
    shift = np.zeros(len(layout.point), complex)
    shift[layout.site[layout.is_terminal]] = (
        sketch.instance.point - sketch.place[layout.is_terminal]
    )
    point = layout.point + shift[layout.site] * (~layout.tree.is_root | layout.is_loose)
    return layout.moved(np.where(layout.is_terminal, layout.per_node(sketch.instance.point), point))


def _completed(layout: Layout, leeways: list[float], monitor: Monitor) -> Layout | None:
    # A tie-in that slides may push others on its line over, so turns try ever shorter slides.
    is_wary = layout.instance.has_pressure and layout.instance.outlets.has_lines
    slides = itertools.cycle([1.0, 0.0, *0.5 ** np.arange(1, 11)] if is_wary else [1.0])
    return completed(layout, lambda start: finish(start, monitor, next(slides)), monitor, leeways)


def _tuned(layouts: list[Layout], settings: Settings, monitor: Monitor) -> list[Layout | None]:
    rng, tuned = settings.generator(), []
    favourites = sorted(layouts, key=lambda layout: layout.rank)[:FAVOURITES]
    favourites = [one for one in favourites if one.cost <= HOPELESS * favourites[0].cost]
    for step, layout in enumerate(favourites):
        monitor.report(step / len(favourites))
        turns = min(TURNS[settings.effort] // (len(layout.instance) + 20), MOST_TURNS) // FAVOURITES
        if turns and not monitor.expired():
            leeways = MOST_LEEWAY * rng.random(turns) ** 2 * (np.arange(turns) % 4 < 3)
            tuned.append(_completed(layout, leeways.tolist(), monitor))
    return tuned


def _suits_paper(instance: Instance, settings: Settings) -> bool:
    is_plain = not (instance.outlets.has_lines or instance.junction_cost or instance.choice.is_open)
    return is_plain and len(instance) <= PAPER_RIVAL_SOURCES[settings.effort]
