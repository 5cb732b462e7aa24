"""The rows of what adds up along a tree, and the flow that a line with such a load is sized for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.cases import envelopes
from ..model.instance import Instance
from ..model.simultaneity import diversified
from ..support.geometry import same_spots

# The rows of a load, as terms get it. Spots and sources are counted only where that matters.
FLOW, SPOTS, SOURCES = 0, 1, 2
# The most rows that flow cases get, with no capacities and with any. More are merged.
MOST_CASES = 12, 40


class LoadRows(NamedTuple):
    """The cases, then any counts, and under simultaneity Σq² and Σq³ of the sources' flows.

    The largest flow does not add up, so Σq³/Σq² stands in for it. That is exact for one source or
    equal ones, and close where one dwarfs the rest, which is when the largest matters most.
    """

    cases: int = 1
    simultaneity: float = 1.0
    counts: int = 0

    @classmethod
    def of(cls, instance: Instance) -> tuple[LoadRows, np.ndarray]:
        """With the terminals' loads. Those on one spot each count as their share of it."""
        capacities = *instance.sink_capacities, instance.line_capacity
        has_capacity = instance.outlets.can_fill or bool(np.isfinite(capacities).any())
        flows, counts = envelopes(instance.case_flow, MOST_CASES[has_capacity]), []
        has_mains = instance.has_pressure and instance.hydraulics.narrowest_main > 0
        if instance.charges_sources or has_mains:
            spot = same_spots(instance.point)
            counts = [1 / np.bincount(spot)[spot], *[instance.source_count] * has_mains]
        powers = [instance.flow**2, instance.flow**3] if instance.simultaneity < 1 else []
        rows = cls(len(flows), instance.simultaneity, len(counts))
        return rows, np.array([*flows, *counts, *powers])

    def total(self, load: np.ndarray) -> np.ndarray:
        """Of the sources' flows, in the case that has the most."""
        return load[: self.cases].max(axis=0)

    def largest(self, load: np.ndarray) -> np.ndarray:
        """About the largest of the sources' flows. Only to be asked under simultaneity."""
        squares, cubes = load[self.cases + self.counts :][:2]
        return np.abs(cubes) / (np.abs(squares) + 1e-100)

    def flow(self, load: np.ndarray, largest: np.ndarray | None = None) -> np.ndarray:
        total = self.total(load)
        if self.simultaneity == 1:
            return total
        largest = self.largest(load) if largest is None else largest
        return diversified(self.simultaneity, total, np.minimum(largest, total))

    def flow_change(self, load: np.ndarray, shift: np.ndarray) -> np.ndarray:
        if self.simultaneity == 1:
            return self.total(load - self.total(load) + shift)
        return self.flow(load + shift) - self.flow(load)

    def for_terms(self, load: np.ndarray) -> np.ndarray:
        """With one row of flows in place of the cases."""
        if self.cases == self.simultaneity == 1:
            return load
        return np.concatenate([self.flow(load)[None], load[self.cases :]])
