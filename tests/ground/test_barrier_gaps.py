"""Gaps in rivers and fences close within the snap tolerance, against lengths worked by hand."""

import math

import numpy as np
import pytest
from shapely.geometry import LineString, box

from gathernet.algorithms import (
    CostModel,
    Crossings,
    InputError,
    Obstacles,
    UnreachableError,
    design_network,
    evaluate_network,
)

WELL, SINK, PRICE, TOLL = [(-100, 0)], [(100, 0)], CostModel(1, 0, 1), 50
SOUTH, NORTH = [(0, -500), (0, -0.2)], [(0, 0.2), (0, 500)]
# Each runs from (0, -500) to (0, 500), with a gap at the origin.
BROKEN = {
    "end to end": [SOUTH, NORTH],
    "head to head": [SOUTH, NORTH[::-1]],
    "askew": [SOUTH, [(0.3, 0.2), (0, 500)]],
    "by a hair": [[(0, -500), (0, -0.004)], [(0, 0.004), (0, 500)]],
    "short of a side": [SOUTH, [(-5, 0.7), (0.1, 0.2), (0.2, 0.2), (0, 500)]],
    "three ends": [SOUTH, NORTH, [(0.3, 0.3), (30, 300)]],
    "a crumb between": [[(0, -500), (0, -0.6)], [(0, -0.3), (0, -0.1)], NORTH],
}


def design(**ground):
    return design_network(WELL, SINK, cost=PRICE, effort="quick", **ground)


def fences(lines, *others, **options):
    return Obstacles([*map(LineString, lines), *others], **options)


@pytest.mark.parametrize("case", BROKEN)
def test_a_gap_in_a_river_is_paid_for_once(case):
    river = Crossings(BROKEN[case], TOLL)
    net = design(crossings=river)
    assert net.cost == pytest.approx(200 + TOLL, abs=0.01)
    for lines in ([net.route(node) for node in net.lines], [WELL + SINK]):
        again = evaluate_network(lines, WELL, SINK, cost=PRICE, crossings=river)
        assert (again.cost, again.crossings.sum()) == (pytest.approx(net.cost, abs=0.01), 1)


@pytest.mark.parametrize("case", BROKEN)
def test_a_gap_in_a_fence_is_no_gate(case):
    cost = design(obstacles=fences(BROKEN[case])).cost
    assert cost == pytest.approx(2 * math.hypot(100, 500), abs=0.05)


def test_a_gap_over_the_tolerance_stays_open():
    river = Crossings([SOUTH, NORTH], TOLL, snap_tolerance=0.3)
    net = design(crossings=river, obstacles=fences([SOUTH, NORTH], snap_tolerance=0.3))
    assert net.cost == pytest.approx(200)


def test_a_line_between_two_ends_pays_once_however_they_point():
    rng = np.random.default_rng(0)
    for south, north in rng.uniform(0.02, 0.3, (40, 2, 2)) * [[1, -1], [-1, 1]]:
        away = rng.uniform(-900, 900, 2)
        river = Crossings([[(away[0], -500), south], [north, (away[1], 500)]], TOLL)
        net = evaluate_network([WELL + SINK], WELL, SINK, cost=PRICE, crossings=river)
        assert net.crossings.sum() == 1


def test_a_river_that_overshoots_another_gains_no_tie():
    river = Crossings([[(0, -500), (0, 0.3)], [(-50, -0.2), (50, -0.2)]], TOLL)
    assert evaluate_network([WELL + SINK], WELL, SINK, crossings=river).crossings.sum() == 1


@pytest.mark.parametrize(
    "closed_by",
    [
        {"boundary": box(-200, -900, 200, 0.2)},
        {"obstacles": [box(-1, 0.2, 1, 900)]},
        {"obstacles": [LineString([(-50, 0.2), (50, 0.2)]), LineString([(9, 0.2), (9, 900)])]},
    ],
    ids=["boundary", "polygon", "line"],
)
def test_an_end_closes_on_whatever_else_bars_the_way(closed_by):
    boundary, others = closed_by.get("boundary"), closed_by.get("obstacles", [])
    net = design(boundary=boundary, obstacles=fences([SOUTH], *others))
    assert net.cost == pytest.approx(2 * math.hypot(100, 500), abs=0.05)
    river = Crossings([SOUTH], TOLL)
    net = design(crossings=river, **closed_by)
    lines = [net.route(node) for node in net.lines]
    again = evaluate_network(lines, WELL, SINK, cost=PRICE, crossings=river, boundary=boundary)
    assert [net.cost, again.cost] == pytest.approx([200 + TOLL] * 2, abs=0.01)


def test_a_fence_closes_on_a_river():
    river = Crossings([[(-50, 0.2), (0, 0.2), (0, 900)]], TOLL)
    assert design(crossings=river, obstacles=fences([SOUTH])).crossings.sum() == 1


def test_a_fence_closes_on_itself_and_the_refusal_names_the_tolerance():
    pen = [(-90, 0.2), (-90, 10), (-110, 10), (-110, -10), (-90, -10), (-90, -0.2)]
    with pytest.raises(UnreachableError, match="snap tolerance"):
        design(obstacles=fences([pen]))
    assert design(obstacles=fences([pen], snap_tolerance=0)).cost == pytest.approx(200)


def test_polygons_that_stand_close_leave_their_passage():
    walls = [box(-1, -500, 1, -0.2), box(-1, 0.2, 1, 500)]
    assert design(obstacles=fences([[(50, 50), (60, 60)]], *walls)).cost == pytest.approx(200)


@pytest.mark.parametrize(
    "layer", [lambda **k: Crossings([SOUTH], 1, **k), lambda **k: fences([], **k)]
)
def test_an_unusable_tolerance_is_refused(layer):
    with pytest.raises(InputError, match="snap tolerance is -1"):
        layer(snap_tolerance=-1)
