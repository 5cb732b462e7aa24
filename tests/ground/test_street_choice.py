"""On streets only, each spur goes to the near street that makes the whole network cheapest."""

import itertools

import numpy as np
import pytest
from marks import quick_first
from pytest import approx
from scipy.sparse.csgraph import floyd_warshall
from shapely.affinity import rotate
from shapely.geometry import LineString, box

from gathernet.algorithms import (
    Corridors,
    CostModel,
    Crossings,
    LimitError,
    Topology,
    design_network,
    evaluate_network,
    sweep_limit,
)

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
LENGTH, PLANT = CostModel(1, 0, 1), [(0, 0)]
FRONT, BACK = [(0, 0), (1000, 0)], [(0, 0), (0, 35), (1000, 35)]
# Behind the same houses, but reached only from the far end.
LANE = [(1000, 0), (1000, 35), (100, 35)]


def design(sources, streets, factors=1, sinks=PLANT, **options):
    terms = {"corridors": Corridors(streets, factors, only=True), "cost": LENGTH, **options}
    net = design_network(sources, sinks, effort="quick", **terms)
    terms.pop("obstacles", None)
    again = evaluate_network([net.route(node) for node in net.lines], sources, sinks, **terms)
    assert again.cost == approx(net.cost, rel=1e-6)
    return net


@pytest.mark.parametrize("house", [(600, 20), box(600, 20, 610, 26)], ids=["point", "outline"])
@pytest.mark.parametrize(
    ("other", "factor"),
    [(BACK, 100), (LANE, 1), ([(-50, 35), (1000, 35)], 100)],
    ids=["motorway", "long way round", "motorway apart"],
)
def test_a_nearer_street_that_costs_more_is_passed_over(house, other, factor):
    net = design([house], [FRONT, other], [1, factor])
    assert net.cost == approx(620, abs=0.02)


def test_a_motorway_is_passed_over_for_a_street_that_is_far():
    motorway = [(0, 0), (0, 310), (1000, 310)]
    assert design([(600, 300)], [FRONT, motorway], [1, 100]).cost == approx(900)


def test_no_spur_cuts_across_country_to_save_a_bend():
    street = [(0, 0), (0, 400), (300, 400), (300, 0)]
    assert design([(290, 0)], [street]).cost == approx(10 + 1100)
    assert design([(1000, 35)], [FRONT, LANE]).cost == approx(1035)


@pytest.mark.parametrize("apart", [0, 50])
def test_a_plant_passes_over_a_motorway_too(apart):
    motorway = [(0, 0), (0, 35), (1000, 35)] if not apart else [(-apart, 35), (1000, 35)]
    net = design([(900, 20), (800, -5)], [FRONT, motorway], [1, 100], sinks=[(600, 20)])
    assert net.cost == approx(20 + 300 + 20 + 5)


def test_a_new_plant_does_too():
    streets = Corridors([FRONT, [(0, 35), (1000, 35)]], [1, 100], only=True)
    net = design_network([(600, 20), (900, 20)], [], cost=LENGTH, corridors=streets, new_sinks=1)
    assert net.cost == approx(340)


def test_a_river_before_the_nearer_street_counts():
    ditch = Crossings([[(-100, 30), (2000, 30)]], 500)
    streets = [FRONT, [(0, 35), (1000, 35)]]
    assert design([(600, 20)], streets, sinks=[(0, 0), (590, 35)], crossings=ditch).cost == approx(
        525
    )
    assert design([(300, 20)], streets, sinks=[(0, 0), (290, 35)], crossings=ditch).cost == approx(
        320
    )


def test_a_garage_before_the_better_street_is_gone_round():
    net = design([(600, 20)], [FRONT, BACK], [1, 100], obstacles=[box(560, 15, 660, 19)])
    assert net.cost == approx(np.hypot(40, 1) + 19 + 560, abs=0.1)


def test_a_limit_takes_the_dearer_street_in_a_design_and_in_a_sweep():
    streets, house = [[(0, 0), (1000, 0)], LANE], [(600, 20)]
    cheap = [[(0, 0), (0, -300), (1000, -300), (1000, 0)], *streets]
    terms = {"cost": LENGTH, "corridors": Corridors(cheap, [0.1, 1, 0.1], only=True)}
    rows = sweep_limit(house, PLANT, limits=[610, 700, 0], effort="quick", **terms)
    assert (rows[0].network, rows[0].needed) == (None, approx(620, abs=0.02))
    assert [row.network.cost for row in rows[1:]] == approx([620, 15 + 203.5])
    assert design_network(house, PLANT, max_path=700, **terms).cost == approx(620)
    with pytest.raises(LimitError, match="needs 620"):
        design_network(house, PLANT, max_path=610, **terms)


def test_a_plant_that_is_full_sends_a_house_to_another_street():
    streets, sinks = [FRONT, [(0, 35), (1000, 35)]], [(0, 0), (590, 35)]
    net = design([(600, 20), (620, 40)], streets, sinks=sinks, sink_capacity=1)
    assert (net.cost, net.sink_load.tolist()) == (approx(620 + 35), [1, 1])


@pytest.mark.parametrize("count", [2, 3, 12])
def test_a_back_street_is_piped_only_if_its_houses_together_pay_for_it(count):
    houses = [(600 + 10 * k, 30) for k in range(count)]
    ring = [(590, 0), (590, 35), (800, 35)]
    net = design([*houses, (990, 0)], [FRONT, ring])
    assert net.cost == approx(990 + min(30 * count, 35 + 15 * count))


def least_length(houses, ticks):
    """Dreyfus and Wagner's program, with a spur to any side of each house's block."""
    feet = [
        [complex(x // 60 * 60 + d, y) for d in (0, 60)]
        + [complex(x, y // 60 * 60 + d) for d in (0, 60)]
        for x, y in houses
    ]
    node = np.unique([*np.ravel(feet), *(complex(x, y) for x in ticks for y in ticks)])
    step = node[:, None] - node
    is_street = (step.real == 0) & np.isin(node.real, ticks)
    is_street |= (step.imag == 0) & np.isin(node.imag, ticks)
    apart, best = floyd_warshall(np.abs(step) * is_street), {}
    for size in range(1, len(houses) + 1):
        for group in map(frozenset, itertools.combinations(range(len(houses)), size)):
            halves = (best[half] + best[group - half] for half in list(best) if half < group)
            own = min(group)
            spur = np.where(np.isin(node, feet[own]), np.abs(node - complex(*houses[own])), np.inf)
            best[group] = ((np.min(list(halves), axis=0) if size > 1 else spur) + apart).min(axis=1)
    return best[frozenset(range(len(houses)))][0]


@pytest.mark.parametrize("seed", quick_first(range(8)))
def test_the_choice_on_a_grid_is_close_to_the_proven_best(seed):
    rng, ticks = np.random.default_rng(seed), [0, 60, 120, 180]
    houses = 60 * rng.integers(0, 3, (7, 2)) + rng.uniform(8, 52, (7, 2))
    streets = [[(x, y) for y in ticks] for x in ticks] + [[(x, y) for x in ticks] for y in ticks]
    assert design(houses, streets).cost <= least_length(houses, ticks) * 1.015


def crossing_lines(net):
    lines = [LineString(net.route(node)) for node in net.lines]
    return [pair for pair in itertools.combinations(lines, 2) if pair[0].crosses(pair[1])]


def test_service_lines_that_would_cross_join():
    """Both aim through one gate in a wall."""
    wall = [box(-500, 10, 98, 11), box(102, 10, 1500, 11)]
    net = design([(96, 30), (104, 30)], [FRONT], obstacles=wall, topology=Topology(may_cross=False))
    assert not crossing_lines(net) and net.cost < 100 + 2 * 30.3


@pytest.mark.parametrize(
    "rules",
    [{"topology": Topology(1, may_cross=False)}, {"junction_cost": np.inf}],
    ids=["one hop", "no junctions"],
)
def test_where_they_may_not_fork_they_run_side_by_side(rules):
    wall = [box(-500, 10, 98, 11), box(102, 10, 1500, 11)]
    rules = {"topology": Topology(may_cross=False), **rules}
    net = design([(96, 30), (104, 30)], [FRONT], obstacles=wall, **rules)
    assert net.served.all() and "junction" not in net.kind and net.cost < 2 * (100 + 31)


def test_no_line_passes_under_itself_at_a_bridge():
    ramp = [(300, 0), (0, 0), (0, 50), (50, 50), (50, -50), (50, -400)]
    other = [(50, -400), (400, -400), (400, 0), (300, 0)]
    costs = [
        design([(100, 0)], [ramp, other], sinks=[(50, -50)], topology=Topology(may_cross=may)).cost
        for may in (True, False)
    ]
    assert costs == approx([100 + 200, 300 + 400 + 700])


def estate(seed):
    """Houses and sheds, several deep, about two streets and a dead end."""
    rng, found = np.random.default_rng(seed), []
    streets = [[(0, 0), (80, 0), (160, 0)], [(80, 0), (80, 50)], [(0, 0), (0, 130), (60, 130)]]
    while len(found) < 35:
        x, y = rng.uniform((0, 0), (160, 130))
        house = rotate(box(x, y, x + rng.uniform(4, 22), y + 8), rng.uniform(0, 180))
        if all(house.distance(other) > 0.5 for other in [*found, *map(LineString, streets)]):
            found.append(house)
    return found, streets


@pytest.mark.parametrize("seed", quick_first(range(4)))
def test_a_crowded_estate_is_designed_with_no_crossing(seed):
    houses, streets = estate(seed)
    net = design(houses, streets, sinks=[(120, 70)], topology=Topology(may_cross=False))
    assert net.served.all() and not crossing_lines(net)
