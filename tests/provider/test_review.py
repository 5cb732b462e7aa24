"""Good practice, slopes and tees in the tools, and the design review that opens the report."""

import re

import numpy as np
import pytest
from gis import ORIGIN, SCALE, early_refusal, field, geotiff, one_well, run, shapes
from pytest import approx
from report_page import CRUDE, reported
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
TOOLS = "designnetwork", "designpipelines", "sweeplimit", "evaluatenetwork", "sizepipelines"
CHECKS = "Velocity", "Necks", "Room for more flow", "Grade", "Side slope"
CHECKS += "Lines that cross", "Very short lines"


def ramp(folder):
    """It rises by 40% to the east."""
    heights = np.tile(40.0 * np.arange(60), (60, 1))
    return geotiff(folder / "ramp.tif", [heights], (ORIGIN[0], 100, 0, ORIGIN[1] + 6000, 0, -100))


def faulty():
    """A's line is wide. B's, which is 4 m long, is a neck. C's crosses A's."""
    wells, sink = [(3000, 1000), (1004, 1000), (2000, 2000)], (1000, 1000)
    routes = wells[:2], [wells[1], sink], [wells[2], (2000, 500), sink]
    lines = shapes("LineString", map(LineString, routes), mm=[154.1, 52.5, 102.3])
    drawn = {"NETWORK": lines, "DIAMETER_FIELD": "mm", "GOOD_PRACTICE": False}
    return field(wells, [sink], [900, 10, 10], **drawn, **CRUDE)


def verdicts(document):
    return {check: row["Verdict"] for check, row in document.table("review").items()}


def test_the_review_finds_each_fault_of_a_drawing(tmp_path):
    outcome, document = reported(tmp_path, "sizepipelines", **faulty())
    rows = document.table("review")
    assert tuple(rows) == CHECKS and document.all("section")[0].attributes["id"] == "review"
    faults = {check for check, verdict in verdicts(document).items() if verdict == "Look"}
    assert faults == {"Velocity", "Necks", "Lines that cross", "Very short lines"}
    for check in faults:
        assert rows[check]["Worst place"].endswith("C" if "cross" in check else "B")
    assert "52.5 mm beside 154" in rows["Necks"]["Finding"]
    assert rows["Room for more flow"]["Finding"] in outcome.log.infos
    assert rows["Grade"]["Verdict"] == "Not known"


def test_under_good_practice_a_drawn_neck_fails(tmp_path):
    outcome, document = reported(tmp_path, "sizepipelines", **{**faulty(), "GOOD_PRACTICE": None})
    assert verdicts(document)["Necks"] == verdicts(document)["Velocity"] == "Fails"
    assert "narrower" in outcome.warnings


def test_a_design_with_good_practice_and_a_margin_passes(tmp_path):
    terms = {**CRUDE, "GOOD_PRACTICE": True, "DESIGN_FACTOR": 1.25}
    outcome, document = reported(tmp_path, "designpipelines", **terms)
    assert [verdicts(document)[check] for check in CHECKS[:3]] == ["Fine"] * 3
    assert float(re.search(r"can take ([\d.]+)% more flow", " ".join(outcome.log.infos))[1]) >= 25
    assert max(node["flow"] for node in outcome.rows("NODES")) == approx(6537.75)


@pytest.mark.parametrize("name", TOOLS)
def test_every_tool_prices_slopes(name, tmp_path):
    line = shapes("LineString", [LineString([(4500, 2000), (500, 2000)])])
    given = field([(4500, 2000)], [(500, 2000)], ELEVATION=ramp(tmp_path), SLOPE_GRADE=40 * SCALE)
    (row,) = run(name, NETWORK=line, LIMITS="0", **CRUDE, **given).rows("OUTPUT")
    assert row["cost"] == approx(2 * row["unit_cost"] * 4000 / SCALE, rel=1e-4)
    assert (row["max_grade"], row["max_side"]) == approx((40 * SCALE, 0), abs=0.01)


def test_an_elevation_alone_gives_slopes_and_costs_nothing(tmp_path):
    given = field([(2000, 4000)], [(2000, 1000)], ELEVATION=ramp(tmp_path))
    outcome, document = reported(tmp_path, **given)
    assert outcome["TOTAL_COST"] == approx(3000, rel=1e-5)
    assert (verdicts(document)["Grade"], verdicts(document)["Side slope"]) == ("Fine", "Look")
    assert "Up to 40%" in document.table("review")["Side slope"]["Finding"]
    assert "max_grade" not in run(**one_well()).rows("OUTPUT")[0]


def test_a_slope_needs_an_elevation():
    assert "Elevation raster" in early_refusal(SLOPE_SIDE=30)


def test_tees_at_sources_are_in_the_bill():
    given = field([(1000, 0), (2000, 0)], [(0, 0)], JUNCTION_COST=50, MATERIALS="TEMPORARY_OUTPUT")
    assert run(**given, JUNCTION_COST_AT_SOURCES=False)["TOTAL_COST"] == approx(2000)
    outcome = run(**given)
    assert [node["cost"] for node in outcome.rows("NODES")] == [50, 0, 0]
    assert {row["item"]: row["cost"] for row in outcome.rows("MATERIALS")}["Tees at sources"] == 50
