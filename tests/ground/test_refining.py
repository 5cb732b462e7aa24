"""Rough layouts, drawn by hand, must be refined to optima that are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar
from shapely.geometry import LineString, Point, Polygon, box

from gathernet.algorithms import CostModel, Elevation, Hydraulics, Liquid
from gathernet.algorithms.finish.descent import DescentContext, Refiner
from gathernet.algorithms.finish.sizing import sized
from gathernet.algorithms.ground.region import Region
from gathernet.algorithms.ground.surface import reliefs_for
from gathernet.algorithms.ground.surface.routing import RoutingSurface
from gathernet.algorithms.model.choice import Choice
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.layout import Layout
from gathernet.algorithms.model.outlets import Outlets
from gathernet.algorithms.model.parameters import Parameters
from gathernet.algorithms.model.terrain import Corridors, CostRaster, Crossings, Terrain, Zones
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import with_terms

REGION = Region(-1500 - 1500j, 2500 + 2500j)
BY_LENGTH = CostModel(1, 0, 1)
FAR_OBSTACLE = {"obstacles": [box(2000, 2000, 2100, 2100)]}
ONES = {"cost_raster": CostRaster(np.ones((80, 80)), (-1500, 50, 0, 2500, 0, -50))}


def new_sink(point):
    return Outlets.at_sinks(np.zeros(0, complex)).with_new_sinks(
        np.array([point]), np.inf, 0, np.nan
    )


def drawn(points, parents, sources, layers, price=BY_LENGTH, limit=np.inf, outlets=None, **terms):
    """The first points are the sources, each with a flow of 1. The roots are the sinks."""
    point, parent = np.array(points, complex), np.array(parents)
    terrain, ones = Terrain.of(**layers), np.ones(sources)
    surface = RoutingSurface(terrain, REGION, Monitor(), reliefs_for(terrain, point, Monitor()))
    outlets = outlets or Outlets.at_sinks(np.unique(point[parent < 0]))
    names, numbers = list(map(str, range(sources))), np.arange(sources)
    instance = Instance(
        point[:sources], ones, limit * ones, names, numbers, price, outlets, surface
    )
    instance = replace(instance, choice=Choice(new_sink_capacity=np.inf), **terms)
    return Layout(with_terms(instance), point, parent)


def route(points, **layers):
    return drawn(points, [*range(1, len(points)), -1], 1, layers)


def refined(layout, direct=None):
    best = Refiner(
        DescentContext(layout.instance.surface, 100), Parameters(), np.random.default_rng(0)
    ).improve(layout, {}, direct, Monitor())
    assert not best.over.any()
    return best


def lines(*routes):
    return [LineString([(p.real, p.imag) for p in map(complex, one)]) for one in routes]


@pytest.mark.parametrize("factor", [0.4, 1.25, 3])
def test_a_route_refracts_by_snells_law(factor):
    zones = Zones([box(400, -1400, 2400, 2400)], [factor])
    best = refined(route([0, 1000 + 700j], zones=zones))
    (bend,) = best.point[best.is_free]
    before, after = bend, 1000 + 700j - bend
    assert bend.real == pytest.approx(400)
    assert before.imag / abs(before) == pytest.approx(factor * after.imag / abs(after), abs=1e-4)


def test_a_route_runs_along_the_cheaper_side_of_a_border():
    zones = Zones([box(-1000, 0, 2000, 900)], [2])
    best = refined(route([100j, 300 - 40j, 700 - 40j, 1000 + 200j], zones=zones))
    assert best.cost == pytest.approx(1000 + 300 * np.sqrt(2**2 - 1), rel=1e-6)


def test_a_route_cuts_the_corner_of_a_mild_zone_and_rounds_that_of_a_dear_one():
    def cost(factor, *bends):
        zones = Zones([Polygon([(500, 100), (0, -1400), (1000, -1400)])], [factor])
        return refined(route([0, *bends, 1000], zones=zones)).cost

    def cut(depth):
        return 2 * abs(500 - depth / 3 + 1j * (100 - depth)) + 1.3 * 2 * depth / 3

    truth = minimize_scalar(cut, bounds=(0, 100), method="bounded").fun
    assert cost(1.3, 500 + 100j) == pytest.approx(truth, rel=1e-6)
    assert cost(5) == pytest.approx(2 * abs(500 + 100j), rel=1e-6)


@pytest.mark.parametrize("joins", [(-40, 1040), (330, 610)])
def test_a_line_joins_and_leaves_a_corridor_at_the_critical_angle(joins):
    road = [-500, 0, 100, 250, 500 + 0j, 760, 900, 1500]
    corridors = Corridors(lines(road), 0.6)
    between = [x for x in road if joins[0] < x.real < joins[1]]
    best = refined(route([200j, joins[0], *between, joins[1], 1000 - 160j], corridors=corridors))
    assert best.cost == pytest.approx(0.6 * 1000 + (200 + 160) * 0.8, rel=1e-6)


def test_a_line_follows_the_vertices_of_a_winding_corridor():
    road = 600 * np.exp(1j * np.linspace(0, 1.6, 33))
    corridors = Corridors(lines(road), 0.3)
    best = refined(route([road[0], *road[6:-6], road[-1]], corridors=corridors))
    assert best.cost == pytest.approx(0.3 * np.abs(np.diff(road)).sum(), rel=1e-6)


def test_a_line_that_crosses_a_corridor_at_a_slant_follows_it_for_a_while():
    best = refined(route([150j, 1000 - 150j], corridors=Corridors(lines([-500, 1500]), 0.8)))
    assert best.cost == pytest.approx(0.8 * 1000 + 300 * 0.6, rel=1e-6)


@pytest.mark.parametrize("only", [False, True])
def test_lines_along_one_corridor_share_a_pipe(only):
    """They meet on the corridor or, where that junction is too dear, at one of the sources."""
    layers = {"corridors": Corridors(lines([0, 500, 800 + 400j], [300j, 0, -300j]), 0.1, only=only)}
    points = [300j, -300j, 0, 500, 0, 500, 800 + 400j]
    for junction, cost in ((0, 160), (20, 180), (50, 190)):
        layout = drawn(points, [2, 4, 3, 6, 5, 6, -1], 2, layers, junction_cost=junction)
        assert refined(layout).cost == pytest.approx(cost)


def test_a_bridge_joins_nothing():
    streets = lines([0, 1000], [500 - 300j, 500 + 300j, 1000 + 300j, 1000])
    layers = {"corridors": Corridors(streets, only=True)}
    layout = drawn([0, 500 - 300j, 500 + 300j, 1000 + 300j, 1000], [4, 2, 3, 4, -1], 2, layers)
    assert refined(layout).cost == pytest.approx(1000 + 1400)


def test_branches_merge_just_before_a_river():
    layers = {"crossings": Crossings(lines([100 - 1400j, 100 + 2400j]), 200)}
    best = refined(drawn([300j, -300j, 173, 1000], [2, 2, 3, -1], 2, layers))
    (junction,) = best.point[best.tree.child_count == 2]
    assert 0.002 < 100 - junction.real < 0.01
    assert best.cost == pytest.approx(2 * abs(100 + 300j) + 900 + 200, rel=1e-5)


def test_a_route_rounds_the_end_of_a_river_and_keeps_off_it():
    river = lines([500 - 1400j, 480 - 100j, 500 + 100j])
    best = refined(route([0, 450 + 260j, 1000], crossings=Crossings(river, 200)))
    assert best.cost == pytest.approx(2 * abs(500 + 100j), rel=1e-5)
    assert min(river[0].distance(Point(p.real, p.imag)) for p in best.point) > 0.002


@pytest.mark.parametrize("side", [1, -1])
def test_leaving_a_source_on_a_river_is_no_crossing(side):
    crossings = Crossings(lines([-1400j * side, 1400j * side]), 500)
    best = refined(route([0, -100 + 1450j, 100 + 1450j, 300], crossings=crossings))
    assert best.cost == pytest.approx(300)


@pytest.mark.parametrize("junction", [500 + 200j, 0])
@pytest.mark.parametrize("junction_cost", [0, 100, 200, np.inf])
def test_a_junction_stands_apart_only_where_it_pays(junction, junction_cost):
    if junction and junction_cost == np.inf:
        junction = 1000
    top = 1000 * np.exp(1j * np.pi / 3)
    layers = {"zones": Zones([box(-900, -900, 1900, 1900)], [0.5])}
    layout = drawn([0, 1000, junction, top], [2, 2, 3, -1], 2, layers, junction_cost=junction_cost)
    assert refined(layout).cost == pytest.approx(min(1000, 500 * 3**0.5 + junction_cost), rel=1e-6)


def test_a_new_sink_settles_on_the_shore_of_a_lake():
    """On open ground it would stand at the Fermat point, which is 100 m south of the origin."""
    lake, sources = Polygon([(-30, 400), (30, 400), (0, -150)]), [-173.2, 173.2, -600j]
    outlets, price = new_sink(60 - 200j), CostModel(0, 1, 1)
    points, layers = [*sources, -300j, 60 - 200j], {"obstacles": [lake]}
    best = refined(drawn(points, [3, 4, 4, 4, -1], 3, layers, price, outlets=outlets))
    (sink,) = best.instance.outlets.sinks
    assert 0 < lake.distance(Point(sink.real, sink.imag)) < 0.02
    assert best.cost == pytest.approx(np.abs(np.array(sources) + 150j).sum(), rel=1e-4)


def test_a_new_sink_moves_to_where_every_path_is_within_its_limit():
    sources, outlets = [0, 100j, -100j, 1000], new_sink(50 + 0j)
    price = CostModel(0, 1, 1)
    best = refined(drawn([*sources, 50], [4, 4, 4, 4, -1], 4, FAR_OBSTACLE, price, 600, outlets))
    assert best.instance.outlets.sinks[0] == pytest.approx(400, abs=0.1)


def test_a_tie_in_slides_no_farther_than_the_existing_line_has_room():
    def tie_in(capacity):
        start, end, base = np.array([[0, 0, 500], [0, 500, 1000], [0, 0, 500]]) + 0j
        onto = {"sink": np.zeros(3, int), "onward": np.array([-1, 0, 1])}
        outlets = Outlets.at_sinks(start, capacity=np.array([9, 9, capacity]))
        outlets = replace(outlets, end=end, base=base.real, **onto)
        best = refined(drawn([700 + 300j, 400], [1, -1], 1, FAR_OBSTACLE, outlets=outlets))
        assert (best.loads <= outlets.capacity).all()
        return best.point[best.tree.is_root][0]

    assert tie_in(1) == pytest.approx(700, abs=0.1)
    assert tie_in(0.5) == pytest.approx(500, abs=0.1)


@pytest.mark.parametrize("layers", [FAR_OBSTACLE, ONES])
@pytest.mark.parametrize("room", [0, 1e-5, 1e-3, 0.02])
def test_a_limit_near_the_tightest_costs_no_more_than_it_must(layers, room):
    sources, limit = np.array([1000, 700 + 300j, 350 - 250j]), 1000 * (1 + room)
    layout = drawn(
        [*sources, 650 + 100j, 300 - 60j, 0], [3, 3, 4, 4, 5, -1], 3, layers, limit=limit
    )
    direct = Layout.star(layout.instance, np.zeros(3, complex))

    def at(z):
        return layout.moved(np.array([*sources, *(z[:2] + 1j * z[2:] * bool(room)), 0]))

    within = {"type": "ineq", "fun": lambda z: limit + 1e-9 - at(z).path[:3]}
    truth = minimize(lambda z: at(z).length.sum(), [650, 300, 1, -1], constraints=within, tol=1e-9)
    assert refined(layout, direct).cost == pytest.approx(truth.fun, rel=2e-5)


def piped(layout):
    return sized(layout, Monitor())


def water(pressure, count):
    terms = {"source_pressure": pressure, "sink_pressure": 1, "flow_unit": "L/s"}
    pipes = [("narrow", 40, 1.0), ("wide", 200, 5.0)]
    return Hydraulics(Liquid(1000, 1), pipes, **terms).for_problem("ab"[:count], "s", print)


def test_a_junction_spends_the_spare_pressure_and_no_more():
    """With pressure to spare it would stand at x = 173, where the shared line loses too much."""
    price = water(7.0, 2)
    terms = {"outlets": Outlets.at_sinks(np.array([1000 + 0j]), pressure=1.0)}
    points, terms["pressure"] = [300j, -300j, 900, 1000], price.source_pressure
    best = refined(piped(drawn(points, [2, 2, 3, -1], 2, FAR_OBSTACLE, price, **terms)))
    single, double = price.drop(np.array([1, 2]), 40)
    spare = price.potential(7.0) - price.potential(1.0)
    x = brentq(lambda x: single * abs(x + 300j) + double * (1000 - x) - spare, 180, 900)
    assert best.cost == pytest.approx(2 * abs(x + 300j) + 1000 - x, rel=1e-5)


def test_a_line_climbs_a_hill_as_far_as_its_pressure_allows():
    cell = np.arange(-1495, 2500, 10)
    cone = np.maximum(100 - np.hypot(cell - 500, cell[:, None]) / 4, 0)
    layers, price = {"elevation": Elevation(cone, (-1500, 10, 0, -1500, 0, 10))}, water(5.0, 1)
    terms = {"outlets": Outlets.at_sinks(np.array([1000 + 0j]), pressure=1.0)}
    points, terms["pressure"] = [0, 200 + 450j, 800 + 450j, 1000], price.source_pressure
    layout = refined(piped(drawn(points, [1, 2, 3, -1], 1, layers, price, **terms)))

    def round_contour(height):
        radius = 4 * (100 - height)
        return 2 * np.sqrt(500**2 - radius**2) + 2 * radius * np.arcsin(radius / 500)

    # 5 bar lift water 51 m, less the 12 m or so that friction takes on the way to the top.
    assert round_contour(40) < piped(layout).cost < round_contour(37.5)


def test_a_winding_road_one_cell_wide_is_kept_and_not_clipped():
    """Its steps are two cells long, so a straight line that skips one runs over the verge."""
    steps = np.cumsum(np.resize([1, 1, 1j, 1j, 1, 1, -1j, -1j], 80))
    values = np.full((400, 400), 5.0)
    values[200 + steps.imag.astype(int), 150 + steps.real.astype(int)] = 0.2
    road = 10 * steps + 5 + 505j
    layout = route(road, cost_raster=CostRaster(values, (-1500, 10, 0, -1500, 0, 10)))
    best = refined(layout)
    pieces = best.divided(0.5)
    middle = (pieces.point + pieces.point[pieces.tree.next]) / 2
    assert pieces.length[best.instance.surface.factor(middle) > 1].sum() < 0.01 * best.length.sum()
    # Taut, it runs from one inner corner to the next: 10 m along, then 10 m along and across.
    assert best.cost == pytest.approx(0.2 * 20 * (10 + 10 * 2**0.5), rel=0.02)


@pytest.mark.parametrize("junction_cost", [0, np.inf])
def test_a_source_that_cannot_meet_its_limit_through_another_gets_a_new_line(junction_cost):
    streets = Corridors(lines([0, 600, 600 + 400j, 400j, 0]), only=True)
    points, terms = [400j, 600 + 400j, 600, 0], {"junction_cost": junction_cost}
    layout = drawn(points, [1, 2, 3, -1], 2, {"corridors": streets}, limit=1000, **terms)
    direct = Layout(
        layout.instance, np.array([400j, 600 + 400j, 0, 600, 0]), np.array([2, 3, -1, 4, -1])
    )
    best = refined(layout, direct)
    assert best.cost <= 1400 + 1e-6
    assert best.path[0] == pytest.approx(400)
    assert not any(best.violations)
