"""Routes and sizes designed together, against a plain march along each line."""

import itertools
import math

import numpy as np
import pytest
from pressure_truth import march, of_network
from truth import field

from gathernet.algorithms import (
    CostModel,
    Gas,
    GatherNetWarning,
    Hydraulics,
    InputError,
    Lines,
    Liquid,
    design_network,
    evaluate_network,
)

PIPES = [
    ("2", 52.5, 90),
    ("3", 77.9, 115),
    ("4", 102.3, 140),
    ("6", 154.1, 190),
    ("10", 254.5, 290),
]
SINK = [(0.0, 0.0)]
WATER = Liquid(1000, 1)


def assert_delivers(hydraulics, net):
    pressure, highest, speed = of_network(hydraulics, net, step=100)
    served = np.flatnonzero(net.served)
    given = np.broadcast_to(hydraulics.source_pressure, len(net.limit))
    assert net.pressure[served] == pytest.approx(pressure[served], rel=1e-3)
    assert (net.pressure[served] <= given[served]).all()
    assert highest.max() <= (hydraulics.max_pressure or math.inf) * 1.001
    assert speed.max() <= (hydraulics.max_velocity or math.inf) * 1.001
    prices = {name: price for name, _, price in PIPES}
    assert net.line_cost.sum() == pytest.approx(
        sum(prices[net.pipe[i]] * net.length[i] for i in net.lines)
    )


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:These sources cannot deliver")
@pytest.mark.parametrize(("fluid", "scale"), [(Gas(), 150), (WATER, 3)])
def test_designing_with_pressure_beats_sizing_afterwards(fluid, scale):
    sources, flows = field(16, 1)
    flows, given = flows * scale, np.where(np.arange(16) % 4, 14, 5.5)
    hydraulics = Hydraulics(fluid, PIPES, source_pressure=given, sink_pressure=4)
    net = design_network(sources, SINK, flows, hydraulics=hydraulics, effort="quick")
    assert_delivers(hydraulics, net)
    afterwards = []
    for exponent in (0.1, 0.3, 0.7):
        tree = design_network(sources, SINK, flows, cost=CostModel(0, 1, exponent), effort="quick")
        lines = Lines([tree.route(node) for node in tree.lines], 0)
        drawn = evaluate_network(lines, sources, SINK, flows, hydraulics=hydraulics)
        if (drawn.pressure[:16] <= given).all():
            afterwards.append(drawn.cost)
    assert net.cost < min(afterwards)


def test_a_junction_spends_the_pressure_that_whole_sizes_leave():
    """Two equal wells meet on their axis, so all sizes and places can be tried."""
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=7, sink_pressure=4)
    y, best = np.linspace(0, 6000, 60_001), math.inf
    for (_, twig, twig_price), (_, trunk, trunk_price) in itertools.product(PIPES, repeat=2):
        one, both = (
            march(hydraulics, [(0, 0), (1, 0)], *pipe, 0)[0] for pipe in ((250, twig), (500, trunk))
        )
        arm = np.hypot(1500, 6000 - y)
        cost = 2 * twig_price * arm + trunk_price * y
        best = cost[one * arm + both * y <= 3].min(initial=best)
    net = design_network([(-1500, 6000), (1500, 6000)], SINK, 250, hydraulics=hydraulics)
    assert net.cost == pytest.approx(best, rel=2e-4)


@pytest.mark.long
@pytest.mark.parametrize(
    ("limits", "others"),
    [
        ({"max_velocity": 6}, {"max_path": 13_500}),
        ({"max_pressure": 5}, {"junction_cost": 30_000}),
        ({}, {"junction_cost": math.inf, "target_flow": 40_000}),
        ({}, {"new_sinks": 1, "new_sink_cost": 1e5, "sink_capacity": 20_000}),
        ({}, {"budget": 1.5e6}),
    ],
)
def test_pressure_works_with_the_other_terms(limits, others):
    sources, flows = field(10, 2)
    hydraulics = Hydraulics(Gas(), PIPES, source_pressure=8, sink_pressure=4, **limits)
    net = design_network(
        sources, SINK, flows * 150, hydraulics=hydraulics, effort="quick", **others
    )
    assert_delivers(hydraulics, net)
    assert 0 < net.cost <= others.get("budget", 0.8 * 115 * np.hypot(*sources.T).sum())


def test_a_weak_source_goes_to_the_farther_sink_that_needs_less():
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=[9, 3], sink_pressure=[4, 1])
    sinks = [(0, 0), (5000, 0)]
    net = design_network([(-500, 0), (500, 0)], sinks, 50, hydraulics=hydraulics, effort="quick")
    assert list(net.sink[:2]) == [0, 1]


def test_a_tie_in_stops_where_the_old_well_can_just_bear_it():
    """A tie-in farther up the line has a shorter spur, but the old well then needs more."""

    def rise(flow):
        return march(
            Hydraulics(WATER, PIPES, source_pressure=9, sink_pressure=4),
            [(0, 0), (1, 0)],
            flow,
            100,
            0,
        )[0]

    reach = 3000
    bearable = 4 + rise(600) * reach + rise(200) * (8000 - reach)
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=[bearable, 60], sink_pressure=4)
    existing = Lines([[(0, 0), (8000, 0)]], diameters_mm=100)
    net = design_network(
        [(8000, 0), (6000, 1000)], SINK, [200, 400], hydraulics=hydraulics, existing=existing
    )
    assert net.length[0] == 0
    assert net.pressure[0] <= bearable
    assert net.cost == pytest.approx(90 * math.hypot(6000 - reach, 1000), rel=2e-3)


def test_a_source_that_no_pipe_can_help_is_named_with_its_need():
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=[9, 4.1], sink_pressure=4)
    sources = [(1000, 0), (0, 9000)]
    need = math.ceil(100 * march(hydraulics, [sources[1], (0, 0)], 5000, 254.5, 4)[0]) / 100
    message = rf"widest pipe.*source 1 \(needs {need:.2f} bar, has 4.1 bar\)"
    with pytest.raises(InputError, match=message):
        design_network(sources, SINK, 5000, hydraulics=hydraulics)
    with pytest.warns(GatherNetWarning, match=message):
        net = design_network(
            sources, SINK, 5000, hydraulics=hydraulics, revenue=1e9, effort="quick"
        )
    assert list(net.served) == [True, False]
