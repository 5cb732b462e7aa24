"""Existing lines and drawn networks, as people draw them."""

import math
import warnings

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString, box
from truth import farthest, field, shapes

from gathernet.algorithms import (
    Catalogue,
    Corridors,
    CostModel,
    CostRaster,
    Crossings,
    GatherNetWarning,
    InputError,
    Lines,
    Zones,
    design_network,
    evaluate_network,
)

LENGTH = CostModel(1, 0, 1)
SINK = [(0, 0)]
TRUNK = [(0, 0), (1000, 0)]
SPUR = [(600, 300), (600, 0)]
WELLS = [(1000, 0), (600, 300)]


def evaluate(lines, sources=WELLS, **options):
    return evaluate_network(lines, sources, SINK, cost=CostModel(0, 1, 0.5), **options)


@pytest.mark.parametrize(
    "lines",
    [
        [TRUNK, SPUR],
        [TRUNK[::-1], SPUR[::-1]],
        [MultiLineString([TRUNK, SPUR])],
        [TRUNK, SPUR, TRUNK[::-1], SPUR],
        [[(0, 0), (800, 0)], [(200, 0), (1000, 0)], SPUR],
        [TRUNK, [(600, 300), (600, 0.7)]],
        [[(0.5, 0), (300, 0)], [(300.5, 0), (999.5, 0)], SPUR],
        [[(0, 0), (0, 0), (500, 0), (1000, 0)], SPUR],
    ],
    ids=["plain", "reversed", "multipart", "twice", "overlapping", "short", "gaps", "repeats"],
)
def test_lines_are_taken_as_drawn(lines):
    net = evaluate(lines)
    assert net.cost == pytest.approx(700 + 600 * math.sqrt(2))
    assert net.path_length[:2] == pytest.approx([1000, 900])
    assert (len(net.lines), net.warnings) == (3, ())


@pytest.mark.parametrize("shared_vertex", [[], [(600, 0)]])
def test_lines_that_only_cross_are_not_joined(shared_vertex):
    lines = [[(0, 0), *shared_vertex, (1000, 0)], [(600, 300), *shared_vertex, (600, -200)]]
    with pytest.warns(GatherNetWarning) as caught:
        net = evaluate(lines)
    assert "reach no sink" in str(caught[0].message)
    assert "not connected to a sink: source 1." in str(caught[1].message)
    assert (net.cost, net.parent[1], net.sink[1]) == (1000, -1, -1)


def test_a_stray_piece_is_named_with_its_gap():
    lines = Lines([TRUNK, [(600, 300), (600, 2.5)]], names=["trunk", "spur"])
    with pytest.warns(GatherNetWarning) as caught:
        evaluate(lines)
    assert "spur (gap 2.50 m)" in str(caught[0].message)


def test_a_loop_drains_by_the_shortest_path():
    with pytest.warns(GatherNetWarning) as caught:
        net = evaluate([TRUNK, SPUR, [(600, 300), (0, 0)]])
    assert "loop" in str(caught[0].message)
    assert net.total_length == pytest.approx(1000 + math.hypot(600, 300))
    assert net.path_length[1] == pytest.approx(math.hypot(600, 300))


def test_lines_that_carry_nothing_are_left_out_with_a_warning():
    with pytest.warns(GatherNetWarning, match=r"300.0 m of line carry no flow.*: 1\."):
        assert evaluate([TRUNK, SPUR], WELLS[:1]).cost == 1000


def test_sources_over_their_limit_are_listed():
    with pytest.warns(GatherNetWarning, match=r"over their limit: source 0 \(by 50.00 m\)\."):
        net = evaluate([TRUNK, SPUR], max_path=950)
    assert net.slack == pytest.approx([-50, 50])


def test_nothing_connected_is_an_answer_too():
    with pytest.warns(GatherNetWarning):
        net = evaluate([[(5, 5), (9, 9)]])
    assert (net.cost, net.longest_path, len(net.lines)) == (0, 0, 0)


def test_a_line_over_nodata_has_no_price():
    ground = CostRaster(np.ones((2, 2)), (-100, 600, 0, -100, 0, 100))
    with pytest.raises(InputError, match=r"cross NoData.*: 1\."):
        evaluate([TRUNK, SPUR], cost_raster=ground)


def test_a_new_line_ties_in_at_the_nearest_point():
    net = design_network([(600, 300)], SINK, cost=LENGTH, existing=[TRUNK[::-1]])
    assert list(net.kind) == ["source", "sink", "tie-in"]
    assert net.xy[2] == pytest.approx([600, 0], abs=0.05)
    assert (net.cost, net.longest_path) == pytest.approx((300, 900), abs=0.05)


@pytest.mark.parametrize("vertices", [2, 101])
@pytest.mark.parametrize("obstacles", [None, [LineString([(0, 900), (50, 900)])]])
def test_a_tie_in_slides_toward_the_sink_when_it_must(vertices, obstacles):
    trunk = np.linspace(*TRUNK, vertices)
    options = {"existing": [trunk], "max_path": 700, "obstacles": obstacles}
    net = design_network([(600, 300)], SINK, cost=LENGTH, **options)
    # hypot(600 - 200, 300) + 200 = 700
    assert net.cost == pytest.approx(500, rel=1e-3)
    assert net.longest_path <= 700


def test_a_source_on_an_existing_line_needs_no_new_one():
    net = design_network([(400, 0)], SINK, [7], existing=[TRUNK])
    assert (net.cost, net.longest_path) == pytest.approx((0, 400))
    assert net.flow[net.kind == "tie-in"] == [7]


def test_a_winding_existing_line_is_left_when_the_limit_requires():
    winding = [(0, 0), (0, 2000), (500, 2000), (500, 0)]
    net = design_network([(510, 0)], SINK, cost=LENGTH, existing=[winding], max_path=510)
    assert net.cost == pytest.approx(510)


@pytest.mark.parametrize("room", [0, 1, 1.05])
@pytest.mark.parametrize("existing", [None, [[(0, 0), (3000, 5000), (8000, 6000)]]])
def test_a_design_evaluates_to_itself(room, existing):
    sources, flows = field(30, 1)
    sources[:8] = sources[8:16] + field(8, 2, 1.5)[0]
    sinks = [(0, 0), (9000, 1000)]
    options = {"max_path": farthest(sources, sinks) * room, "existing": existing}
    net = design_network(sources, sinks, flows, effort="quick", **options)
    again = evaluate_network(shapes(net), sources, sinks, flows, **options)
    assert again.cost == pytest.approx(net.cost, rel=1e-9)
    assert again.path_length[:30] == pytest.approx(net.path_length[:30], rel=1e-9)
    assert again.warnings == ()


def test_two_pipes_round_one_corner_evaluate_as_two():
    sources, wall = [(-300, 1000), (-310, 1000)], LineString([(-5000, 500), (400, 500)])
    options = {"flows": [100, 10], "cost": Catalogue([("large", 100, 10), ("small", 10, 2)])}
    net = design_network(sources, SINK, obstacles=[wall], effort="quick", **options)
    assert sorted(net.unit_cost[net.lines]) == [2, 10]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*lie on each other")
        again = evaluate_network(shapes(net), sources, SINK, **options)
    assert again.cost == pytest.approx(net.cost)


@pytest.mark.parametrize("backward", [(), (1,), (0, 1, 2, 3)])
def test_whole_lines_that_lie_on_each_other_are_pipes_of_their_own(backward):
    """The second line passes over the first one's junction, and follows its trunk."""
    sources = [(600, 300), (1000, 0), (600, -300)]
    lines = [SPUR, [(1000, 0), (600, 0), (0, 0)], [(600, -300), (600, 0)], [(600, 0), (0, 0)]]
    lines = [line[::-1] if index in backward else line for index, line in enumerate(lines)]
    with pytest.warns(GatherNetWarning, match=r"lie on each other: 1, 3\."):
        net = evaluate(lines, sources)
    assert net.cost == pytest.approx(1000 + 600 + 600 * math.sqrt(2))


def test_two_nodes_on_one_corner_share_out_what_arrives():
    """Only 7 + 3 and 6 + 4 fit the two pipes."""
    sources, corner = [(600, 300), (600, -300), (900, 0), (900, 400)], (600, 0)
    lines = [*([source, corner] for source in sources), [corner, (0, 0)], [corner, (0, 0)]]
    with pytest.warns(GatherNetWarning) as caught:
        net = evaluate_network(lines, sources, SINK, [7, 6, 4, 3], cost=Catalogue([("one", 10, 1)]))
    assert "start where another does: 4, 5." in str(caught[0].message)
    assert net.cost == pytest.approx(3 * 300 + 500 + 2 * 600)


def test_a_trunk_drawn_twice_from_a_junction_is_paid_once():
    lines = [SPUR, [(1000, 0), (600, 0)], [(600, 0), (0, 0)], [(600, 0), (0, 0)]]
    assert evaluate(lines).cost == pytest.approx(700 + 600 * math.sqrt(2))


def test_a_source_beside_a_whole_line_still_taps_it():
    net = evaluate([TRUNK[::-1]], [(1000, 0), (600, 0.5)])
    assert net.cost == pytest.approx(400.5 + 600 * math.sqrt(2))


def test_whole_lines_in_a_ring_drain_nowhere():
    with pytest.warns(GatherNetWarning) as caught:
        net = evaluate([WELLS, [WELLS[1], (900, 900)], [(900, 900), WELLS[0]]])
    assert "reach no sink" in str(caught[0].message) and not net.served.any()


def test_an_optional_source_may_be_left_unconnected():
    net = evaluate([TRUNK], revenue=[5000, 70])
    assert (list(net.kind[:2]), net.revenue, net.warnings) == (["source", "unserved"], 5000, ())
    with pytest.warns(GatherNetWarning, match="not connected to a sink: source 1"):
        assert evaluate([TRUNK], revenue=[5000, None]).kind[1] == "source"


def test_what_is_over_its_capacity_is_named():
    old = [[(0, 0), (300, 0)], [(300, 0), (1000, 0)]]
    old = Lines(old, names=["lower", "upper"], capacities=[6, None])
    with pytest.warns(GatherNetWarning) as caught:
        net = evaluate([SPUR], flows=[3, 4], existing=old, sink_capacity=5, sink_cost=50)
    assert [str(warning.message) for warning in caught] == [
        "These sinks are over their capacity: sink 0 (takes 7, has room for 5).",
        "These existing lines are over their capacity: lower (takes 7, has room for 6).",
    ]
    assert net.cost == pytest.approx(300 * 2 + 50)


def test_junctions_are_paid_for_and_banned_ones_counted():
    plain = evaluate([TRUNK, SPUR]).cost
    assert evaluate([TRUNK, SPUR], junction_cost=40).cost == pytest.approx(plain + 40)
    with pytest.warns(GatherNetWarning, match="No junction is allowed, but the lines have 1 "):
        assert evaluate([TRUNK, SPUR], junction_cost=math.inf).cost == plain


def test_the_ground_is_priced():
    net = evaluate(
        [TRUNK],
        WELLS[:1],
        zones=Zones([box(100, -50, 300, 50)], [3]),
        corridors=Corridors([LineString([(500, 0), (900, 0)])], 0.5),
        crossings=Crossings([LineString([(400, -50), (400, 50)])], 77),
    )
    assert net.cost == pytest.approx(1000 + 2 * 200 - 200 + 77, abs=0.05)
    assert net.crossings[0] == 1


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"diameters_mm": [100, -1]}, r"unusable diameter: 1 \(-1\)"),
        ({"diameters_mm": [100]}, "2 lines but 1 diameters"),
        ({"capacities": [1, "much"]}, "not all numbers"),
        ({"capacities": -2}, r"unusable capacity: 0 \(-2\), 1"),
    ],
)
def test_unusable_diameters_and_capacities_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        Lines([TRUNK, SPUR], **terms)
