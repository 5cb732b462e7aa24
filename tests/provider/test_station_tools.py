"""Pumps and compressors in the tools, their layers and their report."""

import pytest
from gis import ORIGIN, early_refusal, field, points, refusal, run, shapes
from layer_truth import check_tree
from report_page import amount, reported
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
WELLS, SINK = [(4000, 1000), (3000, 3000)], (1000, 1000)
PSI = 0.0689475729317


def weak(**changes):
    terms = {"FLUID": 2, "PRESSURE_UNIT": 1, "SOURCE_PRESSURE": 30, "SINK_PRESSURE": 90}
    terms.update(MAX_PRESSURE=400, STATION_COST=20_000, ENERGY_PRICE=0.1)
    return field(WELLS, [SINK], [400, 700], **{**terms, **changes})


def test_a_station_shows_in_the_nodes_the_bill_and_the_report(tmp_path):
    outputs = {"MATERIALS": "TEMPORARY_OUTPUT", "EPANET": str(tmp_path / "net.inp")}
    outcome, document = reported(
        tmp_path, "designpipelines", **weak(STATION_EFFICIENCY=60, **outputs)
    )
    lines = check_tree(outcome)
    stations = [node for node in outcome.rows("NODES") if node["boost"]]
    bill, listed = outcome.rows("MATERIALS"), document.table("stations")
    assert len(stations) == sum(row["category"] == "station" for row in bill) == len(listed) - 1 > 0
    assert sum(row["cost"] for row in bill) == pytest.approx(outcome["TOTAL_COST"])
    for node, row in zip(stations, listed.values()):
        line = next(line for line in lines if line["from_node"] == node["node_id"])
        assert line["p_from"] == pytest.approx(node["pressure"] + node["boost"])
        power = line["flow"] / 86_400 * node["boost"] * PSI * 100 / 0.6
        assert node["power_kw"] == pytest.approx(power)
        assert node["cost"] == pytest.approx(20_000 + power * (1500 + 876 * 9.818147), 1e-6)
        assert amount(row["Capital"]) + amount(row["Energy"]) == pytest.approx(node["cost"], abs=1)
        assert row["Outlet"].endswith("psi")
    assert "[PUMPS]" in (tmp_path / "net.inp").read_text()


def test_a_drawn_trunk_gets_stations_of_their_own_kind():
    far = (61_000, 1000)
    drawn = {"NETWORK": shapes("LineString", [LineString([far, SINK])], bore=[102.3])}
    terms = weak(
        SOURCES=points(ORIGIN + far, flow=[900]), SOURCE_PRESSURE=400, DIAMETER_FIELD="bore"
    )
    outcome = run("sizepipelines", **{**terms, "FLOW_FIELD": "flow", "NAME_FIELD": None}, **drawn)
    kinds = [node["kind"] for node in outcome.rows("NODES") if node["boost"]]
    assert kinds == ["station"] * 3 and len(check_tree(outcome)) == 4


def test_a_run_without_them_is_offered_them():
    message = refusal("designpipelines", **weak(STATION_COST=None, ENERGY_PRICE=None))
    assert "allow pump or compressor stations" in message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"MAX_PRESSURE": None}, "Highest allowed"),
        ({"STATION_EFFICIENCY": 0.75}, "looks like a fraction"),
        ({"STATION_EFFICIENCY": 120}, "Efficiency, in %"),
        ({"STATION_EFFICIENCY": 0}, "from 1 to 100"),
        ({"DISCOUNT_RATE": 100}, "Discount rate"),
        ({"ENERGY_YEARS": 0}, "Years to count"),
    ],
)
def test_bad_input_is_refused_before_the_run(changes, words):
    assert words in early_refusal("designpipelines", **weak(**changes))


def test_likely_slips_get_a_warning():
    assert "not a fraction" in run("designpipelines", **weak(DISCOUNT_RATE=0.08)).warnings
    unused = run("designpipelines", **weak(STATION_COST=None, SOURCE_PRESSURE=200))
    assert "is not used without" in unused.warnings
