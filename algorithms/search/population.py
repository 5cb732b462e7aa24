"""The search's state: a forest of competing trees, each priced and scored under an objective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..ground.space import Rates, Span
from ..model.rules import LENGTH
from ..support.arrays import is_zero
from ..support.binary_trees import BinaryTree
from ..support.monitor import Monitor
from .accounts import Balances
from .constraints import ConstraintState
from .forest import Forest, NodeState
from .hubs import rehubbed
from .level import Level
from .objective import Edges, Objective
from .steps import Step

# A multiplier that has run away must not make slack look like a fortune. So a terminal is credited
# with at most this share of what its path costs.
MOST_CREDIT = 0.02
# The cached figures that follow from the trees and their outlets alone, and with their stations.
FLOWS = "carried", "flow", "mean_flow", "piece_flow", "piece_loads"
BY_SHAPE = *FLOWS, "is_terminal", "roots", "piece", "is_loose", "is_built"
STRUCTURAL = *BY_SHAPE, "zones", "next_station"


@dataclass(frozen=True, eq=False)
class Population(Forest):
    """Trees that are `solved` have a `route` for each edge, as in Rates, until they change."""

    objective: Objective
    route: np.ndarray | None = None

    @classmethod
    def star(cls, level: Level, objective: Objective) -> Population:
        """One tree, with a branch for each terminal."""
        count, zero = len(level), np.zeros(len(level))
        end, base, piece = level.place, zero, np.full(count, level.pieces.new_sink)
        if level.space.outlets.sink_count:
            foot = level.space.outlet(level.place, objective.unpriced(level.load))
            end, base, piece = foot.point, foot.base, level.pieces.of(foot)
        multiplier = np.zeros((len(objective.priced_resources), 2 * count))
        place = np.append(level.place, end)
        stations = np.zeros(2 * count, np.intp)
        nodes = NodeState(place, np.append(zero, base), np.tile(piece, 2), multiplier, stations)
        parent = np.append(np.arange(count, 2 * count), np.full(count, -1))
        return cls(level, BinaryTree(parent), nodes, objective)

    def under(self, objective: Objective) -> Population:
        """The same trees under another objective. A resource that is new to them has no price."""
        if objective is self.objective:
            return self
        names = (resource.name for resource in self.objective.priced_resources)
        known, zero = dict(zip(names, self.nodes.multiplier)), np.zeros(self.tree.count)
        rows = [known.get(resource.name, zero) for resource in objective.priced_resources]
        multiplier = np.reshape(rows, (len(rows), len(zero)))
        kept = ("correction",) * (objective.terms == self.objective.terms)
        return self._with((*STRUCTURAL, *kept), objective, multiplier=multiplier)

    def _with(self, kept: tuple[str, ...], objective: Objective, **nodes: np.ndarray) -> Population:
        """With the cached figures that are `kept`, since these changes leave them true."""
        changed = Population(self.level, self.tree, self.nodes._replace(**nodes), objective)
        known = vars(self)
        vars(changed).update({name: known[name] for name in kept if name in known})
        return changed

    def rewired(self, parent: np.ndarray, nodes: NodeState) -> Population:
        return Population(self.level, BinaryTree(parent), nodes, self.objective)

    def select(self, trees: np.ndarray) -> Population:
        return super().select(trees)._inheriting(trees, self)

    def mix(self, other: Population, trees: np.ndarray) -> Population:
        return super().mix(other, trees)._inheriting(trees, self, other)

    def _inheriting(self, trees: np.ndarray, *origins: Population) -> Population:
        """With these trees' routes, and their corrections, which are dear to work out."""
        for name in ("route", "correction"):
            known = [vars(origin).get(name) for origin in origins]
            if all(one is not None for one in known):
                rows = np.concatenate(known).reshape(sum(map(len, origins)), -1)
                vars(self)[name] = rows[trees].ravel()
        return self

    def joined(self, other: Population) -> Population:
        return self.mix(other, np.arange(len(self) + len(other)))

    def or_better(self, other: Population) -> Population:
        """Each tree, or the other's in its position if that scores better."""
        index = np.arange(len(self))
        return self.mix(other, index + len(self) * (other.score < self.score))

    def best(self, count: int) -> Population:
        return self.select(np.argsort(self.score, kind="stable")[:count])

    # What follows from the multipliers.

    @cached_property
    def load(self) -> np.ndarray:
        """A column for each edge: what it carries, and then the resources' shadow prices."""
        rows = (
            resource.spans(self).sum_upstream(row) if row.any() else row
            for resource, row in zip(self.objective.priced_resources, self.nodes.multiplier)
        )
        return np.array([*self.carried, *rows])

    @property
    def shadow_prices(self) -> np.ndarray:
        return self.load[len(self.carried) :]

    @cached_property
    def _load_rates(self) -> Rates:
        return self.objective.rates(self.load)

    # What follows from the places too.

    @cached_property
    def rates(self) -> Rates:
        rates = self._load_rates
        for resource, shadow_price in zip(self.objective.resources, self.shadow_prices):
            rates = resource.route_rates(self, rates, shadow_price)
        return rates

    @property
    def own_rates(self) -> Rates:
        """With any routes that were chosen, which hold only between the edges' present ends."""
        return self.rates if self.route is None else self.rates._replace(route=self.route)

    @cached_property
    def span(self) -> Span:
        return self.level.space.span(self.place, self.place[self.tree.next], self.own_rates)

    @property
    def is_line(self) -> np.ndarray:
        """The edges that are long enough to tell one tree from another."""
        return self.span.length > 1e-3 * self.span.length.mean()

    @cached_property
    def pipe_cost(self) -> np.ndarray:
        return self.rates.price * self.span.weighted

    @cached_property
    def edge_cost(self) -> np.ndarray:
        """The money that each edge costs, which is its value with no shadow prices."""
        fee, cost = self.rates.fee, self.pipe_cost + self.span.toll
        return cost if is_zero(fee) else cost + fee * self.span.is_line

    @cached_property
    def edges(self) -> Edges:
        # Where every terminal could have a sink of its own, the edges may cost nothing at all.
        least = 0.3 * self.level.cost_scale / self.width * self.objective.depends_on_outlet
        typical = max(2 * self.pipe_cost.mean(), least, 1e-100)
        return Edges(self.rates, self.span, typical, self.objective.penalty_scale)

    @cached_property
    def constraints(self) -> list[ConstraintState]:
        unpriced = [np.zeros((2, self.tree.count))] * len(self.objective.resources)
        prices = [*zip(self.nodes.multiplier, self.shadow_prices), *unpriced]
        return [
            resource.state(self, self.edges, *price)
            for resource, price in zip(self.objective.resources, prices)
        ]

    @cached_property
    def node_cost(self) -> np.ndarray:
        """Each edge's cost, each node's, and what bringing a terminal within its limits would."""
        cost = self.edge_cost.copy()
        for term in self.objective.terms:
            cost += term.node_cost(self, self.edges)
        return sum(self._charges, cost)

    @cached_property
    def _charges(self) -> list[np.ndarray]:
        if not self.constraints:
            return []
        most_credit = MOST_CREDIT * self.tree.sum_downstream(self.pipe_cost + 1e-9)
        return [np.maximum(state.charge(), -most_credit) for state in self.constraints]

    @cached_property
    def correction(self) -> np.ndarray:
        each = zip(self.objective.resources, self.constraints, self._charges)
        corrections = (one.correction(self, self.edges, *figures) for one, *figures in each)
        return sum(corrections, np.zeros(len(self)))

    @property
    def spent(self) -> np.ndarray:
        """By each tree, before its accounts' charges."""
        return self.per_tree(self.node_cost * self.is_built) + self.correction

    @cached_property
    def node_value(self) -> np.ndarray:
        """Each node's share of the score, as far as that can be told."""
        values = (account.node_value(self) for account in self.objective.accounts)
        return sum(values, self.node_cost * self.is_built)

    def balances(self, step: Step) -> Balances:
        return Balances(self, self.objective.accounts, self.spent, step)

    @cached_property
    def score(self) -> np.ndarray:
        return self.balances(Step()).score

    def relaxed(self, steps: int, keep_outlets: bool = False) -> Population:
        """Move multipliers, roots and junctions in turn toward their best for these trees."""
        trees = self
        for step in range(steps):
            trees = trees._repriced()._rerooted(keep_outlets or self.objective.depends_on_outlet)
            place, loose = trees.level.space.settle(trees, step == steps - 1), trees.is_loose
            if trees.level.instance.shape.limits_hubs and step == steps - 1:
                place = rehubbed(trees, trees.rates, place)
            place[trees.tree.parent[loose]] = place[loose]
            trees = trees._with((*STRUCTURAL, "load", "_load_rates"), trees.objective, place=place)
        return trees

    def solved(self, monitor: Monitor) -> Population:
        """With the best places and routes within the path limit, where the space can find them.

        The limit gets multipliers to match. Other resources count at their shadow prices.
        """
        space, rates, limit = self.level.space, self.rates, np.full(self.tree.count, np.inf)
        rows = [
            row for row, one in enumerate(self.objective.priced_resources) if one.name == LENGTH
        ]
        for state in (self.constraints[row] for row in rows):
            rates = rates._replace(per_metre=rates.per_metre - state.shadow_price)
            limit = np.where(self.is_terminal & self.is_built, state.path - state.excess, np.inf)
        found = space.optimum(self, rates, limit, monitor)
        if found is None or monitor.expired():
            return self
        multiplier = self.nodes.multiplier.copy()
        multiplier[rows] = found.multiplier
        piece, slid = self.nodes.piece.copy(), found.base != self.base
        piece[slid] = self.level.pieces.of(space.outlets.under(space.points(found.place[slid])))
        nodes = NodeState(found.place, found.base, piece, multiplier, self.nodes.stations)
        return replace(self, nodes=nodes, route=found.route)

    def restationed(self) -> Population:
        """With the stations that suit these trees, if a resource has any to place."""
        trees = self
        for row, resource in enumerate(self.objective.priced_resources):
            if resource.has_stations:
                multiplier = self.nodes.multiplier.copy()
                known = self.edges, multiplier[row], self.shadow_prices[row]
                stations, multiplier[row] = resource.stations(self, *known)
                kept = *BY_SHAPE, "span"
                trees = self._with(kept, self.objective, multiplier=multiplier, stations=stations)
        return trees

    def _repriced(self) -> Population:
        if not (count := len(self.nodes.multiplier)):
            return self
        multiplier = np.array([state.stepped() for state in self.constraints[:count]])
        # A route is chosen again only after its ends have moved.
        return self._with((*STRUCTURAL, "span", "height"), self.objective, multiplier=multiplier)

    def _rerooted(self, is_bound: bool) -> Population:
        """Move each root to its best foot. If it `is_bound`, only within its piece."""
        level, outlets = self.level, self.level.space.outlets
        if not outlets.has_lines and (is_bound or outlets.sink_count < 2):
            return self
        top = np.flatnonzero(self.tree.is_top)
        root = self.tree.parent[top]
        foot = level.space.outlet(self.place[top], self.rates.take(top))
        moves = foot.point != self.place[root]
        if is_bound:
            moves &= level.pieces.of(foot) == self.nodes.piece[root]
        if not moves.any():
            return self
        place, base = self.place.copy(), self.nodes.base.copy()
        place[root[moves]], base[root[moves]] = foot.point[moves], foot.base[moves]
        return self._with(
            (*STRUCTURAL, "load", "_load_rates"), self.objective, place=place, base=base
        )
