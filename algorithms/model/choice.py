"""What may be decided besides the lines: which sources to serve, and which sinks to use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...wording import word
from ..support.errors import InputError
from ..support.values import one_each, refuse

MOST_NEW_SINKS = 1_000


@dataclass(frozen=True)
class Choice:
    """Each value for sources or sinks is one number or one for each, with NaN for a blank."""

    revenue: Any = None
    budget: float | None = None
    target_flow: float | None = None
    sink_capacity: Any = None
    sink_cost: Any = None
    new_sinks: int = 0
    new_sink_capacity: Any = None
    new_sink_cost: Any = 0

    def checked(self, names: Sequence[str], sink_names: Sequence[str]) -> Choice:
        """With arrays throughout: no capacity is an infinite one, and no cost is 0."""
        self._check_numbers()
        revenue = self.revenue
        if revenue is not None:
            revenue = one_each("revenues", revenue, len(names), word.sources)
            remedy = f"Give 0 or more. With 0, a {word.source} earns nothing and stays optional."
            refuse(
                (revenue < 0) | np.isinf(revenue), word.sources, names, revenue, "revenue", remedy
            )
        capacity, cost = _sink_terms(self.sink_capacity, self.sink_cost, sink_names, word.sinks)
        new = _sink_terms(self.new_sink_capacity, self.new_sink_cost, ["any"], f"new {word.sinks}")
        return replace(
            self,
            revenue=revenue,
            sink_capacity=capacity,
            sink_cost=cost,
            new_sink_capacity=float(new[0][0]),
            new_sink_cost=float(new[1][0]),
        )

    def _check_numbers(self) -> None:
        for what, value in (("budget", self.budget), ("target flow", self.target_flow)):
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"The {what} is {value!r}. Give a number of 0 or more, or none.")
        if self.budget is not None and self.target_flow is not None:
            raise InputError(
                f"There is both a budget ({self.budget:,.10g}) and a target flow "
                f"({self.target_flow:,.10g}). Give one of them."
            )
        if not isinstance(self.new_sinks, Integral) or not 0 <= self.new_sinks <= MOST_NEW_SINKS:
            raise InputError(
                f"The number of new {word.sinks} is {self.new_sinks!r}. Give a whole number from "
                f"0 to {MOST_NEW_SINKS:,}."
            )

    def worth(self, flows: np.ndarray) -> np.ndarray:
        """What is lost by leaving each source out; NaN where that is not allowed."""
        if self.revenue is not None:
            return self.revenue
        if self.budget is not None:
            return flows
        return flows * (np.nan if self.target_flow is None else 0)

    def rank(self, cost: float, forgone: float) -> tuple[float, ...]:
        """The least is the best network, given the worth of the sources that each leaves out."""
        if self.budget is None:
            return (cost + forgone,)
        return max(cost - self.budget, 0.0), float(f"{forgone:.10g}"), cost

    @property
    def is_open(self) -> bool:
        """Whether there is anything to decide."""
        aims = self.revenue, self.budget, self.target_flow
        capacity, cost = (np.array(terms, float) for terms in (self.sink_capacity, self.sink_cost))
        sinks = self.new_sinks or np.isfinite(capacity).any() or (cost > 0).any()
        return bool(sinks) or any(aim is not None for aim in aims)


def _sink_terms(
    capacity: Any, cost: Any, names: Sequence[str], owners: str
) -> tuple[np.ndarray, np.ndarray]:
    capacity = one_each("capacities", np.nan if capacity is None else capacity, len(names), owners)
    cost = one_each(f"{word.sink} costs", np.nan if cost is None else cost, len(names), owners)
    remedy = "Give 0 or more, or a blank for no limit."
    refuse(capacity < 0, owners, names, capacity, "capacity", remedy)
    refuse((cost < 0) | np.isinf(cost), owners, names, cost, "cost", "Give 0 or more.")
    return np.where(np.isnan(capacity), np.inf, capacity), np.nan_to_num(cost)
