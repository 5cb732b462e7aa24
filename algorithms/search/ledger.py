"""What depends on where branches end: revenues, fees, capacities, the target and the budget.

All but the first two are accounts. Each has a load, to which a move adds or from which it takes,
and a charge that bends where the load meets its bound.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..ground.space import Rates, Space
from ..model.instance import Instance
from ..model.layout import SUMMING
from .gates import Gates
from .mains import Mains

if TYPE_CHECKING:
    from .rivals import Rivals

# At this firmness, no saving makes up for passing a bound.
STRICT = 1e5
FILLS, UNSERVED, NEW_SINKS, SPENT, PRESSED = range(5)


class Terms(NamedTuple):
    """How the accounts are charged, as flat arrays over trees and accounts."""

    bound: np.ndarray
    below: np.ndarray  # for each unit of load below the bound
    above: np.ndarray
    breach: np.ndarray  # once, for any load above it
    opening: np.ndarray  # once, for any load at all
    tiny: np.ndarray  # the load that is only rounding
    worth: np.ndarray  # for each tree, what a unit of revenue counts
    per_flow: np.ndarray  # and what serving a unit of flow does

    def charge(self, account: np.ndarray | slice, load: np.ndarray) -> np.ndarray:
        over, tiny = load - self.bound[account], self.tiny[account]
        beyond = self.above[account] * over + self.breach[account]
        charge = np.where(over > tiny, beyond, self.below[account] * over)
        return charge + self.opening[account] * (load > tiny)


class Ledger:
    """Accounts come in this order: gates, new sinks, spending, old wells, and each root."""

    def __init__(self, instance: Instance, gates: Gates, mains: Mains | None, money: float) -> None:
        self.instance, self.gates, self.money = instance, gates, money
        self.mains = mains if mains and len(mains.watched) else None
        choice, total = instance.choice, instance.flow.sum()
        spared = total - choice.target_flow if choice.target_flow else np.inf
        capacity = np.append(gates.capacity, [np.inf, spared])
        opening = np.append(instance.outlets.cost[gates.segment], [0, 0])
        self.tracked = tracked = np.flatnonzero((capacity < total) | (opening > 0))
        self.passes, self.opening = gates.passes[:, tracked], opening[tracked]
        kind = np.where(tracked == gates.void, UNSERVED, FILLS)
        # Each account's kind, bound, and the load that is worth about as much as a whole network.
        accounts = [
            (kind, np.minimum(capacity[tracked], total), np.full(len(tracked), total)),
            ([NEW_SINKS], [choice.new_sinks], [choice.new_sinks + 1]),
            ([SPENT], [(choice.budget or 0) * instance.optimism], [money]),
        ]
        if self.mains:
            room = self.mains.bound - self.mains.at_sink[self.mains.watched]
            accounts.append((np.full(len(room), PRESSED), room, 3 * room + 1e-9))
        self._kind, self._bound, self._whole = (np.concatenate(column) for column in zip(*accounts))
        self._root_bound = choice.new_sink_capacity if choice.new_sinks else np.inf
        self.has_root_accounts, self.has_budget = (
            self._root_bound < total,
            choice.budget is not None,
        )
        self.has_bounds = bool(len(self._kind) > 2 or choice.new_sinks or self.has_budget)
        self.can_fill = bool((gates.capacity < total).any() or self.has_root_accounts or self.mains)
        self._worth = money / (np.nansum(instance.revenue) or 1) if self.has_budget else 1.0
        # Within a budget, no saving may outweigh even the smallest revenue.
        least = instance.revenue[np.nan_to_num(instance.revenue) > 0].min(initial=np.inf)
        self._thrift = float(np.clip(0.1 * STRICT * least * self._worth / money, 1e-5, 1))

    @classmethod
    def of(
        cls, instance: Instance, space: Space, places: np.ndarray, gates: Gates, mains: Mains | None
    ) -> Ledger | None:
        outlets = instance.outlets
        one_end = outlets.sink_count == 1 and not outlets.has_lines
        has_ends = outlets.can_fill or gates.fee.any() or (instance.has_pressure and not one_end)
        if not (instance.choice.is_open or has_ends):
            return None
        ones = np.ones(len(places))
        span = space.span(places, np.roll(places, 1), Rates(ones, 0 * ones))
        factor = float(np.median((span.weighted + 1e-9) / (span.length + 1e-9)))
        size = np.sqrt(len(instance))
        price = float(instance.unit_price(instance.flow.mean() * size))
        return cls(instance, gates, mains, 0.5 * factor * price * instance.reach * size)

    def terms(self, rivals: Rivals, firmness: np.ndarray, rng: np.random.Generator | None) -> Terms:
        """With `rng`, each tree gets bounds and values of its own, to shake it out of its rut."""
        instance, trees, roots = self.instance, rivals.trees, rivals.width * self.has_root_accounts
        kind = np.append(self._kind, np.full(roots, FILLS))
        bound = np.tile(np.append(self._bound, np.full(roots, self._root_bound)), (trees, 1))
        opening = np.tile(np.pad(self.opening, (0, len(kind) - len(self.opening))), (trees, 1))
        firm, worth = firmness[:, None], np.full(trees, self._worth)
        whole = np.append(self._whole, np.full(roots, instance.flow.sum()))
        rate = np.tile(self.money / whole, (trees, 1))
        if rng is not None:
            worth *= np.exp(rng.normal(0.1, 0.4, trees) * (1 + self.has_budget))
            rate[:, kind == UNSERVED] *= 10 ** rng.uniform(-0.3, 1, (trees, 1))
            bound, opening = self._shaken(kind, bound, opening, whole, rng)
        is_quota = (kind == UNSERVED) | (kind == SPENT)
        below, above = rate * is_quota / (1 + firm), rate * (is_quota + firm)
        breach = np.maximum(firm - 1, 0) * self.money / rivals.width + 0 * rate
        if not self.has_budget:
            below[:, kind == SPENT] = above[:, kind == SPENT] = 1
            breach[:, kind == SPENT] = 0
        else:
            opening = 0 * opening  # They are spent like all else.
            below[:, kind == SPENT] *= np.where(firm < STRICT, 1, self._thrift)
        tiny = np.tile(SUMMING / 10 * np.where(kind == FILLS, bound[0], whole), (trees, 1))
        tables = bound, below, above, breach, opening, tiny + 1e-13 * whole
        per_flow = rate[:, kind == UNSERVED].sum(axis=1)
        return Terms._make([*(table.ravel() for table in tables), worth, per_flow])

    def _shaken(
        self,
        kind: np.ndarray,
        bound: np.ndarray,
        opening: np.ndarray,
        whole: np.ndarray,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Shift the bounds a little. Now and then shut a sink, or let one open for nothing."""
        size = (
            np.where(np.isin(kind, [FILLS, PRESSED]), bound, whole)
            * 0.5
            / np.sqrt(len(self.instance))
        )
        shift = size * rng.standard_normal(bound.shape) * rng.random((len(bound), 1))
        extra = rng.choice([-1, 0, 0, 0, 0, 1], bound.shape)
        bound = np.maximum(bound + np.where(kind == NEW_SINKS, extra * (bound > 0), shift), 0)
        luck = rng.random(bound.shape) * 2 * max((self.opening > 0).sum(), 2)
        shut, free = (opening > 0) & (luck < 1), luck > luck.max() - 1
        return np.where(shut, 0, bound), opening * ~free

    def node_values(self, rivals: Rivals) -> np.ndarray:
        """Each node's share of the score, but for the accounts."""
        lost = np.where(rivals.is_built, 0, rivals.per_node(rivals.level.revenue))
        return self.spending(rivals) + self._worth * lost

    def spending(self, rivals: Rivals) -> np.ndarray:
        cost, roots, gate = rivals.node_cost * rivals.is_built, rivals.roots, rivals.gate
        cost[roots] += self.gates.fee[gate[roots]]
        if self.instance.junction_price and self.instance.choice.new_sinks:
            # A new sink on a source saves a line, but no junction.
            site = rivals.shape.first_downstream(rivals.span.length > 0)
            under = rivals.is_source & rivals.shape.is_root[site] & (gate == self.gates.new)
            cost += self.instance.junction_price * under
        return cost

    def loads(self, rivals: Rivals) -> np.ndarray:
        is_new = rivals.shape.is_root & (rivals.marks.gate == self.gates.new)
        gates, spent = rivals.gate_loads[:, self.tracked], rivals.per_tree(self.spending(rivals))
        if self.has_budget:
            spent += (gates > 0) @ self.opening
        columns = [gates, rivals.per_tree(is_new), spent]
        if self.mains:
            columns.append((rivals.gate_potentials - self.mains.at_sink)[:, self.mains.watched])
        if self.has_root_accounts:
            columns.append((rivals.flow * is_new).reshape(rivals.trees, -1))
        return np.column_stack(columns).ravel()

    def score(self, rivals: Rivals) -> np.ndarray:
        terms = self.terms(rivals, np.full(rivals.trees, STRICT), None)
        charge = terms.charge(slice(None), self.loads(rivals)).reshape(rivals.trees, -1)
        lost = np.where(rivals.is_built, 0, rivals.per_node(rivals.level.revenue))
        return charge.sum(axis=1) + self._worth * rivals.per_tree(lost)
