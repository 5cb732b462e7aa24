"""Pressures in drawn and existing lines, and the check that every design's pressures must pass."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from pressure_truth import PIPES, hills, march

from gathernet.algorithms import Elevation, GatherNetWarning, InputError, Lines, evaluate_network
from gathernet.algorithms.ground.lines.existing import find_outlets
from gathernet.algorithms.ground.surface import surface_for
from gathernet.algorithms.jobs.evaluate import evaluate
from gathernet.algorithms.jobs.pressures import check_pressures
from gathernet.algorithms.model.hydraulics import FLUIDS, Gas, Hydraulics
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.problem import Problem
from gathernet.algorithms.model.terrain import Terrain
from gathernet.algorithms.support.errors import CheckError
from gathernet.algorithms.support.monitor import Monitor

SINK = [(0, 0)]
TRUNK, SPUR = [(5000, 0), (0, 0)], [(3000, 2000), (3000, 0)]
WELLS = [TRUNK[0], SPUR[0]]


def water(**terms):
    return Hydraulics(FLUIDS["water"], PIPES, **{"source_pressure": 9, "sink_pressure": 2, **terms})


def size(lines, hydraulics, sources=WELLS, flows=300, **options):
    return evaluate_network(lines, sources, SINK, flows, hydraulics=hydraulics, **options)


def test_a_hilltop_sets_the_pressure_upstream_of_it():
    ridge = Elevation([[0, 0, 0, 50, 0, 0]], (-500, 1000, 0, -500, 0, 1000))
    hydraulics = water(elevation=ridge, min_pressure=1)
    net = size(Lines([TRUNK], diameters_mm=102.3), hydraulics, WELLS[:1])
    assert net.pressure[0] == pytest.approx(
        march(hydraulics, [(5000, 0), (3000, 0)], 300, 102.3, 1)[0]
    )
    metres, height, pressure = net.pressures.profile(0)
    assert metres == pytest.approx(np.arange(6) * 1000)
    assert (height[2], pressure[2], pressure[-1]) == pytest.approx((50, 1, 2))
    assert "hilltops on P1" in net.pressures.epanet(net)


@pytest.mark.filterwarnings("ignore:.*the air thins")
@pytest.mark.parametrize("elevation", [None, hills(200)])
def test_a_tie_in_raises_the_pressure_of_the_old_wells(elevation):
    hydraulics = Hydraulics(Gas(), PIPES, source_pressure=5.5, sink_pressure=2, elevation=elevation)
    old = Lines([[(0, 0), (1000, 0)], [(1000, 0), (2000, 0), (6000, 0)]], diameters_mm=[100, 80])
    net = size([SPUR], hydraulics, flows=[9000, 12_000], existing=old)
    p = march(hydraulics, [(1000, 0), (0, 0)], 21_000, 100, 2)[0]
    p = march(hydraulics, [(3000, 0), (1000, 0)], 21_000, 80, p)[0]
    expected = [
        march(hydraulics, [(5000, 0), (3000, 0)], 9000, 80, p)[0],
        march(hydraulics, SPUR, 12_000, net.diameter_mm[1], p)[0],
    ]
    assert net.pressure[:2] == pytest.approx(expected, rel=1e-4)
    assert march(hydraulics, SPUR, 12_000, 52.5, p)[0] > 5.5
    assert (net.cost, net.pressures.profile(0)[0][-1]) == pytest.approx((2000 * 115, 5000))


def test_an_old_well_that_is_pushed_over_is_named():
    old = Lines([TRUNK], diameters_mm=77.9)
    hydraulics = water(source_pressure=[7, 20], pressure_unit="psi", max_velocity=1.2)
    with pytest.warns(GatherNetWarning) as caught:
        net = size([SPUR], hydraulics, existing=old)
    weak, fast = (str(warning.message) for warning in caught)
    assert "cannot deliver: source 0 (needs" in weak and "has 101.526 psi)." in weak
    assert "an existing line downstream of source 0 (1.46 m/s)" in fast
    assert net.pressures.margin[0] < 0 < net.pressures.margin[1]
    assert net.pipe[1] == "b"


def test_an_existing_line_needs_a_diameter():
    with pytest.raises(InputError, match="existing lines have no diameter: old"):
        size([SPUR], water(), existing=Lines([TRUNK], names=["old"]))


def test_a_failing_network_is_returned_with_its_margins():
    with pytest.warns(GatherNetWarning, match=r"cannot deliver: source 1 \(needs .*has 9 bar\)\."):
        net = size(Lines([TRUNK, SPUR], diameters_mm=[154.1, 52.5]), water())
    assert net.pressures.margin[1] < 0 < net.pressures.margin[0]
    assert net.cost == pytest.approx(5000 * 190 + 2000 * 90)


def test_a_line_may_change_its_bore_and_have_one_outside_the_catalogue():
    lines = [[(5000, 0), (4000, 0)], [(4000, 0), (1000, 0)], [(1000, 0), (0, 0)]]
    lines = Lines(lines, diameters_mm=[None, 128.2, 509])
    with pytest.warns(GatherNetWarning, match="not in the catalogue: 1, 2.*128.2 mm at 165 a"):
        net = size(lines, water(), WELLS[:1], junction_cost=1e6)
    assert sorted(net.pipe[net.lines]) == ["128.2 mm", "509 mm", "a"]
    assert net.cost == pytest.approx(1000 * 90 + 3000 * 165 + 1000 * 580)


def test_one_line_drawn_twice_with_two_diameters_is_warned_of():
    with pytest.warns(GatherNetWarning, match="different diameters: 0, 1"):
        net = size(Lines([TRUNK, TRUNK], diameters_mm=[102.3, 154.1]), water(), WELLS[:1])
    assert net.total_length == 5000


@pytest.mark.parametrize(
    ("terms", "flows", "words"),
    [
        (
            {"source_pressure": 1500, "good_practice": False},
            2000,
            "usual limit of 3.86 m/s in the line from source 0 \\(10.7 m/s\\). Turn",
        ),
        ({}, 0.1, "nowhere above"),
        (
            {"sink_pressure": 75, "min_pressure": 0, "source_pressure": 120, "co2": True},
            300,
            "critical point",
        ),
    ],
)
def test_doubtful_results_are_warned_of(terms, flows, words):
    terms = {"source_pressure": 9, "sink_pressure": 2, **terms}
    fluid = FLUIDS["dense CO2" if terms.pop("co2", False) else "water"]
    with pytest.warns(GatherNetWarning, match=words):
        size([TRUNK], Hydraulics(fluid, PIPES, **terms), WELLS[:1], flows)


@pytest.mark.parametrize("elevation", [None, hills()])
@pytest.mark.parametrize("sources", [[(7000, 7000)], SINK])
def test_a_network_without_lines_has_pressures_too(sources, elevation):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GatherNetWarning)
        net = size([SPUR], water(elevation=elevation), sources)
    assert net.pressure == pytest.approx([2 if sources is SINK else np.nan, 2], nan_ok=True)
    assert net.cost == 0 and "[END]" in net.pressures.epanet(net)


def test_a_source_a_hair_from_its_node_needs_no_pipe_of_its_own():
    net = size([TRUNK], water(), [(5000, 0), (5000, 0.002), (0, 0.002)])
    assert net.pressure[1:3] == pytest.approx([net.pressure[0], 2]) and len(net.lines) == 1


def test_epanet_takes_no_gas():
    net = size([TRUNK], Hydraulics(Gas(), source_pressure=9, sink_pressure=2), WELLS[:1], 9000)
    with pytest.raises(InputError, match="only liquids"):
        net.pressures.epanet(net)


def test_the_check_catches_what_is_wrong(monkeypatch):
    elevation, names = hills(150), (["one", "two"], ["plant"])
    given = Hydraulics(Gas(), PIPES, source_pressure=9, sink_pressure=2, elevation=elevation)
    points = np.array(WELLS, float), np.zeros((1, 2))
    terms = np.full(2, 9000.0), np.full(2, np.inf), given.for_problem(*names, print)
    problem = Problem(*points, *terms, *names, Terrain(elevation=elevation))
    surface = surface_for(problem.terrain, np.vstack(points) @ [1, 1j], Monitor())
    instance = replace(Instance.of(problem, find_outlets(problem, Monitor())), surface=surface)
    instance = instance.at_height_of(surface.relief)

    def drawn(diameters=None):
        return evaluate(problem, Lines([TRUNK, SPUR], diameters_mm=diameters), Monitor())

    check_pressures(problem, instance, drawn())
    with pytest.raises(CheckError, match="misstated"):
        check_pressures(problem, instance, replace(drawn(), size=drawn(254.5).size))
    with pytest.raises(CheckError, match="cannot deliver"):
        check_pressures(problem, instance, drawn(52.5))
    monkeypatch.setattr(Gas, "friction_weight", lambda _, potential, height: np.ones(len(height)))
    with pytest.raises(CheckError, match="not what its flow needs"):
        check_pressures(problem, instance, drawn())
