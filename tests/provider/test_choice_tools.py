"""Optional sources, sinks on terms, and junctions that cost money, through the tools."""

import math

import numpy as np
import pytest
from gis import ORIGIN, field, layer, points, refusal, run, shapes, wkt_points
from pytest import approx
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
# On three sides of the sink, so that no two gain by sharing a line.
WELLS = [(1000, 0), (-1000, 1800), (-1500, -2700)]
REACH = [math.hypot(*xy) for xy in WELLS]


def wells(revenues=(None,) * 3, **changes):
    sources = points(ORIGIN + np.array(WELLS), flow=[1, 2, 4], name=list("ABC"), worth=revenues)
    return field(WELLS, [(0, 0)], SOURCES=sources, JUNCTION_COST=1000, **changes)


def served(outcome):
    return "".join(node["name"] for node in outcome.rows("NODES") if node["kind"] == "source")


def test_sources_that_pay_and_compulsory_ones_are_connected():
    outcome = run(**wells(["$1,500.00", "900", ""], REVENUE_FIELD="worth"))
    assert (outcome["TOTAL_COST"], outcome["TOTAL_REVENUE"]) == approx((REACH[0] + REACH[2], 1500))
    left = outcome.rows("NODES")[1]
    assert [left[key] for key in ("kind", "flow", "revenue", "sink_id", "path_m")] == [
        "unserved", 2, 900, None, None,
    ]  # fmt: skip
    assert "Flow gathered: 5 of 7. Sinks used: 1." in outcome.log.infos


def test_if_nothing_pays_the_network_is_empty(tmp_path):
    files = {"OUTPUT": str(tmp_path / "lines.gpkg"), "REPORT": str(tmp_path / "r.html")}
    outcome = run(**wells([1, 1, 1], REVENUE_FIELD="worth", MATERIALS="memory:", **files))
    assert (outcome["TOTAL_COST"], outcome.rows("OUTPUT"), served(outcome)) == (0, [], "")
    assert "empty" in outcome.warnings


@pytest.mark.parametrize(
    ("goal", "names"),
    [
        ({"BUDGET": 3100}, "C"),
        ({"BUDGET": "3 070"}, "AB"),
        ({"BUDGET": 0}, ""),
        ({"TARGET_FLOW": 5}, "AC"),
    ],
)
def test_a_budget_or_a_target(goal, names):
    assert served(run(**wells(**goal))) == names


def test_impossible_aims_are_refused_with_both_figures():
    message = refusal(**wells(TARGET_FLOW=8))
    assert "8" in message and "7" in message
    message = refusal(**wells([1, -2, 3], REVENUE_FIELD="worth"))
    assert (
        "field 'worth' of layer 'wells' (SOURCES), these values are negative: B ('-2')" in message
    )


def two_sinks(**columns):
    sinks = points(
        ORIGIN + np.array([(0, 0), (5000, 0)]), title="plants", name=["W", "E"], **columns
    )
    return field([(1000, 0)], [], [3], SINKS=sinks)


@pytest.mark.parametrize(
    ("parameter", "values", "cost"),
    [
        ("SINK_CAPACITY_FIELD", [2, None], 4000),
        ("SINK_CAPACITY_FIELD", [3, 3], 1000),
        ("SINK_COST_FIELD", [3500, 200], 4200),
        ("SINK_COST_FIELD", [2500, None], 3500),
    ],
)
def test_sinks_have_capacities_and_costs(parameter, values, cost):
    outcome = run(**two_sinks(term=values), **{parameter: "term"})
    parts = [row["cost"] for name in ("OUTPUT", "NODES") for row in outcome.rows(name)]
    assert (outcome["TOTAL_COST"], sum(parts)) == approx((cost, cost), rel=1e-6)


def test_the_parts_of_a_multipoint_share_its_revenue():
    wkt = f"MultiPoint ({','.join(wkt_points(ORIGIN + np.array(WELLS), '({} {})'))})"
    pad = layer("MultiPoint", [wkt], flow=[3], name=["pad"], worth=[4500])
    outcome = run(**{**wells(REVENUE_FIELD="worth"), "SOURCES": pad})
    assert (outcome["TOTAL_COST"], outcome["TOTAL_REVENUE"]) == approx((1000, 1500))


@pytest.mark.parametrize(
    ("terms", "cost", "built"), [({}, 6000, 2), ({"NEW_SINK_CAPACITY": 1}, 7500, 3)]
)
def test_new_sinks_need_no_given_one(terms, cost, built):
    spread = field([(0, 0), (1000, 0), (9000, 0)], [], NEW_SINKS=3, NEW_SINK_COST=2500, **terms)
    outcome = run(**spread)
    sinks = [node for node in outcome.rows("NODES") if node["kind"] == "sink"]
    assert outcome["TOTAL_COST"] == approx(cost, rel=1e-4)
    assert sum(node["flow"] > 0 for node in sinks) == built
    assert ["not built" in node["name"] for node in sinks] == [not node["flow"] for node in sinks]


def test_new_sinks_with_pressures():
    pressures = {"SOURCE_PRESSURE": 9, "SINK_PRESSURE": 4, "NEW_SINKS": 1}
    outcome = run("designpipelines", **field([(0, 0), (999.6, 0)], [], [900, 900], **pressures))
    assert outcome["TOTAL_COST"] == approx(90_000, rel=1e-4)
    assert outcome.rows("NODES")[2]["pressure"] == approx(4)


@pytest.mark.parametrize(("spare", "cost"), [(None, 300), (3, 300), (2, 5000)])
def test_an_existing_line_takes_only_its_spare_capacity(spare, cost):
    main = shapes("LineString", [LineString([(0, 0), (3000, 0), (3000, 3700)])], spare=[spare])
    tied = field([(3000, 4000)], [(0, 0)], [3], EXISTING=main, EXISTING_CAPACITY_FIELD="spare")
    assert run(**tied)["TOTAL_COST"] == approx(cost, rel=1e-4)


def test_the_sweep_sums_up_what_each_limit_gathers():
    parameters = wells([5000] * 3, REVENUE_FIELD="worth", LIMITS="1500, 0", SUMMARY="memory:")
    rows = run("sweeplimit", **parameters).rows("SUMMARY")
    gathered = [[row[key] for key in ("revenue", "flow", "n_sources", "n_sinks")] for row in rows]
    assert gathered == [[5000, 1, 1, 1], [15000, 7, 3, 1]]


def test_an_evaluation_counts_revenue_and_sinks_and_reports_what_is_over():
    sinks = points(ORIGIN, title="plant", name=["Plant"], most=[2], fee=[70])
    terms = {"REVENUE_FIELD": "worth", "SINK_CAPACITY_FIELD": "most", "SINK_COST_FIELD": "fee"}
    drawn = shapes("LineString", [LineString([xy, (0, 0)]) for xy in WELLS[:2]])
    outcome = run("evaluatenetwork", **wells([10, 20, 40], SINKS=sinks, NETWORK=drawn, **terms))
    assert (outcome["TOTAL_COST"], outcome["TOTAL_REVENUE"]) == approx((sum(REACH[:2]) + 70, 30))
    assert any("capacity" in one and "Plant" in one for one in outcome.log.warnings)


@pytest.mark.parametrize(
    ("terms", "cost"),
    [
        ({"JUNCTION_COST": 100}, 1000 * 3**0.5 + 100),
        ({"JUNCTION_COST": 300}, 2000),
        ({"NO_JUNCTIONS": True}, 2000),
    ],
)
def test_a_junction_is_built_only_if_it_pays(terms, cost):
    triangle = field([(1000, 0), (500, 500 * 3**0.5)], [(0, 0)], **terms)
    design = run(**triangle)
    again = run("evaluatenetwork", **triangle, NETWORK=design.layer("OUTPUT"))
    (row,) = run("sweeplimit", **triangle, LIMITS="0", SUMMARY="memory:").rows("SUMMARY")
    assert [design["TOTAL_COST"], again["TOTAL_COST"], row["cost"]] == approx([cost] * 3, rel=1e-5)
