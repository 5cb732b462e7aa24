"""How a network stands against its rules: who fails, and who comes nearest to it."""

from __future__ import annotations

import numpy as np

from ...algorithms.model.network import SINK, UNSERVED, Network
from ...algorithms.model.problem import Problem
from ..compat import tr
from ..writing.materials import sink_names
from .units import Units

# Lines or flows summed in another order may differ by this many metres, and by this share.
ROUNDING_METRES, ROUNDING_SHARE = 1e-5, 1e-9


def _as_sink(name: str) -> str:
    """A sink with no name goes by its feature, which alone would not say that it is a sink."""
    return tr("sink ({})").format(name) if name.startswith(tr("feature {}").format("")) else name


class Standing:
    """Arrays have a row for each source, but `overfull`, `is_new` and `is_shown` for each sink."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self.problem, self.network, self.units = problem, network, Units(problem)
        count = len(problem.sources)
        self.names = [*problem.names, *map(_as_sink, sink_names(problem))]
        self.sinks = np.flatnonzero(network.kind == SINK)
        self.unserved = network.kind[:count] == UNSERVED
        self.cut_off = ~network.served & ~self.unserved
        self.too_far = network.slack < -ROUNDING_METRES
        pressures = network.pressures
        self.margin = np.full(count, np.nan) if pressures is None else pressures.margin[:count]
        self.available = self.needed = np.full(count, np.nan)
        if pressures is not None:
            given, found = pressures.hydraulics.source_pressure, pressures.served_with[:count]
            self.available, self.needed = (given, found)[:: pressures.hydraulics.sign]
        self.too_weak = self.margin < 0
        self.failing = self.cut_off | self.too_far | self.too_weak
        self.overfull = network.sink_load > network.sink_capacity * (1 + ROUNDING_SHARE)
        self.is_new = np.arange(len(self.sinks)) >= len(problem.sinks)
        self.is_shown = ~self.is_new | (network.sink_load > 0)

    @property
    def has_revenue(self) -> bool:
        return bool(np.isfinite(self.network.source_revenue).any())

    @property
    def profit(self) -> float:
        return self.network.revenue - self.network.cost

    def when(self, node: int) -> str:
        """The case in which a source has the least pressure to spare, or a sink takes the most."""
        network, pressures = self.network, self.network.pressures
        if node >= len(self.margin) or not pressures:
            return self.problem.when(int(network.peak_case[node]))
        return self.problem.when(pressures.tightest_case(node))

    def by_urgency(self) -> np.ndarray:
        """The sources that are not left out: those that fail, then those with least to spare."""
        network = self.network
        path = network.path_length[: len(self.margin)]
        order = np.lexsort((-path, network.slack, self.margin, ~self.cut_off, ~self.failing))
        return order[~self.unserved[order]]

    def tightest(self) -> int | None:
        """The source with the least pressure to spare, of those that have some way to go."""
        path = self.network.path_length[: len(self.margin)]
        sources = np.flatnonzero(np.isfinite(self.margin) & (path > 0))
        if not len(sources):
            return None
        # Many have nothing to spare where there are stations, and then the farthest tells most.
        margin = self.margin.round(6) if self.problem.has_stations else self.margin
        return int(sources[np.lexsort((-path[sources], margin[sources]))[0]])
