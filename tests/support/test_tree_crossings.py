"""Lines that touch cross only if no small shift of their vertices parts them."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString

from gathernet.algorithms.support.tree_crossings import tree_crossings


def count(*lines):
    point, sizes = np.concatenate(lines).astype(complex), [len(line) for line in lines]
    parent = np.arange(len(point)) + 1
    parent[np.cumsum(sizes) - 1] = -1
    return len(tree_crossings(point, parent).one)


@pytest.mark.parametrize(
    ("other", "crossings"),
    [
        ([1 - 1j, 1 + 1j], 1),
        ([2 - 1j, 2, 3 + 1j], 1),
        ([1 + 1j, 2, 3 + 1j], 0),
        ([1 - 1j, 1, 3, 3 + 1j], 1),
        ([3 - 1j, 3, 1, 1 + 1j], 1),
        ([1 + 1j, 1, 3, 3 + 1j], 0),
        ([1, 1 + 1j], 0),
        ([1 + 1j, 1, 4], 0),
    ],
    ids=["open", "vertex", "touch", "stretch", "against", "beside", "from it", "same end"],
)
def test_each_way_to_meet(other, crossings):
    assert count([0, 2, 4], other) == count(other, [0, 4]) == crossings


def test_a_line_through_a_sink_crosses_between_its_feeders():
    assert count([0, 4], [2 + 1j, 2], [2 - 1j, 2]) == 1
    assert count([0, 4], [2 + 1j, 2], [3 + 1j, 2]) == 0


CORNERS = st.tuples(st.integers(0, 2), st.integers(0, 2))
LINES = st.lists(CORNERS, min_size=3, max_size=4, unique=True).map(np.array)


def can_part(one, two):
    """With a vertex at each half step, shift one at a time while that makes no more crossings."""
    rng, lines = np.random.default_rng(0), []
    for line in (one, two):
        halves = [np.linspace(a, b, 2, endpoint=False) for a, b in zip(line, line[1:])]
        lines.append(np.vstack([*halves, line[-1]]))
    vertices, fewest = np.vstack(lines), np.inf
    shift = rng.normal(0, 0.01, vertices.shape)
    for _ in range(1500):
        is_drawn = rng.random((len(shift), 1)) < 0.3
        tried = np.where(is_drawn, rng.normal(0, 0.01, shift.shape), shift)
        first, second = map(LineString, np.split(vertices + tried, [len(lines[0])]))
        if (met := first.intersection(second)).is_empty:
            return True
        if (crossings := len(getattr(met, "geoms", "1"))) <= fewest:
            shift, fewest = tried, crossings
    return False


@settings(max_examples=50)
@given(one=LINES, two=LINES)
def test_it_agrees_with_shifting_the_lines(one, two):
    assume(LineString(one).is_simple and LineString(two).is_simple and (one[-1] != two[-1]).any())
    assert can_part(one, two) == (not count(one @ [1, 1j], two @ [1, 1j]))
