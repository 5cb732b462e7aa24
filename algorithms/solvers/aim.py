"""The budget that the search aims at, since its estimates of costs are biased."""

from __future__ import annotations

import math

from ..model.instance import Instance, Term
from ..model.layout import Layout
from ..model.parameters import Parameters
from ..terms.budget import Budget


class Aim:
    """A `share` of the true budget, which rises while designs fit, and stays below any misfit."""

    def __init__(self, budget: float, parameters: Parameters) -> None:
        self.share, self.has_overshot = 1.0, False
        self._budget, self._parameters = budget, parameters
        self._ceiling, self._margin = math.inf, parameters.budget_margin

    def correct(self, estimate: float, finished: Layout | None) -> bool:
        """Given what the search reckoned that a design costs. Returns whether the aim has moved."""
        self.has_overshot = False
        if not finished or not finished.cost or not estimate:
            return False
        bias = estimate / finished.cost
        if finished.cost > self._budget and finished.instance.is_optional.any():
            self._ceiling = min(self.share, estimate / self._budget) * (1 - self._margin)
            share = bias * (1 - self._margin)
            self._margin, self.has_overshot = 3 * self._margin, True
        else:
            share = bias + self._parameters.budget_daring * abs(bias - 1)
        share = min(share, self._ceiling)
        if abs(share - self.share) < self._parameters.budget_margin / 2:
            return False
        self.share = share
        return True

    def terms(self, instance: Instance) -> tuple[Term, ...]:
        return tuple(Budget(self.share) if isinstance(t, Budget) else t for t in instance.terms)
