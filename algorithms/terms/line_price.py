"""A price per metre that follows from the flow alone: a formula, or a catalogue's steps."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..ground.space import Rates
from ..model.price import Catalogue, Steps
from ..search.level import Level
from ..search.loads import FLOW
from ..search.objective import SearchTerm
from ..search.steps import Step
from ..support.arrays import Figure


class LinePrice(SearchTerm):
    def prepared(self, level: Level) -> list[SearchTerm]:
        price, total = level.instance.price, level.instance.flow.sum()
        if isinstance(price, Catalogue):
            return [_SteppedPrice(price.up_to(total))]
        return [_SmoothPrice(level.instance.unit_price)]


class _SmoothPrice(SearchTerm):
    def __init__(self, price: Callable[[np.ndarray], np.ndarray]) -> None:
        self.price = price

    def rates(self, rates: Rates, load: np.ndarray, shadow_price: Figure) -> Rates:
        return rates._replace(price=self.price(load[FLOW]))


class _SteppedPrice(_SmoothPrice):
    """While the search is hot, steps become ramps, so that a pipe can take too much for a while."""

    is_smooth, has_ramps, wants_swaps = False, True, True

    def at(self, step: Step) -> SearchTerm:
        if step.steepness and isinstance(self.price, Steps):
            return _SteppedPrice(self.price.softened(step.steepness))
        return self
