"""Uniform ground, where every line is straight."""

from __future__ import annotations

import numpy as np

from ..ground.plane.finish import finish
from ..ground.plane.space import Plane
from ..ground.uncross import uncross
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..model.spots import Spots
from ..support.monitor import Monitor
from .paper import follow_paper
from .search.anneal import search
from .search.sketch import Sketch

# On a small, degenerate field the paper's method now and then wins, and it costs little to ask.
PAPER_RIVAL_SOURCES = {"quick": 20, "normal": 100, "thorough": 1_000}


class PlainGround:
    def __init__(self, spots: Spots) -> None:
        self.spots, self.stuck = spots, np.zeros(len(spots), bool)
        self.shortest = spots.outlets.sink_distance(spots.point)

    def direct(self, spots: Spots) -> Layout:
        return Layout.star(spots, spots.outlets.nearest_sink(spots.point).point)

    def route(self, layout: Layout) -> Layout:
        return layout

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> Stages:
        part = monitor.part(0, 0.92, time_share=0.75)
        found = search(spots, Plane(spots), spots.point, settings, part)

        def layout(sketch: Sketch) -> Layout:
            return Layout(sketch.spots, sketch.place, sketch.parent)

        finished = [self.direct(spots)]
        for forest in found.finalists:
            finished.append(finish(layout(forest), monitor))
            if monitor.expired():
                break
        few = len(spots) <= PAPER_RIVAL_SOURCES[settings.effort] and not spots.outlets.has_lines
        if few and not monitor.expired():
            finished.append(uncross(follow_paper(spots, monitor.part(0.95, 1))[-1][1], monitor))
        stages = [(name, layout(forest)) for name, forest in found.stages]
        return [*stages, ("final", min(finished, key=lambda final: final.cost))]
