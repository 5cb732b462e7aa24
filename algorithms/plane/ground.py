"""Uniform ground, where every line is straight."""

from __future__ import annotations

from ..demand import Demand
from ..layout import Draft, Layout
from ..monitor import Monitor
from ..paper import follow_paper
from ..problem import Settings
from ..search.anneal import search
from ..search.forest import Forest, Sources
from ..uncross import uncross
from .finish import finish
from .space import Plane

# On a small, degenerate field the paper's method now and then wins, and it costs little to ask.
PAPER_RIVAL_SOURCES = {"quick": 20, "normal": 100, "thorough": 1_000}


class PlainGround:
    def __init__(self, demand: Demand) -> None:
        self.demand = demand

    def direct(self) -> Layout:
        return Layout.star(self.demand, self.demand.outlets.nearest_sink(self.demand.point).point)

    def route(self, layout: Layout) -> Layout:
        return layout

    def search(self, demand: Demand, settings: Settings, monitor: Monitor) -> list[Draft]:
        space = Plane(demand.outlets)
        sources = Sources(space, demand.price, demand.point, demand.flow, demand.limit)
        found = search(sources, settings, monitor.part(0, 0.92, time_share=0.75))

        def layout(forest: Forest) -> Layout:
            return Layout(demand, forest.place, forest.shape.parent)

        finished = [self.direct()]
        for forest in found.finalists:
            finished.append(finish(layout(forest), monitor))
            if monitor.expired():
                break
        few = len(demand) <= PAPER_RIVAL_SOURCES[settings.effort] and not demand.outlets.has_lines
        if few and not monitor.expired():
            finished.append(
                uncross(follow_paper(demand, monitor.part(0.95, 1))[-1].layout, monitor)
            )
        drafts = [Draft(name, layout(forest)) for name, forest in found.stages]
        return [*drafts, Draft("final", min(finished, key=lambda final: final.cost))]
