"""The ground as the search sees it. A place is whatever a space uses to name a point."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..model.outlets import Foot, Outlets
from ..support.arrays import Figure, Ragged, is_zero, pick
from ..support.binary_trees import BinaryTree
from ..support.geometry import SAME_SPOT
from ..support.monitor import Monitor

# A route pays for each metre above its ceiling or below its bottom. Wider pipes can make up for a
# climb or a dip of so many metres. One that goes farther pays for a breach too.
HEIGHT_RATES = np.dtype(
    [(name, float) for name in ("ceiling", "bottom", "per_metre", "climb", "dip", "breach")]
)
# A line on terrain takes the best route of its kind. If it has a stop, it takes the first kind as
# far as there. A stop of −1 is none.
ROUTE = np.dtype([(name, np.intp) for name in ("kind", "stop", "first_kind")])


class Span(NamedTuple):
    """Routes between places."""

    weighted: np.ndarray  # length, weighted by the ground's factor
    length: np.ndarray
    toll: Figure = 0.0  # of its crossings
    crest: Figure = -np.inf  # the highest ground on the way, where that could matter
    trough: Figure = np.inf  # and the lowest

    def take(self, which: np.ndarray) -> Span:
        return Span(*(pick(column, which) for column in self))

    def then(self, other: Span) -> Span:
        """One route after the other."""
        return Span(
            self.weighted + other.weighted,
            self.length + other.length,
            self.toll + other.toll,
            np.maximum(self.crest, other.crest),
            np.minimum(self.trough, other.trough),
        )

    @property
    def is_line(self) -> np.ndarray:
        return self.length > SAME_SPOT


class Rates(NamedTuple):
    """What lines pay for their routes, in money and in resources at their shadow prices."""

    price: Figure = 0.0  # for each weighted metre
    per_metre: Figure = 0.0
    per_line: Figure = 0.0  # once, unless the route has no length
    fee: Figure = 0.0  # the part of that which is money
    heights: Figure = 0.0  # an array of HEIGHT_RATES, where heights matter
    route: Figure = 0.0  # an array of ROUTE, where the routes have been chosen

    def take(self, which: object) -> Rates:
        return Rates(*(pick(column, which) for column in self))

    def at_heights_of(self, other: Rates, which: np.ndarray) -> Rates:
        return self if is_zero(other.heights) else self._replace(heights=pick(other.heights, which))

    @property
    def weight(self) -> np.ndarray:
        """Of a metre on ordinary ground."""
        return self.price if is_zero(self.per_metre) else self.price + self.per_metre

    def by_load(self, span: Span, which: np.ndarray | slice = np.s_[:]) -> np.ndarray:
        """The part of the value that may change with a line's load."""
        value = self.price * span.weighted[which]
        if not is_zero(self.per_metre):
            value += self.per_metre * span.length[which]
        if not is_zero(self.per_line):
            value += self.per_line * (span.length[which] > SAME_SPOT)
        return value

    def value(self, span: Span) -> np.ndarray:
        value = self.by_load(span)
        if not is_zero(span.toll):
            value += span.toll
        if isinstance(heights := self.heights, np.ndarray):
            if isinstance(span.crest, np.ndarray):
                value += _beyond(span.crest - heights["ceiling"], heights["climb"], heights)
            if isinstance(span.trough, np.ndarray):
                value += _beyond(heights["bottom"] - span.trough, heights["dip"], heights)
        return value


def _beyond(metres: np.ndarray, leeway: np.ndarray, heights: np.ndarray) -> np.ndarray:
    return heights["per_metre"] * np.maximum(metres, 0) + heights["breach"] * (metres > leeway)


class Optimum(NamedTuple):
    """For each node."""

    place: np.ndarray
    base: np.ndarray  # the path that remains at a root
    multiplier: np.ndarray  # of a terminal's limit
    route: np.ndarray | None = None  # as in Rates


class PlacedTrees(Protocol):
    """Binary trees that stand in a space. An edge takes the number of its upstream node."""

    @property
    def tree(self) -> BinaryTree: ...

    @property
    def place(self) -> np.ndarray: ...

    @property
    def base(self) -> np.ndarray: ...

    @property
    def rates(self) -> Rates: ...

    @property
    def span(self) -> Span: ...

    @property
    def is_loose(self) -> np.ndarray:
        """The edges that cost nothing, since their root follows wherever they go."""


class Space(Protocol):
    """Where lines are counted, no two terminals have one place, so that each has a line."""

    places: np.ndarray  # of the terminals
    is_graph: bool  # whether the finish, too, must keep to its places and routes
    outlets: Outlets
    feet: Foot  # places on the outlets: the sinks, and then some along existing lines

    def points(self, places: np.ndarray) -> np.ndarray:
        """Where the places are."""

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The places closest to these points."""

    def between(self, a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
        """A place that stands for both a and b, `share` of the way to b."""

    def span(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> Span:
        """The routes of the least value."""

    def bends(self, a: np.ndarray, b: np.ndarray) -> tuple[Ragged, np.ndarray]:
        """A row of points for each route that shows how it runs: roughly, unless it `is_graph`."""

    def meet(self, places: tuple[np.ndarray, ...], rates: tuple[Rates, ...]) -> np.ndarray:
        """A good junction for lines from three places."""

    def outlet(self, places: np.ndarray, rates: Rates) -> Foot:
        """The best places to end lines. It is not asked if there is no sink."""

    def shortest(self, places: np.ndarray) -> np.ndarray:
        """The shortest possible path to a given sink; huge or infinite if there is none."""

    def settle(self, trees: PlacedTrees, last: bool) -> np.ndarray:
        """New places, better for the junctions. `last` marks the final step of a series."""

    def optimum(
        self, trees: PlacedTrees, rates: Rates, limit: np.ndarray, monitor: Monitor
    ) -> Optimum | None:
        """The best places at these rates, with each node's path within its `limit`.

        It is far slower than `settle`. None where the space has no way to find them.
        """

    def seam_cost(
        self, one: PlacedTrees, two: PlacedTrees, a: np.ndarray, b: np.ndarray
    ) -> np.ndarray:
        """What the upstream side pays when node a of `one` moves to node b of `two`; or NaN."""
