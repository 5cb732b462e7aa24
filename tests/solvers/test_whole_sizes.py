"""What whole pipe sizes cost, and what they make worth building, against brute force."""

import itertools
import math

import numpy as np
import pytest
from pressure_truth import PIPES, march
from shapely.geometry import box

from gathernet.algorithms import Hydraulics, Liquid, Zones, design_network
from gathernet.algorithms.support.binary_trees import BinaryTree
from gathernet.algorithms.terms.whole_sizes import SizeOptions, least_costs

# Four terminals, three junctions and a root.
TREE = BinaryTree(np.array([4, 4, 5, 6, 5, 6, 7, -1]))
WATER = Liquid(1000, 1)


def enumerated(options, has):
    sizes = np.array(list(itertools.product(range(3), repeat=7)))
    cost, drop = (table[sizes, np.arange(7)] for table in options[:2])
    on_path = np.array([TREE.sum_upstream(row)[:7] for row in np.eye(8)[:4]])
    return cost.sum(axis=1)[(drop @ on_path.T <= has[:4]).all(axis=1)].min(initial=np.inf)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_knows_what_whole_sizes_cost_to_within_a_little_pressure(seed):
    rng = np.random.default_rng(seed)
    length = np.append(rng.uniform(1, 3, 7), 0)
    floor = np.tile(np.where(TREE.is_root, 0, -np.inf), (3, 1))
    options = SizeOptions(np.outer([2, 3, 5], length), np.outer([6, 2, 1], length), floor)
    has = np.append(rng.uniform(8 if seed else 1, 25 if seed else 2, 4), [np.inf] * 4)
    found = least_costs(TREE, options, has, np.ones(8, bool))[-1]
    assert enumerated(options, 1.05 * has) - 1e-3 <= found <= enumerated(options, 0.95 * has) + 1e-3


def best_junction(hydraulics, sources, flows):
    """Every size for each of three lines, and every place on a fine grid."""
    x, y = np.mgrid[-1000:3000:4.0, -500:5000:4.0]
    lengths = [np.hypot(x - a, y - b) for a, b in (*sources, (0, 0))]
    rates = [
        [march(hydraulics, [(0, 0), (1, 0)], flow, pipe[1], 0)[0] for pipe in PIPES]
        for flow in (*flows, sum(flows))
    ]
    best = math.inf
    for sizes in itertools.product(range(4), repeat=3):
        one, two, both = (rate[k] * length for rate, k, length in zip(rates, sizes, lengths))
        cost = sum(PIPES[k][2] * length for k, length in zip(sizes, lengths))
        best = cost[np.maximum(one, two) + both <= 3].min(initial=best)
    return best


@pytest.mark.long
@pytest.mark.parametrize("factor", [1, 2])
def test_a_trunk_bends_toward_a_small_source_that_then_needs_a_size_less(factor):
    """The lines meet too bluntly for a junction to pay with any smooth price."""
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=7, sink_pressure=4)
    sources, flows = [(-900, 4500), (2900, -450)], [700, 138]
    zones = Zones([box(-2e4, -2e4, 2e4, 2e4)], factor) if factor > 1 else None
    net = design_network(sources, [(0, 0)], flows, hydraulics=hydraulics, zones=zones)
    assert len(net.lines) == 3
    assert net.cost == pytest.approx(factor * best_junction(hydraulics, sources, flows), rel=1e-3)
