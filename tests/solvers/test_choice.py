"""Which sources to serve and which sinks to use, against brute force and closed forms."""

import itertools
import math

import numpy as np
import pytest
from choice_truth import Enumeration, achieved, random_choice
from marks import quick_first
from shapely.geometry import Point
from truth import check, field

from gathernet.algorithms import (
    CostModel,
    GatherNetWarning,
    InputError,
    Lines,
    NoFitError,
    design_network,
    sweep_limit,
)

LENGTH = {"cost": CostModel(1, 0, 1), "effort": "quick"}
SINK = [(0.0, 0.0)]


def usual_price(flow):
    return flow**0.4


@pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
@pytest.mark.parametrize("seed", quick_first(range(24), 8))
def test_mixed_choices_match_every_network_without_junctions(seed):
    sources, sinks, flows, choice = random_choice(seed)
    best = Enumeration(sources, sinks, flows, usual_price).best(flows, **choice)
    options = {"junction_cost": math.inf, "effort": "quick", **choice}
    if best is None:
        with pytest.raises(InputError):
            design_network(sources, sinks, flows, **options)
    else:
        net = design_network(sources, sinks, flows, **options)
        assert achieved(net, flows, **choice) == pytest.approx(best, rel=1e-9, abs=1e-6)


def test_free_junctions_match_the_proven_optimum_of_every_subset():
    sources, flows = field(4, 3)
    subsets = np.array(list(itertools.product([False, True], repeat=4)))[1:]
    exact = {"method": "exact", "effort": "quick"}
    cost = np.array([design_network(sources[s], SINK, flows[s], **exact).cost for s in subsets])
    revenue, target, budget = np.array([9e3, 40e3, 5e3, 30e3]), 0.55 * flows.sum(), np.median(cost)

    def design(**choice):
        return design_network(sources, SINK, flows, effort="quick", **choice)

    net = design(revenue=revenue)
    assert 0 < net.served.sum() < 4
    assert net.revenue - net.cost == pytest.approx((subsets @ revenue - cost).max(), rel=1e-4)
    least = cost[subsets @ flows >= target].min()
    assert design(target_flow=target).cost == pytest.approx(least, rel=1e-4)
    assert design(budget=budget + 1).served @ flows == (subsets @ flows)[cost <= budget].max()


@pytest.mark.parametrize(("each", "served"), [(900, 31), (600, 1)])
def test_a_far_cluster_is_served_whole_or_not_at_all(each, served):
    cluster = field(30, 1, 300)[0] + [20_000, 0]
    sources = np.vstack([[(-500, 0)], cluster, field(6, 2, 5000)[0] - 30_000])
    net = design_network(sources, SINK, revenue=each, **LENGTH)
    assert list(np.flatnonzero(net.served)) == list(range(served))
    assert set(net.kind[served:37]) == {"unserved"}
    assert (net.parent[served:37] == -1).all()
    assert net.revenue == each * served


def test_if_nothing_pays_the_network_is_empty():
    with pytest.warns(GatherNetWarning, match="no source that pays"):
        net = design_network([(1000, 0), (0, 1000)], SINK, revenue=10, **LENGTH)
    assert (net.cost, net.revenue, len(net.lines)) == (0, 0, 0)


def test_an_optional_source_beyond_its_limit_is_left_out_with_a_warning():
    with pytest.warns(GatherNetWarning, match=r"left out: source 1 \(needs 3000.00 m"):
        net = design_network([(1000, 0), (0, 3000)], SINK, revenue=1e6, max_path=2000, **LENGTH)
    assert list(net.served) == [True, False]


def test_sources_on_one_spot_may_go_to_different_sinks():
    sinks = [(100, 0), (-300, 0)]
    net = design_network([(0, 0), (0, 0)], sinks, [3, 4], sink_capacity=[4, 3], **LENGTH)
    assert list(net.sink[:2]) == [1, 0]
    assert net.cost == pytest.approx(400)


def test_a_new_sink_stands_at_the_weber_point():
    corners = 1000 * np.array([(math.cos(a), math.sin(a)) for a in np.arange(3) * math.tau / 3])
    net = design_network(corners, [], new_sinks=1, new_sink_cost=50, effort="quick")
    assert net.xy[3] == pytest.approx([0, 0], abs=0.1)
    assert net.cost == pytest.approx(3050)


@pytest.mark.parametrize(("price", "built"), [(100, 3), (5000, 2), (50_000, 1)])
def test_as_many_new_sinks_are_built_as_pay(price, built):
    sources = [(0, 0), (1000, 0), (10_000, 0)]
    net = design_network(sources, [], new_sinks=3, new_sink_cost=price, **LENGTH)
    assert list(net.kind[3:6]) == ["sink"] * 3
    assert (net.sink_load > 0).sum() == built
    assert net.cost == pytest.approx(built * price + [10_000, 1000, 0][built - 1])


def test_a_limit_says_how_many_plants_a_field_needs():
    sources = np.outer(np.arange(9), [1000.0, 0])
    options = {"new_sinks": 6, "new_sink_cost": 1e5, "max_path": 1100, **LENGTH}
    net = design_network(sources, [], **options)
    assert net.cost == pytest.approx(3e5 + 6000)
    check(net, sources, net.xy[9:15], np.ones(9), lambda flow: 1, 1100, paid=3e5)
    with pytest.raises(NoFitError, match="may exist"):
        design_network(sources, [], **{**options, "new_sinks": 2})


def test_new_sinks_keep_to_their_capacity_and_off_obstacles():
    sources, lake = field(10, 5, 2000)[0], Point(1000, 1000).buffer(150)
    net = design_network(
        sources, [], new_sinks=3, new_sink_capacity=4, obstacles=[lake], effort="quick"
    )
    assert net.sink_load.max() <= 4
    assert net.sink_load.sum() == 10
    assert not any(lake.contains(Point(*xy)) for xy in net.xy[10:13])


def test_spare_capacity_holds_on_every_line_down_to_the_sink():
    lines = [[(0, 0), (1000, 0)], [(1000, 0), (3000, 0)]]
    sources, flows = [(2900, 100), (500, 200)], [5, 2]

    def cost(*capacities):
        existing = Lines(lines, capacities=capacities)
        return design_network(sources, SINK, flows, existing=existing, **LENGTH).cost

    assert cost(7, 5) == pytest.approx(300)
    assert cost(6, 5) == pytest.approx(100 + math.hypot(500, 200))
    assert cost(7, 4) == pytest.approx(200 + math.hypot(1900, 100), rel=2e-3)


def test_a_sweep_ranks_by_profit():
    sources = [(1000, 0), (3000, 0)]
    with pytest.warns(GatherNetWarning, match="left out"):
        rows = sweep_limit(sources, SINK, limits=[1500, 4000], revenue=5000, **LENGTH)
    assert [(row.network.revenue, round(row.network.cost)) for row in rows] == [
        (5000, 1000),
        (10_000, 3000),
    ]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"sink_capacity": 6}, "flow of 7, and the sinks can take 6"),
        ({"sinks": [(0, 0), (9, 9)], "sink_capacity": 3.5}, r"source 1 \(4\)"),
        ({"target_flow": 8}, "target flow is 8, .* only 7"),
        ({"revenue": [math.nan, 5], "budget": 600}, "budget is 600, .* costs 1,000"),
        ({"budget": 1, "target_flow": 1}, "both a budget"),
        ({"revenue": [1, -1]}, r"source 1 \(-1\)"),
        ({"sink_cost": [1, 2]}, "1 sinks but 2"),
        ({"new_sinks": 1.5}, "1.5"),
        ({"junction_cost": -1}, "junction cost is -1"),
        ({"revenue": 1, "method": "paper"}, "Use the search"),
    ],
)
def test_impossible_choices_are_refused_with_both_figures(choice, message):
    with pytest.raises(InputError, match=message):
        design_network(
            **{"sources": [(1000, 0), (0, 900)], "sinks": SINK, **choice}, flows=[3, 4], **LENGTH
        )


def test_a_failed_packing_is_not_called_impossible():
    with pytest.raises(NoFitError, match="though one may exist"):
        design_network(field(3)[0], [(0, 0), (9, 9)], 4, sink_capacity=6, **LENGTH)


def test_two_new_sinks_may_share_a_site():
    options = {"new_sinks": 2, "new_sink_capacity": 10, "new_sink_cost": 100}
    net = design_network([(0, 0), (0, 0)], [], [7, 7], **options, **LENGTH)
    assert (list(net.sink_load), net.cost) == ([7, 7], pytest.approx(200))


def test_a_new_sink_with_no_capacity_takes_nothing():
    options = {"new_sinks": 1, "new_sink_capacity": 0, "new_sink_cost": 1}
    net = design_network([(900, 0), (900, 10)], [(0, 0)], **options, **LENGTH)
    assert net.sink_load[0] == 2


def test_an_ample_budget_serves_even_the_smallest_flow_and_is_not_spent():
    sources, flows = field(15, 3)[0], np.logspace(-2, 6, 15)
    everyone = design_network(sources, SINK, flows, **LENGTH)
    net = design_network(sources, SINK, flows, budget=1e9, **LENGTH)
    assert net.served.all()
    assert net.cost < 1.01 * everyone.cost
