"""Lines that cross are joined only where that is no dearer and breaks no rule."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gathernet.algorithms import CostModel, Hydraulics, Liquid
from gathernet.algorithms.finish.sizing import sized
from gathernet.algorithms.finish.uncross import uncross
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.layout import Layout
from gathernet.algorithms.model.outlets import Outlets
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import with_terms

BY_LENGTH = CostModel(1, 0, 1)


def cross(price=BY_LENGTH, limit=(np.inf, np.inf), capacity=np.inf, **terms):
    """Two lines that meet at the origin, 300 m from their sources, and go on 400 m and 500 m."""
    point = np.array([-300, -300j, 400, 500j])
    outlets = Outlets.at_sinks(point[2:], capacity=capacity, pressure=1.0)
    instance = Instance(point[:2], np.ones(2), np.array(limit), "ab", np.arange(2), price, outlets)
    return Layout(with_terms(replace(instance, **terms)), point, np.array([2, 3, -1, -1]))


@pytest.mark.parametrize(
    ("terms", "cost"),
    [
        ({}, 1000),
        ({"junction_cost": 450.0}, 1450),
        ({"junction_cost": 550.0}, 1500),
        ({"junction_cost": np.inf}, 1500),
        ({"capacity": np.array([1, 2])}, 1100),
        ({"capacity": np.array([1, 2]), "limit": (750, 800)}, 1500),
    ],
)
def test_a_crossing_becomes_a_junction_only_where_that_pays(terms, cost):
    assert uncross(cross(**terms), Monitor()).cost == pytest.approx(cost)


@pytest.mark.parametrize(("wide_price", "cost"), [(1.5, 600 + 400 * 1.5), (3.0, 1500)])
def test_a_shared_line_gets_the_pipe_that_its_pressure_needs(wide_price, cost):
    pipes = [("narrow", 30, 1.0), ("wide", 60, wide_price)]
    terms = {"source_pressure": 8.5, "sink_pressure": 1, "flow_unit": "L/s"}
    water = Hydraulics(Liquid(1000, 1), pipes, **terms).for_problem("ab", "cd", print)
    layout = sized(cross(water, pressure=water.source_pressure), Monitor())
    mended = uncross(layout, Monitor())
    assert layout.cost == pytest.approx(1500)
    assert mended.cost == pytest.approx(cost) == sized(mended, Monitor()).cost


@given(st.integers(0, 10**6), st.sampled_from([0.0, 40.0]))
def test_a_tangle_gets_cheaper_and_stays_within_its_limits(seed, junction_cost):
    rng, count = np.random.default_rng(seed), 30
    point = rng.uniform(0, 1000, (count + 1, 2)) @ [1, 1j]
    parent = np.append(rng.integers(np.arange(count) + 1, count + 1), -1)
    ones, outlets = np.ones(count), Outlets.at_sinks(point[-1:])
    instance = Instance(point[:-1], ones, ones, "", np.arange(count), CostModel(0, 1, 0.5), outlets)
    limit = 1.1 * Layout(with_terms(instance), point, parent).path[:count]
    layout = Layout(
        with_terms(replace(instance, limit=limit, junction_cost=junction_cost)), point, parent
    )
    mended = uncross(layout, Monitor())
    assert mended.cost < 0.95 * layout.cost
    assert (mended.path[:count] <= limit).all()
