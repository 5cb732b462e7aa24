"""Junctions that cost money, and prices that come in steps."""

import math

import numpy as np
import pytest
from choice_truth import Enumeration
from marks import quick_first
from truth import check, field

from gathernet.algorithms import Catalogue, CostModel, Lines, design_network

LENGTH = {"cost": CostModel(1, 0, 1), "effort": "quick"}
FREE_TEES = {"junction_cost_at_sources": False}
SINK = [(0.0, 0.0)]
SQUARE = [(1000, 0), (0, 1000), (1000, 1000)]


@pytest.mark.parametrize(
    ("fee", "junctions", "length"),
    [(50, 2, 1 + math.sqrt(3)), (130, 1, 2 * math.sqrt(2)), (200, 0, 3), (math.inf, 0, 3)],
)
def test_a_square_has_two_tees_then_one_manifold_then_none(fee, junctions, length):
    net = design_network(SQUARE, SINK, junction_cost=fee, **FREE_TEES, **LENGTH)
    assert list(net.kind).count("junction") == junctions
    assert net.cost == pytest.approx(1000 * length + (junctions and junctions * fee), rel=1e-6)


@pytest.mark.parametrize(("fee", "cost"), [(300, 700), (math.inf, math.hypot(3000, 400))])
def test_a_tie_in_is_a_junction(fee, cost):
    existing = Lines([[(0, 0), (5000, 0)]])
    net = design_network([(3000, 400)], SINK, existing=existing, junction_cost=fee, **LENGTH)
    assert net.cost == pytest.approx(cost)


def test_a_well_on_an_existing_line_is_a_free_place_to_join_it():
    existing, sources = Lines([[(0, 0), (5000, 0)]]), [(3000, 400), (3300, 0)]
    net = design_network(sources, SINK, existing=existing, junction_cost=200, **FREE_TEES, **LENGTH)
    assert net.cost == pytest.approx(500)


@pytest.mark.parametrize("seed", quick_first(range(4)))
def test_cables_without_junctions_match_brute_force(seed):
    (sources, flows), limit = field(5, seed), [math.inf, 13_500][seed % 2]

    def price(flow):
        return np.minimum(np.ceil(flow / 70) * 2, np.ceil(flow / 130) * 3)

    cables = Catalogue([("thin", 70, 2), ("thick", 130, 3)])
    options = {"cost": cables, "max_path": limit, "junction_cost": math.inf, "effort": "quick"}
    net = design_network(sources, SINK, flows, **options)
    check(net, sources, SINK, flows, price, limit)
    best = Enumeration(sources, SINK, flows, price).best(flows, limit)
    assert net.cost == pytest.approx(best)


def test_pipes_are_filled_to_the_brim_by_trading_sources():
    """The flows add up to four full pipes, but only if no pipe takes just its neighbours."""
    flows = np.array([6, 6, 5, 5, 5, 4, 3, 2, 1, 1, 1, 1])
    sources = field(12, 1, 200)[0] + [50_000, 0]
    net = design_network(sources, SINK, flows, cost=Catalogue([("only", 10, 1)]), effort="quick")
    assert net.cost < 4.1 * 50_200


def test_the_search_beats_paying_for_junctions_afterwards():
    sources, flows = field(30, 2)
    free = design_network(sources, SINK, flows, effort="quick")
    net = design_network(sources, SINK, flows, junction_cost=500, effort="quick", **FREE_TEES)
    paid = 500 * list(net.kind).count("junction")
    check(net, sources, SINK, flows, lambda flow: flow**0.4, paid=paid)
    assert paid > 0
    assert net.cost < free.cost + 500 * list(free.kind).count("junction")
