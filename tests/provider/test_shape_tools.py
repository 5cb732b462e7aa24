"""Rules on the shape of the tree, in the tools."""

from collections import Counter

import numpy as np
import pytest
from gis import early_refusal, field, layer, points, refusal, run, shapes
from report_page import CRUDE, reported
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
WELLS, SINK = np.random.default_rng(0).uniform(1000, 4000, (12, 2)), (500, 2500)


def farm(**changes):
    cables = layer("None", [None], title="cables", name=["66 kV"], capacity=[4], price=[400])
    rules = {"CATALOGUE": cables, "PARALLEL_PIPES": False, "NO_JUNCTIONS": True, "FIXED_COST": 0}
    return field(WELLS, [SINK], [1] * 12, **{**rules, "LINES_MAY_CROSS": False, **changes})


def arrivals(outcome):
    return Counter(line["to_node"] for line in outcome.rows("OUTPUT"))


@pytest.mark.parametrize(("name", "terms"), [("designnetwork", {}), ("designpipelines", CRUDE)])
def test_manifolds(name, terms, tmp_path):
    rules = {"MAX_HOPS": 2, "MAX_INLETS": 4, "JUNCTION_COST": 100, **terms}
    outcome, document = reported(tmp_path, name, **field(WELLS, [SINK], [50] * 12, **rules))
    onward = {line["from_node"]: line["to_node"] for line in outcome.rows("OUTPUT")}
    assert not any(onward.get(onward[node]) in onward for node in onward)
    assert max(count for node, count in arrivals(outcome).items() if node in onward) == 4
    row = document.table("review")["Shape of the tree"]
    assert row["Verdict"] == "Fine" and "path: 2. Most branches at a node: 4." in row["Finding"]


def test_a_farm_is_designed_swept_and_read_back_within_its_rules():
    outcome = run(**farm(MAX_FEEDERS=3))
    assert {line["n_pipes"] for line in outcome.rows("OUTPUT")} == {1}
    assert sum(line["flow"] == 4 for line in outcome.rows("OUTPUT")) == 3
    drawn = run("evaluatenetwork", **farm(MAX_FEEDERS=3, NETWORK=outcome.layer("OUTPUT")))
    assert not drawn.warnings and drawn["TOTAL_COST"] == pytest.approx(outcome["TOTAL_COST"])
    swept = run("sweeplimit", **farm(MAX_FEEDERS=3, LIMITS="0", SUMMARY="TEMPORARY_OUTPUT"))
    assert swept.rows("SUMMARY")[0]["cost"] == pytest.approx(outcome["TOTAL_COST"])


def test_a_sink_has_its_own_limit_or_else_the_common_one():
    sinks = points([SINK, (9000, 2500)], bays=["1", None])
    outcome = run(**farm(SINKS=sinks, MAX_FEEDERS=2, MAX_FEEDERS_FIELD="bays"))
    assert [node["flow"] for node in outcome.rows("NODES") if node["kind"] == "sink"] == [4, 8]


def test_the_review_fails_a_drawing_that_breaks_the_rules(tmp_path):
    wells, sink = [(3000, 1000), (2000, 2000)], (1000, 1000)
    lines = shapes("LineString", map(LineString, ([wells[0], sink], [wells[1], (2000, 500), sink])))
    drawn = field(wells, [sink], NETWORK=lines, MAX_FEEDERS=1, LINES_MAY_CROSS=False)
    outcome, document = reported(tmp_path, "evaluatenetwork", **drawn)
    rows = document.table("review")
    assert rows["Shape of the tree"]["Verdict"] == rows["Lines that cross"]["Verdict"] == "Fails"
    assert "too many feeders" in outcome.warnings and "from A and from B" in outcome.warnings


def test_what_cannot_be_is_refused_with_its_cause():
    assert "2 feeders of 4 carry only 8" in refusal(**farm(MAX_FEEDERS=2))
    assert "Lines may cross" in early_refusal(METHOD=1, LINES_MAY_CROSS=False)
    message = refusal(**farm(SINKS=points([SINK], bays=[2.5]), MAX_FEEDERS_FIELD="bays"))
    assert "2.5" in message and "'bays'" in message and "whole numbers" in message


def test_single_pipes_need_a_catalogue():
    assert "not used without" in run(PARALLEL_PIPES=False).warnings
