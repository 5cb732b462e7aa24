"""Slopes against closed forms, dense sampling and shortest paths on a grid."""

import math

import numpy as np
import pytest
from grid import rugged_hills, slope_factor, sloping_links
from marks import quick_first
from pytest import approx
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString, box

import gathernet.algorithms as gn
from gathernet.algorithms.solvers import terrain

CELLS = (-5, 10, 0, -5, 0, 10)  # the centres are at multiples of 10 m
METRES = gn.CostModel(1, 0, 1)
HILLS = rugged_hills(120, 1)


def ramp(rise):
    """It rises to the east."""
    return gn.Elevation(np.tile(rise * 10 * np.arange(200.0), (200, 1)), CELLS)


def on_hills(grade, side_slope):
    return gn.Slope(gn.Elevation(HILLS, CELLS), grade, side_slope)


def sampled(route, doubling, raster=lambda at: 1):
    """The route's length, weighed every few centimetres."""
    points, shares = route @ [1, 1j], (np.arange(20_000) + 0.5) / 20_000
    lines = [(b - a, a + (b - a) * shares) for a, b in zip(points, points[1:])]
    return sum(
        abs(way) * np.mean(raster(at) * slope_factor(HILLS, 10, at / 10, way, doubling))
        for way, at in lines
    )


@pytest.mark.parametrize("degrees", quick_first([0, 30, 90, 200], 2))
@pytest.mark.parametrize("doubling", [(20, 20), (40, 10), (15, None), (None, 15)])
def test_on_a_plane_the_straight_line_is_the_cheapest(degrees, doubling):
    east, north = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    well, slopes = (1000 + 600 * east, 1000 + 600 * north), (20 * abs(east), 20 * abs(north))
    slope = gn.Slope(ramp(0.2), *doubling)
    net = gn.design_network([well], [(1000, 1000)], cost=METRES, slope=slope, effort="quick")
    squares = sum((percent / most) ** 2 for percent, most in zip(slopes, doubling) if most)
    assert net.cost == approx(600 * math.sqrt(1 + 3 * squares))
    assert len(net.route(0)) == 2
    assert (net.max_grade[0], net.max_side[0]) == approx(slopes, abs=1e-6)
    assert net.ground_cost == {"slope": approx(net.cost - 600, abs=1e-6)}


def test_a_drawn_line_pays_for_the_slopes_under_it():
    route = np.random.default_rng(0).uniform(100, 1100, (3, 2))
    net = gn.evaluate_network([route], route[:1], route[-1:], cost=METRES, slope=on_hills(35, 20))
    assert net.cost == approx(sampled(route, (35, 20)), rel=2e-4)


def test_slopes_multiply_a_raster_cell_by_cell():
    rng = np.random.default_rng(0)
    route, factors = rng.uniform(100, 1100, (3, 2)), rng.lognormal(0, 1, (40, 40))
    raster = gn.CostRaster(factors, (0, 37, 0, 0, 0, 37))
    ground = {"slope": on_hills(35, 20), "cost_raster": raster}
    net = gn.evaluate_network([route], route[:1], route[-1:], cost=METRES, **ground)

    def factor(at):
        return factors[(at.imag // 37).astype(int), (at.real // 37).astype(int)]

    assert net.cost == approx(sampled(route, (35, 20), factor), rel=3e-4)


def test_slopes_multiply_zones_and_corridors():
    line = [(100, 500), (1100, 500)]
    ground = {
        "slope": gn.Slope(ramp(0.2), 20),
        "zones": gn.Zones([box(100, 0, 300, 900)], 3),
        "corridors": gn.Corridors([LineString([(700, 500), (1100, 500)])], 0.5),
    }
    net = gn.evaluate_network([line], line[:1], line[1:], cost=METRES, **ground)
    assert net.cost == approx(2 * (200 * 3 + 400 + 400 * 0.5), rel=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("doubling", [(30, 30), (40, 15)])
def test_a_route_over_hills_is_as_cheap_as_the_best_on_a_grid(doubling):
    net = gn.design_network([(200, 250)], [(1000, 900)], cost=METRES, slope=on_hills(*doubling))
    best = dijkstra(sloping_links(HILLS, 10, doubling), indices=25 * 120 + 20)[90 * 120 + 100]
    assert net.cost == approx(sampled(net.route(0), doubling), rel=2e-4)
    assert net.cost < 1.01 * best < sampled(net.route(0)[[0, -1]], doubling)


@pytest.mark.long
def test_slopes_shape_the_tree():
    """Where only grades cost, on a ramp, the problem is that of a plane stretched uphill."""
    wells, sink = np.random.default_rng(3).uniform(500, 1500, (6, 2)), np.array([(1000, 400)])
    net = gn.design_network(wells, sink, slope=gn.Slope(ramp(0.4), 20))
    stretch = [math.sqrt(1 + 3 * 2**2), 1]
    best = gn.design_network(wells * stretch, sink * stretch, method="exact")
    level = gn.design_network(wells, sink)
    drawn = [level.route(node) * stretch for node in level.lines]
    assert best.cost * (1 - 1e-4) < net.cost < best.cost * 1.004
    assert gn.evaluate_network(drawn, wells * stretch, sink * stretch).cost > 1.02 * net.cost


def test_bends_that_save_next_to_nothing_go(monkeypatch):
    def designed():
        slope = on_hills(30, 30)
        return gn.design_network([(200, 250)], [(1000, 900)], slope=slope, effort="quick")

    smooth = designed()
    monkeypatch.setattr(terrain, "smoothed", lambda context, layout, money: layout)
    winding = designed()
    assert len(smooth.route(0)) < 0.7 * len(winding.route(0))
    assert winding.cost <= smooth.cost <= 1.003 * winding.cost


def test_a_route_in_a_crs_has_no_more_bends_than_on_the_plane():
    origin = np.array([700_000, 4_200_000])
    cells = (origin[0] - 5, 10, 0, origin[1] - 5, 0, 10)
    slope = gn.Slope(gn.Elevation(HILLS, cells), 30, 30)
    ends = np.add(origin, [(200, 250)]), np.add(origin, [(1000, 900)])
    planar, mapped = (
        gn.design_network(*ends, slope=slope, effort="quick", crs=crs) for crs in (None, 32617)
    )
    assert len(mapped.route(0)) < 1.5 * len(planar.route(0))
    assert mapped.cost == approx(planar.cost, rel=0.01)


@pytest.mark.parametrize("value", [0, -5, "30", math.nan, True])
def test_a_slope_that_is_no_percentage_is_refused(value):
    with pytest.raises(gn.InputError, match=r"side slope that doubles the price is .*above 0"):
        gn.Slope(ramp(0.1), 30, value)


def test_a_fraction_for_a_percentage_gets_a_warning():
    with pytest.warns(gn.GatherNetWarning, match="If 30% is meant, give 30"):
        gn.evaluate_network([[(0, 9), (9, 9)]], [(0, 9)], [(9, 9)], slope=gn.Slope(ramp(0), 0.3))
