"""The price per metre of carrying a flow: a formula or a pipe catalogue."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike

from ..physics.units import is_number
from ..support.errors import InputError, listing
from ..support.values import require_flag

# A sum such as 0.1 + 0.2 must still fit a pipe of capacity 0.3.
CAPACITY_ROUNDING = 1e-10
MOST_PIPES_TRIED = 1_000
MOST_STEPS = 200_000


@dataclass(frozen=True)
class CostModel:
    """Price per metre = fixed + rate × flow^exponent."""

    fixed: float = 0.0
    rate: float = 1.0
    exponent: float = 0.4

    def __post_init__(self) -> None:
        for name, value in (("fixed cost", self.fixed), ("flow cost", self.rate)):
            if not is_number(value) or value < 0:
                raise InputError(f"The {name} is {value!r}. Give a number of 0 or more.")
        if not is_number(self.exponent) or not 0 <= self.exponent <= 1:
            raise InputError(f"The flow exponent is {self.exponent!r}. Give a number from 0 to 1.")
        if self.fixed == 0 and self.rate == 0:
            raise InputError("The fixed cost and the flow cost are both 0. Make one positive.")

    def __call__(self, flow: ArrayLike) -> np.ndarray:
        flow = np.asarray(flow, dtype=float)
        if self.rate == 0:
            return np.full(flow.shape, float(self.fixed))
        price = flow**self.exponent
        return price if (self.fixed, self.rate) == (0, 1) else self.fixed + self.rate * price

    @property
    def proportional(self) -> bool:
        """Whether sharing a line saves nothing."""
        return self.fixed == 0 and self.exponent == 1

    def __str__(self) -> str:
        return f"{self.fixed:g} + {self.rate:g} × flow^{self.exponent:g}"


class PipeSize(NamedTuple):
    """One row of a catalogue. The price is per metre of one pipe."""

    name: str
    capacity: float
    price: float


class Catalogue:
    """Pipe sizes. A line takes the size with the lowest ceil(flow / capacity) × price.

    Without `parallel` pipes it takes the cheapest that carries its flow alone. A flow that none
    carries breaks a rule, and is priced as several of the largest.
    """

    def __init__(self, sizes: Iterable[tuple[str, float, float]], parallel: bool = True) -> None:
        require_flag("parallel", parallel)
        self.parallel = bool(parallel)
        rows = [PipeSize(str(name), capacity, price) for name, capacity, price in sizes]
        if not rows:
            raise InputError("The pipe catalogue is empty. Give it at least one size.")
        for row in rows:
            for what, value in (("capacity", row.capacity), ("price", row.price)):
                if not is_number(value) or value <= 0:
                    raise InputError(
                        f"Pipe size '{row.name}' has the {what} {value!r}. Give a number above 0."
                    )
        # Largest first, so that a tie goes to the fewest pipes whatever the row order.
        self.sizes = tuple(sorted(rows, key=lambda row: (-row.capacity, row.price, row.name)))

    def __call__(self, flow: ArrayLike) -> np.ndarray:
        flow = np.asarray(flow, dtype=float)
        best = np.full(flow.shape, np.inf)
        for size in self.sizes:
            best = np.minimum(best, self._in_size(flow, size))
        return best

    def _in_size(self, flow: np.ndarray | float, size: PipeSize) -> np.ndarray:
        count = _pipes_needed(flow, size)
        if self.parallel or size is self.sizes[0]:
            return count * size.price
        return np.where(count > 1, np.inf, count * size.price)

    @property
    def most_flow(self) -> float:
        """That one line can carry."""
        return math.inf if self.parallel else self.sizes[0].capacity * (1 + CAPACITY_ROUNDING)

    def up_to(self, flow: float) -> Callable[[np.ndarray], np.ndarray]:
        """The same prices for flows up to this one, as one table if they have few enough steps."""
        counts = [math.ceil(flow / size.capacity) + 1 for size in self.sizes]
        if sum(counts) > MOST_STEPS:
            return self
        full = [np.arange(1, count + 1) * size.capacity for size, count in zip(self.sizes, counts)]
        tops = np.unique(np.concatenate(full))
        prices = self(tops)
        rises = np.append(prices[1:] > prices[:-1], True)
        return Steps(tops[rises] * (1 + CAPACITY_ROUNDING), prices[rises])

    def choose(self, flow: float) -> tuple[PipeSize, int]:
        """The cheapest size for a flow, and how many pipes of it."""
        size = min(self.sizes, key=lambda size: float(self._in_size(flow, size)))
        return size, int(_pipes_needed(flow, size))

    def never_chosen(self) -> list[PipeSize]:
        """The sizes that others beat at every flow, as one with a mistyped capacity is beaten."""
        # A size is at its best when its pipes are full.
        counts = np.arange(1, (MOST_PIPES_TRIED if self.parallel else 1) + 1)
        return [
            size
            for size in self.sizes
            if (self(counts * size.capacity) < counts * size.price * (1 - 1e-9)).all()
        ]

    def warn_of_idle_sizes(
        self, warn: Callable[[str], object], label: str = "the catalogue"
    ) -> None:
        if idle := self.never_chosen():
            named = listing(
                f"'{s.name}' (capacity {s.capacity:g}, price {s.price:g})" for s in idle
            )
            warn(
                f"In {label}, these sizes can never be chosen, as others carry any flow for less: "
                f"{named}. Check their figures, and whether a dot or comma marks thousands."
            )

    def __str__(self) -> str:
        single = "" if self.parallel else ", one to a line"
        return f"catalogue of {len(self.sizes)} pipe sizes{single}"


@dataclass(frozen=True, eq=False)
class Steps:
    """Each price holds for flows up to its top. With a `slope`, no step rises faster than that."""

    tops: np.ndarray
    prices: np.ndarray
    slope: float = 0.0
    ramps: np.ndarray | None = None  # at a flow of 0, the lowest ramp up to each price

    def __call__(self, flow: np.ndarray) -> np.ndarray:
        step = self.tops[:-1].searchsorted(flow)
        if self.ramps is None:
            return self.prices[step]
        return np.minimum(self.prices[step], self.ramps[step] + self.slope * flow)

    def softened(self, steepness: float) -> Steps:
        """With a slope of so many times the lowest price for each unit of flow."""
        slope = steepness * float((self.prices / self.tops).min())
        ramps = np.minimum.accumulate(np.append(np.inf, self.prices - slope * self.tops))
        return replace(self, slope=slope, ramps=ramps)


def _pipes_needed(flow: np.ndarray | float, size: PipeSize) -> np.ndarray:
    return np.ceil(flow * ((1 - CAPACITY_ROUNDING) / size.capacity))


Price = Union[CostModel, Catalogue]
