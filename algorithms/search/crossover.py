"""Partition crossover: take from another tree just those regions where it is better.

Where two trees both have a junction that gathers exactly the same terminals, what lies upstream of
it can be chosen apart from what lies downstream. Such seams cut both trees into matching regions.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import components
from .population import Population


def crossover(one: Population, two: Population, rng: np.random.Generator) -> Population:
    """Each tree of `one`, with the regions in which the same tree of `two` scores better."""
    a, b = _twins(one, two, rng)
    seam_cost = one.level.space.seam_cost(one, two, a, b)
    a, b, seam_cost = (column[~np.isnan(seam_cost)] for column in (a, b, seam_cost))
    for mine, theirs in zip(one.constraints, two.constraints):
        shadow_price = (mine.shadow_price[a] + theirs.shadow_price[b]) / 2
        seam_cost += shadow_price * (theirs.path[b] - mine.path[a])
    seam_cost *= one.is_built[a]
    count = one.tree.count
    twin = np.full(count, -1)
    twin[b] = a
    seam = _differs_upstream(two, one, twin)[b]
    region_one, region_two = _regions(one, two, a, b, seam)
    gain = np.bincount(region_one, one.node_value, 3 * count)
    gain -= np.bincount(region_two, two.node_value, 3 * count)
    # A seam that stands elsewhere shifts cost between its two sides without saving any.
    gain[a[seam]] += seam_cost[seam]
    gain -= np.bincount(region_one[a[seam]], seam_cost[seam], 3 * count)
    if one.objective.has_bounds:
        gain[_redirected(one, two, region_one, rng)] = 0

    spare_one = np.setdiff1d(np.arange(count), a, assume_unique=True)
    spare_two = np.flatnonzero(twin < 0)
    twin[spare_two[np.argsort(region_two[spare_two], kind="stable")]] = spare_one[
        np.argsort(region_one[spare_one], kind="stable")
    ]
    moved_seam = b[seam][gain[a[seam]] > 0]
    return _graft(one, two, twin, np.flatnonzero(gain[region_two] > 0), moved_seam)


def _twins(
    one: Population, two: Population, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of nodes that gather the same terminals, found by sums of random whole numbers."""
    key = rng.integers(1, 2**53 // one.width, one.tree.count) * one.is_terminal
    nodes = [np.flatnonzero(~trees.tree.is_root) for trees in (one, two)]
    # Among many nodes, random sums alone now and then agree by chance. So sum the numbers too.
    number = np.arange(one.tree.count) * one.is_terminal
    sums = [
        (trees.tree.sum_upstream(key) + 1j * trees.tree.sum_upstream(number))[own]
        for trees, own in zip((one, two), nodes)
    ]
    _, in_one, in_two = np.intersect1d(sums[0], sums[1], return_indices=True)
    a, b = nodes[0][in_one], nodes[1][in_two]
    alike = one.is_terminal[a] | (one.is_built[a] == two.is_built[b])
    return a[alike], b[alike]


def _redirected(
    one: Population, two: Population, region: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The regions that change terminals' outlets, in the half of the trees that shun that.

    A region's gain knows nothing of the accounts' bounds, and one breach spoils a whole tree.
    """
    wary = (rng.random(len(one)) < 0.5).repeat(one.width)
    differs = one.is_terminal & (one.piece != two.piece) & wary
    return region[one.tree.first_child[one.tree.root[differs]]]


def _differs_upstream(two: Population, one: Population, twin: np.ndarray) -> np.ndarray:
    """Which nodes of `two` are fed by a node that `one` lacks."""
    differs = np.zeros(len(twin), bool)
    differs[two.tree.parent[(twin < 0) & ~two.tree.is_root]] = True
    return differs


def _regions(
    one: Population, two: Population, a: np.ndarray, b: np.ndarray, seam: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Label each edge by the seam it drains to, or else by its group of overlapping branches."""
    count = one.tree.count
    outermost = _next_marked(one, a)[a] == one.tree.root[a]
    ends = one.tree.root[a[outermost]], two.tree.root[b[outermost]] + count
    label = components(2 * count, *ends) + count
    label[a[seam]] = label[b[seam] + count] = a[seam]
    return label[_next_marked(one, a[seam])], label[_next_marked(two, b[seam]) + count]


def _next_marked(trees: Population, nodes: np.ndarray) -> np.ndarray:
    marked = np.zeros(trees.tree.count, bool)
    marked[nodes] = True
    return trees.tree.first_downstream(marked)[trees.tree.next]


def _graft(
    one: Population, two: Population, twin: np.ndarray, taken: np.ndarray, seams: np.ndarray
) -> Population:
    parent, origin, slot = one.tree.parent.copy(), np.arange(one.tree.count), twin[taken]
    parent[slot] = np.where(two.tree.is_root[taken], -1, twin[two.tree.parent[taken]])
    origin[slot] = taken + one.tree.count
    nodes = one.nodes.then(two.nodes).take(origin)
    nodes.place[twin[seams]] = two.place[seams]
    return one.rewired(parent, nodes)
