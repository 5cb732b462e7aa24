"""What zones, corridors and crossings charge for given lines, against Shapely and by hand."""

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union

from gathernet.algorithms.ground.region import Region
from gathernet.algorithms.ground.surface import Reliefs, surface_for
from gathernet.algorithms.ground.surface.routing import RoutingSurface
from gathernet.algorithms.model.terrain import Corridors, CostRaster, Crossings, Terrain, Zones
from gathernet.algorithms.support.arrays import components
from gathernet.algorithms.support.monitor import Monitor

REGION = Region(-500 - 500j, 1500 + 1500j)
RIVER = [(500, -400), (500, 300), (500, 600), (700, 900)]


def surface(**layers):
    return RoutingSurface(Terrain.of(**layers), REGION, Monitor(), Reliefs())


def points(*xy):
    return np.array([complex(*one) for one in xy])


def weigh(ground, *vertices):
    route = points(*vertices)
    return ground.weigh(route[:-1], route[1:]).sum()


def line(start, end):
    return LineString([(start.real, start.imag), (end.real, end.imag)])


def scattered(rng, count):
    return rng.uniform(0, 1000, (count, 2)) @ [1, 1j]


@given(st.integers(0, 10**6))
def test_overlapping_zones_cost_what_shapely_measures(seed):
    rng = np.random.default_rng(seed)
    rings = [Point(c.real, c.imag).buffer(rng.uniform(50, 400), 2) for c in scattered(rng, 6)]
    shapes = [rings[0].difference(rings[0].centroid.buffer(30)), *rings[1:]]
    factors = rng.choice([0.3, 0.8, 1, 2, 7], 6)
    start, end = scattered(rng, 8), scattered(rng, 8)
    truth = []
    for rest in map(line, start, end):
        total = 0
        for zone in np.argsort(-factors):
            total += factors[zone] * rest.intersection(shapes[zone]).length
            rest = rest.difference(shapes[zone])
        truth.append(total + rest.length)
    assert surface(zones=Zones(shapes, factors)).weigh(start, end) == pytest.approx(truth, abs=1e-3)


@given(st.integers(0, 10**6))
def test_lines_through_corners_and_along_borders_pay_the_cheaper_side(seed):
    rng = np.random.default_rng(seed)
    table = np.pad(rng.choice([0.5, 1, 2, 5], (4, 4)), 2, constant_values=1)
    cells = [(x, y) for x in range(2, 6) for y in range(2, 6)]
    squares = [box(100 * x, 100 * y, 100 * x + 100, 100 * y + 100) for x, y in cells]
    ground = surface(zones=Zones(squares, [table[cell] for cell in cells]))
    start, end = rng.integers(1, 8, (2, 60, 2)) @ [100, 100j]
    # Such lines change cell only at multiples of a sixtieth.
    samples = start[:, None] + (end - start)[:, None] * (np.arange(60) + 0.5) / 60
    sides = [(samples + 1e-6j * side * (end - start)[:, None]) / 100 for side in (1, -1)]
    factor = np.minimum(*(table[at.real.astype(int), at.imag.astype(int)] for at in sides))
    assert ground.weigh(start, end) == pytest.approx(factor.mean(1) * abs(end - start), abs=1e-4)


def test_the_crack_between_two_dear_zones_is_no_way_through():
    ground = surface(zones=Zones([box(0, 0, 500, 1000), box(500.001, 0, 900, 1000)], [5, 3]))
    for x in (500, 500.0005, 500.001):
        assert weigh(ground, (x, 100), (x, 900)) == pytest.approx(2400)


def test_a_border_has_a_neighbour_across_a_crack_only_as_far_as_that_goes():
    ground = surface(zones=Zones([box(0, 0, 500, 600), box(500.0001, 0, 900, 1000)], [0.5, 3]))
    assert weigh(ground, (500.0001, 100), (500.0001, 900)) == pytest.approx(250 + 300)


@pytest.mark.parametrize(
    ("rings", "inside"),
    [
        ([[(0, 0), (400, 400), (400, 0), (0, 400)]], 200),
        ([[(0, 0), (400, 0), (400, 400), (0, 400)] * 2], 400),
        ([box(0, 0, 200, 400).exterior.coords, box(300, 0, 400, 400).exterior.coords], 300),
        ([[(0, 0), (400, 400), (0, 0), (400, 400)]], 0),
    ],
    ids=["bow tie", "drawn twice", "hole outside", "collapsed"],
)
def test_an_invalid_polygon_keeps_every_lobe(rings, inside):
    ground = surface(zones=Zones([Polygon(rings[0], rings[1:])], 2))
    assert weigh(ground, (-100, 100), (500, 100)) == pytest.approx(600 + inside)


def test_the_layers_combine_and_their_surcharges_add_up():
    ground = surface(
        cost_raster=CostRaster([[2, 4, np.nan]], (0, 500, 0, 0, 0, 1000)),
        zones=Zones([box(400, 0, 800, 1000)], 3),
        corridors=Corridors([[(700, 500), (1200, 500)], [(850, 500), (900, 500)]], [0.5, 0.1]),
    )
    start, end = points((100, 500)), points((950, 500))
    paid = 300 * 2 + 100 * 6 + 200 * 12 + 200 * 0.5 + 50 * 0.1
    assert ground.weigh(start, end) == pytest.approx([paid])
    added = {name: metres[0] for name, metres in ground.surcharges(start, end).items()}
    assert added == pytest.approx({"raster": 1750, "zones": 2800, "corridors": paid - 5400})
    assert weigh(ground, (900, 500), (1100, 500)) == np.inf
    assert ground.corridors.point.real.max() == pytest.approx(1000, abs=5)


def test_only_a_line_that_is_along_a_corridor_pays_its_factor():
    road = [(0, 0), (300, 400), (900, 400)]
    ground, only = (surface(corridors=Corridors([road], 0.2, only)) for only in (False, True))
    for route, free, kept in [
        (road, 220, 220),
        ([(150, 200), (300, 400), (500, 400)], 90, 90),
        ([(0, 400), (1000, 400)], 520, np.inf),
        ([(400, 400.01), (800, 400.01)], 400, np.inf),
        ([(500, 0), (500, 800)], 800, np.inf),
    ]:
        assert (weigh(ground, *route), weigh(only, *route)) == pytest.approx((free, kept))


def test_corridors_meet_at_shared_vertices_and_touching_ends_but_not_at_bridges():
    main, side = [(0, 0), (400, 0), (1000, 0)], [(400, -200), (400, 0), (400, 200)]
    touching, bridge = [(700, 0.004), (700, 300)], [(200, -100), (200, 100)]
    short, again = [(900, 1.5), (900, 300)], [(100, 0), (300, 0)]
    roads = Corridors([main, side, touching, bridge, short, again], [1, 1, 1, 1, 1, 0.5])
    graph = surface(corridors=roads).corridors
    piece = components(len(graph.point), graph.a, graph.b)
    far_ends = points((0, 0), (400, 200), (700, 300), (200, 100), (900, 300))
    of_ends = [piece[graph.point == end][0] for end in far_ends]
    assert of_ends[0] == of_ends[1] == of_ends[2]
    assert len(set(of_ends)) == 3
    length = abs(graph.point[graph.a] - graph.point[graph.b])
    assert length @ graph.factor == pytest.approx(900 + 400 + 300 + 200 + 298.5)


def transform(source, target):
    way = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return lambda xy: np.column_stack(way.transform(*xy.T.tolist()))


def test_a_change_of_crs_joins_no_bridge_and_loses_no_corridor():
    frame = "+proj=aeqd +lat_0=60 +lon_0=25 +datum=WGS84"
    inward = transform("EPSG:4326", frame)
    crossed = [[(24.9, 60), (25.1, 60)], [(24.9, 59.95), (25.1, 60.05)]]
    terrain = Terrain(corridors=Corridors(crossed, 0.25, only=True).carried(inward))
    graph = RoutingSurface(terrain, REGION, Monitor(), Reliefs()).corridors
    assert len(set(components(len(graph.point), graph.a, graph.b))) == 2
    route = inward(np.linspace((24.913, 60), (25.071, 60), 90)) @ [1, 1j]
    weighted = surface_for(terrain, route, Monitor()).weigh(route[:-1], route[1:])
    assert weighted == pytest.approx(0.25 * abs(np.diff(route)))


def test_corridors_stop_at_obstacles_and_the_boundary():
    ground = surface(
        corridors=[[(-400, 500), (1400, 500)]],
        obstacles=[box(400, 0, 600, 900)],
        boundary=box(0, 0, 1000, 1000),
    )
    assert sorted(ground.corridors.point.real) == pytest.approx([0, 400, 600, 1000], abs=0.03)


def tolls(rivers, vertices, parent=None, costs=10):
    parent = [*range(1, len(vertices)), -1] if parent is None else parent
    ground = surface(crossings=Crossings(rivers, costs))
    count, money = ground.tolls(points(*vertices), np.array(parent))
    return count.sum(), money.sum()


@pytest.mark.parametrize(
    "rivers",
    [[RIVER], [RIVER[::-1]], [RIVER[:2], RIVER[1:]], [RIVER[1::-1], RIVER[1:3], RIVER[:1:-1]]],
    ids=["one", "reversed", "end to end", "head to head"],
)
@pytest.mark.parametrize(
    ("route", "passages"),
    [
        ([(0, 100), (900, 100)], 1),
        ([(0, 300), (900, 300)], 1),
        ([(0, 0), (500, 100), (900, 0)], 1),
        ([(0, 0), (500, 300), (500, 300), (900, 0)], 1),
        ([(0, 0), (500, 100), (0, 200)], 0),
        ([(900, 0), (500, 300), (900, 200)], 0),
        ([(0, 0), (500, 100), (500, 600), (600, 750), (900, 700)], 1),
        ([(0, 0), (500, 100), (500, 600), (600, 750), (0, 700)], 0),
        ([(900, 0), (500, 100), (500, 500), (900, 500)], 0),
        ([(900, 0), (500, 100), (500, 900)], 1),
        ([(400, 300), (600, 900)], 0),
        ([(500, 100), (900, 100)], 0),
        ([(500, 100), (0, 100)], 0),
        ([(0, 900), (900, 900)], 0),
        ([(0, 100), (900, 100), (0, 200)], 2),
    ],
)
def test_a_passage_counts_once_and_a_touch_not_at_all(rivers, route, passages):
    for vertices in (route, route[::-1]):
        assert tolls(rivers, vertices) == (passages, 10 * passages)


def test_no_distance_from_the_bank_hides_a_passage():
    ground = surface(crossings=Crossings([RIVER], 10))
    for off in 0.001 * np.outer([1, -1], [0.5, 0.999, 1, 1.005, 1.999, 2.01, 3, 4]).ravel():
        route = points((0, 0), (500, 50), (500 + off, 100), (900, 100))
        assert ground.tolls(route, np.array([1, 2, 3, -1]))[0].sum() == 1


def test_branches_that_meet_on_a_river_cross_it_together():
    west, east, on = [(0, 0), (0, 200)], (900, 100), (500, 100)
    assert tolls([RIVER], [*west, on, east], [2, 2, 3, -1]) == (1, 10)
    assert tolls([RIVER], [*west, east], [2, 2, -1]) == (2, 20)
    assert tolls([RIVER], [west[0], east, on, on], [2, 2, 3, -1]) == (0, 0)


def test_a_line_through_a_confluence_crosses_as_little_as_it_must():
    arms = [[(500, 500), end] for end in [(400, 900), (600, 900), (500, 0)]]
    assert tolls(arms, [(0, 500), (1000, 500)], costs=[1, 2, 10]) == (2, 3)
    assert tolls(arms, [(0, 500), (1000, 500)], costs=[7, 8, 10]) == (1, 10)
    assert tolls(arms, [(500, 900), (500, 500), (0, 400)], costs=0) == (1, 0)


@given(st.integers(0, 10**6))
def test_a_route_crosses_a_ring_an_odd_number_of_times_just_if_it_gets_in(seed):
    rng = np.random.default_rng(seed)
    ring = Polygon([(200, 200), (600, 200), (600, 400), (400, 400), (400, 600), (200, 600)])
    route = [(0, 0), *(100 * rng.integers(1, 8, (6, 2))), (300, 300) if seed % 2 else (900, 0)]
    inside, vertices = [], points(*route)
    for start, end in zip(vertices, vertices[1:]):
        samples = (Point(p.real, p.imag) for p in np.linspace(start, end, 121))
        inside += [ring.contains(at) for at in samples if ring.exterior.distance(at) > 1e-6]
    assert tolls([ring.exterior], route)[0] == np.count_nonzero(np.diff(inside))


@given(st.integers(0, 10**6))
def test_lone_lines_pay_for_each_point_that_shapely_finds(seed):
    rng = np.random.default_rng(seed)
    rivers, costs = [LineString(rng.uniform(0, 1000, (5, 2))) for _ in range(3)], [1, 20, 400]
    start, end = scattered(rng, 10), scattered(rng, 10)
    met = [[one.intersection(river) for river in rivers] for one in map(line, start, end)]
    counts = [[0 if m.is_empty else len(getattr(m, "geoms", [m])) for m in row] for row in met]
    assert surface(crossings=Crossings(rivers, costs)).toll(start, end) == pytest.approx(
        np.dot(counts, costs)
    )


def test_a_boundary_with_holes_and_parts_holds_what_shapely_says():
    holed = box(0, 0, 600, 1000).difference(Point(300, 500).buffer(150))
    parts = [holed, MultiPolygon([box(600, 0, 750, 300), box(800, 400, 1000, 1000)])]
    ground, lease = surface(boundary=parts), unary_union(parts)
    start, end = scattered(np.random.default_rng(0), 600).reshape(2, -1)
    is_open = ground.is_open(start)
    assert is_open.tolist() == [lease.contains(Point(p.real, p.imag)) for p in start]
    start, end = start[is_open], end[is_open]
    within = [lease.contains(one) for one in map(line, start, end)]
    assert np.isfinite(ground.weigh(start, end)).tolist() == within
