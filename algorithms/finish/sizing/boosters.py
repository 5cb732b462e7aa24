"""A station as one more way to extend a front. With it, all upstream of a node costs

    C'(p) = min(C(p), min over the ends e < p of C's steps: C(e) + the station from e to p).

A station's cost is about linear in the least work w = ∫dp/ρ. So the best end below each p is where
C − slope × w is least so far, which is tried for a few slopes.
"""

from __future__ import annotations

import numpy as np

from ...model.hydraulics import Gas
from .fronts import Front
from .pipe_tree import PipeTree

# A compressor's marginal work is from 1 to 1.38 times the least.
GAS_SLOPES = 1.0, 1.12, 1.3
FEWEST_STEPS = 12
FOCUS = 0.01  # the share of the range of outlets within which steps are finest


class Boosters:
    """Each line's station, where one `is_allowed`, works between `floor` and `cap` at its top.

    It must save at least `least_gain`, or stations with no fixed cost would stand everywhere.
    """

    def __init__(
        self,
        pipe_tree: PipeTree,
        fees: np.ndarray,
        is_on_line: np.ndarray,
        cap: np.ndarray,
        least_gain: float,
    ) -> None:
        self.is_on_line = is_on_line
        self.is_allowed, self.cap = np.isfinite(fees), cap
        self.floor = pipe_tree.least_inlet
        duty = pipe_tree.case_flow.mean(axis=0) / pipe_tree.flow
        self._flow = pipe_tree.flow * pipe_tree.hydraulics.boosting.share_paid(duty)
        self._top = pipe_tree.top
        self._hydraulics, self._boosting = pipe_tree.hydraulics, pipe_tree.hydraulics.boosting
        self._surcharge = fees + max(least_gain - self._boosting.fixed_cost, 0)
        self.are_pumps = not isinstance(self._hydraulics.fluid, Gas)
        self._slopes = np.array([1.0] if self.are_pumps else GAS_SLOPES)

    def costs(self, inlet: np.ndarray, outlet: np.ndarray) -> np.ndarray:
        """For each line, given its potentials. An infinite inlet means no station."""
        top = self._top
        far, near = self._hydraulics.pressure(np.array([np.minimum(inlet, outlet), outlet]), top)
        return np.where(np.isfinite(inlet), self._boosting.cost(self._flow, far, near, top), 0)

    def may_pay(self, front: Front, cost: np.ndarray) -> bool:
        """Whether a station could beat any of these costs that pipes alone give."""
        return bool(cost.max() > front.cost.min() + self._boosting.fixed_cost)

    def best(self, line: int, front: Front, outlet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of the front and each outlet: the cost with a station, and its inlet."""
        boosting, flow, count = self._boosting, self._flow[line], len(front.ends)
        p_bar = self._hydraulics.pressure(np.append(front.ends, outlet), self._top[line])
        inlet_bar = self._hydraulics.within_limits(p_bar[:count])
        is_high = front.ends >= self.floor[line] - 1e-12 * (1 + abs(self.floor[line]))
        upstream = np.where(is_high, front.cost, np.inf)
        work = flow * boosting.price_of_work * boosting.least_work(inlet_bar)
        value = upstream - self._slopes[:, None, None] * work
        is_record = value == np.minimum.accumulate(value, axis=2)
        below = front.ends.searchsorted(outlet) - 1
        end = np.maximum.accumulate(is_record * np.arange(count), axis=2)[..., below]
        cost = upstream[np.arange(len(upstream))[:, None], end]
        cost += boosting.cost(flow, inlet_bar[end], p_bar[count:], self._top[line])
        cost += self._surcharge[line]
        cost[..., below < 0] = np.inf
        best = np.take_along_axis(end, cost.argmin(axis=0)[None], axis=0)[0]
        return cost.min(axis=0), front.ends[best]

    def extended(self, line: int, front: Front, feeding: Front, outlets: np.ndarray) -> Front:
        """The station draws on `feeding`. Its cost rises in steps, which end at these outlets."""
        if not len(outlets):
            return front
        ends = np.union1d(front.ends, outlets)
        boosted = self.best(line, feeding, outlets)[0][:, outlets.searchsorted(ends)]
        alone = np.append(front.cost, np.full((len(front.cost), 1), np.inf), axis=1)
        return Front(ends, np.minimum(boosted, alone[:, front.ends.searchsorted(ends)]))

    def outlets(
        self, line: int, front: Front, feeding: Front, steps: tuple[float, int], likely: float
    ) -> np.ndarray:
        """From where pipes alone first cost more than the fixed cost above their least.

        `steps` are the least height of one, and the most. They are finest about a likely outlet.
        """
        boosting, top, cap = self._boosting, self._top[line], self.cap[line]
        is_dear = front.cost > np.minimum.accumulate(feeding.cost, axis=1) + boosting.fixed_cost
        first = np.append(is_dear.any(axis=0), True).argmax()
        if (start := front.ends[max(first - 1, 0)]) >= cap:
            return np.zeros(0)
        likely = min(likely, cap) if likely > start else start
        p_bar = self._hydraulics.pressure(np.array([start, likely, cap]), top)
        low, focus, high = boosting.least_work(p_bar)
        rise = self._flow[line] * boosting.price_of_work * (high - low)
        count = int(min(max(rise / (steps[0] + 1e-100), FEWEST_STEPS), steps[1]))
        scale = FOCUS * (high - low) + 1e-100
        bottom, span = np.arcsinh((low - focus) / scale), np.arcsinh((high - focus) / scale)
        work = focus + scale * np.sinh(bottom + (span - bottom) / count * np.arange(1, count))
        inner = self._hydraulics.potential(boosting.pressure_after(work), top)
        return np.append(inner[inner < cap], max(cap, front.ends[-1]))
