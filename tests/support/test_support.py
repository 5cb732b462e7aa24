"""The tools that know nothing of networks."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gathernet.algorithms.support.arrays import unique_pairs
from gathernet.algorithms.support.binary_trees import BinaryTree
from gathernet.algorithms.support.hilbert import hilbert_keys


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
