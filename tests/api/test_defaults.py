"""What a script gets if it asks for nothing special is right and safe."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pressure_truth import random_tree
from pytest import approx
from station_truth import check_network
from supply_truth import check_supply

import gathernet.algorithms as gn

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
SINK, METRES = [(0, 0)], gn.CostModel(1, 0, 1)


def design(sources, flows=None, sinks=SINK, **keywords):
    return gn.design_network(sources, sinks, flows, effort="quick", **keywords)


def test_gas_keeps_to_the_usual_velocity():
    gas = gn.Hydraulics(gn.Gas(), source_pressure=60, sink_pressure=1)
    assert design([(500, 0)], 100_000, hydraulics=gas).velocity[0] <= 18


@pytest.mark.parametrize("choice", [{}, {"revenue": 1e6}, {"sink_capacity": 4}])
def test_only_a_line_that_enters_a_spot_makes_it_a_tee(choice):
    fees = {"cost": METRES, "junction_cost": 50}
    for wells, cost in (
        ([(1000, 0)] * 3, 1000),
        ([(1000, 0), (1000, 0), (2000, 0), (2000, 0)], 2050),
        ([(1000, 0), (1000, 0), (0, 40), (0, 40)], 1040),
    ):
        net = design(wells, **fees, **choice)
        drawn = gn.evaluate_network([net.route(node) for node in net.lines], wells, SINK, **fees)
        assert (net.cost, drawn.cost) == approx((cost, cost))


def test_sources_on_one_spot_of_an_existing_line_pay_no_tie_in():
    old = gn.Lines([[(0, 0), (2000, 0)]])
    assert design([(1000, 0)] * 2, existing=old, junction_cost=50).cost == 0


def test_stations_pay_for_their_energy_unless_it_is_free():
    def trunk(**terms):
        ends = {"source_pressure": 2, "sink_pressure": 2, "max_pressure": 100}
        oil = gn.Hydraulics(gn.Liquid(), stations=gn.Stations(), **ends, **terms)
        net = design([(100_000, 0)], 9000, hydraulics=oil)
        check_network(oil, net, step=1000)
        return net

    blank, priced, free = trunk(), trunk(energy=gn.Energy(0.1)), trunk(energy=gn.Energy(0))
    assert blank.cost == priced.cost and blank.power_kw.sum() < 0.6 * free.power_kw.sum()
    assert not free.pressures.energy.any()


def heat(**terms):
    return gn.Supply(gn.HotWater(), plant_pressure=6, consumer_pressure=1, **terms)


def test_the_price_for_stations_is_not_that_of_lost_heat():
    net = design([(500, 0)], 50, hydraulics=heat(stations=gn.Stations(), max_pressure=9))
    assert net.loss_kw[0] > 0 and net.cost == approx(net.pipe_cost.sum())


def test_a_shed_adds_to_the_load():
    homes, hydraulics = [(900, 50), (900, -50), (100, 30)], heat(simultaneity=0.62)
    assert design(homes[:2], 500, hydraulics=hydraulics).sink_load[0] == approx(810)
    assert design(homes, [500, 500, 1], hydraulics=hydraulics).sink_load[0] == approx(810.62)


@given(st.integers(0, 999), st.floats(0, 1))
def test_no_line_carries_less_than_its_branch(seed, simultaneity):
    homes, _, lines = random_tree(9, seed, 500)
    demands = np.random.default_rng(seed).lognormal(2, 2, (9, 2))
    net = gn.evaluate_network(
        lines, homes, SINK, demands, hydraulics=heat(simultaneity=simultaneity)
    )
    assert (net.case_flow[net.parent[net.lines]] >= net.case_flow[net.lines] * (1 - 1e-12)).all()


@pytest.mark.parametrize("seed", range(1, 4))
def test_plants_that_only_just_suffice_are_shared_out_under_simultaneity(seed):
    rng = np.random.default_rng(seed)
    homes, demands = rng.uniform(0, 900, (20, 2)), rng.lognormal(3, 1, 20)
    halves = [0.3 * half.sum() + 0.7 * half.max() for half in np.split(demands, 2)]
    terms = {"hydraulics": heat(simultaneity=0.3), "sink_capacity": np.multiply(halves, 1.01)}
    net = design(homes, demands, [(0, 0), (900, 900)], **terms)
    assert (net.sink_load <= net.sink_capacity).all()


def ramp(low, high):
    return gn.Elevation([[low, high]], (-100, 200, 0, -500, 0, 1000))


def town_gas(plant_mbar, elevation, needs_mbar=18, **terms):
    pressures = {"plant_pressure": plant_mbar / 1000, "consumer_pressure": needs_mbar / 1000}
    return gn.Supply(gn.Gas(), elevation=elevation, **pressures, **terms)


@pytest.mark.parametrize(("foot", "rise"), [(20, -20), (0, 60), (2000, 60)])
def test_town_gas_gains_pressure_as_it_climbs(foot, rise):
    """At rest, by the difference in weight between the air and the gas, both about ideal."""
    supply = town_gas(25, ramp(foot, foot + rise), 24)
    drawn = gn.Lines([[(0, 0), (200, 0)]], diameters_mm=500)
    net = gn.evaluate_network(drawn, [(200, 0)], SINK, 1, hydraulics=supply)
    kelvin = 288.15 - 0.0065 * (foot + rise / 2)
    air = 101_325 * (kelvin / 288.15) ** 5.256
    lighter = (air / kelvin - 0.65 * (air + 2600) / 288.15) / 287.05
    assert 1000 * net.pressure[0] == approx(25 + lighter * 9.80665 * rise / 100, abs=0.01)


def test_a_house_above_its_plant_is_served_and_one_far_below_is_refused():
    supply = town_gas(25, ramp(0, 60), 24)
    check_supply(supply, design([(200, 0)], 10, hydraulics=supply), [10], error=1e-5)
    with pytest.raises(gn.InputError, match=r"60.0 m below its plant.*plant on lower ground"):
        design([(200, 0)], 10, hydraulics=town_gas(25, ramp(60, 0), 24))


@pytest.mark.parametrize(
    ("sign", "limit"), [(-1, {"min_pressure": 0.022}), (1, {"max_pressure": 0.026})]
)
def test_town_gas_goes_round_a_pit_for_its_minimum_and_round_a_hill_for_its_maximum(sign, limit):
    y, x = np.mgrid[-990:1000:20, -490:1500:20]
    heights = 300 + sign * 120 * np.exp(-((x - 500) ** 2 + (y - 20) ** 2) / 150**2)
    supply = town_gas(24, gn.Elevation(heights, (-500, 20, 0, -1000, 0, 20)), 22, **limit)
    net = design([(1000, 0)], 20, hydraulics=supply)
    check_supply(supply, net, [20], error=2e-5, step=2)
    assert 1005 < net.total_length < 1100


def test_a_compressor_in_the_mountains_draws_on_thinner_air():
    terms = {"source_pressure": 0.2, "sink_pressure": 5, "max_pressure": 9}
    gas = gn.Hydraulics(gn.Gas(), stations=gn.Stations(), elevation=ramp(3000, 3050), **terms)
    net = design([(200, 0)], 20_000, hydraulics=gas)
    check_network(gas, net)
    assert len(net.stations) == 1


def co2(fluid, **terms):
    terms = {"source_pressure": 110, "sink_pressure": 100, "max_pressure": 150, **terms}
    return gn.Hydraulics(fluid, flow_unit="t/yr", stations=gn.Stations(), **terms)


@pytest.mark.parametrize(
    ("fluid", "given", "least"),
    [
        (gn.Liquid(880, 0.085), None, 80),
        (gn.DenseCO2(35), None, 80),
        (gn.DenseCO2(30), None, 80),
        (gn.DenseCO2(10), None, 45.02 - 1.01 + 10),  # It boils at 45.02 bar absolute.
        (gn.DenseCO2(10), 50, 50),
        (gn.DenseCO2(10), 0, 45.02 - 1.01),
    ],
)
def test_dense_co2_stays_dense_between_stations(fluid, given, least):
    hydraulics = co2(fluid, min_pressure=given)
    net = design([(400_000, 0)], 2e6, hydraulics=hydraulics)
    assert hydraulics.min_pressure == approx(least, abs=0.15)
    assert net.pressures.profile(0)[2].min() >= least - 0.15 and len(net.stations)


@pytest.mark.parametrize("given", [None, 0])
def test_no_pump_takes_co2_as_a_gas(given):
    hydraulics = co2(gn.DenseCO2(20), source_pressure=1, min_pressure=given)
    with pytest.raises(gn.InputError, match=r"keeps CO2 dense.*Compress the CO2") as caught:
        design([(9000, 0)], 1e6, hydraulics=hydraulics)
    assert "minimum" not in str(caught.value)


def test_room_for_more_flow_counts_every_capacity():
    def headroom(flows=(60, 40), **keywords):
        oil = gn.Hydraulics(gn.Liquid(), source_pressure=30, sink_pressure=2, design_factor=1.2)
        net = design([(1000, 100), (1100, 100)], flows, hydraulics=oil, **keywords)
        return net.pressures.headroom

    assert headroom().factor > 1.2
    assert headroom(sink_capacity=100)[:] == (1, 0, 0, "sink", False)
    assert headroom([[60, 10], [20, 80]], sink_capacity=99)[:3] == (approx(1.1), 1, 1)
    assert headroom(sinks=[], new_sinks=1, new_sink_capacity=104).factor == approx(1.04)
    old = gn.Lines([[(0, 0), (1000, 0)]], diameters_mm=200, capacities=105)
    assert headroom(existing=old)[::3] == (approx(1.05), "existing line")


@pytest.mark.parametrize("crs", [None, "EPSG:32617"])
@pytest.mark.parametrize(
    "places",
    [
        [(-81.9, 38.1), (-81.85, 38.2), (-81.8, 38.15)],
        [(38.1, -101.9), (38.2, -101.85)],
        [(6.5, 5.1), (6.9, 4.8), (7, 5.3)],
        [(-0.12, 51.5), (0.3, 51.2)],
        np.random.default_rng(0).uniform((-8, 40), (20, 58), (30, 2)),
    ],
)
def test_degrees_are_not_taken_for_metres(places, crs):
    with pytest.raises(gn.InputError, match='crs="EPSG:4326"'):
        design(places[1:], sinks=places[:1], crs=crs)
    moved = np.subtract(places, places[0])
    assert design(moved[1:], sinks=moved[:1]).total_length < 200


@pytest.mark.parametrize(
    "places", [[(0.7, 0.8), (0.9, 0.85)], [(50, 50), (53, 54)], [(20.5, 30), (80, 60.5)]]
)
def test_small_sketches_are_metres(places):
    assert design(places[1:], sinks=places[:1]).total_length == approx(math.dist(*places))
