"""designpipelines and sizepipelines, against pressures worked out here."""

import math

import numpy as np
import pytest
from fluid_truth import CO2, CO2_BAR, WATER
from gis import (
    ORIGIN,
    SCALE,
    UTM,
    edited,
    field,
    geotiff,
    layer,
    one_well,
    points,
    refusal,
    reproject,
    run,
    shapes,
    tool,
)
from osgeo import gdal
from pytest import approx
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
LENGTH = 4000 / SCALE
PSI = 0.0689475729
DIRECT = LineString([(500, 2000), (4500, 2000)])


def friction_bar(kg_per_s, bore_mm, density, viscosity_cp, length=LENGTH, roughness_mm=0.045):
    """Darcy and Weisbach, with Colebrook's factor."""
    flux, root = kg_per_s / (math.pi / 4 * (bore_mm / 1000) ** 2), 7.0
    for _ in range(30):
        root = -2 * math.log10(
            roughness_mm / bore_mm / 3.7 + 2.51 * root * viscosity_cp / flux / bore_mm
        )
    return flux**2 / (2 * density * bore_mm / 1000 * root**2) * length / 1e5


def water_bar(bore_mm, litres=10, length=LENGTH):
    return friction_bar(litres, bore_mm, 1000, 1, length)


def water(**changes):
    """10 L/s lose 1.9 bar in the middle size, 16 in the small one, and 0.5 in the large one."""
    sizes = {"size": ["S", "M", "L"], "inner_mm": [85, 130, 170], "cost_m": [10, 20, 30]}
    return {
        **one_well(flows=[10]),
        **{"FLUID": 2, "DENSITY": 1000, "FLOW_UNIT": 2, "SOURCE_PRESSURE": 5, "SINK_PRESSURE": 2},
        "CATALOGUE": layer("None", [None] * 3, title="pipes", **sizes),
        **changes,
    }


def test_the_options_are_the_optimisers():
    from gathernet.algorithms.model.hydraulics import FLUIDS, PRESSURE_UNITS
    from gathernet.algorithms.physics.units import LISTED_FLOW_UNITS

    algorithm = tool("designpipelines")
    for name, known in (
        ("FLUID", FLUIDS),
        ("FLOW_UNIT", LISTED_FLOW_UNITS),
        ("PRESSURE_UNIT", PRESSURE_UNITS),
    ):
        labels = algorithm.parameterDefinition(name).options()
        assert [label.lower() for label in labels] == [key.lower() for key in known]


@pytest.mark.parametrize("name", ["designpipelines", "sizepipelines"])
@pytest.mark.parametrize(
    ("unit", "bar", "spelt"), [(0, 1, "bar"), (1, PSI, "psi"), (2, 0.01, "kPa")]
)
def test_one_line_in_each_unit_of_pressure(name, unit, bar, spelt):
    pressures = {"PRESSURE_UNIT": unit, "SOURCE_PRESSURE": 5 / bar, "SINK_PRESSURE": 2 / bar}
    outcome = run(name, **water(**pressures, NETWORK=shapes("LineString", [DIRECT])))
    (line,), (well, sink), need = outcome.rows("OUTPUT"), outcome.rows("NODES"), 2 + water_bar(130)
    assert (line["pipe"], line["diam_mm"], line["cost"]) == ("M", 130, approx(20 * LENGTH))
    assert (line["p_from"], line["p_to"]) == approx((need / bar, 2 / bar), rel=1e-5)
    assert line["speed_ms"] == approx(0.01 / (math.pi / 4 * 0.13**2))
    assert (well["pressure"], well["p_margin"]) == approx((need / bar, (5 - need) / bar), rel=1e-5)
    assert (sink["pressure"], sink["p_margin"], sink["elev_m"]) == (approx(2 / bar), None, 0)
    assert f" {spelt}, at A. Highest velocity: 0.7534 m/s." in " ".join(outcome.log.infos)
    assert outcome.warnings == ""


@pytest.mark.parametrize(
    ("unit", "flow"), [(0, 864), (1, 36), (3, 864 / 0.158987), (6, 10), ("t/yr", 315_360)]
)
def test_one_flow_in_each_unit(unit, flow):
    (line,) = run("designpipelines", **water(**one_well(flows=[flow]), FLOW_UNIT=unit)).rows(
        "OUTPUT"
    )
    assert (line["flow"], line["p_from"]) == approx((flow, 2 + water_bar(130)), rel=1e-5)


def test_a_gas_with_its_own_properties_in_the_built_in_sizes():
    gas = {"SPECIFIC_GRAVITY": 0.8, "Z_FACTOR": 0.9, "TEMPERATURE": -5, "VISCOSITY": 0.012}
    outcome = run(
        "designpipelines",
        **one_well(
            flows=[1], FLOW_UNIT=6, SOURCE_PRESSURE=9, SINK_PRESSURE=4, ROUGHNESS=0.1, **gas
        ),
    )
    per_bar = 0.8 * 0.0289647 * 1e5 / (0.9 * 8.314462 * 268.15)

    def need(bore):
        return (
            5.01325**2 + 2 * friction_bar(1, bore, per_bar, 0.012, LENGTH, 0.1)
        ) ** 0.5 - 1.01325

    (line,) = outcome.rows("OUTPUT")
    assert need(102.3) > 9 > need(154.1)
    assert (line["pipe"], line["p_from"]) == ("NPS 6", approx(need(154.1), rel=1e-5))
    assert "illustrative" in " ".join(outcome.log.infos)


@pytest.mark.parametrize("name", ["designpipelines", "sizepipelines"])
@pytest.mark.parametrize(
    ("given", "density", "cp"),
    [
        ({"FLUID": 2}, 998, 1),
        ({"FLUID": 2, "TEMPERATURE": 60}, *WATER[60][:2]),
        ({"FLUID": 2, "TEMPERATURE": 4, "DENSITY": 1100}, 1100, WATER[4][1]),
        ({"FLUID": 2, "TEMPERATURE": 90, "VISCOSITY": 2}, WATER[90][0], 2),
        ({"FLUID": 2, "TEMPERATURE": -5, "DENSITY": 1200, "VISCOSITY": 3}, 1200, 3),
        ({"FLUID": 3}, 880, 0.085),
        ({"FLUID": 3, "TEMPERATURE": 25}, *(row[CO2_BAR.index(85)] for row in CO2[25])),
        ({"FLUID": 1, "TEMPERATURE": 60}, 850, 8),
    ],
)
def test_a_liquid_follows_its_temperature_or_says_that_it_does_not(name, given, density, cp):
    terms = {"DENSITY": None, "FLOW_UNIT": 6, "SOURCE_PRESSURE": 88, "SINK_PRESSURE": 85, **given}
    outcome = run(name, **water(**terms, NETWORK=shapes("LineString", [DIRECT])))
    (line,) = outcome.rows("OUTPUT")
    assert line["p_from"] - 85 == approx(friction_bar(10, line["diam_mm"], density, cp), rel=0.005)
    assert ("°C is ignored" in outcome.warnings) == (density in (850, 1200))


def test_existing_lines_have_their_place_and_bends_in_the_epanet_file(tmp_path):
    upper = [(1500, 2000), (2000, 2400), (2500, 2400), (3000, 2000)]
    lower = [(3000, 2000), (3700, 1500), (4500, 2000)]
    old = shapes("LineString", [LineString(upper), LineString(lower)], bore=[150, 200])
    path = tmp_path / "n.inp"
    tied = {"EXISTING": old, "EXISTING_DIAMETER_FIELD": "bore", "EPANET": str(path)}
    run("designpipelines", **water(**tied))
    nodes, vertices = (
        [row.split() for row in path.read_text().split(title)[1].split("[")[0].strip().split("\n")]
        for title in ("[COORDINATES]", "[VERTICES]")
    )
    places = {name: np.array([x, y], float) - ORIGIN for name, x, y in nodes}
    expected = [(500, 2000), (4500, 2000), upper[0], lower[0]]
    assert np.array([*places.values()]) == approx(np.array(expected), abs=0.01)
    bends = np.array([row[1:] for row in sorted(vertices, key=lambda row: row[0])], float) - ORIGIN
    assert bends == approx(np.array(upper[1:-1] + lower[1:-1]), abs=0.01)
    assert sorted(row[0] for row in vertices) == ["P3", "P3", "P4"]


def test_a_features_own_pressure_overrides_the_number():
    wells = points(
        ORIGIN + np.array([(500, 2000), (8500, 2000)]),
        flow=[10, 10],
        name=["A", "B"],
        p=["", "30,5"],
    )
    sinks = points(ORIGIN + np.array([4500, 2000]), title="plant", p=[-0.5])
    own = {"SOURCE_PRESSURE_FIELD": "p", "SINK_PRESSURE_FIELD": "p", "MIN_PRESSURE": -0.9}
    parameters = water(SOURCES=wells, SINKS=sinks, **own)
    outcome = run("designpipelines", **parameters)
    margins = [node["p_margin"] for node in outcome.rows("NODES")[:2]]
    assert margins == approx([5.5 - water_bar(130), 31 - water_bar(85)], rel=1e-5)
    message = refusal("designpipelines", **{**parameters, "SOURCE_PRESSURE": None})
    assert "In layer 'wells' (SOURCES), these have a blank 'p': A. Fill it in" in message


@pytest.mark.parametrize("limit", [{"MAX_VELOCITY": 0.5}, {"MAX_PRESSURE": 3}, {"MIN_PRESSURE": 4}])
def test_each_limit_calls_for_the_large_size(limit):
    assert run("designpipelines", **water(**limit))["TOTAL_COST"] == approx(30 * LENGTH)


def test_a_weak_source_is_refused_by_a_design_and_reported_by_a_sizing():
    weak = water(SOURCE_PRESSURE=2.2, NETWORK=shapes("LineString", [DIRECT]))
    need = 2 + water_bar(170)
    assert f"A (needs {math.ceil(need * 100) / 100:.2f} bar" in refusal("designpipelines", **weak)
    outcome = run("sizepipelines", **weak)
    assert outcome.rows("NODES")[0]["p_margin"] == approx(2.2 - need, rel=1e-4)
    assert "A (needs" in outcome.warnings


def test_drawn_lines_keep_their_diameter_and_the_rest_are_sized():
    halves = [LineString([(500, 2000), (2500, 2000)]), LineString([(4500, 2000), (2500, 2000)])]
    drawn = shapes("LineString", halves, bore=["170", None])
    given = water(NETWORK=drawn, DIAMETER_FIELD="bore")
    assert [line["diam_mm"] for line in run("sizepipelines", **given).rows("OUTPUT")] == [170]
    outcome = run("sizepipelines", **given, GOOD_PRACTICE=False)
    assert [line["diam_mm"] for line in outcome.rows("OUTPUT")] == [170, 130]
    need = 2 + (water_bar(170) + water_bar(130)) / 2
    assert outcome.rows("NODES")[0]["pressure"] == approx(need, rel=1e-5)
    wrong = shapes("LineString", halves, "pipes", bore=[170, -4])
    message = refusal("sizepipelines", **water(NETWORK=wrong, DIAMETER_FIELD="bore"))
    assert (
        "layer 'pipes' (NETWORK), these lines have an unusable diameter: feature 2 (-4)" in message
    )


def test_a_tie_in_pays_for_the_existing_lines_friction():
    main = LineString([(1500, 2000), (4500, 2000)])
    tied = {"EXISTING": shapes("LineString", [main], bore=[150]), "EXISTING_DIAMETER_FIELD": "bore"}
    outcome = run("designpipelines", **water(**tied))
    need = 2 + water_bar(150) * 3 / 4 + water_bar(130) / 4
    assert outcome.rows("NODES")[0]["pressure"] == approx(need, rel=1e-4)
    assert outcome["TOTAL_COST"] == approx(20 * LENGTH / 4, rel=1e-4)
    blank = {**tied, "EXISTING": shapes("LineString", [main], bore=[None])}
    assert "feature 1" in refusal("designpipelines", **water(**blank))


def test_elevation_in_scaled_integers_and_another_crs(tmp_path):
    """The ground rises evenly to the sink, by 20 m."""
    (west, south), (east, _) = reproject(ORIGIN + np.array(DIRECT.coords), UTM, 4326)
    step = (east - west) / 40
    grid = (west - 10.5 * step, step, 0, south + 30 * step, 0, -step)
    decimetres = np.tile(950 + 5 * np.arange(61), (60, 1))
    path = geotiff(tmp_path / "dem.tif", [decimetres], grid, "EPSG:4326", kind=gdal.GDT_Int16)
    edited(path, lambda dataset: dataset.GetRasterBand(1).SetScale(0.1))
    outcome = run("designpipelines", **water(ELEVATION=path))
    well, sink = outcome.rows("NODES")
    assert (well["elev_m"], sink["elev_m"]) == approx((100, 120), abs=0.01)
    assert well["pressure"] == approx(2 + 20 * 0.0980665 + water_bar(170), rel=1e-3)


def test_a_design_is_sized_again_to_its_own_cost_and_has_all_its_outputs(tmp_path):
    wells = field([(0, 3000), (900, 3400), (2500, 2500)], [(1000, 0)], [4, 3, 5])
    files = {"EPANET": str(tmp_path / "n.inp"), "REPORT": str(tmp_path / "r.html")}
    parameters = water(**wells, JUNCTION_COST=500, MATERIALS="memory:", STAGES="memory:")
    design = run("designpipelines", **parameters, **files)
    again = run(
        "sizepipelines", **parameters, NETWORK=design.layer("OUTPUT"), DIAMETER_FIELD="diam_mm"
    )
    for outcome in (design, again):
        assert sum(row["cost"] for row in outcome.rows("MATERIALS")) == approx(design["TOTAL_COST"])
        for line in outcome.rows("OUTPUT"):
            drop = water_bar(line["diam_mm"], line["flow"], line["length_m"])
            assert line["p_from"] - line["p_to"] == approx(drop, rel=1e-4)
    pipes = (tmp_path / "n.inp").read_text().split("[PIPES]")[1].split("[")[0]
    rows = [row.split() for row in pipes.splitlines() if row.strip() and row[0] != ";"]
    assert sum(float(row[3]) for row in rows) == approx(design["TOTAL_LENGTH"], rel=1e-4)
    assert {name: design[name] for name in files} == files
    assert design.rows("STAGES")[-1]["pipe"] in ("S", "M", "L")


def test_likely_slips_get_a_warning():
    inches = layer("None", [None] * 2, name=["4", "6"], diameter=[4.03, 6.07], price=[1, 2])
    outcome = run(
        "designpipelines",
        **water(CATALOGUE=inches, FLOW_FIELD=None, FLOW_UNIT=0, SOURCE_PRESSURE=900),
    )
    assert "inches" in outcome.warnings
    assert "every source has 1 m3/d" in outcome.warnings
