"""Recombination: take from a rival tree just those regions where it is better.

Where two trees both have a junction that gathers exactly the same sources, what lies upstream of
it can be chosen apart from what lies downstream. Such seams cut both trees into matching regions.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import components
from .rivals import Rivals


def fuse(one: Rivals, two: Rivals, rng: np.random.Generator) -> Rivals:
    """Each tree of `one`, with the regions in which the same tree of `two` scores better."""
    a, b = _twins(one, two, rng)
    seam_cost = one.space.seam_cost(one, two, a, b)
    a, b, seam_cost = (column[~np.isnan(seam_cost)] for column in (a, b, seam_cost))
    if one.sources.limited:
        seam_cost += (one.pull[a] + two.pull[b]) / 2 * (two.path[b] - one.path[a])
    count = one.shape.count
    twin = np.full(count, -1)
    twin[b] = a
    seam = _differs_upstream(two, one, twin)[b]
    region_one, region_two = _regions(one, two, a, b, seam)
    gain = np.bincount(region_one, one.node_score, 3 * count)
    gain -= np.bincount(region_two, two.node_score, 3 * count)
    # A seam that stands elsewhere shifts cost between its two sides without saving any.
    gain[a[seam]] += seam_cost[seam]
    gain -= np.bincount(region_one[a[seam]], seam_cost[seam], 3 * count)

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
    return nodes[0][in_one], nodes[1][in_two]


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
    parent, place = one.shape.parent.copy(), one.place.copy()
    base, multiplier = one.base.copy(), one.multiplier.copy()
    slot = twin[taken]
    parent[slot] = np.where(two.shape.is_root[taken], -1, twin[two.shape.parent[taken]])
    place[slot], place[twin[seams]] = two.place[taken], two.place[seams]
    base[slot], multiplier[slot] = two.base[taken], two.multiplier[taken]
    return Rivals.of(one.sources, parent, place, base, multiplier)
