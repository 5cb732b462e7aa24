"""The example project, opened away from the checkout as an installed plugin's is."""

import shutil
from pathlib import Path

import pytest
from gis import Run, tool
from qgis.core import QgsProject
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
    assert list(layers) == ["Wells", "Plant", "Lease", "Roads", "River", "Lake", "Marsh", "Hills"]
    for layer in layers.values():
        assert layer.isValid()
        assert Path(layer.source()).parent == tmp_path / "examples/field"
        assert layer.crs().authid() == "EPSG:32642"
    assert layers["Hills"].extent().contains(layers["Lease"].extent())


def test_the_tutorial_design_runs_without_a_warning(layers):
    named = {"SOURCES": "Wells", "SINKS": "Plant", "ELEVATION": "Hills", "OBSTACLES": "Lake"}
    named.update(BOUNDARY="Lease", ZONES="Marsh", CORRIDORS="Roads", CROSSINGS="River")
    fields = {"FLOW": "flow", "SOURCE_PRESSURE": "pressure", "CROSSING_COST": "cost"}
    fields.update(ZONE_FACTOR="factor", CORRIDOR_FACTOR="factor")
    parameters = {key: layers[name] for key, name in named.items()}
    parameters.update({f"{key}_FIELD": name for key, name in fields.items()})
    parameters.update(FLUID=1, SINK_PRESSURE=3, EFFORT=0, OUTPUT="TEMPORARY_OUTPUT")
    outcome = Run(tool("designpipelines"), parameters)
    routes = [LineString(line["xy"]) for line in outcome.rows("OUTPUT")]
    assert not outcome.warnings

    def metres_in(name, margin):
        areas = [loads(f.geometry().asWkt()).buffer(margin) for f in layers[name].getFeatures()]
        return sum(route.intersection(area).length for route in routes for area in areas)

    assert metres_in("Lake", -0.1) == 0
    assert metres_in("Lease", 0.1) == pytest.approx(sum(route.length for route in routes))
    assert metres_in("Roads", 0.1) > 0.2 * outcome["TOTAL_LENGTH"]
