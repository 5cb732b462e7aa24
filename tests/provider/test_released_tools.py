"""Models made with release 1.0 keep working. Its names may be added to, but not changed."""

import pytest
from gis import basics, layer, run, tool
from qgis.core import QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QMetaType

pytestmark = pytest.mark.usefixtures("plugin")
NEEDED = object()


def named(kind, names, default=None):
    return dict.fromkeys(names.split(), (kind, default))


SHARED = {
    **named("source", "SOURCES", NEEDED),
    **named("source", "SINKS CATALOGUE EXISTING"),
    **named("field", "FLOW_FIELD NAME_FIELD MAX_PATH_FIELD CATALOGUE_NAME_FIELD"),
    **named("field", "CATALOGUE_CAPACITY_FIELD CATALOGUE_COST_FIELD"),
    "SINK_POINT": ("point", None),
    "FIXED_COST": ("number", 0),
    "FLOW_COST": ("number", 1),
    "FLOW_EXPONENT": ("number", 0.4),
    "COST_RASTER": ("raster", None),
    "COST_BAND": ("band", 1),
    "SNAP_TOLERANCE": ("number", 1),
    "OUTPUT": ("sink", NEEDED),
    "REPORT": ("fileDestination", None),
}
SOLVING = {
    "OBSTACLES": ("source", None),
    "OBSTACLE_BUFFER": ("number", 0),
    "METHOD": ("enum", 0),
    "EFFORT": ("enum", 1),
    "TIME_LIMIT": ("number", None),
    "SEED": ("number", 0),
}
ONE_NETWORK = {"MAX_PATH": ("number", None), "NODES": ("sink", None)}
PARAMETERS = {
    "designnetwork": {**SHARED, **SOLVING, **ONE_NETWORK, "STAGES": ("sink", None)},
    "sweeplimit": {**SHARED, **SOLVING, "LIMITS": ("string", None), "SUMMARY": ("sink", None)},
    "evaluatenetwork": {**SHARED, **ONE_NETWORK, "NETWORK": ("source", NEEDED)},
}
# A field holds floats unless it is marked as whole (#) or as text ($).
LINES = """edge_id# from_node# to_node# sink_id# flow n_sources# length_m unit_cost cost path_m
    upstream_m"""
NODES = "node_id# kind$ name$ source_fid# sink_id# flow path_m slack_m"
SUMMARY = "limit_m status$ cost extra_pct length_m longest_m needs_m"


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


@pytest.mark.parametrize("name", ["designnetwork", "sweeplimit"])
def test_the_positions_of_options(name):
    algorithm = tool(name)
    methods, efforts = (algorithm.parameterDefinition(n).options() for n in ("METHOD", "EFFORT"))
    assert methods[:3] == ["Search", "The 2017 paper", "Exact"]
    assert efforts[:3] == ["Quick", "Normal", "Thorough"]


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
