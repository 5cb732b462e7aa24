"""The budget that the search aims at, since its estimates of costs are biased."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..finish.completion import ranked
from ..model.instance import Instance, Term
from ..model.layout import Layout
from ..model.parameters import Parameters
from ..search.candidate import Candidate
from ..terms.budget import Budget


class Aim:
    """A `share` of the true budget, which rises while designs fit, and stays below any misfit."""

    def __init__(self, budget: float, parameters: Parameters) -> None:
        self.share, self.has_overshot = 1.0, False
        self._budget, self._parameters = budget, parameters
        self._ceiling, self._margin = math.inf, parameters.budget_margin

    def correct(self, finalists: list[Candidate], finished: list[Layout]) -> bool:
        """Given what came of the search's finalists. Returns whether the aim has moved."""
        self.has_overshot, parameters = False, self._parameters
        pairs = list(_estimates_and_costs(finalists, finished))
        if not pairs:
            return False
        estimate, cost = np.transpose(pairs)
        bias, last = float(np.mean(estimate / cost)), finalists[-1]
        # The last runner-up was not finished if it was of no more use.
        least = last.estimate if last.instance.forgone > finalists[0].instance.forgone else np.inf
        # A higher aim risks nothing as far as the runners-up reach back below it.
        reach = float(np.clip((estimate[0] - least) / self._budget / 2, 0, parameters.doubt))
        if min(cost.min(), least / bias) > self._budget and last.instance.is_optional.any():
            self._ceiling = min(self.share, estimate[0] / self._budget) * (1 - self._margin)
            share = bias * (1 - self._margin)
            self._margin, self.has_overshot, reach = 3 * self._margin, True, 0
        else:
            share = bias + max(parameters.budget_daring * abs(bias - 1), reach)
        share = min(share, self._ceiling)
        if abs(share - self.share) < max(parameters.budget_margin, reach) / 2:
            return False
        self.share = share
        return True

    def terms(self, instance: Instance) -> tuple[Term, ...]:
        return tuple(Budget(self.share) if isinstance(t, Budget) else t for t in instance.terms)


def _estimates_and_costs(
    finalists: list[Candidate], finished: list[Layout]
) -> Iterator[tuple[float, float]]:
    """The best of each, for each set of terminals that has both."""
    layouts = {one.instance.number.tobytes(): one for one in reversed(ranked(finished))}
    for candidate in finalists:
        if (layout := layouts.pop(candidate.instance.number.tobytes(), None)) and layout.cost:
            yield candidate.estimate, layout.cost
