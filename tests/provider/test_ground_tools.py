"""Zones, corridors, crossings and a boundary, through every tool."""

import math

import numpy as np
import pytest
from gis import ORIGIN, SCALE, UTM, WALL, layer, one_well, refusal, reproject, run, shapes
from marks import quick_first
from pytest import approx
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Polygon, box

pytestmark = pytest.mark.usefixtures("plugin")
ROAD = LineString([(0, 2300), (5000, 2300)])
RIVER = LineString([(3500, -9000), (3500, 9000)])
STRIPS = MultiPolygon([box(1000, -9000, 1500, 9000), box(2000, -9000, 2500, 9000)])


def zones(factor="2,5"):
    return {"ZONES": shapes("MultiPolygon", [STRIPS], f=[factor]), "ZONE_FACTOR_FIELD": "f"}


def roads(**changes):
    return {"CORRIDORS": shapes("LineString", [ROAD], f=[None]), **changes}


def rivers(**changes):
    both = [MultiLineString([RIVER]), MultiLineString([[(4000, -9000), (4000, 9000)]])]
    return {"CROSSINGS": shapes("MultiLineString", both, f=[None, 50]), **changes}


def lease():
    keep = box(0, 0, 5000, 5000) - WALL
    shell, hole = (reproject(ORIGIN + np.array(r.coords), UTM, 4326) for r in keep.boundary.geoms)
    return {"BOUNDARY": layer("Polygon", [Polygon(shell, [hole]).wkt], "EPSG:4326")}


# A line meets a road of factor 0.6 where the cosine of its angle is 0.6.
CASES = {
    "zones": (zones, 5500),
    "corridor": (lambda: roads(CORRIDOR_FACTOR=0.6), 0.6 * 4000 + 2 * 300 * 0.8),
    "only corridors": (lambda: roads(CORRIDORS_ONLY=True), 4600),
    "crossings": (lambda: rivers(CROSSING_COST=700, CROSSING_COST_FIELD="f"), 4750),
    "boundary": (lease, 4400),
}


@pytest.mark.parametrize("case", quick_first(CASES))
def test_each_layer_in_a_design_its_evaluation_and_a_sweep(case):
    layers, cost = CASES[case]
    parameters = one_well(**layers(), MATERIALS="memory:", SUMMARY="memory:", LIMITS="0")
    design = run(**parameters)
    assert (design["TOTAL_COST"], design.warnings) == (approx(cost, rel=1e-3), "")
    assert sum(row["cost"] for row in design.rows("MATERIALS")) == approx(design["TOTAL_COST"])
    again = run("evaluatenetwork", **parameters, NETWORK=design.layer("OUTPUT"))
    assert (again["TOTAL_COST"], again.warnings) == (approx(design["TOTAL_COST"], rel=1e-5), "")
    assert run("sweeplimit", **parameters).rows("SUMMARY")[0]["cost"] == approx(cost, rel=1e-3)


def test_layers_together_under_pressure():
    parameters = one_well(
        **zones(), **rivers(CROSSING_COST=700), SOURCE_PRESSURE=9, SINK_PRESSURE=4
    )
    design = run("designpipelines", **parameters)
    for outcome in (design, run("sizepipelines", **parameters, NETWORK=design.layer("OUTPUT"))):
        (line,) = outcome.rows("OUTPUT")
        assert (line["crossings"], line["cost"]) == (2, approx(90 * 5500 / SCALE + 1400, rel=1e-4))


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        (lambda: zones(None), "(ZONES), these have no usable factor: feature 1 (missing"),
        (lambda: zones(-2), "(ZONES), these have no usable factor: feature 1 (-2)"),
        (lambda: zones(math.inf), "(ZONES), these values are not numbers: feature 1 ('inf')"),
        (lambda: zones("wet"), "(ZONES), these values are not numbers: feature 1 ('wet')"),
        (lambda: roads(CORRIDOR_FACTOR_FIELD="f"), "(CORRIDORS), these have no usable factor"),
        (
            lambda: rivers(CROSSING_COST_FIELD="f"),
            "(CROSSINGS), these have no usable cost: feature 1",
        ),
        (lambda: {"BOUNDARY": shapes("LineString", [ROAD])}, "are lines: feature 1. Give polygons"),
        (lambda: {"BOUNDARY": shapes("Polygon", [])}, "no polygon in layer 'ground' (BOUNDARY)"),
        (lambda: {"CORRIDORS": shapes("Polygon", [WALL])}, "are polygons: feature 1. Give lines"),
    ],
)
def test_a_bad_feature_is_named(layers, words):
    assert words in refusal(**one_well(**layers()))


@pytest.mark.parametrize(("tolerance", "cost"), [({}, 4000), ({"SNAP_TOLERANCE": 0.2}, 10_000)])
def test_a_gap_between_streets_closes_within_the_snap_tolerance(tolerance, cost):
    halves = [(500, 2000), (2500, 2000)], [(2500.3, 2000), (4500, 2000)]
    detour = [(500, 2000), (500, 5000), (4500, 5000), (4500, 2000)]
    streets = shapes("LineString", [LineString(line) for line in (*halves, detour)])
    design = run(**one_well(CORRIDORS=streets, CORRIDORS_ONLY=True, **tolerance))
    assert design["TOTAL_COST"] == approx(cost, rel=1e-3)


@pytest.mark.parametrize(("tolerance", "is_closed"), [({}, True), ({"SNAP_TOLERANCE": 0.2}, False)])
def test_so_does_a_gap_in_a_river_or_a_fence(tolerance, is_closed):
    halves = [(2500, 500), (2500, 1999.8)], [(2500, 2000.2), (2500, 3500)]
    broken = shapes("LineString", [LineString(half) for half in halves])
    fenced = run(**one_well(OBSTACLES=broken, **tolerance))
    assert fenced["TOTAL_COST"] == approx(4000 + 1000 * is_closed, rel=1e-3)
    parameters = one_well(CROSSINGS=broken, CROSSING_COST=700, **tolerance)
    design = run(**parameters)
    for outcome in (design, run("evaluatenetwork", **parameters, NETWORK=design.layer("OUTPUT"))):
        assert outcome["TOTAL_COST"] == approx(4000 + 700 * is_closed, rel=1e-3)
