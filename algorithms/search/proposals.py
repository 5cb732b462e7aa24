"""Which moves are worth pricing. Each round draws a fresh sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import unique_pairs
from ..support.geometry import extent, norm
from ..support.hilbert import BITS, hilbert_keys
from .moves import BEST_OUTLET, FIRST_FOOT, UNBUILT
from .population import Population

SAMPLES_PER_EDGE = 0.7
RELATIVES_PER_EDGE = 0.5
LONG_SHOTS_PER_EDGE = 0.2
OUTLETS_PER_EDGE = 0.05
FEET_PER_EDGE = 0.2
# Where outlets matter, this share of the moves between branches cuts anywhere, at any cost.
BOLD_SHARE = 0.3
MOST_PIECES = 12  # of the outlets, that `every_move` tries

Pairs = tuple[np.ndarray, np.ndarray]


class Proposals(NamedTuple):
    """As in Moves, but that the cut is yet to be chosen among the first few edges."""

    edge: np.ndarray
    target: np.ndarray
    edge_side: np.ndarray
    target_side: np.ndarray
    first_cut: np.ndarray  # in edges from `edge`
    last_cut: np.ndarray

    def take(self, which: np.ndarray | slice) -> Proposals:
        return Proposals(*(column[which] for column in self))


def propose(trees: Population, rng: np.random.Generator) -> Proposals:
    # What an edge costs says how much a move there could save. Where lines are counted or outlets
    # differ, an edge of no length may be worth moving too.
    stake = trees.pipe_cost + trees.rates.per_metre * trees.span.length
    if trees.level.instance.counts_lines or trees.objective.depends_on_outlet:
        stake += 0.1 * trees.edges.typical * ~trees.tree.is_root
    nearby = _Nearby(trees, np.sqrt(stake), rng)
    found = [
        nearby.neighbours(),
        nearby.toward_root(_draw(stake, LONG_SHOTS_PER_EDGE, rng)),
        _relatives(trees, rng),
        *_ends(trees, np.sqrt(stake), rng),
        *(pair for term in trees.objective.terms for pair in term.pairs(trees, rng)),
    ]
    edge, target = (np.concatenate(column) for column in zip(*found))
    # Nothing that is built drains into what is not.
    backward = (target >= 0) & trees.is_built[edge] & ~trees.is_built[np.maximum(target, 0)]
    edge, target = np.where(backward, target, edge), np.where(backward, edge, target)
    shift = int(target.min(initial=0))
    edge, target = unique_pairs(edge, target - shift)
    return _loops(trees, edge, target + shift, rng)


def every_move(trees: Population, rng: np.random.Generator) -> Proposals:
    """Each edge, cut where it is, onto each other edge of its tree and onto each end."""
    level, edges = trees.level, np.flatnonzero(~trees.tree.is_root)
    edge = edges.repeat(trees.width)
    target = edge - edge % trees.width + np.tile(np.arange(trees.width), len(edges))
    is_valid = (edge != target) & ~trees.tree.is_root[target] & trees.is_built[target]
    pairs = [(edge[is_valid], target[is_valid])]
    ends = [end for term in trees.objective.terms for end, _ in term.ends(trees, trees.pipe_cost)]
    ends += [BEST_OUTLET] * bool(level.space.outlets.sink_count)
    pairs += [(edges, np.full(len(edges), end)) for end in ends]
    for piece in rng.permutation(level.pieces.new_sink)[:MOST_PIECES]:
        foot = level.nearest_foot(np.full(len(edges), piece), trees.place[edges])
        pairs.append((edges, FIRST_FOOT - foot))
    edge, target = map(np.concatenate, zip(*pairs))
    proposals = _loops(trees, edge, target, rng)
    return proposals._replace(first_cut=0 * proposals.edge, last_cut=0 * proposals.edge)


def _loops(
    trees: Population, edge: np.ndarray, target: np.ndarray, rng: np.random.Generator
) -> Proposals:
    tree, to_end = trees.tree, target < 0
    other = np.where(to_end, tree.root[edge], target)
    meet = np.where(to_end, -1, tree.confluence(edge, other))
    floor = np.where(meet < 0, 0, tree.depth[meet])
    sides = tree.depth[edge] - floor, tree.depth[other] - floor
    # A target straight downstream must not be the junction that the cut dissolves.
    last = np.where(target == UNBUILT, 0, sides[0] - 1 - (meet == other))
    first = np.zeros(len(edge), np.intp)
    if trees.objective.depends_on_outlet:
        bold = np.flatnonzero((meet < 0) & (last > 0) & (rng.random(len(edge)) < BOLD_SHARE))
        first[bold] = last[bold] = np.minimum(rng.integers(2 * last[bold] + 2), last[bold])
    # Joining a sibling gives the same tree again, with only its junction elsewhere.
    useful = (last >= 0) & ((target != tree.sibling[edge]) | trees.level.instance.holds_sites)
    return Proposals(edge, target, *sides, first, last).take(np.flatnonzero(useful))


def cut_appeal(trees: Population, rng: np.random.Generator) -> np.ndarray:
    """Long, thin edges are the likeliest to be worth cutting.

    The appeal is in the upper 32 bits and the edge's depth in the lower, so that the maximum along
    a path also says where it is.
    """
    length = trees.span.length
    appeal = np.log((length + (0.3 * length.mean() + 1e-9)) / trees.rates.price**2)
    appeal += 0.7 * rng.standard_normal(len(appeal))
    return (1e4 * (appeal - appeal.min()) + 1).astype(np.int64) << 32 | trees.tree.depth


def _draw(weight: np.ndarray, per_edge: float, rng: np.random.Generator) -> np.ndarray:
    """Edges in proportion to their weight, some more than once."""
    expected = np.minimum(weight * (per_edge / (weight.mean() + 1e-300)), 12)
    return np.arange(len(weight)).repeat((expected + rng.random(len(weight))).astype(np.intp))


def _ends(trees: Population, stake: np.ndarray, rng: np.random.Generator) -> list[Pairs]:
    space, drawn = trees.level.space, []
    if space.outlets.sink_count:
        keen = 8 if space.outlets.has_lines or not trees.is_built.all() else 1
        tops = _draw(trees.tree.is_top * 1.0, 0.5 / trees.width, rng)
        drawn.append((np.append(_draw(stake, OUTLETS_PER_EDGE * keen, rng), tops), BEST_OUTLET))
    for term in trees.objective.terms:
        for end, share in term.ends(trees, stake / (stake.mean() + 1e-300)):
            drawn.append((np.flatnonzero(rng.random(len(share)) < share), end))
    pairs = [(edge, np.full(len(edge), end)) for edge, end in drawn]
    if trees.objective.depends_on_outlet and len(space.feet.point) > 1:
        edge = _draw(stake, FEET_PER_EDGE, rng)
        pairs.append((edge, FIRST_FOOT - _feet_near(trees, edge, rng)))
    return pairs


def _feet_near(trees: Population, edge: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """On the piece of any sink, or of the nearest of a random few feet."""
    space, level, place = trees.level.space, trees.level, trees.place[edge]
    feet, point = space.points(space.feet.point), space.points(place)
    drawn = rng.integers(len(feet), size=(len(edge), int(min(len(feet), 40) ** rng.random())))
    nearest = drawn[np.arange(len(edge)), norm(feet[drawn] - point[:, None]).argmin(axis=1)]
    sink = rng.integers(space.outlets.sink_count, size=len(edge))
    foot = space.feet.take(np.where(rng.random(len(edge)) < 0.2, sink, nearest))
    return level.nearest_foot(level.pieces.of(foot), place)


class _Nearby:
    """Random points along the edges, in order along a space-filling curve that lies at random."""

    def __init__(self, trees: Population, weight: np.ndarray, rng: np.random.Generator) -> None:
        self.tree, self.rng, self.width = trees.tree, rng, trees.width
        point = trees.level.space.points(trees.place)
        turn = np.exp(2j * np.pi * rng.random()) / (4 * extent(point) + 1e-9)
        self.point = (point - point[0]) * turn + complex(*rng.uniform(0.3, 0.7, 2))
        edge = np.append(_draw(weight + 1e-9 * ~self.tree.is_root, SAMPLES_PER_EDGE, rng), 0)
        start = self.point[edge]
        along = start + (self.point[self.tree.next[edge]] - start) * rng.random(len(edge))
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
        reach = (self.point[self.tree.root[edge]] - start) * self.rng.random(count) ** 2
        at = self.key.searchsorted(self._keys(edge, start + reach * swerve))
        at = at - self.rng.integers(2, size=count)
        return self._valid(edge, self.edge[at % len(self.edge)])


def _relatives(trees: Population, rng: np.random.Generator) -> Pairs:
    """Edges two steps away in the tree, which sampling misses where they have no length."""
    tree = trees.tree
    edge = np.flatnonzero((rng.random(tree.count) < RELATIVES_PER_EDGE) & ~tree.is_root)
    parent, nephew = tree.next[edge], tree.first_child[tree.sibling[edge]]
    options = np.array([tree.sibling[parent], tree.next[parent], nephew, tree.sibling[nephew]])
    choice = (rng.random(len(edge)) * np.where(nephew < 0, 2, 4)).astype(np.intp)
    target = options[choice, np.arange(len(edge))]
    valid = (edge != target) & ~tree.is_root[target]
    return edge[valid], target[valid]
