"""The best places for a tree's nodes, against trying every combination."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gathernet.algorithms.support.tree_choice import best_choice
from gathernet.algorithms.support.trees import Tree


@given(st.integers(0, 10**6), st.integers(1, 9), st.sampled_from([1, 2, 9]))
def test_no_combination_is_cheaper(seed, count, bushiness):
    rng, nodes = np.random.default_rng(seed), np.arange(count)
    tree = Tree(np.maximum(nodes - rng.integers(1, bushiness + 1, count), -1))
    cost = np.where(rng.random((count, 3, 3)) < 0.2, np.inf, rng.random((count, 3, 3)))

    def total(choice):
        return cost[nodes, choice, choice[..., tree.next] * ~tree.is_root].sum(axis=-1)

    least = total(np.array(list(product(range(3), repeat=count)))).min()
    assert total(best_choice(tree, cost)) == pytest.approx(least)
