"""Which moves are worth pricing. Each round draws a fresh sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import unique_pairs
from ..support.geometry import extent, norm
from ..support.hilbert import BITS, hilbert_keys
from .moves import BEST_OUTLET, FIRST_FOOT, NEW_SINK, VOID
from .rivals import Rivals

SAMPLES_PER_EDGE = 0.7
RELATIVES_PER_EDGE = 0.5
LONG_SHOTS_PER_EDGE = 0.2
OUTLETS_PER_EDGE = 0.05
FEET_PER_EDGE = 0.2
NEW_SINKS_PER_EDGE = 0.15
DROPS_PER_EDGE = 0.7
# Where gates matter, this share of the moves between branches cuts anywhere, however dear the edge.
BOLD_SHARE = 0.3

Pairs = tuple[np.ndarray, np.ndarray]


class Candidates(NamedTuple):
    """As in Moves, but that the cut is yet to be chosen among the first few edges."""

    edge: np.ndarray
    target: np.ndarray
    edge_side: np.ndarray
    target_side: np.ndarray
    first_cut: np.ndarray  # in edges from `edge`
    last_cut: np.ndarray

    def take(self, which: np.ndarray | slice) -> Candidates:
        return Candidates(*(column[which] for column in self))


def candidates(rivals: Rivals, rng: np.random.Generator) -> Candidates:
    # What an edge costs its own flow and the rules says how much a move there could save.
    stake = rivals.edge_cost + rivals.rates.shadow_price * rivals.span.length
    if rivals.level.instance.junction_price or rivals.level.ledger:
        # Then an edge of no length may be worth moving too.
        stake += 0.1 * rivals.typical * ~rivals.shape.is_root
    nearby = _Nearby(rivals, np.sqrt(stake), rng)
    found = [
        nearby.neighbours(),
        nearby.toward_root(_draw(stake, LONG_SHOTS_PER_EDGE, rng)),
        _relatives(rivals, rng),
        *_ends(rivals, np.sqrt(stake), rng),
    ]
    edge, target = (np.concatenate(column) for column in zip(*found))
    if rivals.level.has_optional:
        # Nothing that is built drains into what is not.
        backward = (target >= 0) & rivals.is_built[edge] & ~rivals.is_built[np.maximum(target, 0)]
        edge, target = np.where(backward, target, edge), np.where(backward, edge, target)
    shift = int(target.min(initial=0))
    edge, target = unique_pairs(edge, target - shift)
    return _loops(rivals, edge, target + shift, rng)


def _loops(
    rivals: Rivals, edge: np.ndarray, target: np.ndarray, rng: np.random.Generator
) -> Candidates:
    shape, to_end = rivals.shape, target < 0
    other = np.where(to_end, shape.root[edge], target)
    meet = np.where(to_end, -1, shape.confluence(edge, other))
    floor = np.where(meet < 0, 0, shape.depth[meet])
    sides = shape.depth[edge] - floor, shape.depth[other] - floor
    # A target straight downstream must not be the junction that the cut dissolves.
    last = np.where(target == VOID, 0, sides[0] - 1 - (meet == other))
    first = np.zeros(len(edge), np.intp)
    if rivals.level.ledger:
        bold = np.flatnonzero((meet < 0) & (last > 0) & (rng.random(len(edge)) < BOLD_SHARE))
        first[bold] = last[bold] = np.minimum(rng.integers(2 * last[bold] + 2), last[bold])
    # Joining a sibling gives the same tree again.
    useful = (last >= 0) & (target != shape.sibling[edge])
    return Candidates(edge, target, *sides, first, last).take(np.flatnonzero(useful))


def cut_appeal(rivals: Rivals, rng: np.random.Generator) -> np.ndarray:
    """Long, thin edges are the likeliest to be worth cutting.

    The appeal is in the upper 32 bits and the edge's depth in the lower, so that the maximum along
    a path also says where it is.
    """
    length = rivals.span.length
    appeal = np.log((length + (0.3 * length.mean() + 1e-9)) / rivals.price**2)
    appeal += 0.7 * rng.standard_normal(len(appeal))
    return (1e4 * (appeal - appeal.min()) + 1).astype(np.int64) << 32 | rivals.shape.depth


def _draw(weight: np.ndarray, per_edge: float, rng: np.random.Generator) -> np.ndarray:
    """Edges in proportion to their weight, some more than once."""
    expected = np.minimum(weight * (per_edge / (weight.mean() + 1e-300)), 12)
    return np.arange(len(weight)).repeat((expected + rng.random(len(weight))).astype(np.intp))


def _ends(rivals: Rivals, stake: np.ndarray, rng: np.random.Generator) -> list[Pairs]:
    level, shape, outlets = rivals.level, rivals.shape, rivals.space.outlets
    drawn = []
    if outlets.sink_count:
        keen = 8 if outlets.has_lines or level.has_optional else 1
        tops = _draw(shape.is_top * 1.0, 0.5 / rivals.width, rng)
        drawn.append((np.append(_draw(stake, OUTLETS_PER_EDGE * keen, rng), tops), BEST_OUTLET))
    if level.instance.choice.new_sinks:
        drawn.append((_draw(stake, NEW_SINKS_PER_EDGE, rng), NEW_SINK))
    if level.has_optional:
        free = np.isfinite(rivals.revenue) & ~shape.is_root & (rivals.is_built | ~shape.is_top)
        drawn.append((np.flatnonzero(free & (rng.random(shape.count) < DROPS_PER_EDGE)), VOID))
    pairs = [(edge, np.full(len(edge), end)) for edge, end in drawn]
    if level.ledger and len(rivals.space.feet.point) > 1:
        edge = _draw(stake, FEET_PER_EDGE, rng)
        pairs.append((edge, FIRST_FOOT - _feet_near(rivals, edge, rng)))
    return pairs


def _feet_near(rivals: Rivals, edge: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """At the gate of any sink, or of the nearest of a random few feet."""
    space, level, place = rivals.space, rivals.level, rivals.place[edge]
    feet, point = space.points(space.feet.point), space.points(place)
    drawn = rng.integers(len(feet), size=(len(edge), int(min(len(feet), 40) ** rng.random())))
    nearest = drawn[np.arange(len(edge)), norm(feet[drawn] - point[:, None]).argmin(axis=1)]
    sink = rng.integers(space.outlets.sink_count, size=len(edge))
    foot = space.feet.take(np.where(rng.random(len(edge)) < 0.2, sink, nearest))
    return level.nearest_foot(level.gates.of(foot), place)


class _Nearby:
    """Random points along the edges, in order along a space-filling curve that lies at random."""

    def __init__(self, rivals: Rivals, weight: np.ndarray, rng: np.random.Generator) -> None:
        self.shape, self.rng, self.width = rivals.shape, rng, rivals.width
        point = rivals.space.points(rivals.place)
        turn = np.exp(2j * np.pi * rng.random()) / (4 * extent(point) + 1e-9)
        self.point = (point - point[0]) * turn + complex(*rng.uniform(0.3, 0.7, 2))
        edge = np.append(_draw(weight + 1e-9 * ~self.shape.is_root, SAMPLES_PER_EDGE, rng), 0)
        start = self.point[edge]
        along = start + (self.point[self.shape.next[edge]] - start) * rng.random(len(edge))
        key = self._keys(edge, along)
        order = np.argsort(key)
        self.edge, self.key = edge[order], key[order]

    def _keys(self, edge: np.ndarray, points: np.ndarray) -> np.ndarray:
        return hilbert_keys(points) + (edge // self.width).astype(np.int64) * 4**BITS

    def _valid(self, edge: np.ndarray, target: np.ndarray) -> Pairs:
        valid = (edge // self.width == target // self.width) & (edge != target)
        return edge[valid], target[valid]

    def neighbours(self) -> Pairs:
        steps = 1, -1, int(self.rng.choice([2, -2, 3, -3]))
        targets = np.concatenate([np.roll(self.edge, step) for step in steps])
        return self._valid(np.tile(self.edge, len(steps)), targets)

    def toward_root(self, edge: np.ndarray) -> Pairs:
        """A shorter path, or a cheaper trunk, most often lies somewhere toward the sink."""
        start, count = self.point[edge], len(edge)
        swerve = np.exp(0.6j * self.rng.standard_normal(count))
        reach = (self.point[self.shape.root[edge]] - start) * self.rng.random(count) ** 2
        at = self.key.searchsorted(self._keys(edge, start + reach * swerve))
        return self._valid(
            edge, self.edge[(at - self.rng.integers(2, size=count)) % len(self.edge)]
        )


def _relatives(rivals: Rivals, rng: np.random.Generator) -> Pairs:
    """Edges two steps away in the tree, which sampling misses where they have no length."""
    shape = rivals.shape
    edge = np.flatnonzero((rng.random(shape.count) < RELATIVES_PER_EDGE) & ~shape.is_root)
    parent, nephew = shape.next[edge], shape.first_child[shape.sibling[edge]]
    options = np.array([shape.sibling[parent], shape.next[parent], nephew, shape.sibling[nephew]])
    choice = (rng.random(len(edge)) * np.where(nephew < 0, 2, 4)).astype(np.intp)
    target = options[choice, np.arange(len(edge))]
    valid = (edge != target) & ~shape.is_root[target]
    return edge[valid], target[valid]
