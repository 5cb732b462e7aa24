"""Obstacles and cost rasters, against routes that are known in closed form."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from shapely.geometry import LineString, Point, Polygon, box
from truth import field, sampled_mean, shapes

from gathernet.algorithms import (
    CostModel,
    CostRaster,
    GatherNetWarning,
    InputError,
    LimitError,
    Lines,
    Obstacles,
    UnreachableError,
    design_network,
    evaluate_network,
)
from gathernet.algorithms.ground.surface import coarse_raster

LENGTH = CostModel(1, 0, 1)
WEST, EAST = (100, 500), (900, 500)
BLOCK = box(400, 300, 600, 800)
ROUND_BLOCK = 2 * math.hypot(300, 200) + 200


def design(sources=(WEST,), sinks=(EAST,), **options):
    return design_network(sources, sinks, **{"cost": LENGTH, "effort": "quick", **options})


def raster(values):
    """Over the square from (0, 0) to (1000, 1000), the first row in the south."""
    return CostRaster(values, (0, 1000 / values.shape[1], 0, 0, 0, 1000 / values.shape[0]))


@pytest.mark.parametrize(
    ("obstacles", "shortest"),
    [
        ([BLOCK], ROUND_BLOCK),
        ([box(400, 300, 600, 500), box(400, 500, 600, 800)], ROUND_BLOCK),
        ([box(400, 300, 600, 600), box(450, 400, 550, 800)], ROUND_BLOCK),
        ([Polygon([(400, 300), (600, 800), (400, 800), (600, 300)])], ROUND_BLOCK),
        ([LineString([(500, 200), (500, 900)])], 1000),
        ([LineString([(500, -9500), (500, 20000)])], 2 * math.hypot(400, 10_000)),
        ([box(5000, 5000, 6000, 6000)], 800),
        ([], 800),
    ],
    ids=["block", "touching", "overlapping", "bow tie", "line", "long line", "far", "none"],
)
def test_routes_are_taut(obstacles, shortest):
    net = design(obstacles=obstacles)
    assert shortest <= net.cost <= shortest * 1.0001
    assert len(net.lines) == 1
    assert not any(shapes(net)[0].intersects(shape.boundary) for shape in obstacles)


def test_the_buffer_is_kept_and_no_more():
    post = Point(500, 500).buffer(0.01)
    net = design(obstacles=Obstacles([post], buffer=200))
    assert shapes(net)[0].distance(post) >= 200
    assert net.cost == pytest.approx(2 * math.sqrt(400**2 - 200**2) + 200 * math.pi / 3, rel=1e-3)


def test_points_on_a_boundary_work_without_a_warning():
    net = design([(400, 500)], [(600, 300)], obstacles=[BLOCK])
    assert net.cost == pytest.approx(400, rel=1e-3)
    assert (len(net.lines), net.warnings) == (1, ())


def test_points_inside_leave_by_the_shortest_way():
    with pytest.warns(GatherNetWarning) as caught:
        net = design([(430, 500)], [(590, 500)], obstacles=[BLOCK])
    assert "source 0 (30.0 m)" in str(caught[0].message)
    assert "sink 0 (10.0 m)" in str(caught[1].message)
    assert net.cost == pytest.approx(30 + 600 + 10, rel=1e-3)


def test_a_source_in_a_hole_is_cut_off_unless_a_sink_is_there_too():
    moat = Point(WEST).buffer(90).difference(Point(WEST).buffer(60))
    with pytest.raises(UnreachableError, match=r"cut these sources off.*: source 1\."):
        design([(500, 500), WEST], obstacles=[moat])
    net = design([(500, 500), WEST], [EAST, (120, 500)], obstacles=[moat])
    assert net.cost == pytest.approx(420)


def test_the_limit_counts_the_true_route():
    with pytest.raises(LimitError, match="source 0") as caught:
        design([WEST, (300, 200)], obstacles=[BLOCK], max_path=900)
    assert caught.value.smallest_limit == pytest.approx(ROUND_BLOCK, rel=1e-4)
    limit = caught.value.smallest_limit
    net = design([WEST, (300, 200)], obstacles=[BLOCK], max_path=limit)
    assert net.longest_path <= limit
    assert net.cost == pytest.approx(limit + 500 / math.sqrt(13), rel=1e-3)


def test_a_wall_changes_the_topology():
    sources, wall = [(-50, 1000), (50, 1000)], LineString([(0, 300), (0, 3000)])
    net = design(sources, [(0, 0)], obstacles=[wall])
    assert net.cost == pytest.approx(2 * math.hypot(50, 700) + 300, rel=1e-3)


def test_a_constant_raster_scales_the_planar_cost():
    sources = field(12, 1, 1000)[0]
    planar = design(sources, [(0, 0)], effort="normal")
    net = design(sources, [(0, 0)], cost_raster=raster(np.full((37, 53), 2.5)))
    assert net.cost == pytest.approx(2.5 * planar.cost, rel=1e-3)
    assert sum(len(bends) for bends in net.bends.values()) < 6


@pytest.mark.parametrize("cells", [2, 200])
def test_a_route_is_refracted_between_two_zones(cells):
    values = np.ones((cells, cells))
    values[:, cells // 2 :] = 3
    net = design([(100, 100)], [(900, 800)], cost_raster=raster(values))
    best = minimize_scalar(lambda y: math.hypot(400, y - 100) + 3 * math.hypot(400, 800 - y))
    assert best.fun * (1 - 1e-6) <= net.cost <= best.fun * 1.002


def test_the_cost_is_the_integral_along_the_line_and_evaluates_to_itself():
    values = np.random.default_rng(0).uniform(1, 5, (30, 30))
    sources = field(6, 2, 1000)[0]
    net = design(sources, cost_raster=raster(values))

    def factor_at(x, y):
        return values[(y * 0.03).astype(int), (x * 0.03).astype(int)]

    sampled = [sampled_mean(net.route(node), factor_at) * net.length[node] for node in net.lines]
    assert net.line_cost[net.lines] == pytest.approx(sampled, rel=5e-3)
    again = evaluate_network(
        Lines(shapes(net)), sources, [EAST], cost=LENGTH, cost_raster=raster(values)
    )
    assert again.cost == pytest.approx(net.cost, rel=1e-6)


def test_a_diagonal_wall_of_single_cells_holds():
    values = np.where(np.eye(50), np.nan, 1)
    with pytest.raises(UnreachableError, match="source 0"):
        design([(100, 900)], [(900, 100)], cost_raster=raster(values))
    values[5, 5] = 1
    net = design([(100, 900)], [(900, 100)], cost_raster=raster(values))
    assert net.cost == pytest.approx(2 * math.hypot(20, 780), rel=1e-3)


def test_a_coarsened_raster_keeps_its_walls_and_its_full_price(monkeypatch):
    monkeypatch.setattr(coarse_raster, "MOST_CELLS", 100_000)
    values = np.full((600, 600), 2, np.float32)
    values[60:, 301] = np.nan
    with pytest.warns(GatherNetWarning, match="coarsened 2 times"):
        net = design([(100, 900)], [(900, 200)], cost_raster=raster(values))
    assert net.cost == pytest.approx(2 * (math.hypot(400, 800) + math.hypot(400, 100)), rel=2e-3)


def test_only_the_window_needed_is_read():
    values = np.ones((1000, 1000))
    values[900:] = -9999
    assert design([(50, 50)], [(80, 90)], cost_raster=raster(values)).cost == pytest.approx(50)


def test_points_on_nodata_or_outside_are_named():
    values = np.ones((10, 10))
    values[5, 1] = -1
    ground = CostRaster(values, (0, 100, 0, 0, 0, 100), nodata=-1)
    with pytest.raises(UnreachableError, match=r"NoData.*: source 0, source 2\."):
        design([(150, 550), (300, 300), (-1, 5)], cost_raster=ground)


@pytest.mark.parametrize("value", [0, -9999])
def test_cells_of_zero_or_less_are_refused(value):
    values = np.ones((10, 10))
    values[3, 4] = value
    with pytest.raises(InputError, match=rf"cell of {value} .*row 3, column 4.*NoData"):
        design(cost_raster=raster(values))


@pytest.mark.long
def test_a_tighter_limit_takes_a_shorter_dearer_route():
    values = np.full((100, 100), 10.0)
    values[50:95, 8:12] = values[91:95, 8:92] = values[50:95, 88:92] = 1
    nets = [design(cost_raster=raster(values), max_path=limit) for limit in (None, 1450, 800)]
    assert nets[0].longest_path > 1500
    assert nets[1].longest_path <= 1450
    assert nets[0].cost < nets[1].cost < 0.6 * nets[2].cost
    assert nets[2].cost == pytest.approx(760 * 10 + 40, rel=1e-6)


def test_obstacles_and_a_raster_work_together():
    net = design(obstacles=[BLOCK], cost_raster=raster(np.full((20, 20), 3.0)))
    assert net.cost == pytest.approx(3 * ROUND_BLOCK, rel=1e-3)


def test_a_run_that_is_out_of_time_still_avoids_obstacles():
    net = design([WEST, (50, 700), (200, 600)], obstacles=[BLOCK], max_path=1000, time_limit=1e-6)
    assert net.longest_path <= 1000
    assert not any(line.intersects(BLOCK) for line in shapes(net))
