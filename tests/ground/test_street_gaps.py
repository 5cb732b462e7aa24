"""Gaps between streets close within the snap tolerance, and bridges stay bridges."""

import numpy as np
import pytest

from gathernet.algorithms import Corridors, CostModel, InputError, design_network, evaluate_network
from gathernet.algorithms.ground.surface.noding import noded

WELL, SINK, PRICE = [(0, 0)], [(2000, 1000)], CostModel(1, 0, 1)
DETOUR = [(0, 0), (0, 4000), (2000, 4000), (2000, 1000)]
NORTH = [(2000, -500), (2000, 1000)]
# Each is a way of 3,000 m, but for its gaps.
STREETS = {
    "end to end": [[(0, 0), (1000, 0)], [(1000.3, 0), (2000, 0), (2000, 1000)]],
    "askew": [[(0, 0), (1000, 0)], [(1000.2, 0.2), (2000, 0), (2000, 1000)]],
    "side by side": [[(0, 0), (1010, 0)], [(990, 0.3), (2000, 0), (2000, 1000)]],
    "short of a side": [[(0, 0), (1999.7, 0)], NORTH],
    "past a side": [[(0, 0), (2000.3, 0)], NORTH],
    "a fork short of a side": [[(0, 0), (1999.7, 0)], [(1500, -400), (1999.7, 0)], NORTH],
    "three ends": [[(0, 0), (1999.7, 0)], [(2000, 0.3), (2000, 1000)], [(2000.2, 0), (2500, 0)]],
    "short of itself": [[(0, 0), (2000, 0), (2000, -900), (2900, 0), (2000, 1000), (2000, 0.3)]],
}


def length(streets, **options):
    terms = {"cost": PRICE, "corridors": Corridors([*streets, DETOUR], only=True, **options)}
    net = design_network(WELL, SINK, effort="quick", **terms)
    again = evaluate_network([net.route(node) for node in net.lines], WELL, SINK, **terms)
    assert net.warnings == () and again.cost == pytest.approx(net.cost, abs=1)
    return net.total_length


@pytest.mark.parametrize("case", STREETS)
def test_a_gap_within_the_tolerance_is_closed(case):
    assert length(STREETS[case]) == pytest.approx(3000, abs=1)
    assert length(STREETS[case], snap_tolerance=0.1) > 5000


def test_a_wide_gap_needs_a_wide_tolerance():
    streets = [[(0, 0), (1996, 0)], NORTH]
    assert (length(streets), length(streets, snap_tolerance=4)) == pytest.approx((9000, 3000))


def test_a_bridge_with_a_vertex_near_the_street_below_is_no_fork():
    assert length([[(0, 0), (2000.3, 0), (2500, 0)], NORTH]) == pytest.approx(9000)


def test_finely_drawn_streets_that_meet_gain_no_short_cuts():
    arm = np.arange(20) * 0.2
    point, part = np.concatenate([arm, 1j * arm, -arm]), np.repeat([0, 1, 2], 20)
    assert len(noded(point, part, np.ones(60, bool), 1).a) == 3 * 19


def test_an_unusable_tolerance_is_refused():
    with pytest.raises(InputError, match="snap tolerance is -1"):
        Corridors([DETOUR], snap_tolerance=-1)
