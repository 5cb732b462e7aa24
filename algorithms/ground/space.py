"""The ground as the search sees it. A place is whatever a space uses to name a point."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.outlets import Foot, Outlets
from ..support.binary_trees import BinaryTree


class Span(NamedTuple):
    """Routes between places. A figure that is the same for all may be one number."""

    weighted: np.ndarray  # length, weighted by the ground's factor
    length: np.ndarray
    toll: Any = 0.0  # its crossings, and a junction's price unless its two places are one
    crest: Any = 0.0  # the highest ground on the way


class Rates(NamedTuple):
    """What lines pay for their routes. The last two are None on level ground."""

    price: np.ndarray  # for each weighted metre
    shadow_price: np.ndarray  # for each metre, to the sources whose rules bind
    ceiling: Any = None
    lift: Any = None  # for each metre by which the crest is above the ceiling

    def take(self, which: Any) -> Rates:
        return Rates(*(None if column is None else column[which] for column in self))

    def value(self, span: Span) -> np.ndarray:
        value = self.price * span.weighted + self.shadow_price * span.length + span.toll
        if self.lift is None:
            return value
        return value + self.lift * np.maximum(span.crest - self.ceiling, 0)


class PlacedTrees(Protocol):
    """Binary trees that stand in a space. An edge takes the number of its upstream node."""

    @property
    def shape(self) -> BinaryTree: ...

    @property
    def place(self) -> np.ndarray: ...

    @property
    def rates(self) -> Rates: ...

    @property
    def span(self) -> Span: ...

    @property
    def is_loose(self) -> np.ndarray:
        """The edges that cost nothing, since their root follows wherever they go."""


class Space(Protocol):
    """A tree has one line for each terminal and each paid junction, so junctions are paid as tolls."""

    outlets: Outlets
    feet: Foot  # places on the outlets: the sinks, and then some along existing lines

    def points(self, places: np.ndarray) -> np.ndarray:
        """Where the places are."""

    def between(self, a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
        """A place that stands for both a and b, `share` of the way to b."""

    def span(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> Span:
        """The routes of the least value."""

    def meet(self, places: tuple[np.ndarray, ...], weights: tuple[np.ndarray, ...]) -> np.ndarray:
        """A good junction for three weighted places, tolls included."""

    def outlet(self, places: np.ndarray, rates: Rates) -> Foot:
        """The best places to end lines. It is not asked if there is no sink."""

    def shortest(self, places: np.ndarray) -> np.ndarray:
        """The shortest possible path to a given sink; huge or infinite if there is none."""

    def settle(self, trees: PlacedTrees, last: bool) -> np.ndarray:
        """Better places for all junctions. `last` marks the final step of a series."""

    def seam_cost(
        self, one: PlacedTrees, two: PlacedTrees, a: np.ndarray, b: np.ndarray
    ) -> np.ndarray:
        """What the upstream side pays when node a of `one` moves to node b of `two`; or NaN."""
