"""A typed value is read for what it says or refused by name, and so are bad combinations."""

import pytest
from gis import (
    ORIGIN,
    WALL,
    basics,
    early_refusal,
    new_context,
    one_well,
    run,
    shapes,
    tool,
)
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProperty, QgsReferencedPointXY

pytestmark = pytest.mark.usefixtures("plugin")
PRESSURES = {"SOURCE_PRESSURE": 9, "SINK_PRESSURE": 4}


def limit_of(typed):
    parameters = one_well(MAX_PATH=typed)
    assert tool("designnetwork").checkParameterValues(basics(**parameters), new_context())[0]
    well = run(**parameters).rows("NODES")[0]
    return well["slack_m"] and round(well["path_m"] + well["slack_m"], 6)


@pytest.mark.parametrize(
    ("typed", "limit"),
    [
        ("5000,5", 5000.5),
        (" 5000.500 ", 5000.5),
        ("5 000", 5000),
        ("5,000.5", 5000.5),
        ("5.000,5", 5000.5),
        ("1,000,000", 1e6),
        ("5e3", 5000),
        ("", None),
        ("0", None),
    ],
)
def test_an_unambiguous_number_is_read(typed, limit):
    assert limit_of(typed) == limit


def test_an_expression_is_evaluated_or_refused():
    assert limit_of(QgsProperty.fromExpression("2500 * 2")) == 5000
    assert limit_of(QgsProperty.fromExpression("NULL")) is None
    for text in ("5000 +", "'far' * 2", "'3 km'"):
        assert "(MAX_PATH)" in early_refusal(MAX_PATH=QgsProperty.fromExpression(text))


@pytest.mark.parametrize(
    ("name", "typed", "remedy"),
    [
        ("MAX_PATH", "3,000", "could be 3 or 3000"),
        ("MAX_PATH", "3 km", "with no unit"),
        ("MAX_PATH", "nan", "plain number"),
        ("MAX_PATH", ["3000", "4000"], "plain number"),
        ("MAX_PATH", -5, "0 or more"),
        ("TIME_LIMIT", "1 min", "with no unit"),
        ("BUDGET", "2M", "with no unit"),
        ("FLOW_EXPONENT", "1,5", "from 0 to 1"),
        ("SEED", "1.5", "whole number"),
        ("NEW_SINKS", "two", "plain number"),
        ("COST_BAND", "second", "plain number"),
        ("EFFORT", "fast", "0 (Quick), 1 (Normal), 2 (Thorough)"),
        ("METHOD", 3, "Choose one of"),
        ("NO_JUNCTIONS", "maybe", "true or false"),
        ("SINK_POINT", "500000 5500000", "Give x,y"),
        ("SINK_POINT", "15,2,49,6", "Give x,y"),
        ("SINK_POINT", "15.2,49.6 [EPSG:99999]", "no such CRS"),
    ],
)
def test_any_other_value_is_refused_by_name(name, typed, remedy):
    message = early_refusal(**{name: typed}, **({"SINKS": None} if name == "SINK_POINT" else {}))
    assert f"({name}) is '{typed}'" in message
    assert remedy in message


@pytest.mark.parametrize("seed", [2**31, "2147483648", -7, str(2**64 - 1)])
def test_a_seed_keeps_all_its_digits(seed):
    from gathernet.processing_provider.arguments import Arguments

    design = tool("designnetwork")
    assert Arguments(design, {"SEED": seed}, new_context()).settings().seed == int(seed)
    assert run(**one_well(SEED=seed))["TOTAL_COST"] == pytest.approx(4000)


def test_words_for_switches_and_options():
    assert "The network is proved optimal." in run(METHOD="exact", NO_JUNCTIONS="no").log.infos


def test_a_point_as_an_object():
    point = QgsPointXY(*(ORIGIN + (4500, 2000)).tolist())  # noqa: RUF005
    for sink in (point, QgsReferencedPointXY(point, QgsCoordinateReferenceSystem("EPSG:32633"))):
        assert run(**one_well(SINKS=None, SINK_POINT=sink))["TOTAL_COST"] == pytest.approx(4000)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"SOURCES": None}, "(SOURCES) is empty"),
        ({"SINKS": None}, "no sink"),
        ({"SINK_POINT": "1,2"}, "Both 'Sinks' (SINKS) and"),
        ({"BUDGET": 5, "TARGET_FLOW": 5}, "(BUDGET) and"),
        ({"ZONES": "Polygon"}, "(ZONE_FACTOR_FIELD)"),
        ({"CROSSINGS": "LineString"}, "(CROSSING_COST) or"),
        ({"CORRIDORS_ONLY": True}, "(CORRIDORS)"),
        ({"CORRIDORS": "LineString", "CORRIDOR_FACTOR": 0}, "(CORRIDOR_FACTOR) is 0"),
        ({"SINKS": None, "SINK_POINT": "1,2", "SINK_CAPACITY_FIELD": "most"}, "needs 'Sinks'"),
        ({"FIXED_COST": 0, "FLOW_COST": 0}, "both 0"),
        ({"METHOD": 1, "OBSTACLES": "Polygon"}, "paper method does not take 'Ground: Obstacles'"),
        ({"METHOD": 2, "JUNCTION_COST": 5}, "exact method does not take"),
    ],
)
@pytest.mark.parametrize("name", ["designnetwork", "sweeplimit"])
def test_bad_combinations_are_caught_before_any_work(name, changes, words):
    assert words in early_refusal(name, **with_layers(changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"SOURCE_PRESSURE": None}, "(SOURCE_PRESSURE) is empty"),
        ({"SINK_PRESSURE": ""}, "(SINK_PRESSURE) is empty"),
        ({"EPANET": "TEMPORARY_OUTPUT"}, "the fluid is a gas"),
        ({"DENSITY": 900}, "(DENSITY) does not apply to natural gas"),
        ({"FLUID": 1, "Z_FACTOR": 0.9}, "(Z_FACTOR) does not apply to oil"),
        ({"VISCOSITY": 0}, "viscosity is 0"),
        ({"MAX_PRESSURE": 3}, "(SINK_PRESSURE) is 4, above the 3 of"),
        ({"EXISTING": "LineString"}, "(EXISTING_DIAMETER_FIELD)"),
        ({"FLOW_UNIT": "scfm"}, "4 (Mcf/d)"),
    ],
)
@pytest.mark.parametrize("name", ["designpipelines", "sizepipelines"])
def test_bad_hydraulics_are_caught_before_any_work(name, changes, words):
    changes = with_layers({"NETWORK": "LineString", **PRESSURES, **changes})
    assert words in early_refusal(name, **changes)


def with_layers(changes):
    drawn = {"Polygon": WALL, "LineString": WALL.boundary}
    return {k: shapes(v, [drawn[v]]) if v in drawn else v for k, v in changes.items()}


def test_an_argument_that_changes_nothing_gets_a_warning():
    outcome = run(**one_well(NEW_SINK_COST=5, OBSTACLE_BUFFER=0, NEW_SINKS=0))
    assert ["(NEW_SINK_COST) is not used without" in one for one in outcome.log.warnings] == [True]


def test_a_misspelt_parameter_gets_a_warning():
    warnings = run(**one_well(maxpath=3000, LIMITS="5")).warnings
    assert warnings == "There is no parameter maxpath, so it is not used. Is MAX_PATH meant?"
