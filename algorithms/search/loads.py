"""The rows of what adds up along a tree, and the flow that a line with such a load is sized for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.cases import envelopes
from ..model.instance import Instance
from ..model.simultaneity import diversified

# The rows of a load, as terms get it. Sources are counted only where their number matters.
FLOW, SOURCES = 0, 1
# The most rows that flow cases get, with no capacities and with any. More are merged.
MOST_CASES = 12, 40


class LoadRows(NamedTuple):
    """The cases, then any count of sources, and under simultaneity Σq² and Σq³ of their flows.

    The largest flow does not add up, so Σq³/Σq² stands in for it. That is exact for one source or
    equal ones, and close where one dwarfs the rest, which is when the largest matters.
    """

    cases: int = 1
    simultaneity: float = 1.0

    @classmethod
    def of(cls, instance: Instance) -> tuple[LoadRows, np.ndarray]:
        """With the terminals' loads."""
        capacities = *instance.sink_capacities, instance.line_capacity
        has_capacity = instance.outlets.can_fill or bool(np.isfinite(capacities).any())
        rows = list(flows := envelopes(instance.case_flow, MOST_CASES[has_capacity]))
        if instance.charges_sources or (
            instance.has_pressure and instance.hydraulics.counts_consumers
        ):
            rows.append(instance.source_count)
        if instance.simultaneity < 1:
            rows += [instance.flow**2, instance.flow**3]
        return cls(len(flows), instance.simultaneity), np.array(rows)

    def total(self, load: np.ndarray) -> np.ndarray:
        """Of the sources' flows, in the case that has the most."""
        return load[: self.cases].max(axis=0)

    def flow(self, load: np.ndarray) -> np.ndarray:
        total = self.total(load)
        if self.simultaneity == 1:
            return total
        count, squares, cubes = load[self.cases : self.cases + 3]
        largest = np.minimum(np.abs(cubes) / (np.abs(squares) + 1e-100), total)
        return diversified(self.simultaneity, total, count, largest)

    def flow_change(self, load: np.ndarray, shift: np.ndarray) -> np.ndarray:
        if self.simultaneity == 1:
            return self.total(load - self.total(load) + shift)
        return self.flow(load + shift) - self.flow(load)

    def for_terms(self, load: np.ndarray) -> np.ndarray:
        """With one row of flows in place of the cases."""
        if self == (1, 1):
            return load
        return np.concatenate([self.flow(load)[None], load[self.cases :]])
