"""The rivals' edges as moves see them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..ground.space import Rates, Span
from .rivals import Rivals


class End(NamedTuple):
    """Lines that will run into new junctions, by their far ends."""

    place: np.ndarray
    rates: Rates

    def take(self, which: np.ndarray) -> End:
        return End(self.place[which], self.rates.take(which))

    def at(self, place: np.ndarray, **rates: np.ndarray) -> End:
        return End(place, self.rates._replace(**rates) if rates else self.rates)


class Edges:
    """Here a price counts the pressure that its line uses, since pipes change with their load."""

    def __init__(self, rivals: Rivals) -> None:
        self.rivals, self.rates, self.crowding = rivals, rivals.rates, None
        if rivals.level.pressure:
            self.crowding = rivals.level.pressure.crowding(rivals)
            self.rates = self.rates._replace(
                price=self.price_of(rivals.load), shadow_price=rivals.pulls[0]
            )
        self.price, self.weighted = self.rates.price, rivals.span.weighted
        self.toll = toll(self.rates, rivals.span)
        self.has_tolls = np.ndim(self.toll) > 0

    def price_of(self, load: np.ndarray) -> np.ndarray:
        """It may overwrite the load."""
        level = self.rivals.level
        return level.price(load if level.pressure else np.abs(load, out=load))

    def repriced(self, nodes: np.ndarray, load: np.ndarray) -> np.ndarray:
        """What each of the edges would cost more, with that much more load. It overwrites that."""
        load += self.rivals.load[nodes]
        change = self.price_of(load)
        change -= self.price[nodes]
        change *= self.weighted[nodes]
        return change

    def end(self, nodes: np.ndarray) -> End:
        return End(self.rivals.place[nodes], self.rates.take(nodes))

    def span(self, end: End, place: np.ndarray) -> Span:
        return self.rivals.space.span(end.place, place, end.rates)

    def meet(self, *ends: End) -> np.ndarray:
        weights = tuple(end.rates.price + end.rates.shadow_price for end in ends)
        return self.rivals.space.meet(tuple(end.place for end in ends), weights)


def toll(rates: Rates, span: Span) -> Any:
    """What a route costs whatever its length."""
    if rates.lift is None:
        return span.toll
    return span.toll + rates.lift * np.maximum(span.crest - rates.ceiling, 0)
