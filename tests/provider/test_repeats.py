"""Several rows for one thing are not added up."""

import numpy as np
import pytest
from gis import ORIGIN, Run, points, refusal, run
from qgis.core import QgsApplication

pytestmark = pytest.mark.usefixtures("plugin")
SPOTS = ORIGIN + np.repeat([(1000, 0), (0, 2000)], 3, axis=0)
FLOWS, NAMES, MONTHS = [9, 8, 7, 3, 4, 5], list("AAABBB"), [1, 2, 3] * 2


def rows(name_field=None, **columns):
    return {"SOURCES": points(SPOTS, **{"flow": FLOWS, **columns}), "NAME_FIELD": name_field}


@pytest.mark.parametrize(
    ("name_field", "columns"),
    [
        ("x", {"x": NAMES, "month": MONTHS}),
        ("x", {"x": NAMES}),
        ("x", {"x": NAMES, "month": MONTHS, "id": range(6)}),
        (None, {"well": NAMES, "ProdDate": ["2020-01", "2020-02", "2020-03"] * 2}),
        (None, {"API Number": [1, 1, 1, 2, 2, 2], "year": MONTHS, "status": list("abcabc")}),
        (None, {"month": MONTHS, "OBJECTID": range(6), "operator": ["Z"] * 6}),
    ],
)
def test_rows_of_one_thing_are_refused(name_field, columns):
    message = refusal(**rows(name_field, **columns))
    assert message.count("(3 rows)") == 2 and "layer 'wells' (SOURCES)" in message
    assert ("flow cases" in message) == (len(columns) > 1)


@pytest.mark.parametrize(
    ("name_field", "columns"),
    [
        (None, {}),
        ("x", {"x": list("ABCDEF"), "year": MONTHS}),
        ("pad", {"pad": NAMES, "well": list("ABCDEF"), "year": MONTHS}),
        ("house", {"house": NAMES, "use": ["shop", "flat", "office"] * 2}),
        (None, {"spud_year": MONTHS}),
        (None, {"id": range(6), "year": MONTHS}),
    ],
)
def test_neighbours_on_one_spot_are_added_up(name_field, columns):
    assert max(row["flow"] for row in run(**rows(name_field, **columns)).rows("NODES")) == 36


def test_a_sink_that_is_listed_twice_has_no_double_capacity():
    sinks = points([ORIGIN] * 2, name=["P", "P"], room=[9000, 9000])
    assert "P (2 rows)" in refusal(SINKS=sinks, SINK_CAPACITY_FIELD="room")


def test_the_advice_makes_flow_cases():
    given = rows("x", x=NAMES, month=MONTHS)
    assert 'the sum of if("month" = 1, "flow", 0)' in refusal(**given)
    sums = [
        {"aggregate": "sum", "input": f'if("month" = {k}, "flow", 0)', "name": f"m{k}", "type": 6}
        for k in (1, 2, 3)
    ]
    aggregate = QgsApplication.processingRegistry().createAlgorithmById("native:aggregate")
    wide = {"INPUT": given["SOURCES"], "GROUP_BY": "x", "AGGREGATES": sums, "OUTPUT": "memory:"}
    wells = Run(aggregate, wide)
    cases = {"FLOW_FIELD": None, "FLOW_CASE_FIELDS": ["m1", "m2", "m3"], "NAME_FIELD": None}
    nodes = run(SOURCES=wells.layer("OUTPUT"), **cases).rows("NODES")
    assert [node["flow"] for node in nodes if node["kind"] in ("source", "sink")] == [9, 5, 12]
