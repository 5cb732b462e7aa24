"""The pressure at the outlets, which on existing lines depends on all that is tied in."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.outlets import ON_LINE
from ..model.simultaneity import carried
from ..physics.march import needed
from ..search.charges import Charges
from ..search.forest import Forest, NodeState
from ..search.level import Level
from ..search.moves import BARRED, Moves
from ..search.objective import Account, Edges, Entries, SearchTerm
from ..support.arrays import Figure
from ..support.trees import Tree

# Whole pieces are counted at their highest flow, which may overstate a need by this share.
OVERSTATED = 0.03


class Shift(NamedTuple):
    """Flows that moves take from one piece of the outlets to another."""

    tree: np.ndarray
    old: np.ndarray
    new: np.ndarray
    flow: np.ndarray

    @classmethod
    def of(cls, forest: Forest, moves: Moves) -> tuple[np.ndarray, Shift]:
        """Which of the moves shift any, and their shifts in columns."""
        old, flow = forest.piece[moves.cut], moves.shifted(forest.flow)
        move = np.flatnonzero(old != moves.piece)
        columns = moves.cut // forest.width, old, moves.piece, flow
        return move, cls(*(column[move, None] for column in columns))


class OutletPotentials:
    """Tables have a row for each tree, and a column for each piece. `given` is each terminal's."""

    def __init__(self, level: Level) -> None:
        instance, outlets, pieces = level.instance, level.instance.outlets, level.pieces
        self.pieces, self._hydraulics = pieces, instance.hydraulics
        self._relief = instance.surface.relief
        self.given = self._potential(instance.pressure, instance.point)
        sink = outlets.sink[pieces.segment]
        fixed = self._potential(outlets.pressure[sink], outlets.sinks[sink])
        loose = self._potential(self._hydraulics.new_sink_pressure, instance.point).min()
        self.at_sink = np.append(fixed, [loose, fixed.min(initial=loose)])
        if not (self._relief or self._hydraulics.stations):
            # Only differences matter then. Rounded, they give a network and its mirror image the
            # same search, which the last digit would otherwise send elsewhere.
            self.given, self.at_sink = (
                (one - self.at_sink.min()).astype(np.float32).astype(float)
                for one in (self.given, self.at_sink)
            )
        self._lines = np.flatnonzero(pieces.length > 0)
        self._diameter = outlets.diameter_mm[pieces.segment[self._lines]]
        self.has_lines, self._typical_flow = bool(len(self._lines)), instance.flow.mean()
        self._loaded: LoadedLines | None = None
        self._floor, self._cap = np.full((2, len(pieces)), [[-np.inf], [np.inf]])
        if self._relief:
            feet = outlets.along(8 * len(pieces))
            height = self._relief.heights(feet.point)
            np.maximum.at(self._floor, pieces.of(feet), self._hydraulics.floor(height))
            np.minimum.at(self._cap, pieces.of(feet), self._hydraulics.cap(height))

    def _potential(self, pressure: Figure, points: np.ndarray) -> np.ndarray:
        relief = self._relief
        height = relief.heights(points) if relief else np.zeros(len(points))
        return self._hydraulics.potential(self._hydraulics.within_limits(pressure), height)

    def at(self, forest: Forest, tree: np.ndarray, roots: NodeState) -> np.ndarray:
        """What such roots in the given trees need."""
        need = self.at_rest(roots, forest)
        if not self.has_lines:
            return need
        loaded = self.loaded(forest).need[tree, roots.piece]
        return np.where(roots.piece == self.pieces.new_sink, need, loaded)

    def at_rest(self, roots: NodeState, forest: Forest) -> np.ndarray:
        """The potentials of their sinks."""
        need = self.at_sink[roots.piece]
        if self._relief and len(new := np.flatnonzero(roots.piece == self.pieces.new_sink)):
            points = forest.level.space.points(roots.place[new])
            need[new] = self._potential(self._hydraulics.new_sink_pressure, points)
        return need

    def floors(self, forest: Forest) -> np.ndarray:
        """For each root, the highest on the existing lines beyond it."""
        return Tree(self.pieces.onward).max_downstream(self._floor)[forest.piece[forest.roots]]

    def caps(self, forest: Forest) -> Figure:
        """For each root, the most that it may need before those lines pass a cap."""
        if not self.has_lines:
            return np.inf
        need, onward = self.loaded(forest).need, self.pieces.onward
        at = forest.roots // forest.width, forest.piece[forest.roots]
        entering = np.where(np.isin(onward, self._lines), need[:, onward], -np.inf)
        over = self.pieces.side_by_side(len(need)).max_downstream((entering - self._cap).ravel())
        return (need - over.reshape(need.shape))[at]

    def _drops(self, flow: np.ndarray) -> np.ndarray:
        return self._hydraulics.drop(flow + 1e-12, self._diameter) * self.pieces.length[self._lines]

    def table(self, flow: np.ndarray) -> np.ndarray:
        """What each piece needs at its upper end, under these flows."""
        drop, floor = np.zeros(flow.shape), np.broadcast_to(self.at_sink, flow.shape)
        drop[:, self._lines] = self._drops(flow[:, self._lines])
        if not self._hydraulics.is_supply:
            floor = np.maximum(floor, self._floor + drop)
        need = needed(self.pieces.side_by_side(len(flow)), floor.ravel(), drop.ravel())
        return need.reshape(flow.shape)

    def loaded(self, forest: Forest) -> LoadedLines:
        """Many ask about one forest in a row."""
        if self._loaded is None or self._loaded.flow is not forest.piece_flow:
            self._loaded = LoadedLines(self, forest.piece_flow)
        return self._loaded

    def slopes(self, flow: np.ndarray) -> np.ndarray:
        """The drop along each piece grows by about first × more + second × more², for more flow."""
        slopes, flow = np.zeros((2, *flow.shape)), flow[:, self._lines]
        second = self._drops(flow + self._typical_flow) / (flow + self._typical_flow) ** 2
        first = np.maximum(2 * second * flow, self._drops(flow) / (flow + 1e-12))
        slopes[..., self._lines] = first, second
        return slopes


class LoadedLines:
    """The existing lines under a forest's flows, and how moves would change their pressures."""

    def __init__(self, outlets: OutletPotentials, flow: np.ndarray) -> None:
        self._outlets, self._pieces, self.flow = outlets, outlets.pieces, flow
        self.need = outlets.table(flow)

    @cached_property
    def _slopes(self) -> np.ndarray:
        return self._outlets.slopes(self.flow)

    def _onward(self, slopes: np.ndarray) -> np.ndarray:
        """Summed from each piece to its sink."""
        return np.array([(self._pieces.passes @ one.T).T for one in slopes])

    @cached_property
    def _path_slopes(self) -> np.ndarray:
        return self._onward(self._slopes)

    def rise(self, shift: Shift, piece: np.ndarray) -> np.ndarray:
        """About how much more the given pieces would need. All arrays broadcast."""
        old, new = (self._pieces.confluence(end, piece) for end in (shift.old, shift.new))
        first, second = (one[shift.tree, new] - one[shift.tree, old] for one in self._path_slopes)
        return shift.flow * (first + shift.flow * np.abs(second))

    def crowding(self, shift: Shift, shadow_price: np.ndarray) -> np.ndarray:
        """What the rises cost, given the shadow price of all that passes through each piece."""
        (first, second), (tree, old, new, flow) = self._onward(self._slopes * shadow_price), shift
        shared = second[tree, self._pieces.confluence(old, new)]
        curve = second[tree, new] + second[tree, old] - 2 * shared
        return flow * (first[tree, new] - first[tree, old] + flow * curve)


class OldWells(Account):
    """Wells stay on the existing line that they stand on, unless they fail there already.

    No pipe can help them, so each piece that has one is a column: its potential above the sink's.
    """

    wants_swaps = True

    def __init__(
        self, outlets: OutletPotentials, is_old: np.ndarray, piece: np.ndarray, bears: np.ndarray
    ) -> None:
        self._outlets, self._is_old = outlets, is_old
        self._pieces, column = np.unique(piece[is_old], return_inverse=True)
        self._room = np.full(len(self._pieces), np.inf)
        np.minimum.at(self._room, column, (bears - outlets.at_sink[piece])[is_old])

    @classmethod
    def of(cls, level: Level, outlets: OutletPotentials, most_flow: np.ndarray) -> list[OldWells]:
        instance, pieces = level.instance, level.pieces
        if not instance.outlets.has_lines:
            return []
        foot = instance.outlets.best(instance.point)
        piece = pieces.of(foot)
        old = (np.abs(foot.point - instance.point) <= ON_LINE) & ~instance.is_optional
        old &= (pieces.length[piece] > 0) & (foot.base + ON_LINE <= instance.limit)
        flows = carried(
            Tree(pieces.onward), instance.case_flow[old], instance.simultaneity, piece[old]
        )
        flow = flows.max(axis=1)[None]
        need = outlets.table(flow)[0, piece]
        old &= need - OVERSTATED * (need - outlets.at_sink[piece]) <= outlets.given
        overfull = flow[0, :-2] > np.minimum(instance.outlets.capacity[pieces.segment], most_flow)
        old &= (pieces.passes @ np.append(overfull, [False, False]) == 0)[piece]
        return [cls(outlets, old, piece, np.maximum(outlets.given, need))] if old.any() else []

    def pinned(self) -> np.ndarray:
        return self._is_old

    def coarsened(self, level: Level) -> SearchTerm:
        coarse = copy.copy(self)
        coarse._is_old = self._is_old[level.kept]
        return coarse

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        """To join one where it stands is worth the risk only if that saves the cost of a tie-in."""
        is_held = forest.tree.sum_upstream(forest.per_node(self._is_old)) > 0
        onto = (moves.target >= 0) & is_held[np.maximum(moves.target, 0)]
        is_needless = moves.is_swap | (not forest.level.instance.counts_lines)
        return BARRED * (is_held[moves.cut] | (onto & is_needless))

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return (self._outlets.loaded(forest).need - self._outlets.at_sink)[:, self._pieces]

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        shifting, shift = Shift.of(forest, moves)
        rises = self._outlets.loaded(forest).rise(shift, self._pieces)
        move, column = np.nonzero(rises)
        return Entries(shifting[move], column, rises[move, column])

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        return Charges.bounded(forest, self._room, 3 * self._room + 1e-9, weight, rng)
