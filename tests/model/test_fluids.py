"""Water and CO2 against CoolProp's values, and gas against the standard atmosphere."""

import math
import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from fluid_truth import CO2, CO2_BAR, CO2_VAPOUR_BAR, WATER
from pressure_truth import PIPES, darcy, hills, of_network
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

import gathernet.algorithms as gn

LINE, BORE = [(0, 0), (4000, 0)], 0.1541


def slope(foot, climb):
    return gn.Elevation([np.linspace(foot, foot + climb, 41)], (-50, 100, 0, -500, 0, 1000))


def line(fluid, kg_per_s, sink, source=300, **terms):
    terms = {"source_pressure": source, "sink_pressure": sink, "flow_unit": "kg/s", **terms}
    terms.setdefault("good_practice", False)
    drawn, hydraulics = gn.Lines([LINE], diameters_mm=154.1), gn.Hydraulics(fluid, **terms)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gn.GatherNetWarning)
        return gn.evaluate_network(drawn, LINE[:1], LINE[1:], kg_per_s, hydraulics=hydraulics)


def true_drop(properties, kg_per_s, sink, climb=0, roughness_mm=0.045):
    """Integrated up the line, with the density and viscosity at each pressure."""
    flux = kg_per_s / (math.pi / 4 * BORE**2)

    def gradient(_, p):
        density, cp = map(float, properties(p[0]))
        factor = darcy(flux * BORE / cp * 1000, roughness_mm / 1000 / BORE)
        friction = factor * flux**2 / (2 * density * BORE) * math.hypot(4000, climb)
        return [(friction + density * 9.80665 * climb) / 1e5]

    return solve_ivp(gradient, (0, 1), [sink], rtol=1e-8).y[0, -1] - sink


@pytest.mark.parametrize("celsius", WATER)
@pytest.mark.parametrize("kg_per_s", [0.05, 12])
def test_water_follows_its_temperature(celsius, kg_per_s):
    net = line(gn.Water(celsius), kg_per_s, 20)
    expected = true_drop(lambda _: WATER[celsius][:2], kg_per_s, 20)
    assert net.pressure[0] - 20 == approx(expected, rel=0.005)
    assert gn.Water(celsius).boiling_bar + 1.01325 == approx(WATER[celsius][2], rel=0.01)


@pytest.mark.parametrize("celsius", CO2)
@pytest.mark.parametrize(("sink", "kg_per_s"), [(85, 10), (85, 70), (100, 30), (150, 90)])
@pytest.mark.parametrize("climb", [0, 150])
def test_co2_follows_its_temperature_and_pressure(celsius, sink, kg_per_s, climb):
    net = line(gn.DenseCO2(celsius), kg_per_s, sink, elevation=slope(0, climb))
    expected = true_drop(PchipInterpolator(CO2_BAR, CO2[celsius], axis=1), kg_per_s, sink, climb)
    assert net.pressure[0] - sink == approx(expected, rel=0.02)


@pytest.mark.parametrize("celsius", [5, 25, 31])
@pytest.mark.parametrize("kg_per_s", [2, 90])
def test_one_viscosity_serves_co2_even_in_a_smooth_pipe(celsius, kg_per_s):
    net = line(gn.DenseCO2(celsius), kg_per_s, 85, roughness_mm=0)
    expected = true_drop(PchipInterpolator(CO2_BAR, CO2[celsius], axis=1), kg_per_s, 85, 0, 0)
    assert net.pressure[0] - 85 == approx(expected, rel=0.02)


def test_a_volume_of_co2_is_measured_at_the_sinks():
    hydraulics = gn.Hydraulics(gn.DenseCO2(25), source_pressure=150, sink_pressure=85)
    assert hydraulics.kg_per_second * 86_400 == approx(CO2[25][0][1], rel=2e-3)


@pytest.mark.parametrize("kind", [gn.Water, gn.DenseCO2])
def test_a_given_density_or_viscosity_wins(kind):
    cp = WATER[40][1] if kind is gn.Water else CO2[40][1][CO2_BAR.index(150)]
    for given, used in (({}, cp), ({"viscosity_cp": 30}, 30)):
        net = line(kind(40, density=900, **given), 40, 150, 170, elevation=slope(0, 50))
        expected = true_drop(lambda _, used=used: (900, used), 40, 150, 50)
        assert net.pressure[0] - 150 == approx(expected, rel=1e-3)


@pytest.mark.parametrize("celsius", [5, 31])
def test_a_co2_design_on_hills_has_the_true_pressures(celsius):
    terms = {"source_pressure": 120, "sink_pressure": 100, "min_pressure": 100, "flow_unit": "kg/s"}
    hydraulics = gn.Hydraulics(gn.DenseCO2(celsius), PIPES, elevation=hills(), **terms)
    wells = [(9000, 2000), (7000, 8000), (2000, 6000)]
    net = gn.design_network(wells, [(0, 0)], [8, 5, 9], hydraulics=hydraulics, effort="quick")
    isotherm, cp = PchipInterpolator(CO2_BAR, CO2[celsius][0]), CO2[celsius][1][CO2_BAR.index(110)]
    # The truth takes flows in m³/d, and at this density each is a kg/s.
    hydraulics.fluid = SimpleNamespace(isotherm=isotherm, viscosity_cp=cp, density=86_400)
    assert net.pressure - 100 == approx(
        of_network(hydraulics, net, 50)[0] - 100, rel=0.01, abs=0.01
    )


@pytest.mark.parametrize(
    ("kind", "celsius"), [(gn.Water, -5), (gn.Water, 293), (gn.DenseCO2, 298), (gn.Water, "warm")]
)
def test_a_temperature_beyond_what_is_known_is_refused(kind, celsius):
    with pytest.raises(gn.InputError, match=f"temperature is '?{celsius}'?, and .* is known from"):
        kind(celsius)


@pytest.mark.parametrize(
    ("fluid", "sink", "words"),
    [
        (gn.Liquid(850, 8, 40), 2, "temperature of 40 °C is ignored"),
        (gn.Liquid(850, 8), 2, None),
        (gn.Water(130), 1.5, "boils below 1.6"),
        (gn.Water(130), 2, None),
        (gn.DenseCO2(15), 45, "boils below 49."),
        (gn.DenseCO2(15), 60, None),
        (gn.DenseCO2(40), 100, "has only 63"),
        (gn.DenseCO2(40), 150, None),
    ],
)
def test_a_liquid_that_leaves_the_model_is_warned_of(fluid, sink, words):
    assert [words in text for text in line(fluid, 10, sink, min_pressure=0).warnings] == [
        True
    ] * bool(words)


@pytest.mark.parametrize("celsius", CO2_VAPOUR_BAR)
def test_co2_gas_that_would_condense_is_warned_of(celsius):
    gas, dew = gn.Gas(1.52, celsius, 0.015, 0.8), CO2_VAPOUR_BAR[celsius]
    assert line(gas, 1, dew - 2, dew - 0.5).warnings == ()
    (warning,) = line(gas, 1, dew - 2, dew + 0.5).warnings
    assert float(re.search(r"would condense above (\S+)", warning)[1]) == approx(dew, abs=0.2)


def test_co2_gas_may_condense_in_a_valley_alone():
    net = line(gn.Gas(1.52, 0, 0.015, 0.75), 1, 34.5, 33, elevation=slope(300, -300))
    assert any("would condense" in text for text in net.warnings)


# The standard atmosphere, in bar at so many metres.
AIR = {0: 1.01325, 100: 1.00129, 1500: 0.84556, 3000: 0.70109}


@pytest.mark.parametrize(
    ("foot", "top", "sink", "kg_per_s"),
    [
        (1500, 1500, 0.1, 0.1),
        (1500, 1500, 1, 0.3),
        (3000, 1500, 4, 1),
        (0, 100, 0.05, 0.05),
        (100, 100, 0.1, 0.1),
        (1500, 1500, 40, 5),
    ],
)
def test_a_gauge_reads_over_the_air_at_its_own_height(foot, top, sink, kg_per_s):
    net = line(gn.Gas(z=1), kg_per_s, sink, elevation=slope(foot, top - foot))
    per_bar, arriving = 0.65 * 0.0289647e5 / (8.314463 * 288.15), sink + AIR[top]
    absolute = arriving + true_drop(lambda p: (p * per_bar, 0.011), kg_per_s, arriving, top - foot)
    true = absolute - AIR[foot]
    assert net.pressure[0] == approx(true, abs=0.001 * abs(true - sink))
