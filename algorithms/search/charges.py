"""What an account is charged for its load: an exact penalty, which bends at the bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.layout import SUMMING
from ..support.arrays import Figure
from .forest import Forest


class Charges(NamedTuple):
    """Each figure broadcasts to a row for each tree and a column for each of the account's.

    charge = below × (load − bound)            up to the bound,
             above × (load − bound) + breach   beyond it,
             + opening                         for any load at all.
    """

    bound: Figure = 0.0
    below: Figure = 0.0
    above: Figure = 0.0
    breach: Figure = 0.0
    opening: Figure = 0.0
    rounding: Figure = 0.0  # a load or an overload up to this is none
    marginal: Figure = 0.0  # about what a unit more of load costs at the optimum

    @classmethod
    def bounded(
        cls,
        forest: Forest,
        bound: Figure,
        whole: Figure,
        weight: np.ndarray,
        rng: np.random.Generator | None,
        spread: Figure | None = None,
    ) -> Charges:
        """For a bound to be kept. At a weight of 1, an overload of `whole` costs a network.

        With `rng`, each bound shifts by about a large terminal's share of `spread`, or of itself.
        """
        money, rounding = forest.level.cost_scale, SUMMING / 10 * bound + 1e-13 * whole
        if rng is not None:
            shift = rng.standard_normal((len(forest), np.size(bound))) * rng.random(weight.shape)
            size = (bound if spread is None else spread) * 0.5 / np.sqrt(len(forest.level.instance))
            bound = np.maximum(bound + size * shift, 0)
        breach = np.maximum(weight - 1, 0) * money / forest.width
        return cls(bound, 0.0, weight * money / whole, breach, rounding=rounding)

    def take(self, shape: tuple[int, ...], at: tuple[np.ndarray, np.ndarray]) -> Charges:
        return Charges(*(np.broadcast_to(one, shape)[at] if np.ndim(one) else one for one in self))

    def __call__(self, load: np.ndarray) -> np.ndarray:
        over = load - self.bound
        charge = np.where(over > self.rounding, self.above * over + self.breach, self.below * over)
        return charge + self.opening * (load > self.rounding)
