"""Models made with releases 1.0 and 2.0 keep working. Names may be added, but not changed."""

import pytest
from gis import ORIGIN, WELLS, basics, layer, points, run, shapes, tool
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
    "SINK_POINT": ("point", None),
    "COST_RASTER": ("raster", None),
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
}
BY_PRESSURE = {
    **SHARED,
    **named("enum", "FLOW_UNIT FLUID PRESSURE_UNIT", 0),
    **named("number", "SOURCE_PRESSURE SINK_PRESSURE MAX_PRESSURE MAX_VELOCITY"),
    **named("number", "SPECIFIC_GRAVITY Z_FACTOR DENSITY VISCOSITY TEMPERATURE"),
    **named("field", "SOURCE_PRESSURE_FIELD SINK_PRESSURE_FIELD"),
    **named("field", "EXISTING_DIAMETER_FIELD CATALOGUE_DIAMETER_FIELD"),
    "MIN_PRESSURE": ("number", 0),
    "ROUGHNESS": ("number", 0.045),
    "ELEVATION": ("raster", None),
    "EPANET": ("fileDestination", None),
}
SOLVING = {
    **named("number", "TIME_LIMIT BUDGET TARGET_FLOW NEW_SINK_CAPACITY"),
    **named("number", "OBSTACLE_BUFFER SEED NEW_SINKS NEW_SINK_COST", 0),
    "OBSTACLES": ("source", None),
    "METHOD": ("enum", 0),
    "EFFORT": ("enum", 1),
}
ONE_NETWORK = {"MAX_PATH": ("number", None), **named("sink", "NODES MATERIALS")}
DESIGNED = {**SOLVING, **ONE_NETWORK, "STAGES": ("sink", None)}
DRAWN = {**ONE_NETWORK, "NETWORK": ("source", NEEDED)}
PARAMETERS = {
    "designnetwork": {**BY_FLOW, **DESIGNED},
    "sweeplimit": {**BY_FLOW, **SOLVING, "LIMITS": ("string", None), "SUMMARY": ("sink", None)},
    "evaluatenetwork": {**BY_FLOW, **DRAWN},
    "designpipelines": {**BY_PRESSURE, **DESIGNED},
    "sizepipelines": {**BY_PRESSURE, **DRAWN, "DIAMETER_FIELD": ("field", None)},
}
OPTIONS = {
    "METHOD": ["Search", "The 2017 paper", "Exact"],
    "EFFORT": ["Quick", "Normal", "Thorough"],
    "FLOW_UNIT": ["m3/d", "m3/h", "L/s", "bbl/d", "Mcf/d", "MMcf/d", "kg/s", "t/yr"],
    "FLUID": ["Natural gas", "Oil", "Water", "Dense CO2"],
    "PRESSURE_UNIT": ["bar", "psi", "kPa"],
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


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_positions_of_options(name):
    algorithm = tool(name)
    for key in OPTIONS.keys() & PARAMETERS[name]:
        assert algorithm.parameterDefinition(key).options()[: len(OPTIONS[key])] == OPTIONS[key]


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
