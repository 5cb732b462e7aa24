"""The most that a line can carry, where it is one pipe or cable of a catalogue."""

from __future__ import annotations

import numpy as np

from ..ground.space import Rates
from ..model.layout import Layout, LayoutTerm
from ..search.level import Level
from ..search.loads import FLOW
from ..search.objective import SearchTerm
from ..search.steps import STRICT, Step
from ..support.arrays import Figure
from ..support.errors import TRY_AGAIN, amount
from ..support.geometry import SAME_SPOT


class LineCapacity(LayoutTerm, SearchTerm):
    counts_lines = holds_sites = True

    def violation(self, layout: Layout) -> float:
        over = layout.flow[layout.length > SAME_SPOT] - layout.instance.line_capacity
        return float(over.max(initial=0))

    def complaint(self, layout: Layout) -> str:
        return (
            "The search found no network whose lines each carry at most "
            f"{amount(layout.instance.line_capacity)} and that meets the other rules, though one "
            f"may exist. {TRY_AGAIN}, or allow more feeders, a larger size or parallel pipes."
        )

    def prepared(self, level: Level) -> list[SearchTerm]:
        instance = level.instance
        return [_Overload(instance.line_capacity, level.cost_scale, instance.flow, STRICT)]


class _Overload(SearchTerm):
    """A fee on each line that carries too much. On ramps, the price sees to that."""

    def __init__(self, capacity: float, money: float, flow: np.ndarray, weight: float) -> None:
        self._figures, self._weight = (capacity, money, flow), weight

    def at(self, step: Step) -> SearchTerm:
        weight = float(np.max(step.bound_weight))
        return _Overload(*self._figures, 0.0 if step.steepness else weight)

    def rates(self, rates: Rates, load: np.ndarray, shadow_price: Figure) -> Rates:
        if not self._weight:
            return rates
        capacity, money, flow = self._figures
        over = (load[FLOW] - capacity) / flow.sum()
        fee = self._weight * money * (over + 0.5 / len(flow)) * (over > 0)
        return rates._replace(per_line=rates.per_line + fee, fee=rates.fee + fee)
