"""Pumps and compressors, against their formulas, closed forms and an integer program."""

import math

import numpy as np
import pytest
import scipy.optimize
from marks import quick_first
from pressure_truth import PIPES, hills, march, random_tree
from shapely.geometry import LineString, Point, box
from station_truth import check_network, integer_program, per_kw, power_kw

from gathernet.algorithms import (
    Elevation,
    Energy,
    Gas,
    Hydraulics,
    InputError,
    Lines,
    Liquid,
    Stations,
    Topology,
    design_network,
    evaluate_network,
    sweep_limit,
)

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
SINK, WATER = [(0, 0)], Liquid(998, 1)
PRICES = {"stations": Stations(40_000, 1500, 0.7), "energy": Energy(0.08, 15, 0.06)}


def boosted(fluid, has, pipes=PIPES, **changes):
    terms = {"sink_pressure": 5, "max_pressure": 30, **PRICES, **changes}
    return Hydraulics(fluid, pipes, source_pressure=has, **terms)


def one_line(hydraulics, flow, metres):
    line = [(metres, 0), (0, 0)]
    return evaluate_network([line], line[:1], SINK, [flow], hydraulics=hydraulics)


def weak_field(count, seed):
    rng = np.random.default_rng(seed)
    has = np.where(np.arange(count) % 3 == 0, rng.uniform(1, 4, count), 12)
    return rng.uniform(0, 9000, (count, 2)), rng.lognormal(0, 1, count), has


@pytest.mark.parametrize("design_factor", [1, 1.3])
@pytest.mark.parametrize(
    ("fluid", "flow", "sink"), [(WATER, 300, 5), (Gas(), 2e4, 5), (Gas(z=0.9), 2e4, 25)]
)
def test_a_weak_source_gets_one_station_of_the_textbook_power(fluid, flow, sink, design_factor):
    hydraulics = boosted(fluid, 1, sink_pressure=sink, design_factor=design_factor)
    net, costs = one_line(hydraulics, flow, 3000), []
    for _, bore, price in PIPES:
        outlet = march(hydraulics, [(3000, 0), (0, 0)], flow * design_factor, bore, sink)[0]
        energy = per_kw(hydraulics) * power_kw(hydraulics, flow, 1, outlet)
        costs.append(3000 * price + 40_000 + energy)
    assert net.cost == pytest.approx(min(costs), rel=1e-4)
    assert net.stations.tolist() == [0] and net.pressure[0] == pytest.approx(1)
    assert net.node_cost[0] == pytest.approx(40_000 + per_kw(hydraulics) * net.power_kw[0])
    assert not net.power_kw[1] and net.pressures.headroom.factor == pytest.approx(
        design_factor, 1e-4
    )


@pytest.mark.parametrize("kilometres", [20, 55, 120])
def test_a_long_trunk_gets_the_fewest_pumps_that_the_limits_allow(kilometres):
    hydraulics = boosted(WATER, 30, [("only", 102.3, 140)], min_pressure=5)
    metres = 1000 * kilometres
    net = one_line(hydraulics, 900, metres)
    lacks = march(hydraulics, [(metres, 0), (0, 0)], 900, 102.3, 5, 1000)[0] - 30
    assert len(net.stations) == math.ceil(lacks / 25) == (net.kind == "station").sum()
    assert net.boost.sum() == pytest.approx(lacks, rel=1e-3)
    assert net.cost == pytest.approx(check_network(hydraulics, net), rel=1e-6)
    assert net.hops[0] == 1
    along, _, pressure = net.pressures.profile(0)
    is_step = np.diff(pressure) > 0
    assert is_step.sum() == len(net.stations) and not np.diff(along)[is_step].any()


@pytest.mark.skipif(not hasattr(scipy.optimize, "milp"), reason="SciPy has it from 1.9")
@pytest.mark.parametrize("seed", quick_first(range(8), 3))
def test_sizes_and_pumps_are_those_of_an_integer_program(seed):
    (sources, parent, lines), rng = random_tree(14, seed), np.random.default_rng(seed)
    terms = {"good_practice": seed % 2 == 1, "max_velocity": 50, "max_pressure": 60}
    terms["stations"] = Stations(rng.choice([5e3, 5e4, 2e5]), 1500)
    hydraulics, flows = boosted(WATER, rng.uniform(1, 14, 14), **terms), rng.lognormal(5, 1, 14)
    net = evaluate_network(lines, sources, SINK, flows, hydraulics=hydraulics)
    assert len(net.stations) and net.cost == pytest.approx(check_network(hydraulics, net))
    least = integer_program(hydraulics, parent, lines, net.flow[:15])
    assert net.cost == pytest.approx(least, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("good_practice", [False, True])
@pytest.mark.parametrize("elevation", [None, hills(90)], ids=["level", "hills"])
@pytest.mark.parametrize(("fluid", "flow"), [(WATER, 150), (Gas(), 12_000)], ids=["water", "gas"])
def test_a_design_works_and_beats_adding_stations_afterwards(fluid, flow, elevation, good_practice):
    sources, flows, has = weak_field(12, 1)
    ends = sources, SINK, flow * flows
    terms = {"elevation": elevation, "good_practice": good_practice}
    hydraulics = boosted(fluid, has, **terms)
    net = design_network(*ends, hydraulics=hydraulics, effort="quick")
    assert net.cost == pytest.approx(check_network(hydraulics, net, 0.03), rel=1e-5)
    ample = Hydraulics(fluid, PIPES, source_pressure=30, sink_pressure=5, **terms)
    tree = design_network(*ends, hydraulics=ample, effort="quick")
    drawn = Lines([tree.route(node) for node in tree.lines], 0)
    assert net.cost < evaluate_network(drawn, *ends, hydraulics=hydraulics).cost


def test_weak_wells_are_gathered_apart_to_share_a_compressor():
    """Weak and strong wells alternate in a row, so the shortest tree would mix them."""
    sources = [(5000 + 300 * k, 200 * (k % 2)) for k in range(8)]
    has, flows = [1, 25] * 4, [3000, 60_000] * 4
    hydraulics = boosted(Gas(), has, sink_pressure=20, stations=Stations(300_000))
    net = design_network(sources, SINK, flows, hydraulics=hydraulics, effort="quick")
    assert net.flow[net.stations].tolist() == [12_000]
    assert net.cost == pytest.approx(check_network(hydraulics, net))


@pytest.mark.long
@pytest.mark.parametrize("junction_cost", [0, 5000])
def test_a_trunk_passes_beside_a_weak_well_that_has_its_own_station(junction_cost):
    terms = {
        "hydraulics": boosted(Gas(), [25, 1], sink_pressure=20, stations=Stations(3e5)),
        "junction_cost": junction_cost,
    }
    net = design_network([(6000, 0), (3000, 0)], SINK, [2e5, 1000], **terms)
    assert net.site_cost.sum() == junction_cost
    assert net.flow[net.stations].tolist() == [1000] and 10 < net.length[1] < 11


@pytest.mark.long
@pytest.mark.parametrize("fixed_cost", [1e5, 1e9])
def test_stations_never_make_a_design_dearer(fixed_cost):
    sources, flows, _ = weak_field(15, 2)
    terms, ends = {"source_pressure": 7, "sink_pressure": 5}, (sources, SINK, 150 * flows)
    plain = design_network(*ends, hydraulics=Hydraulics(WATER, PIPES, **terms), effort="quick")
    hydraulics = boosted(WATER, 7, stations=Stations(fixed_cost))
    net = design_network(*ends, hydraulics=hydraulics, effort="quick")
    assert net.cost <= plain.cost * (1 + 1e-9) and bool(len(net.stations)) == (fixed_cost < 1e9)
    assert not plain.boost.any() and not plain.power_kw.any()


def test_a_sink_at_the_maximum_has_one_station_for_all_its_lines():
    hydraulics = boosted(WATER, 20, sink_pressure=30, stations=Stations(300_000))
    sources = [(3000, 0), (-3000, 0), (0, 0)]
    net = design_network(sources, SINK, [300] * 3, hydraulics=hydraulics)
    assert net.stations.tolist() == [3]
    assert net.pressure[3] + net.boost[3] == pytest.approx(30)


def test_a_pump_lifts_over_a_hill_higher_than_the_limits_span():
    ridge = np.tile(600 - 0.12 * np.abs(np.arange(-5000, 5001, 100)), (3, 1))
    hydraulics = boosted(WATER, 5, elevation=Elevation(ridge, (-50, 100, 0, -150, 0, 100)))
    net = one_line(hydraulics, 60, 10_000)
    assert len(net.stations) == 2 and (net.xy[net.stations, 0] > 5000).all()
    assert net.cost == pytest.approx(check_network(hydraulics, net, step=1))


@pytest.mark.long
def test_no_station_stands_in_an_obstacle_or_on_an_existing_line():
    lake, main = box(7000, 2000, 9000, 4000), [(0, 0), (4000, 0)]
    existing = Lines([main], diameters_mm=100)
    ends = [(8000, 3000), (4000, 0)], SINK, [200, 200]
    net = design_network(
        *ends, hydraulics=boosted(WATER, [3, 20]), obstacles=[lake], existing=existing
    )
    assert len(net.stations) and np.nanmin(net.pressures.margin) >= 0
    for place in map(Point, net.xy[net.stations]):
        assert not lake.contains(place) and LineString(main).distance(place) > 1


@pytest.mark.long
def test_stations_count_against_a_budget_and_not_as_hops():
    sources, flows, has = weak_field(9, 3)
    terms = {"hydraulics": boosted(WATER, has), "effort": "quick", "topology": Topology(2)}
    whole = design_network(sources, SINK, 150 * flows, **terms)
    part = design_network(sources, SINK, 150 * flows, budget=0.6 * whole.cost, **terms)
    assert whole.hops.max() <= 2 and 0 < part.served.sum() < 9
    assert check_network(terms["hydraulics"], part) <= 0.6 * whole.cost * (1 + 1e-6)


def test_a_sweep_places_stations():
    sources, flows, has = weak_field(4, 4)
    rows = sweep_limit(sources, SINK, flows, limits=[2e4], hydraulics=boosted(WATER, has))
    assert len(rows[0].network.stations)


def test_a_refusal_for_want_of_pressure_offers_stations():
    plain = Hydraulics(WATER, source_pressure=3, sink_pressure=5)
    with pytest.raises(InputError, match="allow pump or compressor stations"):
        design_network([(500, 0)], SINK, hydraulics=plain)
    with pytest.raises(InputError, match="minimum pressure") as refusal:
        design_network([(500, 0)], SINK, hydraulics=boosted(WATER, 3, min_pressure=4))
    assert "allow pump" not in str(refusal.value)


def test_a_drawn_source_below_the_minimum_fails_alone():
    hydraulics = boosted(WATER, [1, 3], min_pressure=2)
    lines = [[(900, 0), (0, 0)], [(0, 900), (0, 0)]]
    net = evaluate_network(lines, [(900, 0), (0, 900)], SINK, [50, 50], hydraulics=hydraulics)
    assert net.pressures.margin[0] < 0 <= net.pressures.margin[1]
    assert "cannot deliver: source 0" in " ".join(net.warnings)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: boosted(WATER, 3, max_pressure=None), "need a maximum pressure"),
        (lambda: boosted(WATER, 3, stations=5e5), "Give a Stations"),
        (lambda: Stations(efficiency=75), "efficiency is 75.*0.75"),
        (lambda: Stations(efficiency=0), "efficiency is 0"),
        (lambda: Stations(-1), "fixed cost is -1"),
        (lambda: Stations(1, math.nan), "cost per kW is nan"),
        (lambda: Energy(discount_rate=8), "discount rate is 8"),
        (lambda: Energy(years=0), "years of energy is 0"),
    ],
)
def test_bad_input_is_refused_by_name(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_energy_with_no_discount_is_a_plain_sum():
    assert Energy(0.1, 10, 0).per_kw == pytest.approx(8760)


def test_a_sink_that_only_an_existing_line_reaches_may_have_the_station():
    """Two weak wells share it. The other sink's chain of wells is the deeper tree."""
    wells = [(1000, 100), (2000, 100), *((-9000 - 100 * k, 0) for k in range(1, 9))]
    lines = [[(1000, 100), (1000, 0)], [(2000, 100), (2000, 0)], [(-9800, 0), (-9000, 0)]]
    terms = {"source_pressure": [4, 4, *[20] * 8], "sink_pressure": 10, "max_pressure": 30}
    oil = Hydraulics(Liquid(), stations=Stations(), **terms)
    old = Lines([[(0, 0), (3000, 0)]], diameters_mm=[200])
    net = evaluate_network(lines, wells, [(0, 0), (-9000, 0)], hydraulics=oil, existing=old)
    assert net.stations.tolist() == [10] and (net.pressures.margin[:10] >= 0).all()
    assert net.pressure[10] + net.boost[10] == pytest.approx(10)
