"""Flow cases in the tools, their layers and their report."""

import numpy as np
import pytest
from gis import ORIGIN, early_refusal, field, points, refusal, run, shapes
from layer_truth import check_tree
from report_page import amount, reported
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
WELLS, SINK = [(5000, 1000), (3000, 1000), (1000, 4000), (9000, 9000)], (1000, 1000)
TABLE = np.array([[0, 0, 700], [600, 300, 150], [0, 400, 100], [0, 0, 0]])
WATER = {"FLUID": 2, "SOURCE_PRESSURE": 9, "SINK_PRESSURE": 4}


def years(**changes):
    columns = {
        "y1": [None, 600, 0, None],
        "y2": ["", "300", "400", "0"],
        "y3": [700, 150, 100, None],
    }
    sources = points(ORIGIN + np.array(WELLS), name=list("ABCD"), **columns)
    given = {"SOURCES": sources, "FLOW_FIELD": None, "FLOW_CASE_FIELDS": list(columns)}
    return field(WELLS, [SINK], **{**given, **changes})


@pytest.mark.parametrize(("name", "terms"), [("designnetwork", {}), ("designpipelines", WATER)])
def test_lines_say_when_they_are_needed_and_the_report_adds_them_up(name, terms, tmp_path):
    outcome, document = reported(tmp_path, name, **years(**terms))
    lines, rows = check_tree(outcome, TABLE), list(document.table("cases").values())
    assert "zero flow and are left out: D" in outcome.warnings
    for line in lines:
        assert line["first_case"] == 1 + np.flatnonzero(line["flows"])[0]
        assert line["peak_case"] == 1 + line["flows"].argmax()
    assert [amount(row["Flow"]) for row in rows] == TABLE.sum(axis=0).tolist()
    for case, row in enumerate(rows, 1):
        built = sum(line["cost"] for line in lines if line["first_case"] <= case)
        assert amount(row["So far"]) == pytest.approx(built, abs=1)


def test_the_fields_may_come_as_one_text_and_in_any_order():
    outcome = run("sweeplimit", **years(FLOW_CASE_FIELDS="y3;y1", LIMITS="0"))
    assert {line["first_case"] for line in outcome.rows("OUTPUT")} == {1}


def test_a_drawing_that_fails_and_its_export_name_their_cases(tmp_path):
    lines = shapes(
        "LineString", map(LineString, ([WELLS[0], SINK], [WELLS[2], SINK])), bore=[77.9, 300]
    )
    terms = {"NETWORK": lines, "DIAMETER_FIELD": "bore", "EPANET": str(tmp_path / "a.inp"), **WATER}
    outcome, document = reported(tmp_path, "sizepipelines", **years(**terms))
    assert "In case 3 (y3): These sources cannot deliver" in outcome.warnings
    assert "in case 3 (y3)" in document.table("review")["Room for more flow"]["Finding"]
    assert "in case 3 (y3)" in (tmp_path / "a.inp").read_text()


def test_bad_input_is_refused():
    assert "Both" in early_refusal(**years(FLOW_FIELD="y1"))
    assert "121 flow cases" in early_refusal(**years(FLOW_CASE_FIELDS=["y1"] * 121))
    assert "no field 'y9'" in refusal(**years(FLOW_CASE_FIELDS=["y1", "y9"]))
    message = refusal(**years(FLOW_CASE_FIELDS=["y1", "name"]))
    assert "field 'name'" in message and "A" in message
