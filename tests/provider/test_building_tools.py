"""Consumers that are outlines, through the supply tools."""

import math

import pytest
from gis import ORIGIN, SCALE, Run, points, shapes, tool
from shapely.affinity import rotate
from shapely.geometry import LineString, box

pytestmark = pytest.mark.usefixtures("plugin")
HOME, BARN = box(100, -5, 110, 5), box(30, -20, 70, 20)
ROUND_THE_BARN = math.hypot(30, 20) + 40 + math.hypot(30, 15)


def run(name, homes, columns, **parameters):
    given = {
        "CONSUMERS": shapes("Polygon", homes, "homes", **columns),
        "PLANTS": points(ORIGIN, title="works"),
        "PLANT_PRESSURE": 5,
        "CONSUMER_PRESSURE": 3,
        "OUTPUT": "TEMPORARY_OUTPUT",
        "NODES": "TEMPORARY_OUTPUT",
    }
    return Run(tool(name), {**given, **parameters, **({"EFFORT": 0} if "design" in name else {})})


@pytest.mark.parametrize(
    ("columns", "parameters"),
    [
        ({"use": [0.0, 2.0]}, {"DEMAND_FIELD": "use"}),
        ({"use": [None, 2.0]}, {"DEMAND_FIELD": "use"}),
        ({"day": [0.0, 2.0], "night": [0.0, 1.0]}, {"FLOW_CASE_FIELDS": ["day", "night"]}),
        ({"use": [2.0, 2.0], "pays": [0.0, 1e9]}, {"DEMAND_FIELD": "use", "REVENUE_FIELD": "pays"}),
    ],
    ids=["zero", "blank", "shut in all cases", "unserved"],
)
def test_no_line_passes_through_a_building_that_is_not_served(columns, parameters):
    done = run("designsupply", [BARN, HOME], columns, **parameters, JUNCTION_COST=500)
    assert not any(LineString(line["xy"] - ORIGIN).intersects(BARN) for line in done.rows("OUTPUT"))
    assert done["TOTAL_LENGTH"] * SCALE == pytest.approx(ROUND_THE_BARN, abs=0.1)
    network = {"NETWORK": done.layer("OUTPUT"), "JUNCTION_COST": 500}
    again = run("sizesupply", [BARN, HOME], columns, **parameters, **network)
    assert again["TOTAL_COST"] == pytest.approx(done["TOTAL_COST"], rel=1e-5)


def test_a_terrace_is_served_from_its_front_and_sizes_again_alike():
    homes = [rotate(box(10 + 8 * k, 20, 18 + 8 * k, 30), 25, (0, 0)) for k in range(3)]
    street = shapes("LineString", [rotate(LineString([(-50, 12), (90, 12)]), 25, (0, 0))])
    columns = {"use": [1.0, 9.0, 3.0]}
    for ground, length in (({}, math.hypot(18, 20) + 8), ({"CORRIDORS_ONLY": True}, 12 + 26 + 24)):
        parameters = {"DEMAND_FIELD": "use", **ground, **({"CORRIDORS": street} if ground else {})}
        done = run("designsupply", homes, columns, **parameters)
        assert done["TOTAL_LENGTH"] * SCALE == pytest.approx(length, abs=0.2)
        again = run("sizesupply", homes, columns, **parameters, NETWORK=done.layer("OUTPUT"))
        assert again["TOTAL_COST"] == pytest.approx(done["TOTAL_COST"], rel=1e-5)
