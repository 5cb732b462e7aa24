"""Stubs: out of obstacles, into the boundary and onto corridors, against lengths worked by hand."""

import math
import warnings

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from truth import shapes

from gathernet.algorithms import (
    Corridors,
    CostModel,
    CostRaster,
    Crossings,
    GatherNetWarning,
    InputError,
    Lines,
    Obstacles,
    UnreachableError,
    Zones,
    design_network,
    evaluate_network,
)

LENGTH = CostModel(1, 0, 1)
RESERVE = box(-1000, 0, 1000, 1000)
STREET = [(0, 0), (1000, 0)]


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return function(*arguments, cost=LENGTH, **options)


def design(sources, sinks, **options):
    return quietly(design_network, sources, sinks, effort="quick", **options)


def inside(net, area):
    return sum(line.intersection(area).length for line in shapes(net))


@pytest.mark.parametrize("buffer", [0, 50])
@pytest.mark.parametrize("side", [1, -1])
def test_a_point_on_a_fence_leaves_by_the_right_side(side, buffer):
    fence = Obstacles([LineString([(0, -1000), (0, 1000)])], buffer)
    for one, two in [((0, 0), (2000 * side, 0)), ((2000 * side, 0), (0, 0))]:
        assert design([one], [two], obstacles=fence).cost == pytest.approx(2000, rel=1e-5)


def test_the_right_side_of_a_fence_need_not_be_the_one_that_faces_the_sink():
    hook = LineString([(0, 100), (0, -900), (300, -900), (300, 900)])
    net = design([(0, -800)], [(600, -1000)], obstacles=[hook])
    assert net.cost == pytest.approx(100 + math.hypot(600, 100), rel=1e-4)


@pytest.mark.parametrize(
    ("junction_cost", "least"),
    [(0, 100 + 20 * math.sqrt(3)), (2, 100 + 20 * math.sqrt(3)), (50, 140), (math.inf, 140)],
)
def test_a_pad_shares_the_shortest_way_out(junction_cost, least):
    pad = [(-20, 100), (20, 100)]
    fees = {"junction_cost": junction_cost, "junction_cost_at_sources": False}
    net = design(pad, [(0, -500)], obstacles=[RESERVE], **fees)
    assert inside(net, RESERVE) == pytest.approx(least, abs=0.01)
    assert net.node_cost.sum() == (junction_cost if least < 140 else 0)
    assert "source 0" in net.warnings[0]
    assert "source 1" in net.warnings[0]


def test_no_line_enters_an_obstacle_to_spare_a_junction():
    wells, sink = [(0, 20), (-300, -1)], (900, -1)
    net = design(wells, [sink], obstacles=[RESERVE], junction_cost=math.inf)
    assert inside(net, RESERVE) == pytest.approx(20)


def test_wells_that_are_nearer_the_edge_than_each_other_leave_alone():
    net = design([(-20, 10), (20, 10)], [(0, -500)], obstacles=[RESERVE])
    assert inside(net, RESERVE) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(("junction_cost", "cost"), [(0, 529), (5, 534), (math.inf, 544)])
def test_lines_share_a_sinks_way_out(junction_cost, cost):
    net = design(
        [(-15, -0.1), (15, -0.1)], [(0, 499)], obstacles=[RESERVE], junction_cost=junction_cost
    )
    assert net.cost == pytest.approx(cost, abs=0.1)
    assert inside(net, RESERVE) == pytest.approx(499)


def test_points_outside_the_boundary_enter_by_the_shortest_way():
    lease = box(0, 0, 1000, 1000).difference(box(400, 300, 600, 1000))
    net = design([(-30, 500)], [(900, 500)], boundary=[lease, box(-100, 400, -40, 600)])
    assert net.cost == pytest.approx(30 + math.hypot(400, 200) + 200 + math.hypot(300, 200), 1e-4)
    assert net.warnings == (
        "These sources lie outside the boundary, and their lines enter it by the shortest way: "
        "source 0 (30.0 m).",
    )


@pytest.mark.parametrize(
    "ground", [{"obstacles": [RESERVE]}, {"boundary": box(-900, -900, 900, 0)}]
)
def test_a_way_out_may_be_far_longer_than_the_field_is_wide(ground):
    net = design([(0, 400), (0, 401)], np.zeros((0, 2)), new_sinks=1, **ground)
    assert net.cost == pytest.approx(401, abs=0.01)
    assert net.xy[2] == pytest.approx((0, 0), abs=0.01)


def test_points_on_the_boundary_are_in_it():
    net = design([(0, 0)], [(1000, 500)], boundary=box(0, 0, 1000, 1000))
    assert (net.cost, net.warnings) == (pytest.approx(math.hypot(1000, 500), 1e-4), ())


def test_a_layer_that_is_nowhere_near_is_named():
    far = box(500_000, 0, 501_000, 1000)
    net = design([(0, 0)], [(900, 0)], obstacles=[far], zones=Zones([far], 2))
    assert [("obstacles" in w, "499 km" in w) for w in net.warnings] == [(1, 1), (0, 1)]
    with pytest.raises(InputError, match="No part of the boundary is near"):
        design([(0, 0)], [(900, 0)], boundary=far)


def test_spurs_pass_over_loose_pieces():
    lanes = [[(90, 45), (110, 45)], [(890, -25), (910, -25)]]
    streets = Corridors([STREET, *lanes], 0.5, only=True)
    net = design([(100, 50), (400, -20)], [(900, -30)], corridors=streets)
    assert net.cost == pytest.approx(50 + 20 + 400 + 30)
    assert "farther one of the corridors" in net.warnings[0]
    assert "source 0 (50.0 m)." in net.warnings[0]
    assert "sink 0 (30.0 m)." in net.warnings[1]


def test_two_sinks_beyond_one_dead_end_are_told_apart():
    street, sinks = Corridors([STREET], only=True), [(1030, 40), (1030, -40)]
    net = design([(0, 0), (500, 0)], sinks, corridors=street, sink_capacity=1)
    assert (net.cost, net.sink_load.tolist()) == (pytest.approx(1600, abs=0.01), [1, 1])


def test_a_spur_crosses_no_obstacle():
    ring = Corridors([[(0, 0), (1000, 0), (1000, 300), (0, 300)]], only=True)
    net = design([(100, 100)], [(0, 300)], corridors=ring, obstacles=[box(-900, 40, 900, 60)])
    assert net.cost == pytest.approx(300)
    cup = LineString([(70, 130), (130, 130), (130, 70), (70, 70), (70, 110), (90, 110)])
    net = design([(100, 80)], [(0, 300)], corridors=ring, obstacles=[cup])
    assert net.cost == pytest.approx(math.hypot(10, 30) + math.hypot(20, 20) + 170 + 70, abs=0.1)
    assert "a spur that bends" in net.warnings[0]
    with pytest.raises(UnreachableError, match=r"no way over.*: source 0\."):
        design(
            [(100, 100)], [(0, 300)], corridors=ring, obstacles=[Point(100, 100).buffer(9).exterior]
        )


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"junction_cost": 7}, 1020 + 7),
        ({"junction_cost": 70}, 1020 + 20),
        ({"junction_cost": math.inf}, 1020 + 20),
        ({"junction_cost": 70, "max_path": 1010}, 1020 + 70),
        ({"junction_cost": math.inf, "max_path": 1010}, 1020 + 500),
    ],
)
def test_a_spur_meets_a_passing_line_in_the_cheapest_way_allowed(options, cost):
    street = Corridors([STREET], only=True)
    options = {**options, "junction_cost_at_sources": False}
    net = design([(0, 0), (500, 20)], [(1000, 0)], corridors=street, **options)
    assert net.cost == pytest.approx(cost)


@pytest.mark.parametrize("side", [1, -1])
def test_a_source_or_sink_on_a_river_is_on_the_bank_that_suits_it(side):
    river = Crossings([[(0, -100), (0, 100)]], 1e6)
    net = design([(0, 0)], [(500 * side, 0)], crossings=river, revenue=510)
    assert (net.cost, net.crossings.sum()) == (pytest.approx(500), 0)
    net = design([(500, 0), (-500, 0)], [(0, 0)], crossings=river, revenue=510)
    assert (net.cost, net.crossings.sum()) == (pytest.approx(1000), 0)


def test_a_sink_that_is_fenced_off_from_the_corridors_is_named():
    pen, street = box(90, 20, 110, 40).exterior, Corridors([STREET], only=True)
    with pytest.raises(UnreachableError, match=r"no way over.*: sink 0\."):
        design([(500, 10)], [(100, 30)], corridors=street, obstacles=[pen])


def test_a_budget_pays_for_the_spurs_too():
    houses = [(100, 300), (200, 10), (300, 20), (400, 300), (500, 30)]
    net = design(houses, [(0, 0)], corridors=Corridors([STREET], only=True), budget=600)
    assert (np.flatnonzero(net.served).tolist(), net.cost) == ([1, 2, 4], pytest.approx(560))


def test_a_budget_pays_for_the_sinks_spur_too():
    houses = [(100, 300), (200, 10), (300, 20), (400, 300), (500, 30)]
    net = design(houses, [(0, -100)], corridors=Corridors([STREET], only=True), budget=600)
    assert (np.flatnonzero(net.served).tolist(), net.cost) == ([1, 2], pytest.approx(430))


def test_an_optional_source_on_nodata_is_left_out():
    ground = CostRaster([[np.nan, 1, 1]], (0, 100, 0, 0, 0, 100))
    net = design([(50, 50), (150, 50)], [(250, 50)], cost_raster=ground, revenue=1e6)
    assert (net.served.tolist(), net.cost) == ([False, True], pytest.approx(100))
    assert ["NoData" in w and "left out: source 0." in w for w in net.warnings] == [True]


def test_a_way_out_of_an_obstacle_crosses_no_nodata():
    ground = CostRaster([[1, 1, 1], [np.nan, 1, 1], [1, 1, 1]], (0, 100, 0, 0, 0, 100))
    net = design([(110, 150)], [(110, 290)], cost_raster=ground, obstacles=[box(90, 50, 250, 210)])
    assert net.cost == pytest.approx(140)


def test_a_rotated_raster_of_int64_is_priced():
    cos, sin = 100 * math.cos(math.radians(20)), 100 * math.sin(math.radians(20))
    ground = CostRaster(np.full((10, 10), 2, np.int64), (0, cos, -sin, 0, sin, cos))
    assert design([(0, 300)], [(400, 600)], cost_raster=ground).cost == pytest.approx(1000)


def test_an_evaluation_tells_of_lines_outside_the_boundary():
    net = quietly(
        evaluate_network, Lines([STREET]), [(0, 0)], [(1000, 0)], boundary=box(0, -9, 800, 9)
    )
    assert net.cost == pytest.approx(1000)
    assert net.warnings[0].startswith("About 200.0 m of line lie outside the boundary.")


def test_a_well_leaves_alone_if_the_shared_way_would_break_its_limit():
    wells, reserve = [(0, 0), (-150, 0)], box(-1000, -900, 820, 900)
    options = {"obstacles": [reserve], "cost": CostModel(1, 0, 1), "effort": "quick"}
    with pytest.warns(GatherNetWarning, match="inside an obstacle"):
        free = design_network(wells, [(-3000, 0)], **options)
        tight = design_network(wells, [(-3000, 0)], max_path=[0, 2851], **options)
    assert free.path_length[1] > 3000
    assert 2850 <= tight.path_length[1] <= 2851
