"""Models made with releases 1.0 to 3.0 keep working. Names may be added, but not changed.

CHANGELOG.md names each default that differs from a release's.
"""

import numpy as np
import pytest
from gis import ORIGIN, WELLS, Run, basics, geotiff, layer, points, run, shapes, tool
from qgis.core import QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QMetaType
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
NEEDED = object()


def named(kind, names, default=None):
    return dict.fromkeys(names.split(), (kind, default))


SHARED = {
    **named("source", "SOURCES", NEEDED),
    **named("source", "SINKS CATALOGUE EXISTING BOUNDARY ZONES CORRIDORS CROSSINGS"),
    **named("field", "FLOW_FIELD NAME_FIELD MAX_PATH_FIELD CATALOGUE_NAME_FIELD"),
    **named("field", "CATALOGUE_COST_FIELD ZONE_FACTOR_FIELD CORRIDOR_FACTOR_FIELD"),
    **named("field", "CROSSING_COST_FIELD EXISTING_CAPACITY_FIELD REVENUE_FIELD"),
    **named("field", "SINK_CAPACITY_FIELD SINK_COST_FIELD"),
    **named("number", "CORRIDOR_FACTOR CROSSING_COST"),
    **named("boolean", "CORRIDORS_ONLY NO_JUNCTIONS", False),
    **named("field", "FLOW_CASE_FIELDS MAX_FEEDERS_FIELD"),
    **named("number", "SLOPE_GRADE SLOPE_SIDE MAX_HOPS MAX_INLETS MAX_FEEDERS"),
    **named("boolean", "JUNCTION_COST_AT_SOURCES LINES_MAY_CROSS", True),
    **named("raster", "COST_RASTER ELEVATION"),
    "ELEVATION_UNIT": ("enum", 0),
    "SINK_POINT": ("point", None),
    "COST_BAND": ("band", 1),
    "SNAP_TOLERANCE": ("number", 1),
    "JUNCTION_COST": ("number", 0),
    "OUTPUT": ("sink", NEEDED),
    "REPORT": ("fileDestination", None),
}
BY_FLOW = {
    **SHARED,
    "FIXED_COST": ("number", 0),
    "FLOW_COST": ("number", 1),
    "FLOW_EXPONENT": ("number", 0.4),
    "CATALOGUE_CAPACITY_FIELD": ("field", None),
    "PARALLEL_PIPES": ("boolean", True),
}
BY_PRESSURE = {
    **SHARED,
    **named("enum", "FLUID PRESSURE_UNIT", 0),
    **named("number", "MIN_PRESSURE STATION_COST ENERGY_PRICE"),
    **named("number", "SOURCE_PRESSURE SINK_PRESSURE MAX_PRESSURE MAX_VELOCITY"),
    **named("number", "SPECIFIC_GRAVITY Z_FACTOR DENSITY VISCOSITY TEMPERATURE"),
    **named("field", "SOURCE_PRESSURE_FIELD SINK_PRESSURE_FIELD"),
    **named("field", "EXISTING_DIAMETER_FIELD CATALOGUE_DIAMETER_FIELD"),
    "FLOW_UNIT": ("enum", None),
    "ROUGHNESS": ("number", 0.045),
    "GOOD_PRACTICE": ("boolean", True),
    "DESIGN_FACTOR": ("number", 1),
    "STATION_COST_PER_KW": ("number", 1500),
    "STATION_EFFICIENCY": ("number", 75),
    "ENERGY_YEARS": ("number", 20),
    "DISCOUNT_RATE": ("number", 8),
    "EPANET": ("fileDestination", None),
}
SOLVING = {
    **named("number", "TIME_LIMIT BUDGET TARGET_FLOW NEW_SINK_CAPACITY"),
    **named("number", "OBSTACLE_BUFFER SEED NEW_SINKS NEW_SINK_COST", 0),
    "OBSTACLES": ("source", None),
    "EFFORT": ("enum", 1),
}
ONE_NETWORK = {"MAX_PATH": ("number", None), **named("sink", "NODES MATERIALS")}
DESIGNED = {**SOLVING, **ONE_NETWORK, "STAGES": ("sink", None)}
DRAWN = {**ONE_NETWORK, "NETWORK": ("source", NEEDED)}
PARAMETERS = {
    "designnetwork": {**BY_FLOW, **DESIGNED, "METHOD": ("enum", 0)},
    "sweeplimit": {
        **{**BY_FLOW, **SOLVING, "METHOD": ("enum", 0)},
        **{"LIMITS": ("string", None), "SUMMARY": ("sink", None)},
    },
    "evaluatenetwork": {**BY_FLOW, **DRAWN},
    "designpipelines": {**BY_PRESSURE, **DESIGNED},
    "sizepipelines": {**BY_PRESSURE, **DRAWN, "DIAMETER_FIELD": ("field", None)},
    "groupwells": {
        **named("field", "FLOW_FIELD PRESSURE_FIELD NAME_FIELD"),
        **{"WELLS": ("source", NEEDED), "SPACING": ("number", 50), "pads:Pads": ("sink", NEEDED)},
    },
}
OF_SUPPLY = {
    **named("number", "MIN_MAIN_DIAMETER"),
    **named("field", "CATALOGUE_LOSS_FIELD"),
    "SIMULTANEITY": ("number", 1),
    "SUPPLY_TEMPERATURE": ("number", 80),
    "RETURN_TEMPERATURE": ("number", 50),
    "GROUND_TEMPERATURE": ("number", 10),
}
for supply, pipelines in (("designsupply", "designpipelines"), ("sizesupply", "sizepipelines")):
    PARAMETERS[supply] = OF_SUPPLY | {
        key.replace("SOURCE", "CONSUMER")
        .replace("SINK", "PLANT")
        .replace("FLOW_FIELD", "DEMAND_FIELD"): value
        for key, value in PARAMETERS[pipelines].items()
    }
OPTIONS = {
    "METHOD": ["Search", "The 2017 paper", "Exact"],
    "EFFORT": ["Quick", "Normal", "Thorough"],
    "FLOW_UNIT": ["m3/d", "m3/h", "L/s", "bbl/d", "Mcf/d", "MMcf/d", "kg/s", "t/yr"],
    "FLUID": ["Natural gas", "Oil", "Water", "Dense CO2"],
    "PRESSURE_UNIT": ["bar", "psi", "kPa"],
}
SUPPLY_OPTIONS = {
    **OPTIONS,
    "FLOW_UNIT": [*OPTIONS["FLOW_UNIT"], "kW"],
    "FLUID": ["Water", "Natural gas", "District heat"],
}
# A field holds floats unless it is marked as whole (#) or as text ($).
LINES = """edge_id# from_node# to_node# sink_id# flow n_sources# length_m unit_cost cost path_m
    upstream_m"""
NODES = "node_id# kind$ name$ source_fid# sink_id# flow path_m slack_m"
SUMMARY = "limit_m status$ cost extra_pct length_m longest_m needs_m"
MATERIALS = "category$ item$ diam_mm quantity unit$ unit_cost cost"


def described(parameter):
    is_optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    default = parameter.defaultValue()
    return parameter.type(), NEEDED if default is None and not is_optional else default


def fields(outcome, name):
    kinds = QMetaType.Type
    marks = {kinds.LongLong: "#", kinds.QString: "$", kinds.Double: ""}
    return [one.name() + marks[int(one.type())] for one in outcome.layer(name).fields()]


@pytest.mark.parametrize("name", PARAMETERS)
def test_parameters_and_their_defaults(name):
    algorithm, released = tool(name), PARAMETERS[name]
    now = {one.name(): described(one) for one in algorithm.parameterDefinitions()}
    assert {key: now[key] for key in released} == released
    assert [key for key in now if key not in released and now[key][1] is NEEDED] == []


@pytest.mark.parametrize("name", [name for name in PARAMETERS if name != "groupwells"])
def test_the_positions_of_options(name):
    algorithm, options = tool(name), SUPPLY_OPTIONS if "supply" in name else OPTIONS
    for key in options.keys() & PARAMETERS[name]:
        assert algorithm.parameterDefinition(key).options()[: len(options[key])] == options[key]


@pytest.mark.parametrize("pipes", ["", " pipe$ n_pipes#"])
def test_outputs_and_their_fields(pipes):
    sizes = layer("None", [None], name=["DN80"], capacity=[900], price=[5]) if pipes else None
    wanted = {"CATALOGUE": sizes, "STAGES": "memory:", "SUMMARY": "memory:", "LIMITS": "0"}
    design, sweep = run(**wanted), run("sweeplimit", **wanted)
    evaluation = run("evaluatenetwork", **basics(**wanted, NETWORK=design.layer("OUTPUT")))
    for outcome in (design, evaluation):
        assert fields(outcome, "OUTPUT") == (LINES + pipes).split()
        assert fields(outcome, "NODES") == NODES.split()
        assert all(outcome[name] > 0 for name in ("TOTAL_COST", "TOTAL_LENGTH", "LONGEST_PATH"))
    assert fields(design, "STAGES") == f"{LINES}{pipes} step# stage$".split()
    assert fields(sweep, "OUTPUT") == f"{LINES}{pipes} limit_m".split()
    assert fields(sweep, "SUMMARY") == SUMMARY.split()


def test_the_fields_of_pressure_choice_and_crossings():
    wanted = {"SOURCES": points(WELLS, flow=[90] * 5, name=list("ABCDE"), worth=[1e7] * 5)}
    wanted.update(SINKS=points(ORIGIN, most=[900]), SINK_CAPACITY_FIELD="most")
    wanted.update(CROSSINGS=shapes("LineString", [LineString([(-9000, 500), (9000, 500)])]))
    wanted.update(CROSSING_COST=10, REVENUE_FIELD="worth", MATERIALS="memory:", SUMMARY="memory:")
    wanted.update(FLUID=1, SOURCE_PRESSURE=9, SINK_PRESSURE=3, LIMITS="0")
    design = run("designpipelines", **wanted)
    for outcome in (design, run("sizepipelines", **wanted, NETWORK=design.layer("OUTPUT"))):
        more = "pipe$ diam_mm p_from p_to speed_ms crossings#"
        assert fields(outcome, "OUTPUT") == f"{LINES} {more}".split()
        more = "pressure p_margin elev_m revenue capacity cost"
        assert fields(outcome, "NODES") == f"{NODES} {more}".split()
        assert fields(outcome, "MATERIALS") == MATERIALS.split()
        assert outcome["TOTAL_REVENUE"] == 5e7
    more = "revenue flow n_sources# n_sinks#"
    assert fields(run("sweeplimit", **wanted), "SUMMARY") == f"{SUMMARY} {more}".split()


def test_the_fields_of_cases_heights_stations_and_heat(tmp_path):
    ground = geotiff(tmp_path / "z.tif", [np.full((9, 9), 50)], (495e3, 1e3, 0, 5505e3, 0, -1e3))
    wanted = {"CONSUMERS": points(WELLS[:2], a=[90, 0], b=[50, 20]), "FLOW_CASE_FIELDS": ["a", "b"]}
    wanted.update(PLANTS=points(ORIGIN), PLANT_PRESSURE=9, CONSUMER_PRESSURE=1, MAX_PRESSURE=10)
    wanted.update(FLUID=2, ELEVATION=ground, STATION_COST=1e5, EFFORT=0)
    outcome = Run(tool("designsupply"), {**wanted, "OUTPUT": "memory:", "NODES": "memory:"})
    more = "pipe$ diam_mm p_from p_to speed_ms loss_kw max_grade max_side first_case# peak_case#"
    assert set(fields(outcome, "OUTPUT")) == set(f"{LINES} {more}".split())
    more = "pressure p_margin elev_m boost power_kw cost"
    assert set(fields(outcome, "NODES")) == set(f"{NODES} {more}".split())
