"""The example project, opened away from the checkout as an installed plugin's is."""

import shutil
from pathlib import Path

import pytest
from gis import Run, tool
from qgis.core import QgsProject
from report_page import read
from shapely.geometry import LineString
from shapely.wkt import loads

pytestmark = pytest.mark.usefixtures("plugin")


@pytest.fixture
def layers(root, tmp_path):
    shutil.copytree(root / "examples", tmp_path / "examples")
    project = QgsProject()
    assert project.read(str(tmp_path / "examples/example.qgs"))
    yield {layer.name(): layer for layer in project.layerTreeRoot().layerOrder()}
    project.clear()


def test_its_layers_are_found_beside_it(layers, tmp_path):
    assert " ".join(layers) == "Wells Plant Lease Roads River Lake Marsh Works Houses Streets Hills"
    for layer in layers.values():
        assert layer.isValid()
        assert Path(layer.source()).parents[1] == tmp_path / "examples"
        assert layer.crs().authid() == "EPSG:32642"
    assert layers["Hills"].extent().contains(layers["Lease"].extent())


def passed(name, parameters, folder):
    """A run that has no warning, and whose review finds all fine."""
    outputs = {"OUTPUT": "memory:", "NODES": "memory:", "REPORT": str(folder / "report.html")}
    outcome = Run(tool(name), {**parameters, **outputs, "EFFORT": 0, "DESIGN_FACTOR": 1.2})
    assert {row["Verdict"] for row in read(outcome).table("review").values()} == {"Fine"}
    assert not outcome.warnings
    return outcome


def test_the_tutorial_design_passes_its_review(layers, tmp_path):
    named = {"SOURCES": "Wells", "SINKS": "Plant", "ELEVATION": "Hills", "OBSTACLES": "Lake"}
    named.update(BOUNDARY="Lease", ZONES="Marsh", CORRIDORS="Roads", CROSSINGS="River")
    fields = {"FLOW": "flow", "SOURCE_PRESSURE": "pressure", "CROSSING_COST": "cost"}
    fields.update(ZONE_FACTOR="factor", CORRIDOR_FACTOR="factor")
    parameters = {key: layers[name] for key, name in named.items()}
    parameters.update({f"{key}_FIELD": name for key, name in fields.items()})
    parameters.update(FLUID=1, SINK_PRESSURE=3, GOOD_PRACTICE=True)
    outcome = passed("designpipelines", parameters, tmp_path)
    routes = [LineString(line["xy"]) for line in outcome.rows("OUTPUT")]

    def metres_in(name, margin):
        areas = [loads(f.geometry().asWkt()).buffer(margin) for f in layers[name].getFeatures()]
        return sum(route.intersection(area).length for route in routes for area in areas)

    assert metres_in("Lake", -0.1) == 0
    assert metres_in("Lease", 0.1) == pytest.approx(sum(route.length for route in routes))
    assert metres_in("Roads", 0.1) > 0.2 * outcome["TOTAL_LENGTH"]


def test_the_tutorial_check_has_wells_that_fail(layers):
    field = {"SOURCES": layers["Wells"], "FLOW_FIELD": "flow", "SINKS": layers["Plant"], "FLUID": 1}
    field.update(SOURCE_PRESSURE=12, OUTPUT="memory:", NODES="memory:")
    design = Run(tool("designpipelines"), {**field, "SINK_PRESSURE": 3, "EFFORT": 0})
    field.update(NETWORK=design.layer("OUTPUT"), DIAMETER_FIELD="diam_mm", SINK_PRESSURE=5)
    wells = Run(tool("sizepipelines"), field).rows("NODES")[:24]
    assert 6 <= sum(well["p_margin"] < 0 for well in wells) <= 18


def test_the_tutorial_town_passes_its_review(layers, tmp_path):
    named = {"CONSUMERS": "Houses", "PLANTS": "Works", "ELEVATION": "Hills", "CORRIDORS": "Streets"}
    parameters = {key: layers[name] for key, name in named.items()}
    parameters.update(DEMAND_FIELD="water", PLANT_PRESSURE=4, CONSUMER_PRESSURE=3, MAX_PRESSURE=8)
    parameters.update(CORRIDORS_ONLY=True, MIN_MAIN_DIAMETER=50)
    nodes = passed("designsupply", parameters, tmp_path).rows("NODES")
    assert sum(node["kind"] == "source" for node in nodes) == layers["Houses"].featureCount() == 131
