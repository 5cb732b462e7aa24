"""What the search minimises, as a sum of terms, and the hooks through which it asks them.

    score = Σ edges' cost + Σ node costs + Σ resources' penalties + Σ accounts' charges

A plain `SearchTerm` prices edges or nodes. A `Resource` is used up along each terminal's path. An
`Account` has a load in each tree, and a bound on it. Every hook does nothing by default.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..ground.space import Rates, Span
from ..model.instance import Term
from ..support.arrays import Figure
from ..support.trees import Tree
from .charges import Charges
from .constraints import ConstraintState
from .forest import Forest, NodeState
from .level import Level
from .loads import LoadRows
from .moves import Moves
from .steps import Step


class Edges(NamedTuple):
    """A forest's edges, as the objective prices them."""

    rates: Rates
    span: Span
    typical: float  # the scale of what a move gains or loses
    penalty_scale: float


class SearchTerm(Term):
    outlet_pieces = 0  # that existing lines must be cut into
    is_smooth = True  # or else its costs come in lumps, which take more work
    has_ramps = False  # whether `at` softens steps of the price
    wants_swaps = False  # whether it fills something to the brim, so that subtrees must trade
    wants_trials = False  # whether moves are to be tried, to learn how its `blame` changes
    depends_on_outlet = False  # whether it matters, but for the distance, where a branch ends

    def prepared(self, level: Level) -> list[SearchTerm]:
        """Asked of an instance's terms: what stands for each in a search of this finest level."""
        return [self]

    def coarsened(self, level: Level) -> SearchTerm:
        """The same term for the next coarser level."""
        return self

    def at(self, step: Step) -> SearchTerm:
        """What stands in for it during one step of the annealing."""
        return self

    def pinned(self) -> np.ndarray | bool:
        """The terminals that coarsening must not merge."""
        return False

    def rates(self, rates: Rates, load: np.ndarray, shadow_price: Figure) -> Rates:
        """With what it asks of lines under these loads. Only a resource has a shadow price."""
        return rates

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        """Lump sums at nodes. Moves foresee them through `move_cost`, or else `blame`."""
        return 0.0

    def blame(self, forest: Forest, edges: Edges) -> Figure:
        """For trials: how much of its node costs would go with each edge."""
        return 0.0

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        """What moves change that the rates do not tell. `BARRED` rules a move out."""
        return 0.0

    def ends(self, forest: Forest, stake: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Ends for moves, each with the chance that an edge tries it. The mean stake is 1."""
        yield from ()

    def pairs(self, forest: Forest, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, ...]]:
        """Edges and targets that are worth trying, though they may lie far apart."""
        yield from ()

    def closures(self, one: Forest) -> Iterator[tuple[float, SearchTerm]]:
        """For one tree: each lump sum that it pays and might do without, with a term that shuts it.

        The likeliest comes first.
        """
        yield from ()


class Resource(SearchTerm):
    name: str  # of the layout's rule that its multipliers belong to
    is_priced = True  # by multipliers; or else only penalised
    may_be_lifted = False  # now and then, since good trees often lie beyond infeasible ones
    has_stations = False  # that renew it along the way

    def spans(self, forest: Forest) -> Tree:
        """The trees along which it is used up, and its shadow price adds up."""
        return forest.zones if self.has_stations else forest.tree

    def stations(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best count for each edge, and multipliers to go on from."""
        raise NotImplementedError

    def state(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> ConstraintState:
        raise NotImplementedError

    def correction(
        self, forest: Forest, edges: Edges, state: ConstraintState, charge: np.ndarray
    ) -> Figure:
        """For each tree, a closer estimate of its cost, less that of its edges and of `charge`."""
        return 0.0

    def beyond(self, forest: Forest, tree: np.ndarray, roots: NodeState) -> Figure:
        """What is used from such roots in the given trees on to their sinks."""
        return 0.0

    def route_rates(self, forest: Forest, rates: Rates, shadow_price: np.ndarray) -> Rates:
        """With what it asks of the edges' routes, given where they stand in their trees."""
        return rates

    def beyond_rise(self, forest: Forest, cut: np.ndarray, piece: np.ndarray) -> Figure:
        """How much more would be used beyond these pieces, if each cut's load drained there."""
        return 0.0

    def move_change(self, forest: Forest, state: ConstraintState, moves: Moves) -> Figure:
        """What its shadow prices miss of moves, as of their load on what lies beyond the roots."""
        return 0.0


class Entries(NamedTuple):
    """What moves add to the loads in an account's columns."""

    move: np.ndarray
    column: np.ndarray
    amount: np.ndarray

    @classmethod
    def of(cls, amount: np.ndarray) -> Entries:
        """For one column, from an amount for every move."""
        move = np.flatnonzero(amount)
        return cls(move, 0 * move, amount[move])


class Account(SearchTerm):
    """It may have many columns, as one for each sink."""

    is_smooth, depends_on_outlet = False, True
    is_money = False  # whether its charge is spent, and so counts against a budget
    is_bounded = True
    counts_money = False  # whether its load is what is spent

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        """A row for each tree, given what each spends."""
        raise NotImplementedError

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        raise NotImplementedError

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        """Under a column of weights of bounds. With `rng`, each tree's are perturbed."""
        raise NotImplementedError

    def node_value(self, forest: Forest) -> Figure:
        """As much of its charge as can be put down to single nodes."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Objective:
    """An edge's load has the level's rows, and then a shadow price for each priced resource."""

    terms: tuple[SearchTerm, ...]
    rows: LoadRows
    penalty_scale: float = 1.0

    @cached_property
    def resources(self) -> list[Resource]:
        """Those that are priced come first."""
        resources = (term for term in self.terms if isinstance(term, Resource))
        return sorted(resources, key=lambda resource: not resource.is_priced)

    @cached_property
    def priced_resources(self) -> list[Resource]:
        return [resource for resource in self.resources if resource.is_priced]

    @cached_property
    def accounts(self) -> list[Account]:
        """Those that are money come first, as others may count that."""
        accounts = (term for term in self.terms if isinstance(term, Account))
        return sorted(accounts, key=lambda account: not account.is_money)

    @cached_property
    def has_bounds(self) -> bool:
        return any(account.is_bounded for account in self.accounts)

    @cached_property
    def depends_on_outlet(self) -> bool:
        return any(term.depends_on_outlet for term in self.terms)

    @cached_property
    def _rows(self) -> list[tuple[SearchTerm, int]]:
        """Each term with the row of its shadow price, counted from the end; 0 if it has none."""
        rows = {
            id(one): row
            for row, one in enumerate(self.priced_resources, -len(self.priced_resources))
        }
        return [(term, rows.get(id(term), 0)) for term in self.terms]

    def rates(self, load: np.ndarray) -> Rates:
        rates, load = Rates(), self.rows.for_terms(load)
        for term, row in self._rows:
            rates = term.rates(rates, load, load[row] if row else 0.0)
        return rates

    def unpriced(self, load: np.ndarray) -> Rates:
        """The rates for a level's loads, while no resource has a price."""
        return self.rates(np.pad(load, [(0, len(self.priced_resources)), (0, 0)]))

    def coarsened(self, level: Level) -> Objective:
        return replace(self, terms=tuple(term.coarsened(level) for term in self.terms))

    def at(self, step: Step) -> Objective:
        terms = tuple(term.at(step) for term in self.terms)
        return self if terms == self.terms else replace(self, terms=terms)

    def lifted(self) -> Objective:
        """Without the resources that may be lifted."""
        lifted = [resource for resource in self.resources if resource.may_be_lifted]
        terms = tuple(term for term in self.terms if term not in lifted)
        return replace(self, terms=terms) if lifted else self
