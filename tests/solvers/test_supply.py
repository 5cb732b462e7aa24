"""Supply, against closed forms, a march out from the plant, and an integer program."""

import math
import os

import numpy as np
import pytest
import scipy.optimize
from marks import quick_first
from pressure_truth import PIPES, ground, hills, random_tree
from shapely.geometry import Point, box
from supply_truth import check_supply, integer_program, march

from gathernet.algorithms import (
    Elevation,
    Energy,
    Gas,
    GatherNetWarning,
    HotWater,
    Hydraulics,
    InputError,
    Lines,
    Liquid,
    Stations,
    Supply,
    Topology,
    Zones,
    design_network,
    evaluate_network,
    sweep_limit,
)

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
needs_milp = pytest.mark.skipif(not hasattr(scipy.optimize, "milp"), reason="SciPy has it from 1.9")
MIXES = max(6, int(os.environ.get("GATHERNET_MIXES", "0").split(":")[-1]) // 5)
PLANT, WATER = [(0, 0)], Liquid(998, 1)
PUMPS = {"stations": Stations(20_000, 1500, 0.7), "energy": Energy(0.08, 15, 0.06)}
BAR_PER_METRE = 998 * 9.80665 / 1e5
# A fluid, a typical demand, and the pressures of the plant and the consumers.
FLUIDS = {
    "water": (WATER, 20, 9, 2),
    "gas": (Gas(), 1500, 4, 1),
    "heat": (HotWater(), 60, 6, 0.7),
}


def supply(fluid=WATER, plant=6, consumer=2, pipes=None, **terms):
    return Supply(fluid, pipes, plant_pressure=plant, consumer_pressure=consumer, **terms)


def heights(of):
    """From a function of x and y, on 10 m cells from -1 to 2 km each way."""
    y, x = np.mgrid[:300, :300] * 10.0 - 995
    return Elevation(of(x, y), (-1000, 10, 0, -1000, 0, 10))


def cone(height):
    """A hill or a hollow of 300 m radius, halfway to (1000, 0)."""
    return heights(lambda x, y: height * np.maximum(1 - np.hypot(x - 500, y) / 300, 0))


def round_a_circle(radius):
    """The shortest way between two points 500 m either side of its centre."""
    return 2 * (math.sqrt(500**2 - radius**2) + radius * math.asin(radius / 500))


def village(count, seed, width=3000):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, width, (count, 2)), rng.lognormal(0, 1, count)


RAMP = heights(lambda x, y: 0.03 * x)


def test_a_house_above_the_works_is_refused_with_its_height_and_the_pressure_it_takes():
    takes = math.ceil(100 * (3 + 30 * BAR_PER_METRE)) / 100
    message = rf"consumer 0 \(30\.0 m above its plant.* would get 2\.06 bar.* takes {takes} bar"
    with pytest.raises(InputError, match=message):
        design_network([(1000, 0)], PLANT, hydraulics=supply(WATER, 5, 3, elevation=RAMP))
    net = design_network([(1000, 0)], PLANT, hydraulics=supply(WATER, takes, 3, elevation=RAMP))
    assert 0 <= net.pressures.margin[0] < 0.01


def test_one_far_below_the_works_is_refused_for_its_pressure_at_rest():
    terms = {"elevation": RAMP, "max_pressure": 7}
    with pytest.raises(InputError, match=r"27\.0 m below its plant.* no flow .* 7\.65 bar"):
        design_network([(-900, 0)], PLANT, 500, hydraulics=supply(WATER, 5, **terms))
    drawn = evaluate_network(
        [[(-900, 0), (0, 0)]], [(-900, 0)], PLANT, 500, hydraulics=supply(WATER, 5, **terms)
    )
    assert drawn.pressure[0] < 7 and "With no flow, the pressure is over" in drawn.warnings[0]


def test_an_optional_consumer_that_cannot_be_supplied_is_left_out():
    hydraulics = supply(WATER, 5, 3, elevation=RAMP)
    with pytest.warns(GatherNetWarning, match=r"optional consumers .* left out: consumer 0 \(30"):
        net = design_network([(1000, 0), (100, 0)], PLANT, hydraulics=hydraulics, revenue=1e9)
    assert net.served.tolist() == [False, True]


def test_a_drawn_line_over_a_hill_is_returned_with_a_warning():
    line, hydraulics = [(1000, 0), (0, 0)], supply(elevation=cone(100))
    net = evaluate_network([line], line[:1], PLANT, 10, hydraulics=hydraulics)
    assert net.pressures.margin[0] > 3
    assert "below the minimum of 0 bar in the line to consumer 0" in net.warnings[0]


@pytest.mark.parametrize(("height", "limit"), [(200, 0), (-200, 10)], ids=["hill", "valley"])
def test_a_route_goes_round_what_the_pressure_cannot_take(height, limit):
    hydraulics = supply(elevation=cone(height), max_pressure=10)
    net = design_network([(1000, 0)], PLANT, 1, hydraulics=hydraulics)
    contour = 300 * (1 - (6 - limit) / BAR_PER_METRE / height)
    assert net.total_length == pytest.approx(round_a_circle(contour), rel=0.004)
    check_supply(hydraulics, net, [1], step=2)


@pytest.mark.long
def test_gathering_goes_round_a_valley_too():
    terms = {"sink_pressure": 6, "max_pressure": 10, "elevation": cone(-200)}
    hydraulics = Hydraulics(WATER, source_pressure=9, **terms)
    net = design_network([(1000, 0)], PLANT, 1, hydraulics=hydraulics)
    contour = 300 * (1 - 4 / BAR_PER_METRE / 200)
    assert net.total_length == pytest.approx(round_a_circle(contour), rel=0.004)


@pytest.mark.long
@pytest.mark.parametrize("height", [200, -200], ids=["hill", "valley"])
def test_the_tree_is_chosen_for_the_way_round(height):
    """Ground that no line can take should cost about what an obstacle of its shape does."""
    consumers, demands = village(60, 2, 1400)
    consumers -= (200, 700)
    is_clear = np.hypot(*(consumers - (500, 0)).T) > 300
    ends = consumers[is_clear], PLANT, demands[is_clear]
    hydraulics = supply(elevation=cone(height), max_pressure=10)
    net = design_network(*ends, hydraulics=hydraulics, effort="quick")
    check_supply(hydraulics, net, ends[2])
    lake = Point(500, 0).buffer(300 * (1 - (6 if height > 0 else 4) / BAR_PER_METRE / 200))
    level = design_network(*ends, hydraulics=supply(), obstacles=[lake], effort="quick")
    assert net.cost < 1.01 * level.cost


@pytest.mark.long
def test_a_reservoir_feeds_by_gravity_alone():
    consumers, demands = village(15, 0, 600)
    hydraulics = supply(WATER, 0, elevation=RAMP)
    ends = consumers - (900, 0), [(900, 300)], 10 * demands
    net = design_network(*ends, hydraulics=hydraulics, effort="quick")
    check_supply(hydraulics, net, ends[2])
    assert net.inlets[15] == 1


@pytest.mark.long
def test_each_consumer_gets_a_plant_whose_pressure_suits_its_height():
    slope = heights(lambda x, y: 0.1 * x)
    consumers = [(x, y) for x in (100, 200, 700, 800) for y in (0, 50, 100)]
    hydraulics = supply(WATER, [4, 1], elevation=slope, max_pressure=6)
    net = design_network(consumers, [(0, 900), (1000, 0)], hydraulics=hydraulics, effort="quick")
    assert net.sink[:12].tolist() == [0] * 6 + [1] * 6
    check_supply(hydraulics, net, np.ones(12))


@pytest.mark.parametrize(("fluid", "flow"), [(Gas(z=0.95), 9000), (Liquid(), 100)])
def test_on_level_ground_it_is_gathering_turned_round(fluid, flow):
    sources, flows = village(14, 3, 9000)
    ends, terms = (sources, PLANT, flow * flows), {"good_practice": False}
    gathering = Hydraulics(fluid, PIPES, source_pressure=9, sink_pressure=4, **terms)
    there = design_network(*ends, hydraulics=gathering, effort="quick")
    back = design_network(*ends, hydraulics=supply(fluid, 9, 4, PIPES, **terms), effort="quick")
    assert back.cost == pytest.approx(there.cost, rel=1e-3)


@pytest.mark.parametrize(
    ("demands", "load"), [([30, 30], 48.6), ([100, 1], 100.62), ([10, 20, 30], 48.6)]
)
def test_simultaneity_follows_its_formula(demands, load):
    line = [(100 * k, 0) for k in range(len(demands), -1, -1)]
    hydraulics = supply(HotWater(), simultaneity=0.62)
    net = evaluate_network([line], line[:-1], PLANT, demands, hydraulics=hydraulics)
    assert net.sink_load[0] == net.flow[len(demands) - 1] == pytest.approx(load)
    assert net.gathered == sum(demands)


def test_consumers_on_one_spot_count_singly():
    hydraulics = supply(HotWater(), simultaneity=0.62, min_main_mm=50)
    net = design_network([(300, 0)] * 3, PLANT, 30, hydraulics=hydraulics)
    assert net.sink_load[0] == pytest.approx(67.2)
    assert net.pipe[net.lines].tolist() == ["DN 50"]


def test_of_consumers_on_one_spot_the_most_demanding_sets_the_pipe():
    terms = {"sinks": PLANT, "hydraulics": supply(plant=5, consumer=[1, 4.5])}
    net = design_network([(3000, 0)] * 2, flows=100, **terms)
    alone = design_network([(3000, 0)], PLANT, 200, hydraulics=supply(plant=5, consumer=4.5))
    assert net.cost == pytest.approx(alone.cost) and net.pressure[1] >= 4.5


def test_a_consumer_at_a_plant_that_gives_too_little_gets_a_pump_or_another_plant():
    pumped = supply(plant=5, consumer=7, max_pressure=10, **PUMPS)
    net = design_network(PLANT, PLANT, 100, hydraulics=pumped)
    assert net.boost.sum() == pytest.approx(2, abs=0.01) and not net.total_length
    net = design_network(PLANT, [(0, 0), (500, 0)], 100, hydraulics=supply(plant=[1, 5]))
    assert net.sink[0] == 1 and net.total_length == pytest.approx(500)


@pytest.mark.parametrize("held_by", quick_first(["plant", "new plant", "main"]))
def test_a_capacity_holds_the_load_under_simultaneity(held_by):
    """Ten of 30 kW are a load of 197.4, and nine of 178.8."""
    consumers, main = village(10, 1, 300)[0] + (600, 0), [[(0, 0), (550, 0)]]
    for capacity, served in ((198, 10), (197, 9)):
        terms = {
            "plant": {"sink_capacity": capacity},
            "new plant": {"new_sinks": 1, "new_sink_capacity": capacity, "sink_capacity": 0},
            "main": {"existing": Lines(main, diameters_mm=80, capacities=capacity)},
        }[held_by]
        hydraulics = supply(HotWater(), simultaneity=0.62)
        net = design_network(
            consumers, PLANT, 30, hydraulics=hydraulics, revenue=9e4, effort="quick", **terms
        )
        assert net.served.sum() == served


def test_heat_goes_through_two_pipes_whatever_the_heights_and_pays_for_its_loss():
    """500 kW over 30 K are 3.981 kg/s: 1.741 m/s in 54.5 mm, with f = 0.02022 by Colebrook."""
    pipes, energy = [("pair", 54.5, 450, 0.4)], Energy(0.05, 1, 0)
    line, terms = [(1000, 0), (0, 0)], {"energy": energy, "elevation": RAMP}
    hydraulics = supply(HotWater(80, 50, 5), 16, 1, pipes, **terms)
    net = evaluate_network([line], line[:1], PLANT, 500, hydraulics=hydraulics)
    friction = 2 * 0.02022 * 1000.45 / 0.0545 * 980.6 * 1.741**2 / 2 / 1e5
    assert 16 - net.pressure[0] == pytest.approx(friction, rel=0.003)
    assert net.loss_kw[0] == pytest.approx(24) and net.unit_cost[0] == 450
    assert net.cost == net.line_cost[0] == pytest.approx(450_000 + 24 * 8760 * 0.05)


@pytest.mark.long
def test_better_insulation_is_bought_where_it_pays_and_the_ground_does_not_scale_the_loss():
    pipes, energy = [("thin", 50, 400, 0.5), ("thick", 50, 410, 0.2)], Energy(0.1, 1, 0)
    hydraulics = supply(HotWater(), pipes=pipes, energy=energy)
    for factor, name, price, watts in ((1, "thick", 410, 11), (2, "thin", 400, 27.5)):
        zones = Zones([box(-1e4, -1e4, 1e4, 1e4)], factor)
        net = design_network([(500, 0)], PLANT, 50, hydraulics=hydraulics, zones=zones)
        assert net.pipe[0] == name
        assert net.cost == pytest.approx(500 * (factor * price + watts * 0.876))


@needs_milp
@pytest.mark.parametrize("seed", quick_first(range(12), 4))
def test_a_drawn_network_is_sized_as_by_an_integer_program(seed):
    (consumers, parent, lines), rng = random_tree(16, seed, 3000), np.random.default_rng(seed)
    fluid, demand, plant, needs = FLUIDS["heat" if seed % 3 == 2 else "water"]
    terms = {"good_practice": seed % 2 == 1, "simultaneity": rng.choice([1, 0.62, 0.3])}
    terms["min_main_mm"] = rng.choice([None, 50])
    if seed % 4 == 0:
        terms.update(PUMPS, max_pressure=20)
        plant = needs + 0.3
    else:
        terms.update(elevation=hills(25, seed), energy=Energy(0.04))
    hydraulics = supply(fluid, plant, needs * rng.uniform(0.5, 1, 16), **terms)
    demands = demand * rng.lognormal(0, 1, 16)
    net = evaluate_network(lines, consumers, PLANT, demands, hydraulics=hydraulics)
    assert net.cost == pytest.approx(check_supply(hydraulics, net, demands, 0.03), rel=1e-4)
    least = integer_program(hydraulics, parent, lines, demands)
    assert least * (0.98 if hydraulics.stations else 0.9995) < net.cost < least * 1.0015


def test_gas_is_fastest_where_it_arrives():
    line, pipes = [(3000, 0), (0, 0)], [("a", 50, 10), ("b", 70, 11)]
    free = supply(Gas(), 4, 0, pipes, good_practice=False)
    along, speed = march(free, np.array(line[::-1]), 8000, 50, 4)
    assert 0 < along[-1] < 2.5
    for limit, pipe in ((1.01 * speed, "a"), (0.99 * speed, "b")):
        limited = supply(Gas(), 4, 0, pipes, max_velocity=limit)
        assert evaluate_network([line], line[:1], PLANT, 8000, hydraulics=limited).pipe[0] == pipe


@pytest.mark.long
def test_a_pump_lifts_water_to_a_village_without_bursting_the_low_ground():
    slope = heights(lambda x, y: 0.1 * np.maximum(x, 0))
    hydraulics = supply(WATER, 4, elevation=slope, max_pressure=10, **PUMPS)
    net = design_network([(1000, 0), (50, 50)], PLANT, [50, 5], hydraulics=hydraulics)
    assert net.cost == pytest.approx(check_supply(hydraulics, net, [50, 5], step=2), rel=1e-5)
    # 100 m and 2 bar take 11.8 bar, so the pump must stand 18 m up, and the plant reaches 41 m.
    assert len(net.stations) == 1 and 18 < ground(slope, net.xy[net.stations])[0] < 41


@pytest.mark.long
@pytest.mark.parametrize("seed", range(MIXES))
def test_features_together(seed):
    rng, (consumers, demands) = np.random.default_rng(seed), village(8, seed)
    fluid, demand, plant, needs = list(FLUIDS.values())[seed % 3]
    demands = demand * demands[:, None] * np.ones(rng.choice([1, 3]))
    demands[:, 1:] *= rng.choice([0, 0.5, 2], demands[:, 1:].shape)
    terms = {
        "elevation": rng.choice([None, hills(40, seed)]),
        "simultaneity": rng.choice([1, 0.62]),
        "min_main_mm": rng.choice([None, 50]),
        "design_factor": rng.choice([1, 1.2]),
        "max_pressure": plant + 7,
        "energy": PUMPS["energy"],
    }
    if seed % 2:
        terms["stations"], plant = PUMPS["stations"], needs + 0.2
    hydraulics = supply(fluid, plant, needs, **terms)
    shape = rng.choice([None, Topology(max_hops=4), Topology(max_feeders=1, may_cross=False)])
    net = design_network(
        consumers, [(0, 0), (3000, 3000)], demands, hydraulics=hydraulics, topology=shape,
        effort="quick",
    )  # fmt: skip
    assert net.cost == pytest.approx(check_supply(hydraulics, net, demands, 0.03), rel=1e-4)


def test_a_main_that_exists_must_keep_its_pressure_on_its_hill():
    main = Lines([[(0, 0), (1000, 0)]], diameters_mm=50)
    hydraulics = supply(elevation=cone(55), consumer=1)
    for demand, ties_in in ((20, True), (150, False)):
        net = design_network([(1100, 0)], PLANT, demand, hydraulics=hydraulics, existing=main)
        assert (net.total_length < 101) == ties_in
        assert net.pressures.profile(0)[2].min() >= 0


def test_a_sweep_takes_a_supply():
    consumers, demands = village(8, 0)
    rows = sweep_limit(
        consumers, PLANT, demands, hydraulics=supply(), limits=[4200, 0], effort="quick"
    )
    assert rows[0].network.longest_path <= 4200 and rows[0].network.cost >= rows[1].network.cost


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: supply(simultaneity=62), "share from 0 to 1"),
        (lambda: supply(min_main_mm=900), "widest pipe, PE 630"),
        (lambda: supply(flow_unit="kW"), "only district heat"),
        (lambda: supply(plant="high"), "plant pressures are not all numbers"),
        (lambda: supply(plant=12, max_pressure=10), r"more than the maximum .*plant 0 \(12 bar"),
        (lambda: supply(consumer=[1, 2]), "1 consumers but 2 consumer pressures"),
        (lambda: supply(HotWater(50, 80)), "return temperature is 80"),
        (lambda: supply(HotWater(), pipes=[("a", 50, 9, -1)]), "heat loss -1"),
        (lambda: Hydraulics(HotWater(), source_pressure=2, sink_pressure=1), "to a Supply"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        design_network([(100, 0)], PLANT, hydraulics=make())


def test_only_a_supply_speaks_of_consumers():
    with pytest.raises(InputError, match="to a plant is too long for: consumer 0"):
        design_network([(100, 0)], PLANT, hydraulics=supply(), max_path=50)
    with pytest.raises(InputError, match="to a sink is too long for: source 0"):
        design_network([(100, 0)], PLANT, max_path=50)
