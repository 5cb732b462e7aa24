"""Recombination: take from a rival tree just those regions where it is better.

Where two trees both have a junction that gathers exactly the same sources, what lies upstream of
it can be chosen apart from what lies downstream. Such seams cut both trees into matching regions.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import components
from ..support.binary_trees import BinaryTree
from .rivals import Rivals


def fuse(one: Rivals, two: Rivals, rng: np.random.Generator) -> Rivals:
    """Each tree of `one`, with the regions in which the same tree of `two` scores better."""
    a, b = _twins(one, two, rng)
    seam_cost = one.space.seam_cost(one, two, a, b)
    a, b, seam_cost = (column[~np.isnan(seam_cost)] for column in (a, b, seam_cost))
    for mine, theirs in zip(one.tallies, two.tallies):
        seam_cost += (
            (mine.shadow_price[a] + theirs.shadow_price[b]) / 2 * (theirs.path[b] - mine.path[a])
        )
    seam_cost *= one.is_built[a]
    count = one.shape.count
    twin = np.full(count, -1)
    twin[b] = a
    seam = _differs_upstream(two, one, twin)[b]
    region_one, region_two = _regions(one, two, a, b, seam)
    gain = np.bincount(region_one, _values(one), 3 * count)
    gain -= np.bincount(region_two, _values(two), 3 * count)
    # A seam that stands elsewhere shifts cost between its two sides without saving any.
    gain[a[seam]] += seam_cost[seam]
    gain -= np.bincount(region_one[a[seam]], seam_cost[seam], 3 * count)
    if one.level.ledger and one.level.ledger.has_bounds:
        gain[_regated(one, two, region_one, rng)] = 0

    spare_one = np.setdiff1d(np.arange(count), a, assume_unique=True)
    spare_two = np.flatnonzero(twin < 0)
    twin[spare_two[np.argsort(region_two[spare_two], kind="stable")]] = spare_one[
        np.argsort(region_one[spare_one], kind="stable")
    ]
    moved_seam = b[seam][gain[a[seam]] > 0]
    return _graft(one, two, twin, np.flatnonzero(gain[region_two] > 0), moved_seam)


def _twins(one: Rivals, two: Rivals, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of nodes that gather the same sources, found by exact sums of random whole numbers."""
    key = rng.integers(1, 2**53 // one.width, one.shape.count) * one.is_source
    nodes = [np.flatnonzero(~rivals.shape.is_root) for rivals in (one, two)]
    # Among many nodes, random sums alone now and then agree by chance. So sum the numbers too.
    number = np.arange(one.shape.count) * one.is_source
    sums = [
        (rivals.shape.sum_upstream(key) + 1j * rivals.shape.sum_upstream(number))[own]
        for rivals, own in zip((one, two), nodes)
    ]
    _, in_one, in_two = np.intersect1d(sums[0], sums[1], return_indices=True)
    a, b = nodes[0][in_one], nodes[1][in_two]
    alike = one.is_source[a] | (one.is_built[a] == two.is_built[b])
    return a[alike], b[alike]


def _values(rivals: Rivals) -> np.ndarray:
    ledger = rivals.level.ledger
    return ledger.node_values(rivals) if ledger else rivals.node_cost


def _regated(one: Rivals, two: Rivals, region: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The regions that would send sources to other gates, in the half of the trees that shun that.

    A region's gain knows nothing of the accounts' bounds, and one breach spoils a whole tree.
    """
    wary = (rng.random(one.trees) < 0.5).repeat(one.width)
    differs = one.is_source & (one.gate != two.gate) & wary
    return region[one.shape.first_child[one.shape.root[differs]]]


def _differs_upstream(two: Rivals, one: Rivals, twin: np.ndarray) -> np.ndarray:
    """Which nodes of `two` are fed by a node that `one` lacks."""
    differs = np.zeros(len(twin), bool)
    differs[two.shape.parent[(twin < 0) & ~two.shape.is_root]] = True
    return differs


def _regions(
    one: Rivals, two: Rivals, a: np.ndarray, b: np.ndarray, seam: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Label each edge by the seam it drains to, or else by its group of overlapping branches."""
    count = one.shape.count
    outermost = _next_marked(one, a)[a] == one.shape.root[a]
    ends = one.shape.root[a[outermost]], two.shape.root[b[outermost]] + count
    label = components(2 * count, *ends) + count
    label[a[seam]] = label[b[seam] + count] = a[seam]
    return label[_next_marked(one, a[seam])], label[_next_marked(two, b[seam]) + count]


def _next_marked(rivals: Rivals, nodes: np.ndarray) -> np.ndarray:
    marked = np.zeros(rivals.shape.count, bool)
    marked[nodes] = True
    return rivals.shape.first_downstream(marked)[rivals.shape.next]


def _graft(
    one: Rivals, two: Rivals, twin: np.ndarray, taken: np.ndarray, seams: np.ndarray
) -> Rivals:
    parent, origin, slot = one.shape.parent.copy(), np.arange(one.shape.count), twin[taken]
    parent[slot] = np.where(two.shape.is_root[taken], -1, twin[two.shape.parent[taken]])
    origin[slot] = taken + one.shape.count
    marks = one.marks.then(two.marks).take(origin)
    marks.place[twin[seams]] = two.place[seams]
    return Rivals(one.level, BinaryTree(parent), marks)
