"""The tools that know nothing of networks."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix

from gathernet.algorithms.support.arrays import unique_pairs
from gathernet.algorithms.support.binary_trees import BinaryTree
from gathernet.algorithms.support.hilbert import hilbert_keys
from gathernet.algorithms.support.partition import cheapest_partition


def test_pairs_of_32_bit_indices_do_not_overflow():
    a, b = np.array([[99_999, 7, 99_999], [99_998, 99_999, 99_998]], np.int32)
    assert np.array_equal(unique_pairs(a, b), [[7, 99_999], [99_999, 99_998]])


def test_the_hilbert_curve_steps_from_each_cell_to_a_neighbour():
    x, y = np.mgrid[:64, :64].reshape(2, -1)
    order = np.argsort(hilbert_keys((x + 0.5 + 1j * (y + 0.5)) / 64))
    assert (np.abs(np.diff(x[order])) + np.abs(np.diff(y[order])) == 1).all()


@given(st.lists(st.integers(0, 1000), max_size=30))
def test_paths_follow_the_parents(splits):
    parent = [-1, 0]
    for split in splits:
        edge = 1 + split % (len(parent) - 1)
        parent += [parent[edge], len(parent)]
        parent[edge] = len(parent) - 2
    shape, expected = BinaryTree(np.array(parent)), []
    counts = (np.arange(len(parent)) * 7) % (shape.depth + 2)
    for node, count in enumerate(counts):
        for _ in range(count):
            expected.append(node)
            node = parent[node]
    assert list(shape.paths(np.arange(len(parent)), counts)[1]) == expected


@pytest.mark.parametrize("seed", range(5))
def test_the_cheapest_partition_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    member = np.vstack([np.eye(6), rng.random((8, 6)) < 0.45])
    member = member[member.any(axis=1)]
    cost = member.sum(axis=1) ** 0.7 * rng.uniform(1, 2, len(member))
    picks = np.array(list(itertools.product([0, 1], repeat=len(member))))
    best = (picks @ cost)[(picks @ member == 1).all(axis=1)].min()
    chosen = cheapest_partition(csr_matrix(member), cost, cost[:6].sum() + 0.1)
    assert (member[chosen].sum(axis=0) == 1).all()
    assert cost[chosen].sum() == pytest.approx(best)
    assert cheapest_partition(csr_matrix(member), cost, best * 0.999) is None
