"""The supply tools, through the registry."""

import gc
import re
from pathlib import Path

import numpy as np
import pytest
from gis import ORIGIN, SCALE, Run, geotiff, layer, new_context, points, shapes, tool
from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject
from shapely.geometry import LineString, Point, box
from windows import open_files

from gathernet.algorithms import Liquid, Supply, design_network

HOUSES = np.array([(300, 40), (420, -60), (500, 80), (150, -200), (640, 10)])
DEMANDS = [12.0, 30.0, 8.0, 55.0, 20.0]
GATHERING_WORDS = re.compile(
    r"(?<![a-z])(sources?|sinks?|wells?|gather(?:s|ed|ing)?)(?![a-z])", re.I
)
pytestmark = pytest.mark.usefixtures("plugin")
STREET = LineString([(0, 0), (700, 0)])


def first_run(**changes):
    return {
        "CONSUMERS": points(ORIGIN + HOUSES, title="homes", use=DEMANDS, name=list("ABCDE")),
        "DEMAND_FIELD": "use",
        "NAME_FIELD": "name",
        "PLANTS": points(ORIGIN, title="works"),
        "PLANT_PRESSURE": 5,
        "CONSUMER_PRESSURE": 3,
        "EFFORT": 0,
        "OUTPUT": "TEMPORARY_OUTPUT",
        "NODES": "TEMPORARY_OUTPUT",
        **changes,
    }


def run(name="designsupply", **changes):
    return Run(tool(name), first_run(**changes))


def ramp(folder, rise):
    """It climbs by so many metres for each one east."""
    heights = np.tile(rise * (np.arange(200) * 10.0 - 495), (100, 1))
    return geotiff(folder / "dem.tif", [heights], (ORIGIN[0] - 500, 10, 0, ORIGIN[1] + 500, 0, -10))


def visible(path):
    page = Path(path).read_text("utf-8")
    page = re.sub(r"<style>.*?</style>|<script>.*?</script>", "", page, flags=re.S)
    return re.sub(r"<[^>]*>", " ", page)


def test_a_first_run_gives_the_design_of_the_api_drawn_outward():
    done = run()
    supply = Supply(Liquid(998, 1), plant_pressure=5, consumer_pressure=3)
    net = design_network(HOUSES / SCALE, [(0, 0)], DEMANDS, hydraulics=supply, effort="quick")
    assert done["TOTAL_COST"] == pytest.approx(net.cost, rel=2e-3) and not done.warnings
    nodes = {node["node_id"]: node for node in done.rows("NODES")}
    for line in done.rows("OUTPUT"):
        start, end = nodes[line["from_node"]], nodes[line["to_node"]]
        assert line["xy"][[0, -1]] == pytest.approx(np.vstack([start["xy"], end["xy"]]))
        assert start["path_m"] < end["path_m"] and line["pipe"].startswith("PE ")
        assert line["p_from"] == start["pressure"] > line["p_to"] == end["pressure"]
    assert all(nodes[k]["p_margin"] == pytest.approx(nodes[k]["pressure"] - 3) for k in range(1, 6))
    assert "illustrative" in " ".join(done.log.infos)


@pytest.mark.parametrize("name", ["designsupply", "sizesupply"])
def test_every_parameter_speaks_of_consumers_and_plants(name):
    supply = tool(name)
    gathering = tool(name.replace("supply", "pipelines"))
    texts = [supply.shortHelpString(), supply.displayName()]
    for one in supply.parameterDefinitions():
        texts += [one.name(), one.description(), one.help()]
        assert one.type() != "field" or supply.parameterDefinition(one.parentLayerParameterName())
    assert not GATHERING_WORDS.findall(" ".join(texts))
    theirs = " ".join(one.name() for one in gathering.parameterDefinitions())
    for old, new in (("SOURCE", "CONSUMER"), ("SINK", "PLANT"), ("FLOW_FIELD", "DEMAND_FIELD")):
        theirs = theirs.replace(old, new)
    assert all(map(supply.parameterDefinition, theirs.split()))
    assert supply.parameterDefinition("FLOW_UNIT").options()[8] == "kW"


def test_so_do_the_log_the_report_and_the_layers_while_users_text_stays(tmp_path):
    names = ["Sink Lane 1", "source", "C", "D", "E"]
    homes = points(
        ORIGIN + HOUSES,
        title="homes",
        use=[*DEMANDS[:4], 0],
        name=names,
        pays=[1e6, 1e6, 1, 1e6, 1],
    )
    changes = {"CONSUMERS": homes, "REVENUE_FIELD": "pays", "NEW_PLANTS": 1, "NEW_PLANT_COST": 1e5}
    changes.update(REPORT=str(tmp_path / "report.html"), MATERIALS="TEMPORARY_OUTPUT", MAX_HOPS=5)
    changes.update(
        JUNCTION_COST=100, JUNCTION_COST_AT_CONSUMERS=True, ELEVATION=ramp(tmp_path, 0.01)
    )
    context = new_context()
    parameters = first_run(**changes)
    for name in ("OUTPUT", "NODES", "MATERIALS"):
        parameters[name] = QgsProcessingOutputLayerDefinition("memory:", QgsProject.instance())
    done = Run(tool("designsupply"), parameters, context=context)
    texts = [visible(done["REPORT"]), done.warnings, *done.log.infos]
    for name, details in context.layersToLoadOnCompletion().items():
        loaded = context.getMapLayer(name)
        details.postProcessor().postProcessLayer(loaded, context, None)
        texts += [one.displayName() for one in loaded.fields()]
        texts += (
            [one.label() for one in loaded.renderer().legendSymbolItems()]
            if loaded.isSpatial()
            else []
        )
    text = " ".join(texts)
    assert "Sink Lane 1" in text and "Consumer" in texts and "Supply network" in text
    assert set(GATHERING_WORDS.findall(text.replace("Sink Lane 1", ""))) == {"source"}
    assert "consumer" not in " ".join(node["name"] or "" for node in done.rows("NODES"))


def test_a_run_whose_layers_are_loaded_lets_go_of_its_raster(tmp_path):
    """Windows could not replace the file, and GDAL would crash as QGIS closes."""
    loaded = QgsProcessingOutputLayerDefinition("memory:", QgsProject.instance())
    heights = ramp(tmp_path, 0.01)
    parameters = first_run(ELEVATION=heights, OUTPUT=loaded, NODES=loaded)
    assert Run(tool("designsupply"), parameters).ok
    gc.collect()
    assert str(heights) not in open_files()


def test_a_gathering_tool_keeps_its_words_afterwards():
    run()
    message = tool("designpipelines").checkParameterValues({}, QgsProcessingContext())[1]
    assert "'Sources' (SOURCES)" in message


def test_a_house_on_a_hill_is_refused_by_name(tmp_path):
    error = run(
        ELEVATION=ramp(tmp_path, 30 / 640),
        PRESSURE_UNIT=2,
        PLANT_PRESSURE=500,
        CONSUMER_PRESSURE=300,
    ).error
    assert re.search(r"E \(30\.0 m above its plant: it needs 300 kPa.* takes 593\.\d+ kPa", error)


def test_heat_takes_kilowatts_and_a_catalogue_with_losses(tmp_path):
    path = tmp_path / "pairs.csv"
    path.write_text(
        "Name;Inner diameter (mm);Price per m;Heat loss (W/mK)\nA;40;400;0,3\nB;60;500;0,4\n"
    )
    terms = {"FLUID": 2, "CONSUMER_PRESSURE": 1, "SIMULTANEITY": 0.62, "SUPPLY_TEMPERATURE": 90}
    terms.update(CATALOGUE=str(path), ENERGY_PRICE=0.05, ENERGY_YEARS=1, DISCOUNT_RATE=0)
    done = run(**terms, MIN_MAIN_DIAMETER=50, MATERIALS="TEMPORARY_OUTPUT")
    lines = done.rows("OUTPUT")
    assert not done.warnings and max(line["flow"] for line in lines) < 0.8 * 125
    for line in lines:
        assert line["pipe"] == ("B" if line["n_sources"] > 1 else "A")
        watts = {"A": 0.3, "B": 0.4}[line["pipe"]] * 60 * line["length_m"]
        assert line["loss_kw"] == pytest.approx(watts / 1000)
        assert line["cost"] == pytest.approx(line["unit_cost"] * line["length_m"] + watts * 0.438)
    assert sum(row["cost"] for row in done.rows("MATERIALS")) == pytest.approx(done["TOTAL_COST"])
    path.write_text("Inner diameter (mm),Price per m,Heat loss\n40,400,0.3\n60,500,0.4\n")
    assert run(**terms, MIN_MAIN_DIAMETER=50)["TOTAL_COST"] == pytest.approx(done["TOTAL_COST"])
    path.write_text("Name,Inner diameter (mm),Price per m,Heat loss (W/m)\nA,40,400,18\n")
    assert "is not in W/(m K)" in run(**terms).error


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"FLOW_UNIT": 8}, "only district heat takes"),
        ({"FLUID": 2, "DENSITY": 900}, "does not apply to district heat"),
        ({"FLUID": 2, "RETURN_TEMPERATURE": 85}, "return temperature is 85"),
        ({"FLUID": 1, "EPANET": "TEMPORARY_OUTPUT"}, "the fluid is a gas"),
        ({"SIMULTANEITY": 62}, "from 0 to 1"),
        ({"PLANTS": None}, "There is no plant"),
        ({"PLANT_PRESSURE": None}, "(PLANT_PRESSURE) is empty"),
        ({"MAX_PRESSURE": 4}, "(PLANT_PRESSURE) is 5, above"),
    ],
)
def test_what_cannot_be_is_refused_when_run_is_pressed(changes, message):
    assert (
        message in tool("designsupply").checkParameterValues(first_run(**changes), new_context())[1]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"FLUID": 2, "FLOW_UNIT": 0}, "choose kW"),
        ({"SUPPLY_TEMPERATURE": 70}, "not district heat"),
        ({"SINK_COST_FIELD": "cost"}, "Is PLANT_COST_FIELD meant?"),
        ({"PLANT_PRESSURE": 20}, "built-in PE pipes hold 16 bar"),
    ],
)
def test_likely_slips_are_warned_of(changes, message):
    assert message in run(**changes).warnings


def test_outlines_are_served_from_the_street_and_the_design_sizes_again_alike():
    homes = [box(x, y, x + 20, y + 12) for x, y in [(100, 15), (100, 40), (300, -30), (500, 8)]]
    changes = {"CONSUMERS": shapes("Polygon", homes, "homes", use=DEMANDS[:4], name=list("ABCD"))}
    changes.update(CORRIDORS=shapes("LineString", [STREET]), CORRIDORS_ONLY=True)
    done = run(**changes)
    for line in done.rows("OUTPUT"):
        assert not any(LineString(line["xy"] - ORIGIN).intersects(home) for home in homes)
    for node, home in zip(done.rows("NODES"), homes):
        assert home.distance(Point(node["xy"][0] - ORIGIN)) < 0.01
    assert done["TOTAL_LENGTH"] * SCALE == pytest.approx(500 + 15 + 40 + 18 + 8, abs=0.5)
    again = run("sizesupply", **changes, NETWORK=done.layer("OUTPUT"), DIAMETER_FIELD="diam_mm")
    assert again["TOTAL_COST"] == pytest.approx(done["TOTAL_COST"], rel=1e-3)
    assert "look like" not in again.warnings


def test_an_outline_that_has_collapsed_is_still_a_consumer():
    x, y = ORIGIN
    rings = [
        f"Polygon (({x} {y - 50}, {x} {y - 50}))",
        f"Polygon (({x} {y + 9}, {x} {y + 20}, {x} {y + 9}))",
    ]
    done = run(CONSUMERS=layer("Polygon", rings, use=[1, 1], name=["A", "B"]))
    assert [node["path_m"] for node in done.rows("NODES")[:2]] == pytest.approx([50, 9], abs=0.1)


def test_a_drawn_network_that_fails_is_written_and_its_report_says_so(tmp_path):
    homes = points(ORIGIN + np.array([(700, 0)]), use=[10], name=["A"])
    changes = {"CONSUMERS": homes, "NETWORK": shapes("LineString", [STREET])}
    changes.update(REPORT=str(tmp_path / "report.html"), MAX_PRESSURE=6)
    high, low = (
        run("sizesupply", **changes, ELEVATION=ramp(tmp_path, rise)) for rise in (0.04, -0.04)
    )
    assert high.rows("NODES")[0]["p_margin"] < -0.7 and "A (28.0 m above" in high.warnings
    assert "With no flow" in low.warnings and "reaches 7.74 bar" in visible(low["REPORT"])
