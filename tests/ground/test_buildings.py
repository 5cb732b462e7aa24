"""Consumers that are outlines, against Shapely's distances and intersections."""

import numpy as np
import pytest
from marks import quick_first
from shapely.affinity import rotate
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box
from shapely.ops import nearest_points

from gathernet.algorithms import (
    Corridors,
    InputError,
    Lines,
    Liquid,
    Supply,
    design_network,
    evaluate_network,
)

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
PLANT = [(0, 0)]
WATER = {"hydraulics": Supply(Liquid(998, 1), plant_pressure=6, consumer_pressure=2)}
STREETS = [[(0, 0), (100, 0), (200, 0)], [(100, 0), (100, 150)]]


def houses(count, seed):
    """Turned any way, apart from each other and from the streets."""
    rng, found = np.random.default_rng(seed), []
    while len(found) < count:
        x, y = rng.uniform((0, 0), (200, 150))
        house = rotate(box(x, y, x + rng.uniform(6, 25), y + 8), rng.uniform(0, 180))
        if all(house.distance(other) > 1 for other in [*found, *map(LineString, STREETS)]):
            found.append(house)
    return found


def check_town(net, buildings):
    for line in (LineString(net.route(node)) for node in net.lines):
        assert not any(line.intersects(one) for one in buildings)
    for node, building in enumerate(buildings):
        assert building.distance(Point(net.xy[node])) < 0.03


def test_a_lone_building_is_served_where_it_is_nearest():
    hall = rotate(box(100, 20, 160, 50), 25)
    net = design_network([hall], PLANT, **WATER)
    assert net.total_length == pytest.approx(hall.distance(Point(0, 0)), abs=0.01)


@pytest.mark.long
def test_a_closed_block_is_served_from_outside_and_a_shed_in_its_yard_by_the_shortest_way():
    corners = [(x, y) for x in (100, 120, 140) for y in (-30, -10, 10) if (x, y) != (120, -10)]
    block = [box(x, y, x + 20, y + 20) for x, y in corners]
    check_town(design_network(block, PLANT, effort="quick", **WATER), block)
    net = design_network([*block, box(123, -2, 127, 2)], PLANT, effort="quick", **WATER)
    assert net.served.all() and "consumer 8" in net.warnings[0]
    through = [
        LineString(net.route(node)).intersection(box(100, -30, 160, 30)) for node in net.lines
    ]
    assert sum(part.length for part in through) == pytest.approx(23, abs=0.05)


@pytest.mark.parametrize("seed", quick_first(range(2)))
def test_lines_across_a_town_pass_no_building_and_end_where_each_is_nearest(seed):
    buildings = houses(20, seed)
    net = design_network(buildings, PLANT, effort="quick", **WATER)
    check_town(net, buildings)
    ends = [node for node in range(20) if net.length[node] and not net.inlets[node]]
    for node in ends:
        end, before = map(Point, net.route(node)[:2])
        assert end.distance(before) < buildings[node].distance(before) + 0.01
    points = design_network([one.centroid for one in buildings], PLANT, effort="quick", **WATER)
    assert len(ends) > 3 and net.cost < 0.9 * points.cost


@pytest.mark.parametrize("seed", quick_first(range(3)))
def test_service_lines_from_streets_are_the_shortest_that_pass_no_other_building(seed):
    buildings, streets = houses(40, seed), Corridors(STREETS, only=True)
    net = design_network(buildings, PLANT, corridors=streets, effort="quick", **WATER)
    check_town(net, buildings)
    whole, clear = LineString(STREETS[0]).union(LineString(STREETS[1])), 0
    for node, building in enumerate(buildings):
        way = LineString(nearest_points(building, whole))
        if not any(way.distance(other) < 0.1 for other in buildings if other is not building):
            clear += 1
            spur = LineString(net.route(node)).difference(whole.buffer(1e-3))
            assert spur.length == pytest.approx(way.length, abs=0.03)
    assert 10 < clear < 40
    drawn = Lines([net.route(node) for node in net.lines], 0.01)
    again = evaluate_network(drawn, buildings, PLANT, corridors=streets, **WATER)
    assert again.served.all() and again.cost == pytest.approx(net.cost, rel=1e-3)


def test_terraces_sheds_points_and_a_house_over_the_street_all_get_their_line():
    terrace = [box(10 + 8 * k, 10, 18 + 8 * k, 20) for k in range(4)]
    behind, arch = box(18, 20, 26, 28), box(140, -5, 150, 5)
    farm = MultiPolygon([box(60, 60, 70, 70), box(80, 60, 90, 70)])
    bow_tie = Polygon([(110, 40), (120, 50), (120, 40), (110, 50)])
    consumers = [*terrace, behind, arch, farm, bow_tie, Point(190, 30), (195, -20)]
    net = design_network(consumers, PLANT, corridors=Corridors(STREETS, only=True), **WATER)
    assert net.served.all() and net.xy[8:10].tolist() == [[190, 30], [195, -20]]
    assert net.xy[:4, 1] == pytest.approx(10, abs=0.01) and net.xy[6, 0] == pytest.approx(
        90, abs=0.01
    )
    assert not any(LineString(net.route(4)).intersects(house) for house in terrace)


def terrace(seed):
    """Houses that share walls, their plant in front, their street, and the shortest network that
    follows their fronts. All is turned any way."""
    rng = np.random.default_rng(seed)
    x = np.append(0, rng.uniform(5, 12, 3 + seed % 3).cumsum())
    homes = [box(a, 0, b, rng.uniform(6, 14) if seed % 2 else 8) for a, b in zip(x, x[1:])]
    plant, angle = Point(rng.uniform(-30, x[1]), -rng.uniform(10, 30)), rng.uniform(0, 360)
    length = plant.distance(Point(x[1], 0)) + x[-2] - x[1]
    street = LineString([(-40, -5), (x[-1] + 9, -5)])
    *homes, turned, street = (rotate(one, angle, (0, 0)) for one in [*homes, plant, street])
    on_street = -5 - plant.y + x[-2] - plant.x + 5 * len(homes)
    return homes, turned.coords[:], street, (length, on_street)


@pytest.mark.parametrize("seed", quick_first(range(6)))
@pytest.mark.parametrize("streets", ["none", "cheap", "only"])
def test_a_terrace_is_served_from_its_front_and_evaluates_to_its_cost(seed, streets):
    homes, plant, street, lengths = terrace(seed)
    demands = np.random.default_rng(seed).uniform(1, 9, len(homes))
    corridors = {"cheap": Corridors([street], 0.7), "only": Corridors([street], only=True)}
    terms = {"corridors": corridors.get(streets), **WATER}
    net = design_network(homes, plant, demands, effort="quick", **terms)
    check_town(net, homes)
    if streets == "cheap":
        assert all(street.distance(Point(xy)) < 5.01 for xy in net.xy[: len(homes)])
    else:
        assert net.total_length < lengths[streets == "only"] + 0.2
    again = evaluate_network(
        [net.route(node) for node in net.lines], homes, plant, demands, **terms
    )
    assert again.cost == pytest.approx(net.cost, rel=1e-6)
    assert again.xy[: len(homes)] == pytest.approx(net.xy[: len(homes)]) and not again.warnings


def test_one_drawn_line_to_a_party_wall_serves_both_houses():
    pair = [box(50, 0, 60, 10), box(50, -10, 60, 0)]
    net = evaluate_network([[(0, 0), (50, 0)]], pair, PLANT, **WATER)
    assert net.served.all() and net.total_length == pytest.approx(50)


def test_a_building_that_is_shut_in_all_cases_is_gone_round():
    barn, home = box(30, -20, 70, 20), box(100, -5, 110, 5)
    net = design_network([barn, home], PLANT, [[0, 0], [1, 2]], effort="quick", **WATER)
    assert net.total_length == pytest.approx(np.hypot(30, 20) + 40 + np.hypot(30, 15), abs=0.05)


def test_a_drawn_line_serves_a_building_at_its_end_or_where_it_passes():
    buildings = [box(50, 0.5, 60, 10), box(95, 20, 110, 30), box(20, 30, 30, 40)]
    net = evaluate_network([[(0, 0), (100, 0), (100, 25)]], buildings, PLANT, **WATER)
    assert net.served.tolist() == [True, True, False] and net.total_length == pytest.approx(125.5)
    assert "not connected to a plant: consumer 2" in net.warnings[0]


def test_outlines_may_be_in_degrees():
    hall = box(24.001, 60, 24.002, 60.0005)
    net = design_network([hall], [(24, 60)], crs="EPSG:4326", **WATER)
    assert net.total_length == pytest.approx(55.8, abs=0.05)
    assert net.xy[0] == pytest.approx([24.001, 60], abs=1e-6)


def test_a_line_is_no_consumer():
    with pytest.raises(InputError, match="consumer 1 is a LineString"):
        design_network([box(9, 9, 20, 20), LineString(STREETS[0])], PLANT, **WATER)
