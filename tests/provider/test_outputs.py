"""What the tools write: layers, styles and reports."""

import re

import numpy as np
import pytest
from gis import FLOWS, ORIGIN, WELLS, Run, basics, points, refusal, run, tool
from layer_truth import check_layers
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject

pytestmark = pytest.mark.usefixtures("plugin")
LINE_FIELDS = (
    "edge_id from_node to_node sink_id flow n_sources length_m unit_cost cost path_m upstream_m"
)
NODE_FIELDS = "node_id kind name source_fid sink_id flow path_m slack_m"


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_outputs_come_out_whole(tmp_path, suffix):
    names = ["Łódź", "井 2", "=1+1", "O'Neil", "007"]
    files = {name: str(tmp_path / f"{name}.{suffix}") for name in ("OUTPUT", "NODES", "STAGES")}
    flows = [flow * 1e9 for flow in FLOWS]
    outcome = run(
        SOURCES=points(WELLS, flow=flows, name=names), MAX_PATH=4500, FLOW_COST=1e4, **files
    )
    check_layers(outcome, lambda flow: 1e4 * flow**0.4)
    for name, fields in (("OUTPUT", LINE_FIELDS), ("NODES", NODE_FIELDS)):
        assert [f for f in outcome.layer(name).fields().names() if f != "fid"] == fields.split()
    assert [node["name"] for node in outcome.rows("NODES")[:5]] == names
    final = [line["cost"] for line in outcome.rows("STAGES") if line["stage"] == "final"]
    assert sum(final) == pytest.approx(outcome["TOTAL_COST"])


@pytest.mark.parametrize("method", [0, 1, 2])
def test_each_method_meets_a_binding_limit(method):
    outcome = run(METHOD=method, MAX_PATH=4350)
    check_layers(outcome)
    assert 4349.9 < outcome["LONGEST_PATH"] <= 4350
    assert ("The network is proved optimal." in outcome.log.infos) == (method == 2)
    assert any(text.startswith("Total cost") for text in outcome.log.infos[-3:])


@pytest.mark.parametrize("field", ["NAME", "name", "Name"])
def test_a_sink_keeps_its_name_whatever_the_case_of_its_field(field):
    sources, sinks = points(WELLS[:1], flow=[1], Name=["A"]), points(ORIGIN, **{field: ["Plant"]})
    nodes = run(SOURCES=sources, SINKS=sinks, NAME_FIELD="Name").rows("NODES")
    assert [node["name"] for node in nodes] == ["A", "Plant"]


def test_a_failed_write_is_an_error():
    assert "/dev/full: No space left" in refusal(REPORT="/dev/full")


def test_layers_load_styled_with_aliases():
    names = ("OUTPUT", "NODES", "STAGES")
    to_load = {
        n: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        for n in names
    }
    outcome = run(**to_load)
    lines, nodes, stages = layers = [outcome.layer(name) for name in names]
    for name, loaded in zip(names, layers):
        details = outcome.context.layerToLoadOnCompletionDetails(outcome[name])
        details.postProcessor().postProcessLayer(loaded, outcome.context, outcome.log)
    classes = lines.renderer().ranges()
    widths = [one.symbol().symbolLayer(0).width() for one in classes]
    assert widths == sorted(set(widths))
    assert classes[-1].upperValue() == max(line["flow"] for line in outcome.rows("OUTPUT"))
    assert classes[0].symbol().symbolLayer(1).layerType() == "MarkerLine"
    assert {"Source", "Junction", "Sink"} == {
        r.label() for r in nodes.renderer().rootRule().children()
    }
    assert sum(rule.active() for rule in stages.renderer().rootRule().children()) == 1
    assert lines.fields().field("length_m").alias() == "Length (m)"


def test_a_field_with_nothing_to_build_still_reports(tmp_path):
    sources = points([ORIGIN], flow=[3], name=["A"])
    outcome = run(SOURCES=sources, REPORT=str(tmp_path / "r.html"))
    assert (outcome["TOTAL_COST"], outcome.rows("OUTPUT")) == (0, [])
    assert (tmp_path / "r.html").stat().st_size


def sweep(tmp_path, limits):
    return run(
        "sweeplimit", LIMITS=limits, SUMMARY="TEMPORARY_OUTPUT", REPORT=str(tmp_path / "r.html")
    )


def test_the_sweep_gives_a_network_and_a_row_for_each_limit(tmp_path):
    outcome = sweep(tmp_path, "4600, 4310,0, 1000")
    impossible, *rows = outcome.rows("SUMMARY")
    assert (impossible["status"], impossible["cost"], impossible["needs_m"]) == (
        "impossible",
        None,
        4302.89,
    )
    assert [row["limit_m"] for row in rows] == [4310, 4600, None]
    assert rows[0]["cost"] > rows[1]["cost"] >= rows[2]["cost"]
    for row in rows:
        lines = [line for line in outcome.rows("OUTPUT") if line["limit_m"] == row["limit_m"]]
        assert sum(line["cost"] for line in lines) == pytest.approx(row["cost"])
        assert max(line["path_m"] for line in lines) <= (row["limit_m"] or np.inf)
    assert "4,310 m" in (tmp_path / "r.html").read_text("utf-8")


def test_the_sweep_picks_its_own_limits(tmp_path):
    limits = [row["limit_m"] for row in sweep(tmp_path, None).rows("SUMMARY")]
    assert (limits[0], limits[-1], len(limits)) == (4302.89, None, 7)


def test_a_sweep_of_impossible_limits_still_reports(tmp_path):
    assert [row["status"] for row in sweep(tmp_path, "5").rows("SUMMARY")] == ["impossible"]


@pytest.mark.parametrize("limits", ["27,000", "5000, far", "-3"])
def test_bad_limits_are_refused(limits):
    assert limits in refusal("sweeplimit", LIMITS=limits)


def test_an_edited_design_lists_the_sources_that_it_lost(tmp_path):
    design = run()
    lines = design.layer("OUTPUT")
    lines.dataProvider().deleteFeatures([f.id() for f in lines.getFeatures("from_node = 4")])
    parameters = basics(NETWORK=lines, MAX_PATH=4310, REPORT=str(tmp_path / "r.html"))
    outcome = Run(tool("evaluatenetwork"), parameters)
    assert "not connected to a sink: D." in outcome.warnings
    assert re.search(r"over their limit: B \(by", outcome.warnings)
    nodes = {node["name"]: node for node in outcome.rows("NODES")}
    assert (nodes["D"]["path_m"], nodes["D"]["sink_id"]) == (None, None)
    assert nodes["B"]["slack_m"] < 0
    assert "not connected" in (tmp_path / "r.html").read_text("utf-8")
