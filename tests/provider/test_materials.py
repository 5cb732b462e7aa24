"""The bill of materials, against sums by hand and against the other outputs."""

from collections import Counter

import numpy as np
import pytest
from gis import ORIGIN, SCALE, field, geotiff, points, run, shapes
from report_page import CRUDE
from shapely.geometry import LineString, box

pytestmark = pytest.mark.usefixtures("plugin")


def bill(name="designnetwork", **changes):
    outcome = run(name, MATERIALS="TEMPORARY_OUTPUT", **changes)
    rows = outcome.rows("MATERIALS")
    assert sum(row["cost"] for row in rows) == pytest.approx(outcome["TOTAL_COST"], rel=1e-12)
    return outcome, rows


def test_each_layer_and_lump_sum_has_its_own_row(tmp_path):
    raster = np.where(np.arange(12) == 10, 2.0, 1.0) * np.ones((12, 1))
    _, rows = bill(
        "evaluatenetwork",
        **field([(5000, 0), (4000, 1000)], [(0, 0)]),
        NETWORK=shapes(
            "LineString", [LineString([(0, 0), (5000, 0)]), LineString([(4000, 0), (4000, 1000)])]
        ),
        ZONES=shapes("Polygon", [box(500, -100, 1000, 100)], factor=[3]),
        ZONE_FACTOR_FIELD="factor",
        CORRIDORS=shapes("LineString", [LineString([(2000, 0), (3000, 0)])]),
        CORRIDOR_FACTOR=0.6,
        CROSSINGS=shapes("LineString", [LineString([(3500, -500), (3500, 500), (4500, 500)])]),
        CROSSING_COST=70,
        COST_RASTER=geotiff(
            tmp_path / "c.tif", [raster], (ORIGIN[0] - 750, 500, 0, ORIGIN[1] + 3000, 0, -500)
        ),
        JUNCTION_COST=25,
    )
    costs = {row["item"]: row["cost"] for row in rows}
    expected = {"Lines": 6000, "Zones": 1000, "Corridors": -400, "Cost raster": 500}
    assert costs == pytest.approx({**expected, "Crossings": 140, "Junctions": 25}, rel=0.01)
    counts = {row["category"]: (row["quantity"], row["unit"], row["unit_cost"]) for row in rows}
    assert counts == {
        "pipe": (pytest.approx(6000 / SCALE), "m", pytest.approx(SCALE)),
        "ground": (None, None, None),
        "crossing": (2, "each", 70),
        "junction": (1, "each", 25),
    }


def test_parallel_pipes_are_counted_one_by_one(tmp_path):
    (tmp_path / "pipes.csv").write_text("name,capacity,cost\nthin,100,2\nwide,2000,11\n")
    outcome, rows = bill(CATALOGUE=str(tmp_path / "pipes.csv"))
    metres = Counter()
    for line in outcome.rows("OUTPUT"):
        metres[line["pipe"]] += line["n_pipes"] * line["length_m"]
    assert sum(metres.values()) > outcome["TOTAL_LENGTH"]
    pipes = [row for row in rows if row["category"] == "pipe"]
    assert {row["item"]: row["quantity"] for row in pipes} == pytest.approx(metres)
    assert [row["unit_cost"] for row in pipes] == pytest.approx([2, 11])


def test_pipelines_are_listed_by_rising_diameter():
    outcome, rows = bill("designpipelines", **CRUDE)
    pipes, lines = [row for row in rows if row["category"] == "pipe"], outcome.rows("OUTPUT")
    assert [row["diam_mm"] for row in pipes] == sorted({line["diam_mm"] for line in lines})
    for row in pipes:
        metres = sum(line["length_m"] for line in lines if line["pipe"] == row["item"])
        assert row["quantity"] == pytest.approx(metres)


def test_only_the_sinks_that_are_used_are_paid_for():
    sinks = points(ORIGIN + np.array([(0, 0), (0, 9000)]), name=["near", "far"], cost=[40, 50])
    wells = field([(100, 0), (50_000, 0)], [], SINKS=sinks, SINK_COST_FIELD="cost")
    _, rows = bill(**wells, NEW_SINKS=3, NEW_SINK_COST=700)
    paid = {row["item"]: row["cost"] for row in rows if row["category"] == "sink"}
    assert paid == {"near": 40, "new sink 1": 700}


def test_a_tie_in_is_paid_as_a_junction():
    trunk = shapes("LineString", [LineString([(0, 0), (5000, 0)])])
    _, rows = bill(**field([(4000, 300)], [(0, 0)]), EXISTING=trunk, JUNCTION_COST=25)
    costs = {row["category"]: row["cost"] for row in rows}
    assert costs == pytest.approx({"pipe": 300, "tie-in": 25}, rel=1e-3)
