"""Rules on the shape of the tree: hops, inlets, feeders, single pipes and no crossings."""

import math
from dataclasses import replace

import numpy as np
import pytest
import questions as q
from marks import quick_first
from pytest import approx
from shape_truth import arrivals, assert_keeps_to, cheapest_without_junctions, crossing, hops
from shapely.geometry import LineString, box
from truth import field

import gathernet.algorithms as gn
from gathernet.algorithms import Topology
from gathernet.algorithms.finish.detours import untangled
from gathernet.algorithms.jobs import design
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.layout import Layout
from gathernet.algorithms.model.outlets import Outlets
from gathernet.algorithms.support.errors import CheckError
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import with_terms
from gathernet.algorithms.terms.hops import Hops

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
ORIGIN = [(0, 0)]
LENGTH = gn.CostModel(1, 0, 1)


def cable(capacity):
    return gn.Catalogue([("cable", capacity, 1)], parallel=False)


def street_grid():
    ticks = range(0, 401, 100)
    streets = [LineString([(x, y) for y in ticks]) for x in ticks]
    streets += [LineString([(x, y) for x in ticks]) for y in ticks]
    return gn.Corridors(streets, only=True)


def quickly(sources, sinks=ORIGIN, flows=None, **options):
    return gn.design_network(sources, sinks, flows, effort="quick", **options)


@pytest.mark.parametrize(
    "rules",
    [Topology(2), Topology(None, 1), Topology(None, None, 1), Topology(3, 2, 1), Topology(2, 2, 2)],
)
@pytest.mark.parametrize("seed", quick_first(range(2)))
def test_the_limits_match_brute_force(rules, seed):
    (sources, flows), price = field(6, seed), gn.CostModel(1, 1, 0.7)
    net = quickly(sources, flows=flows, cost=price, junction_cost=math.inf, topology=rules)
    assert_keeps_to(net, rules)
    assert net.cost == approx(cheapest_without_junctions(sources, flows, price, rules))


@pytest.mark.parametrize("seed", quick_first(range(3)))
def test_single_cables_on_few_feeders_match_brute_force(seed):
    sources, rules = field(6, seed)[0], Topology(max_feeders=2)
    cables = gn.Catalogue([("thin", 1, 1), ("thick", 3, 2.5)], parallel=False)
    net = quickly(sources, cost=cables, junction_cost=math.inf, topology=rules)
    best = cheapest_without_junctions(sources, [1] * 6, lambda n: 1 + 1.5 * (n > 1), rules, 3)
    assert net.cost == approx(best)


def test_a_single_pipe_is_not_doubled_where_that_would_be_cheaper():
    rows = [("thin", 1, 1), ("thick", 3, 2.5)]
    assert gn.Catalogue(rows)(2) == 2 and gn.Catalogue(rows, parallel=False)(2) == 2.5
    assert gn.Catalogue(rows, parallel=False).choose(2) == (("thick", 3, 2.5), 1)


def test_a_ring_of_wells_gets_a_manifold_at_its_middle():
    angle = np.arange(6) * np.pi / 3
    wells = np.column_stack([5000 + 100 * np.cos(angle), 100 * np.sin(angle)])
    net = quickly(wells, cost=LENGTH, junction_cost=1, topology=Topology(2, 6, 1))
    manifold = net.xy[net.kind == "junction"]
    costs = [np.hypot(*(wells - (x, 0)).T).sum() + x + 1 for x in np.arange(4900, 5000, 0.1)]
    assert len(manifold) == 1 and net.cost == approx(min(costs), rel=1e-6)


def test_junctions_that_would_merge_stay_apart_and_are_each_paid_for():
    """At a price proportional to flow, every junction would do best on the sink."""
    sources, flows = field(9, 2)
    rules, price = Topology(max_inlets=3, max_feeders=1), gn.CostModel(0, 1, 1)
    net = quickly(sources, flows=flows, cost=price, junction_cost=7, topology=rules)
    assert_keeps_to(net, rules)
    assert len(np.unique(net.xy.round(2), axis=0)) == len(net.xy)
    assert net.node_cost.sum() == 7 * (net.kind == "junction").sum() > 0
    assert net.cost == approx(flows @ np.hypot(*sources.T), rel=0.01)


@pytest.mark.long
def test_each_sink_has_its_own_limit_and_a_new_one_the_highest():
    sources, options = field(16, 3)[0], {"cost": cable(3), "junction_cost": math.inf}
    sinks = [(0, 0), (9000, 9000)]
    net = quickly(sources, sinks, topology=Topology(max_feeders=[1, None]), **options)
    assert net.inlets[net.kind == "sink"][0] == 1 and net.flow[net.lines].max() <= 3
    net = quickly(sources, None, new_sinks=3, topology=Topology(max_feeders=2), **options)
    assert arrivals(net)[0] == 2


def test_wells_on_one_spot_get_as_many_lines_as_they_need():
    net = quickly([(500, 0)] * 4, cost=cable(2), junction_cost=math.inf)
    assert net.cost == approx(1000)


def test_a_line_goes_round_the_end_of_another():
    point = np.array([-10 + 5j, 100j, 1 + 40j, 0, 50 + 5j]) * 100
    outlets, price = Outlets.at_sinks(point[3:]), gn.CostModel(1, 0, 1)
    instance = Instance(
        point[:3], np.ones(3), np.full(3, np.inf), "abc", np.arange(3), price, outlets
    )
    layout = Layout(with_terms(instance), point, np.array([4, 2, 3, -1, -1]))
    added = untangled(layout, Monitor()).cost - layout.cost
    assert added == approx(100 * (math.hypot(10, 5) + math.hypot(50, 5) - 60), abs=2)


@pytest.mark.long
@pytest.mark.parametrize("lakes", [None, [box(900, 400, 1300, 2300), box(2200, 1900, 2600, 2100)]])
def test_a_farm_in_rows_has_no_crossing(lakes):
    rng = np.random.default_rng(1)
    turbines = 700 * np.indices((6, 5)).reshape(2, -1).T + rng.normal(0, 30, (30, 2))
    options = {"cost": cable(4), "junction_cost": math.inf, "obstacles": lakes}
    free, ruled = (
        quickly(turbines, [(-400, 1300)], topology=Topology(None, None, 8, may_cross), **options)
        for may_cross in (True, False)
    )
    assert crossing(free) and not crossing(ruled)
    assert arrivals(ruled)[0] == 8 and ruled.flow[ruled.lines].max() == 4
    assert ruled.cost < 1.03 * free.cost


@pytest.mark.long
@pytest.mark.parametrize(
    "pair",
    [
        (q.good_practice, q.target),
        (q.pressure, q.existing),
        (q.budget, q.obstacle),
        (q.limit, q.new_sinks),
        (q.capacity, q.tees),
        (q.catalogue, q.slope),
    ],
    ids=lambda pair: "-".join(feature.__name__ for feature in pair),
)
def test_the_rules_hold_with_other_features(pair):
    arguments = q.questions(q.generated_field("gas", 16, 2), pair, "quick")[0].arguments
    rules = Topology(2, 4, 4, may_cross=False)
    free, ruled = (gn.design_network(**arguments, topology=one) for one in (None, rules))
    assert_keeps_to(ruled, rules)
    assert max(hops(free) - 2, *np.subtract(arrivals(free), 3)) > 0
    assert ruled.served.sum() > 4 and not crossing(ruled)


@pytest.mark.long
def test_the_rules_hold_on_streets_with_spurs():
    houses, rules = np.random.default_rng(0).uniform(0, 400, (14, 2)), Topology(3, 2, 3, False)
    net = quickly(houses, [(130, 160)], corridors=street_grid(), topology=rules)
    assert_keeps_to(net, rules)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 7, 15])
def test_lines_side_by_side_on_streets_keep_clear_of_spurs_at_little_cost(seed):
    houses = np.random.default_rng(seed).uniform(0, 400, (14, 2))
    corridors = street_grid()
    free, ruled = (
        quickly(houses, [(130, 160)], corridors=corridors, topology=Topology(3, 2, 3, may_cross))
        for may_cross in (True, False)
    )
    assert_keeps_to(ruled, Topology(3, 2, 3))
    assert ruled.cost < 1.1 * free.cost and not ruled.warnings


@pytest.mark.parametrize("sink", quick_first([(-200, 0), (30, 0)]))
@pytest.mark.parametrize("may_cross", quick_first([False, True]))
def test_spurs_round_a_dead_end_each_count_as_a_line(sink, may_cross):
    angle = np.radians([-70, -40, -10, 25, 60])
    houses, rules = (
        20 * np.column_stack([np.cos(angle), np.sin(angle)]),
        Topology(5, 2, 1, may_cross),
    )
    street = gn.Corridors([LineString([(-200, 0), (0, 0)])], only=True)
    net = quickly(houses, [sink], cost=LENGTH, corridors=street, topology=rules)
    assert_keeps_to(net, rules)
    assert net.cost == approx(5 * 20 + abs(sink[0]), abs=2)


@pytest.mark.long
def test_the_spurs_of_houses_one_behind_another_do_not_cross():
    houses, rules = [(50, 30), (50.0001, 10), (49.9999, 20)], Topology(None, 2, None, False)
    street = gn.Corridors([LineString([(0, 0), (400, 0)])], only=True)
    net = quickly(houses, [(0, 0)], cost=LENGTH, corridors=street, topology=rules)
    assert net.cost == approx(60 + 50, abs=1) and not crossing(net)


@pytest.mark.long
def test_a_large_field_gets_manifolds_and_not_direct_lines():
    sources = field(400, 0)[0]
    net = quickly(sources, cost=LENGTH, topology=Topology(2, 12))
    assert_keeps_to(net, Topology(2, 12))
    assert net.cost < 0.25 * np.hypot(*sources.T).sum() and not net.warnings


def test_a_fall_back_on_direct_lines_is_warned_of(monkeypatch):
    monkeypatch.setattr(Hops, "prepared", lambda *_: [])
    net = quickly(field(20, 0)[0], cost=LENGTH, topology=Topology(2))
    assert hops(net) == 1 and "a cheaper one may well exist" in net.warnings[0]


def test_the_sweep_keeps_to_the_rules():
    sources, rules = field(10, 0)[0], Topology(2, 4)
    rows = gn.sweep_limit(sources, ORIGIN, limits=[14_000, 0], effort="quick", topology=rules)
    assert [hops(row.network) for row in rows] == [2, 2]


@pytest.mark.parametrize(
    ("options", "arithmetic"),
    [
        ({"cost": cable(10), "topology": Topology(max_feeders=8)}, "100 .* 8 feeders of 10 .* 80"),
        ({"cost": cable(2.9), "topology": Topology(max_feeders=40)}, "at most 2 of them.* 80"),
        ({"topology": Topology(3, 3, 7)}, "at most 13, so 7 feeders gather only 91"),
        ({"topology": Topology(1, None, 99)}, "100 spots.* only 99"),
        ({"cost": cable(0.5)}, "more flow than one line can carry"),
        ({"topology": Topology(2), "method": "paper"}, "rules on the tree's shape"),
        ({"topology": Topology(max_feeders=[1, 2])}, "1 sinks but 2 feeder limits"),
        ({"topology": Topology(max_feeders=2.5)}, r"sink 0 \(2.5\)"),
        ({"topology": {"max_hops": 2}}, "Give a Topology"),
    ],
)
def test_what_plainly_cannot_be_is_refused_before_the_search(options, arithmetic, monkeypatch):
    monkeypatch.delattr(design, "design")
    with pytest.raises(gn.InputError, match=arithmetic):
        gn.design_network(field(100)[0], ORIGIN, **options)


@pytest.mark.parametrize("bad", [0, 1.5, "2", True, math.nan])
def test_a_limit_is_a_whole_number(bad):
    with pytest.raises(gn.InputError, match="max_inlets"):
        Topology(max_inlets=bad)


def test_a_misfit_that_no_arithmetic_shows_is_not_called_impossible():
    with pytest.raises(gn.NoFitError, match="may exist"):
        quickly(field(4)[0], flows=[7, 7, 4, 2], cost=cable(10), topology=Topology(max_feeders=2))


def test_a_budget_may_leave_out_what_the_feeders_cannot_take():
    net = quickly(field(12)[0], cost=cable(4), budget=1e9, topology=Topology(max_feeders=2))
    assert net.served.sum() == 8


def test_the_evaluation_names_what_breaks_each_rule():
    sources = [(300, 100), (300, -100), (100, 0), (150, 80)]
    routes = [[sources[0], (200, 0)], [sources[1], (200, 0)], [(200, 0), (150, 0), sources[2]]]
    routes += [[sources[2], (0, 0)], [sources[3], (150, 0), (150, -80), (0, 0)]]
    drawn = gn.Lines(routes), sources, ORIGIN
    net = gn.evaluate_network(*drawn, cost=cable(2), topology=Topology(2, 1, 1, may_cross=False))
    assert net.warnings == (
        "These sources have too many hops on their path: source 0 (3, limit 2), "
        "source 1 (3, limit 2).",
        "These nodes have too many inlets: the junction below source 1 (2, limit 1).",
        "These sinks have too many feeders: sink 0 (2, limit 1).",
        "The lines from these nodes carry more than the largest size: source 2 (3, limit 2).",
        "These lines cross: the lines from source 3 and from the junction below source 1.",
    )
    assert not gn.evaluate_network(*drawn, cost=cable(3), topology=Topology(3, 2, 2)).warnings


@pytest.mark.parametrize(
    "options",
    [
        {"topology": Topology(2)},
        {"topology": Topology(None, 1)},
        {"cost": cable(2)},
    ],
    ids=["hops", "inlets", "capacity"],
)
def test_the_final_check_catches_a_search_that_ignores_a_rule(options, monkeypatch):
    def unruled(instance):
        terms = with_terms(instance).terms
        return replace(instance, terms=tuple(term for term in terms if not term.holds_sites))

    monkeypatch.setattr(design, "with_terms", unruled)
    with pytest.raises(CheckError, match="limit"):
        quickly(field(14, 1)[0] + 2e4, flows=[1.3] * 14, junction_cost=math.inf, **options)
