"""Uniform ground, where every line is straight."""

from __future__ import annotations

from ..ground.plane.finish import finish
from ..ground.plane.space import Plane
from ..ground.uncross import uncross
from ..model.layout import Draft, Layout
from ..model.problem import Settings
from ..model.spots import Spots
from ..support.monitor import Monitor
from .paper import follow_paper
from .search.anneal import search
from .search.rivals import Rivals, Sources

# On a small, degenerate field the paper's method now and then wins, and it costs little to ask.
PAPER_RIVAL_SOURCES = {"quick": 20, "normal": 100, "thorough": 1_000}


class PlainGround:
    def __init__(self, spots: Spots) -> None:
        self.spots = spots

    def direct(self) -> Layout:
        return Layout.star(self.spots, self.spots.outlets.nearest_sink(self.spots.point).point)

    def route(self, layout: Layout) -> Layout:
        return layout

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> list[Draft]:
        space = Plane(spots.outlets)
        sources = Sources(space, spots.price, spots.point, spots.flow, spots.limit)
        found = search(sources, settings, monitor.part(0, 0.92, time_share=0.75))

        def layout(forest: Rivals) -> Layout:
            return Layout(spots, forest.place, forest.shape.parent)

        finished = [self.direct()]
        for forest in found.finalists:
            finished.append(finish(layout(forest), monitor))
            if monitor.expired():
                break
        few = len(spots) <= PAPER_RIVAL_SOURCES[settings.effort] and not spots.outlets.has_lines
        if few and not monitor.expired():
            finished.append(uncross(follow_paper(spots, monitor.part(0.95, 1))[-1].layout, monitor))
        drafts = [Draft(name, layout(forest)) for name, forest in found.stages]
        return [*drafts, Draft("final", min(finished, key=lambda final: final.cost))]
