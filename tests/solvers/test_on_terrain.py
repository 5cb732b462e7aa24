"""Designs on terrain, against closed forms, brute force and a plain grid."""

import itertools
import math

import numpy as np
import pytest
from grid import grid_optimum, winding_roads
from shapely.geometry import LineString, Point, box

import gathernet.algorithms as gn

LENGTH = gn.CostModel(1, 0, 1)
MOAT = Point(0, 0).buffer(200).difference(Point(0, 0).buffer(150))


def design(sources, sinks, flows=None, **options):
    price = {} if "hydraulics" in options else {"cost": LENGTH}
    return gn.design_network(sources, sinks, flows, **{**price, "effort": "quick", **options})


def street_grid(seed):
    """Three by three corners, shaken, and the twelve streets between them with their factors."""
    rng = np.random.default_rng(seed)
    xy = 100.0 * np.array(list(itertools.product(range(3), repeat=2))) + rng.uniform(
        -30, 30, (9, 2)
    )
    pairs = [(a, a + 1) for a in range(9) if a % 3 < 2] + [(a, a + 3) for a in range(6)]
    return xy, dict(zip(pairs, rng.uniform(0.5, 2, len(pairs))))


def cheapest_on_streets(xy, factors, flows, price, limit):
    """Every corner but the sink, which is the first, tries each of its streets as its way on."""
    exits = [[(pair, sum(pair) - at) for pair in factors if at in pair] for at in range(1, 9)]
    length, best = {pair: math.dist(*xy[list(pair)]) for pair in factors}, math.inf
    for onward in itertools.product(*exits):
        load, longest = dict.fromkeys(factors, 0), 0
        for at, flow in flows.items():
            path = 0
            for _ in range(8):
                if at:
                    pair, at = onward[at - 1]
                    load[pair], path = load[pair] + flow, path + length[pair]
            longest = math.inf if at else max(longest, path)
        if longest <= limit:
            used = (pair for pair in factors if load[pair])
            best = min(best, sum(price(load[pair]) * factors[pair] * length[pair] for pair in used))
    return best


@pytest.mark.parametrize(("seed", "limit"), [(0, 1e9), (1, 1e9), (2, 470), (3, 470)])
def test_trees_on_streets_match_brute_force(seed, limit):
    (xy, factors), flows = street_grid(seed), {2: 1.0, 4: 5.0, 5: 2.0, 6: 9.0, 8: 3.0}
    streets = gn.Corridors(
        [LineString(xy[list(pair)]) for pair in factors], [*factors.values()], True
    )
    price = gn.CostModel(1, 1, 0.5)
    net = design(
        xy[[*flows]], xy[:1], [*flows.values()], cost=price, corridors=streets, max_path=limit
    )
    best = cheapest_on_streets(xy, factors, flows, lambda flow: 1 + flow**0.5, limit)
    assert net.cost == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("new_sinks", [0, 1])
def test_a_bridge_joins_nothing(new_sinks):
    ends = [(-100, 0), (100, 0), (0, 100), (0, -100)]
    streets = gn.Corridors([LineString(pair) for pair in zip(ends, ends[1:])], only=True)
    net = design(ends[:1], ends[-1:], corridors=streets, new_sinks=new_sinks, new_sink_cost=1e6)
    assert net.cost == pytest.approx(400 + 100 * 2**0.5)


def test_sources_join_a_corridor_at_the_best_angle_and_share_it():
    road = gn.Corridors([LineString([(-500, 0), (1500, 0), (2500, 1000), (4000, 1000)])], 0.4)
    net = design([(0, 200), (900, -300)], [(4000, 1000)], corridors=road)
    along = 0.4 * (1500 + 1000 * 2**0.5 + 1500)
    # The second line joins squarely, as the pipe along the road is paid for already.
    assert net.cost == pytest.approx(along + 200 * math.sqrt(1 - 0.4**2) + 300, rel=1e-3)


@pytest.mark.parametrize(("price", "crossings"), [(1, 0), (10, 1)])
def test_a_river_is_crossed_only_if_going_round_costs_more(price, crossings):
    river = gn.Crossings([LineString([(500, -400), (500, 5000)])], 1000)
    net = design([(0, 0)], [(1000, 0)], cost=gn.CostModel(price, 0, 1), crossings=river)
    best = min(price * 1000 + 1000, price * 2 * math.hypot(500, 400))
    assert (net.crossings.sum(), net.cost) == (crossings, pytest.approx(best, rel=1e-4))


def test_branches_merge_before_a_river():
    river = gn.Crossings([LineString([(100, -9000), (100, 9000)])], 500)
    net = design([(0, -400), (0, 400)], [(1000, 0)], crossings=river)
    assert net.crossings.sum() == 1
    assert net.cost == pytest.approx(2 * math.hypot(100, 400) + 900 + 500, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(("count", "seed"), [(1, 0), (1, 1), (3, 2)])
def test_thin_roads_are_followed_as_well_as_on_the_grid(count, seed):
    values = winding_roads(300, seed, 6)
    cells = np.random.default_rng(seed).integers(10, 290, (count + 1, 2))
    *sources, sink = 10 * (cells[:, ::-1] + 0.5)
    net = design(sources, [sink], cost_raster=gn.CostRaster(values, (0, 10, 0, 0, 0, 10)))
    assert 0.95 < net.cost / grid_optimum(values, cells, lambda sources: 10) < 1.005


def test_an_island_gets_a_new_sink_of_its_own():
    sources = [(-50, 0), (50, 0), (1000, 0)]
    net = design(sources, [(1500, 0)], obstacles=[MOAT], new_sinks=1, new_sink_cost=700)
    assert net.cost == pytest.approx(100 + 700 + 500, rel=1e-4)


def test_more_islands_than_new_sinks_are_refused():
    with pytest.raises(gn.UnreachableError, match="2 separate areas, with 1 new sink"):
        design([(0, 0), (1000, 0)], np.zeros((0, 2)), obstacles=[MOAT], new_sinks=1)


def test_an_optional_source_that_is_cut_off_is_left_out():
    with pytest.warns(gn.GatherNetWarning, match=r"cut these optional sources off.*: source 0\."):
        net = design([(0, 0), (1000, 0)], [(1500, 0)], obstacles=[MOAT], revenue=1e6)
    assert (net.served.tolist(), net.cost) == ([False, True], pytest.approx(500))


def test_revenue_is_weighed_against_the_way_round():
    wall = [LineString([(-500, -1200), (-500, 1200)])]
    net = design([(-1000, 0), (1000, 0)], [(0, 0)], obstacles=wall, revenue=2000)
    assert (net.served.tolist(), net.cost) == ([False, True], pytest.approx(1000))


def test_sources_on_one_spot_earn_no_junction():
    sources, block = [(-300, 1000), (-300, 1000), (300, 1000)], [box(600, 0, 700, 100)]
    net = design(sources, [(0, 0)], obstacles=block, revenue=1e5, junction_cost=math.inf)
    assert net.cost == pytest.approx(600 + math.hypot(300, 1000), rel=1e-6)


def over_a_hill(height, wells=1):
    """Oil for 10 km, with a round hill a little to the north of the way."""
    centres = (np.arange(200) + 0.5) * 60
    values = height * np.exp(-((centres - 6000) ** 2 + (centres[:, None] - 6100) ** 2) / 900**2 / 2)
    elevation = gn.Elevation(values, (-1000, 60, 0, -6000, 0, 60))
    pipes = [("narrow", 202.7, 265), ("wide", 254.5, 340)]
    oil = gn.Hydraulics(
        gn.Liquid(850, 8), pipes, source_pressure=16, sink_pressure=1, elevation=elevation
    )
    return design(
        [(-i, 0) for i in range(wells)], [(10_000, 0)], [3000 / wells] * wells, hydraulics=oil
    )


def test_a_low_hill_is_crossed():
    assert over_a_hill(120).cost == pytest.approx(265 * 10_000)


@pytest.mark.long
@pytest.mark.parametrize("height", [175, 260], ids=["cheaper than a wider pipe", "the only way"])
def test_a_line_goes_round_a_hilltop(height):
    net, speed = over_a_hill(height), 3000 / 86_400 / (math.pi * 0.2027**2 / 4)
    reynolds, friction = 850 * speed * 0.2027 / 0.008, 0.02
    for _ in range(20):
        friction = (-2 * math.log10(0.045 / 202.7 / 3.7 + 2.51 / reynolds / friction**0.5)) ** -2
    # What the head leaves at the halfway mark, and how far from its top the hill is that high.
    allowed = 16e5 / 850 / 9.80665 - friction * 5000 / 0.2027 * speed**2 / 2 / 9.80665
    aside = 900 * math.sqrt(2 * math.log(height / allowed)) - 100
    assert net.pipe[0] == "narrow"
    assert net.length.sum() == pytest.approx(2 * math.hypot(5000, aside), rel=2e-3)


@pytest.mark.long
def test_the_trunk_of_a_large_field_goes_round_a_hilltop_too():
    alone, field = over_a_hill(175), over_a_hill(175, wells=25)
    trunk = field.length.argmax()
    assert (field.pipe[trunk], field.stages[0].name) == ("narrow", "planar tree, rerouted")
    assert field.length[trunk] == pytest.approx(alone.length.sum(), rel=5e-3)
    assert field.cost < 0.85 * field.stages[0].network.cost


@pytest.mark.parametrize(
    "terms",
    [
        {"revenue": [1, 1000]},
        {"sink_capacity": 5, "junction_cost": math.inf},
        {"sink_capacity": 5, "topology": gn.Topology(1)},
    ],
)
def test_a_source_on_its_sink_has_no_spur(terms):
    street = gn.Corridors([LineString([(-100, 50), (400, 50)])], only=True)
    net = design([(0, 0), (300, 80)], [(0, 0)], corridors=street, **terms)
    assert net.served.all() and net.path_length[0] == 0
    assert net.cost == pytest.approx(50 + 300 + 30, abs=0.05)
