"""Fluids, units and friction against closed forms, and what is refused or warned of."""

import math

import numpy as np
import pytest
from pressure_truth import darcy, density
from scipy.integrate import quad, solve_ivp

from gathernet.algorithms import InputError
from gathernet.algorithms.model.hydraulics import FLUIDS, Gas, Hydraulics, Liquid
from gathernet.algorithms.physics.friction import friction_factor


def bound(fluid=FLUIDS["natural gas"], **terms):
    warnings, terms = [], {"source_pressure": 9, "sink_pressure": 4, **terms}
    return Hydraulics(fluid, **terms).for_problem(
        ["W1", "W2"], ["plant"], warnings.append
    ), warnings


@pytest.mark.parametrize("roughness", [0, 1e-5, 1e-3, 0.05])
def test_friction_is_colebrooks(roughness):
    reynolds = np.geomspace(10, 1e8, 80)
    expected = [darcy(value, roughness) for value in reynolds]
    assert friction_factor(reynolds, roughness) == pytest.approx(expected, rel=1e-8)


def test_laminar_flow_obeys_poiseuille():
    hydraulics, _ = bound(Liquid(900, 100), flow_unit="L/s")
    expected = 128 * 0.1 * 0.002 / (math.pi * 0.1**4) / 1e5
    assert hydraulics.drop([0, 2], 100) == pytest.approx([0, expected])


@pytest.mark.parametrize(
    ("fluid", "unit", "kg_per_day"),
    [
        (Liquid(850), "m3/h", 850 * 24),
        (Liquid(850), "L/s", 0.85 * 86_400),
        (Liquid(850), "bbl/d", 135.139),
        (Liquid(850), "t/yr", 1000 / 365),
        (Gas(1, z=0.9), "m3/d", 1.225),  # the standard atmosphere
        (Gas(1, z=0.9), "Mcf/d", 1000 / 379.48 * 28.9647 * 0.453592),  # 379.48 ft³ a pound-mole
        (Gas(1, z=0.9), "MMcf/d", 1e6 / 379.48 * 28.9647 * 0.453592),
        (Gas(), "kg/s", 86_400),
    ],
)
def test_flow_units(fluid, unit, kg_per_day):
    assert bound(fluid, flow_unit=unit)[0].kg_per_second * 86_400 == pytest.approx(kg_per_day, 1e-4)


@pytest.mark.parametrize("fluid", [Gas(), Gas(z=0.8), Liquid()])
def test_a_still_column_has_one_potential(fluid):
    column = solve_ivp(lambda _, p: -density(fluid, p) * 9.80665e-5, (-500, 500), [90], rtol=1e-10)
    potential = fluid.potential(column.y[0], column.t)
    assert potential == pytest.approx(potential[0], rel=1e-6)
    assert fluid.pressure(potential, column.t) == pytest.approx(column.y[0], rel=1e-12)
    assert fluid.height(potential[-1], column.y[0, -1]) == pytest.approx(500)


def test_a_gas_potential_is_its_pseudo_pressure():
    gas = Gas()
    expected = quad(lambda p: 2 * (p + 1.01325) / gas.z_at(p), 10, 80)[0]
    assert gas.potential(80, 0) - gas.potential(10, 0) == pytest.approx(expected)


def test_the_most_flow_runs_at_the_velocity_limit():
    hydraulics, _ = bound(Liquid(), flow_unit="L/s", max_velocity=2)
    assert hydraulics.most_flow(100) == pytest.approx(2 * math.pi * 2.5)
    assert bound(good_practice=False)[0].most_flow(100) == math.inf


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"source_pressure": [9, None]}, r"sources have an unusable pressure: W2 \(none\)"),
        ({"source_pressure": 9e5, "pressure_unit": "kPa"}, r"W1 \(9e\+07 kPa\)"),
        ({"source_pressure": [9, 9, 9]}, "2 sources but 3 source pressures"),
        ({"sink_pressure": -2}, r"plant \(-2 bar\)"),
        ({"sink_pressure": "high"}, "not all numbers"),
        ({"max_pressure": 3}, "needs 4 bar, above the maximum pressure of 3 bar"),
        ({"min_pressure": 8, "max_pressure": 7}, "more than the minimum pressure, 8 bar"),
        ({"max_velocity": 0}, "maximum velocity is 0"),
        ({"roughness_mm": -1}, "roughness is -1"),
        ({"flow_unit": "gal"}, "Choose one of m3/d"),
        ({"pipes": []}, "has 0 sizes"),
        ({"pipes": [("a", 100)]}, "Give rows of a name"),
        ({"pipes": [("a", 100, math.nan)]}, "'a' has the price nan"),
        ({"fluid": "gas"}, "Give a Gas or a Liquid"),
        ({"elevation": np.zeros((2, 2))}, "Give an Elevation"),
    ],
)
def test_unusable_terms_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        bound(**terms)


def test_unusable_fluids_are_refused():
    with pytest.raises(InputError, match="density is 0"):
        Liquid(0)
    with pytest.raises(InputError, match="Give its Z factor"):
        Gas(1.52)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"pipes": [("4", 4, 140), ("16", 16, 400)]}, "look like inches: 4 (4 mm), 16"),
        ({"pipes": [("4", 0.1, 140)]}, "look like metres"),
        ({"max_velocity": 60}, "no usual limit"),
        ({"source_pressure": 150}, "Give its Z factor"),
        ({"sink_pressure": -0.2}, "held at the minimum"),
        ({"fluid": Liquid(0.85)}, "unlike any piped liquid"),
        ({"fluid": Liquid(), "flow_unit": "Mcf/d"}, "one for gas"),
        ({"fluid": Liquid(700, 0.06, 30), "sink_pressure": 90}, "critical point"),
    ],
)
def test_likely_slips_are_warned_of(terms, words):
    (warning,) = bound(**terms)[1]
    assert words in warning


@pytest.mark.parametrize("fluid", FLUIDS.values())
def test_the_presets_raise_no_doubt(fluid):
    pipes = [("small", 26.6, 50), ("large", 102.3, 140)]
    assert bound(fluid, pipes=pipes, source_pressure=95, sink_pressure=85)[1] == []
