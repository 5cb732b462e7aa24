"""What an account is charged for its load: a penalty that bends at the bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.layout import SUMMING
from ..support.arrays import Figure, is_zero
from .forest import Forest
from .steps import STRICT

# A softened bound is this share of the whole wide at a weight of 1, and its price stops rising so
# many widths beyond it.
SOFTNESS, STEEPEST = 0.1, 3.0


class Charges(NamedTuple):
    """Each figure broadcasts to a row for each tree and a column for each of the account's.

    charge = below × (load − bound)            up to the bound,
             above × (load − bound) + breach   beyond it,
             + opening                         for any load at all.

    A `width` rounds the bend, so that a unit costs below + above × exp((load − bound) / width).
    """

    bound: Figure = 0.0
    below: Figure = 0.0
    above: Figure = 0.0
    breach: Figure = 0.0
    opening: Figure = 0.0
    rounding: Figure = 0.0  # a load or an overload up to this is none
    marginal: Figure = 0.0  # about what a unit more of load costs at the optimum
    width: Figure = 0.0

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
        """For a bound to be kept. At a weight of 1, an overload of `whole` costs the stake.

        With `rng`, each bound shifts by about a large terminal's share of `spread`, or of itself.
        """
        money, rounding = forest.level.stake, SUMMING / 10 * bound + 1e-13 * whole
        if rng is not None:
            shift = rng.standard_normal((len(forest), np.size(bound))) * rng.random(weight.shape)
            size = (bound if spread is None else spread) * 0.5 / np.sqrt(len(forest.level.instance))
            bound = np.maximum(bound + size * shift, 0)
        breach = np.maximum(weight - 1, 0) * money / forest.width
        return cls(bound, 0.0, weight * money / whole, breach, rounding=rounding)

    def softened(self, price: Figure, whole: float, weight: np.ndarray) -> Charges:
        """With this price at the bound, unless the bound is strict.

        That is the exponential multiplier method. The load settles where its price is the marginal
        one, so the least efficient terminals go and the most efficient come, from either side. A
        sharp bend would admit any terminal that fits.
        """
        if weight.min() >= STRICT:
            return self
        width = SOFTNESS * whole / weight
        return Charges(self.bound, 1e-10 * price, price, marginal=self.marginal, width=width)

    def price(self, load: np.ndarray) -> Figure:
        """Of a unit more, leaving a sharp bend aside."""
        if is_zero(self.width):
            return self.below
        return self.below + self.above * np.exp(
            np.minimum((load - self.bound) / self.width, STEEPEST)
        )

    def take(self, shape: tuple[int, ...], at: tuple[np.ndarray, np.ndarray]) -> Charges:
        return Charges(*(np.broadcast_to(one, shape)[at] if np.ndim(one) else one for one in self))

    def __call__(self, load: np.ndarray) -> np.ndarray:
        over = load - self.bound
        if not is_zero(self.width):
            held = np.minimum(over / self.width, STEEPEST)
            return self.below * over + self.above * np.exp(held) * (over + self.width * (1 - held))
        charge = np.where(over > self.rounding, self.above * over + self.breach, self.below * over)
        return charge + self.opening * (load > self.rounding)
