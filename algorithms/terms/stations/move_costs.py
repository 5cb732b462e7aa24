"""What a move changes that takes a subtree from one station's zone to another's.

The search has priced its lines and its flow. Here it gets the best of four ways to meet the
potential where it arrives: by its pipes, by a station of its own, by a lower inlet at the station
that it comes to, or by sharing the station at its target's top. Stations are placed afresh after
the move.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...search.forest import Forest, NodeState
from ...search.moves import BARRED, UNBUILT, Moves, keeps_station
from ...support.arrays import Figure, pick
from ...support.geometry import norm
from ..pipe_prices import PipePrices
from .prices import StationPrices
from .state import ZonedState


class Priced(Protocol):
    prices: PipePrices
    station_prices: StationPrices

    def is_main(self, forest: Forest) -> Figure: ...

    def beyond(self, forest: Forest, tree: np.ndarray, roots: NodeState) -> Figure: ...


def station_changes(pipes: Priced, forest: Forest, state: ZonedState, moves: Moves) -> np.ndarray:
    station, change = forest.next_station, np.zeros(len(moves.cut))
    stays = keeps_station(forest, moves.edge, moves.target, moves.cut)
    # A flow cannot turn round through a station.
    turned = station[moves.edge]
    is_barred = ~stays & (moves.is_swap | (turned != station[moves.cut]) & (turned != moves.cut))
    may_share = state.has_station[moves.cut] & state.has_station[np.maximum(moves.target, 0)]
    which = np.flatnonzero((~stays | may_share) & ~is_barred & ~moves.is_swap)
    arrival = _Arrival(pipes, forest, state, moves.take(which))
    own, shared = arrival.own(), arrival.shared()
    best = np.minimum.reduce([arrival.by_pipes(), own, arrival.lowering(), shared])
    change[which] = np.where(stays[which], np.minimum(shared - own, 0), arrival.change(best))
    return np.where(is_barred, BARRED, change)


class _Arrival:
    """Each way gives what the subtree would cost more than now, with any station at its top."""

    def __init__(self, pipes: Priced, forest: Forest, state: ZonedState, moves: Moves) -> None:
        self._pipes, self._prices = pipes.prices, pipes.station_prices
        self._forest, self._state, self._moves = forest, state, moves
        self._is_main = pipes.is_main(forest)
        self._cut, self._target = cut, target = moves.cut, np.maximum(moves.target, 0)
        self._flow, self._is_end = forest.flow[cut], moves.target < 0
        self._joint, onward = forest.level.space.points(moves.place), forest.tree.next
        self._length = norm(forest.level.space.points(moves.fork) - self._joint)
        lower = norm(self._joint - forest.point[onward[target]]) * pick(state.per_metre, target)
        self._potential = state.arrival[onward[target]] + lower
        ends = np.flatnonzero(self._is_end)
        roots = NodeState(moves.place[ends], moves.base[ends], moves.piece[ends], *np.zeros((2, 0)))
        self._potential[ends] = pipes.beyond(forest, cut[ends] // forest.width, roots)
        self._need = self._potential + state.use(self._length, cut)
        stations, self._has_station = state.stations, state.has_station[cut]
        self._bears = np.where(
            self._has_station, stations.inlet[cut], (state.path - state.worst)[cut]
        )
        self._spent = stations.cost[cut]

    def by_pipes(self) -> np.ndarray:
        state, cut = self._state, self._cut
        rise = self._need - state.path[cut]
        cost = state.shadow_price[cut] * rise + state.penalty_change(cut, state.worst[cut] + rise)
        return np.where(
            self._has_station, np.where(self._need <= self._bears, -self._spent, np.inf), cost
        )

    def own(self) -> np.ndarray:
        stations, cut = self._state.stations, self._cut
        limits = stations.floor[cut], stations.cap[cut]
        return self._prices.cheapest(self._flow, self._bears, self._need, *limits)[0] - self._spent

    def lowering(self) -> np.ndarray:
        stations, station = self._state.stations, self._forest.next_station[self._target]
        bears, wider = self._as_suction(self._cut, self._bears, self._length)
        inlet = stations.inlet[station]
        lower = inlet - np.maximum(self._potential - bears, 0)
        work = self._prices.work(inlet) - self._prices.work(lower)
        cost = (self._forest.flow[station] + self._flow) * work + wider - self._spent
        is_open = (station >= 0) & ~self._is_end & (lower >= stations.floor[station])
        return np.where(is_open, cost, np.inf)

    def shared(self) -> np.ndarray:
        forest, stations, target = self._forest, self._state.stations, self._target
        upper = norm(forest.point[target] - self._joint)
        ours, wider = self._as_suction(self._cut, self._bears, self._length)
        theirs, also = self._as_suction(target, stations.inlet[target], upper)
        inlet, flow = np.minimum(ours, theirs), self._flow + forest.flow[target]
        floor, cap = stations.floor[target], stations.cap[target]
        cost = self._prices.cheapest(flow, inlet, self._potential, floor, cap)[0] + wider + also
        is_open = self._state.has_station[target] & ~self._is_end & (inlet >= floor)
        is_open &= ~forest.tree.contains(target, self._cut)
        return np.where(is_open, cost - stations.cost[target] - self._spent, np.inf)

    def _as_suction(
        self, edge: np.ndarray, bears: np.ndarray, length: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What lines bear at their lower ends if they feed a station, and what their pipes add."""
        flow, shadow_price = self._forest.flow[edge], self._state.shadow_price[edge]
        worth = np.maximum(self._prices.marginal(flow, bears), shadow_price)
        (price, drop), (was, _) = (
            self._pipes.price_and_drop(flow, one, pick(self._is_main, edge))
            for one in (worth, shadow_price)
        )
        return bears - drop * length, (price - was) * length

    def change(self, best: np.ndarray) -> np.ndarray:
        """With the stations that the flow passes, and less what the search has counted already."""
        forest, state, cut, served = self._forest, self._state, self._cut, self._moves.served
        onward, stations = forest.tree.next, state.stations
        work = (stations.cost - forest.nodes.stations * self._prices.fixed) / forest.flow
        passing = forest.tree.sum_downstream(work)[onward]
        below = state.arrival[onward[cut]]
        counted = self._need - self._potential - (state.path[cut] - below)
        arriving = best - state.shadow_price[cut] * counted
        arriving += self._flow * passing[self._target] * ~self._is_end
        leaving = -self._flow * passing[cut] * (served <= 0)
        arriving = np.where(self._moves.target == UNBUILT, 0, arriving)
        return arriving + leaving + served * state.shadow_price[cut] * below
