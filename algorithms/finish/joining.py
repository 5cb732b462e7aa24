"""The flows and costs of a tree while its lines are joined to each other, at the cost of two paths a join."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.instance import ROUNDING
from ..model.layout import SUMMING, Layout
from ..physics.march import bearable
from ..support.arrays import Groups
from ..support.geometry import SAME_SPOT
from ..support.trees import way_down


class _Join(NamedTuple):
    """All that drains through the follower goes on by the leader's way instead."""

    follower: int
    leader: int
    way: np.ndarray  # the leader's
    gaining: np.ndarray
    losing: np.ndarray
    idle: np.ndarray  # the losing nodes that are left with nothing


class Joiner:
    def __init__(self, layout: Layout) -> None:
        self._layout, tree, outlets = layout, layout.tree, layout.instance.outlets
        self._parent, self._flow = layout.parent.copy(), layout.flow.copy()
        self._price, self._count = layout.price.copy(), tree.sum_upstream(layout.is_terminal)
        self._toll = layout.instance.surface.tolls(layout.point, layout.parent)[1]
        self._segment = np.full(tree.count, -1)
        self._segment[tree.is_root] = layout.feet.segment
        self._loads, self._joined = layout.loads, Groups()
        arriving = tree.next[(layout.length > SAME_SPOT) & (layout.flow > 0)]
        self._arrivals = np.bincount(layout.site[arriving], minlength=tree.count)
        self._arrivals[self._segment >= outlets.sink_count] += 1
        self._is_exempt = tree.is_root & (self._segment < outlets.sink_count)
        self._is_exempt[layout.site[layout.is_terminal]] = True
        self._share_out_rules()

    def _share_out_rules(self) -> None:
        """What each line may use of each rule, and how much is left for the way on from it."""
        layout, tree, uses, rooms = self._layout, self._layout.tree, [], []
        self._leeway = np.ones(tree.count)
        for rule, used in zip(layout.rules, layout.used):
            use = rule.rate * layout.step + rule.fixed
            if layout.pipes and rule.rate is layout.pipes.rate:
                # A line that gains flow may use its share of what its terminals have to spare.
                used_share = layout.per_node(used / np.maximum(rule.allowance, 1e-100))
                self._leeway = 1 / np.clip(tree.max_upstream(used_share), 1e-6, 1)
                use *= self._leeway
            allowed = layout.per_node(rule.allowance + ROUNDING * np.abs(rule.allowance), np.inf)
            uses.append(use)
            rooms.append(bearable(tree, np.maximum(allowed, tree.sum_downstream(use)), use))
        self._use, self._room = np.array(uses), np.array(rooms)

    def join(self, one: int, two: int) -> bool:
        """Join two nodes on one spot, the cheaper way round, if that is allowed and no dearer."""
        one, two = self._joined.find(one), self._joined.find(two)
        if one == two or not self._count[one] or not self._count[two]:
            return False
        ways = way_down(self._parent, one), way_down(self._parent, two)
        joins = [join for join in (self._plan(*ways), self._plan(*ways[::-1])) if join]
        extra = [self._extra(join) if self._is_allowed(join) else np.inf for join in joins]
        if min(extra, default=np.inf) > 1e-13 * self._layout.cost:
            return False
        self._make(joins[int(np.argmin(extra))])
        return True

    def _plan(self, old: np.ndarray, new: np.ndarray) -> _Join | None:
        common = min(len(old), len(new))
        common = int((old[-common:] == new[-common:]).sum())
        if len(old) == max(common, 1):
            return None
        losing = old[: len(old) - common]
        idle = losing[self._count[losing] == self._count[old[0]]]
        return _Join(old[0], new[0], new, new[: len(new) - common], losing, idle)

    def _is_allowed(self, join: _Join) -> bool:
        if (self._use[:, join.way].sum(axis=1) > self._room[:, join.follower]).any():
            return False
        outlets = self._layout.instance.outlets
        if not outlets.can_fill:
            return True
        most = np.maximum(outlets.capacity * (1 + SUMMING), self._loads)
        return bool((self._loads_after(join) <= most).all())

    def _loads_after(self, join: _Join) -> np.ndarray:
        segments = self._segment[[join.way[-1], join.losing[-1]]]
        if segments[1] < 0 or segments[0] == segments[1]:
            return self._loads
        moved = self._flow[join.follower] * np.array([1, -1])
        return self._loads + self._layout.instance.outlets.loads(segments, moved)

    def _changes(self, join: _Join) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nodes whose flow changes, with their new flows and prices."""
        eased = join.losing[len(join.idle) :]
        nodes = np.append(join.gaining, eased)
        sign = np.repeat([1, -1], [len(join.gaining), len(eased)])
        flow = np.maximum(self._flow[nodes] + sign * self._flow[join.follower], 1e-100)
        instance = self._layout.instance
        if not self._layout.pipes:
            return nodes, flow, instance.unit_price(flow)
        return nodes, flow, np.append(instance.hydraulics.prices, np.inf)[self._sizes(nodes, flow)]

    def _sizes(self, nodes: np.ndarray, flow: np.ndarray) -> np.ndarray:
        """The cheapest pipes that use no more than their share of the pressure; -1 if none does."""
        pipes = self._layout.instance.hydraulics
        bores = self._layout.instance.hydraulics.diameters_mm
        most = self._drop(nodes) * self._leeway[nodes] * (1 + 1e-12)
        fits = pipes.drop(flow[:, None], bores) <= most[:, None]
        fits &= flow[:, None] <= pipes.most_flow(bores)
        fits |= (self._layout.length[nodes] <= SAME_SPOT)[:, None] & (bores == bores[-1])
        return np.where(fits.any(axis=1), np.where(fits, pipes.prices, np.inf).argmin(axis=1), -1)

    def _drop(self, nodes: np.ndarray) -> np.ndarray:
        """Along each metre of the lines as they were."""
        layout, pipes = self._layout, self._layout.instance.hydraulics
        size = layout.pipes.size[nodes] if layout.pipes else -1
        return pipes.drop(layout.flow[nodes], pipes.diameters_mm[size])

    def _extra(self, join: _Join) -> float:
        nodes, _, price = self._changes(join)
        instance, weighted, idle = self._layout.instance, self._layout.weighted_length, join.idle
        extra = (price - self._price[nodes]) @ weighted[nodes]
        extra -= self._price[idle] @ weighted[idle] + self._toll[idle].sum()
        return extra + instance.junction_price * self._more_junctions(join)

    def _more_junctions(self, join: _Join) -> int:
        pair, left = [join.follower, join.leader], self._left(join)
        arrivals, exempt = self._arrivals, self._is_exempt
        merged = arrivals[pair].sum() - (left == join.leader)
        more = int(merged > 1 and not exempt[pair].any())
        more -= int(((arrivals[pair] > 1) & ~exempt[pair]).sum())
        return more - int(left != join.leader and arrivals[left] == 2 and not exempt[left])

    def _left(self, join: _Join) -> int:
        """The site at which one line fewer arrives."""
        last = join.idle[-1]
        node = last if self._parent[last] < 0 else self._parent[last]
        return self._joined.find(int(self._layout.site[node]))

    def _make(self, join: _Join) -> None:
        follower, leader = join.follower, join.leader
        nodes, flow, price = self._changes(join)
        self._loads = self._loads_after(join)
        self._arrivals[self._left(join)] -= 1
        self._arrivals[leader] += self._arrivals[follower]
        self._is_exempt[leader] |= self._is_exempt[follower]
        self._flow[nodes], self._price[nodes], count = flow, price, self._count[follower]
        self._count[join.gaining] += count
        self._count[join.losing[1:]] -= count
        use = self._use[:, join.way]
        room = self._room[:, [follower]] - np.cumsum(use, axis=1) + use
        self._room[:, join.way] = np.minimum(self._room[:, join.way], room)
        self._parent[follower], self._use[:, follower] = leader, 0
        self._joined.merge(follower, leader)

    def layout(self) -> Layout:
        """With its idle lines still there."""
        old = self._layout
        new = Layout(old.instance, old.point, self._parent)
        if not old.pipes:
            return new
        nodes = np.flatnonzero(~np.isclose(new.flow, old.flow, rtol=1e-9, atol=0) & (new.flow > 0))
        pipes, size, rate = old.instance.hydraulics, old.pipes.size.copy(), old.pipes.rate.copy()
        size[nodes], price = self._sizes(nodes, new.flow[nodes]), old.pipes.price.copy()
        rate[nodes] *= pipes.drop(new.flow[nodes], pipes.diameters_mm[size[nodes]])
        rate[nodes] /= self._drop(nodes)
        price[nodes] = pipes.prices[size[nodes]]
        refitted = old.pipes._replace(size=size, price=price, rate=rate)
        return Layout(old.instance, old.point, self._parent, refitted)
