"""Rules along a path, priced and not enforced: each source has a multiplier for each rule."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..ground.space import Rates
from ..support.binary_trees import BinaryTree
from ..support.geometry import SAME_SPOT

if TYPE_CHECKING:
    from .rivals import Rivals

LEAST_ROOM = 1e-5
# Where junctions cost money, a path through sources alone can only be shortened by rerouting it.
RIGID_GIVE = 0.1
BREACH = 0.3
# Where a sink costs money, a path that is this share over its limit is likely to cost a sink.
# So is one whose direct route is over by the second share.
SINKS_WORTH, STRANDED = 0.15, 0.01


class Ends(NamedTuple):
    """Roots, each with any node of its tree, and the path that remains."""

    node: np.ndarray
    place: np.ndarray
    base: np.ndarray
    gate: np.ndarray


class Rule(Protocol):
    @property
    def row(self) -> int | None:
        """Of the multipliers, if it has any."""

    def tally(self, rivals: Rivals) -> Tally:
        """How the trees stand under the rule."""

    def base(self, rivals: Rivals, ends: Ends) -> np.ndarray:
        """What is used beyond these roots."""


@dataclass(frozen=True, eq=False)
class Tally:
    """One rule's figures for each node. Those about sources are 0 at other nodes."""

    shape: BinaryTree
    multiplier: np.ndarray
    shadow_price: np.ndarray  # the multipliers of all sources upstream
    rate: np.ndarray | None  # what a metre of the edge uses, if not 1
    path: np.ndarray  # what is used from the node to the sink
    excess: np.ndarray  # how far a source is over its allowance; negative within it
    give: np.ndarray  # how much less the edge would use for a unit more of pull
    flex: Any  # the share of its edges' give that a source can count on
    most_step: np.ndarray
    rigour: float  # how many times its likely cost an excess is charged
    breach: np.ndarray | None = None  # what any excess costs a source whose path cannot give
    in_price: bool = False  # whether a line's price already counts what it uses, as a pipe's does
    least_stiffness: Any = 0.0
    stranded: Any = 0.0  # the charge on a source that no line to its root could bring within

    @cached_property
    def critical(self) -> np.ndarray:
        """For each node, the source upstream that is most over its allowance."""
        return self.shape.argmax_upstream(self.excess, np.flatnonzero(self.shape.first_child < 0))

    @cached_property
    def stiffness(self) -> np.ndarray:
        """How fast a source's multiplier must rise for each unit taken out of its path."""
        likely = 1 / (self.flex * self.shape.sum_downstream(self.give) + 1e-100)
        return self.rigour * np.maximum(likely, self.least_stiffness)

    def used(self, length: np.ndarray, edge: np.ndarray) -> np.ndarray:
        return length if self.rate is None else length * self.rate[edge]

    @cached_property
    def worst(self) -> np.ndarray:
        return self.excess[self.critical]

    @cached_property
    def beside(self) -> np.ndarray:
        """Plus the path of a node upstream: the sibling's worst excess on arriving at that node."""
        return self.worst[self.shape.sibling] - 2 * self.path[self.shape.next]

    @cached_property
    def _groups(self) -> tuple[np.ndarray, np.ndarray]:
        stiffness = self.stiffness[self.critical]
        return stiffness, penalty(self.shadow_price, stiffness, self.worst)

    def change(self, node: np.ndarray, excess: np.ndarray) -> np.ndarray:
        """What it would cost if the worst excess upstream of each node became this."""
        (stiffness, present), shadow_price = self._groups, self.shadow_price[node]
        change = penalty(shadow_price, stiffness[node], excess) - present[node]
        if self.breach is not None:
            change += self.breach[self.critical[node]] * ((excess > 0) * 1 - (self.worst[node] > 0))
        return change - shadow_price * (excess - self.worst[node]) if self.in_price else change

    def charge(self) -> np.ndarray:
        charge = penalty(self.multiplier, self.stiffness, self.excess) + self.stranded
        return charge if self.breach is None else charge + self.breach * (self.excess > 0)

    def stepped(self) -> np.ndarray:
        """The multipliers, a step nearer to those at which every allowance is just met."""
        active = (self.excess > 0) | (self.multiplier > 0)
        if not active.any():
            return self.multiplier
        # Sources that share an edge all pull on it, so each takes its share of the step.
        sharing = np.maximum(self.shape.sum_upstream(active), 1)
        step = self.excess / (self.flex * self.shape.sum_downstream(self.give * sharing) + 1e-100)
        return np.maximum(self.multiplier + np.minimum(step, self.most_step), 0)


def penalty(multiplier: np.ndarray, stiffness: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """The augmented Lagrangian's term for a path that is `excess` over its allowance."""
    excess = np.maximum(excess, -multiplier / stiffness)
    return excess * (multiplier + stiffness * excess / 2)


@dataclass(frozen=True, eq=False)
class LengthRule:
    limit: np.ndarray
    shortest: np.ndarray
    row: int = 0

    @classmethod
    def of(cls, limit: np.ndarray, shortest: np.ndarray, reach: float) -> LengthRule:
        """Finite, and never quite tight: a path with no room at all needs an endless pull."""
        least = np.maximum(shortest * (1 + LEAST_ROOM), SAME_SPOT)
        return cls(np.clip(limit, least, 1e6 * reach), shortest)

    def tally(self, rivals: Rivals) -> Tally:
        shape, weight = rivals.shape, rivals.rates.price + rivals.rates.shadow_price
        step = np.where(shape.is_root, rivals.marks.base, rivals.span.length)
        path = shape.sum_downstream(step)
        excess = (path - rivals.per_node(self.limit)) * rivals.is_source
        # A detour shrinks as 1 / weight², so a path gives way in proportion to its detour.
        room = rivals.per_node(self.limit - self.shortest, 1.0)
        detour = np.minimum((room + np.maximum(excess, 0)) / (path + 1e-9), 0.5)
        prices = rivals.marks.multiplier[self.row], rivals.pulls[self.row], None
        give, rigour, breach = step / weight, rivals.level.rigour, None
        if rivals.level.instance.junction_price:
            can_move = _can_move(rivals)
            give *= np.where(can_move | can_move[shape.next], 1, RIGID_GIVE)
            breach = rigour * BREACH * rivals.typical * (shape.sum_downstream(can_move * 1) == 0)
        yielding = give, detour, weight[shape.next], rigour, breach
        tally = Tally(shape, *prices, path, excess, *yielding)
        return self._heeding_sinks(rivals, tally) if rivals.level.instance.choice.is_open else tally

    def _heeding_sinks(self, rivals: Rivals, tally: Tally) -> Tally:
        """The nearest sink may be shut, full or not yet built, and then no straightening helps."""
        instance, limit = rivals.level.instance, rivals.per_node(self.limit, np.inf)
        fee = max(instance.outlets.cost.max(initial=0), instance.choice.new_sink_cost)
        late, stranded = np.flatnonzero(tally.excess > 0), np.zeros(len(limit))
        root, ones = rivals.shape.root[late], np.ones(len(late))
        direct = rivals.space.span(rivals.place[late], rivals.place[root], Rates(ones, 1e3 * ones))
        over = np.minimum(direct.length + rivals.marks.base[root] - limit[late], tally.excess[late])
        stranded[late] = np.clip(over / (STRANDED * limit[late]), 0, 1)
        stranded *= tally.rigour * (fee + rivals.typical)
        return replace(
            tally, least_stiffness=2 * fee / (SINKS_WORTH * limit) ** 2, stranded=stranded
        )

    def base(self, rivals: Rivals, ends: Ends) -> np.ndarray:
        return ends.base

    def merged(self, a: np.ndarray, b: np.ndarray, shortest: np.ndarray) -> LengthRule:
        """For coarser sources, each of which stands for a[i] and b[i], which may be the same."""
        room = self.limit - self.shortest
        limit = shortest + np.maximum(np.minimum(room[a], room[b]), shortest * LEAST_ROOM)
        return replace(self, limit=limit, shortest=shortest)


def _can_move(rivals: Rivals) -> np.ndarray:
    """The nodes that no line of no length ties to a source or a given sink."""
    shape = rivals.shape
    site = shape.first_downstream(rivals.span.length > SAME_SPOT)
    is_fixed = rivals.is_source | (shape.is_root & (rivals.marks.gate < rivals.level.gates.new))
    return (np.bincount(site, is_fixed, shape.count) == 0)[site]
