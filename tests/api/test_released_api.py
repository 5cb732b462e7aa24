"""Scripts written for releases 1.0 to 3.0 keep working. Names may be added, but not changed.

CHANGELOG.md names each default that differs from a release's.
"""

import inspect

import pytest

import gathernet.algorithms as gn

NEEDED = inspect.Parameter.empty
POINTS = {"sources": NEEDED, "sinks": NEEDED, "flows": None}
PRICED = {
    "cost": gn.CostModel(0, 1, 0.4),
    **dict.fromkeys(["max_path", "crs", "cost_raster", "existing", "hydraulics"]),
    **dict.fromkeys(["zones", "corridors", "crossings", "boundary"]),
    **dict.fromkeys(["revenue", "sink_capacity", "sink_cost", "slope", "topology"]),
    "junction_cost": 0,
    "junction_cost_at_sources": True,
}
SOLVED = {
    **{"method": "search", "effort": "normal", "seed": 0, "new_sinks": 0, "new_sink_cost": 0},
    **dict.fromkeys(["time_limit", "obstacles", "progress"]),
    **dict.fromkeys(["budget", "target_flow", "new_sink_capacity"]),
}
RASTER = {"values": NEEDED, "geotransform": NEEDED, "nodata": None, "crs": None}
AT_A_TEMPERATURE = {"temperature_c": NEEDED, "density": None, "viscosity_cp": None}
# The arguments that may go by position, in order, and then the keywords; each with its default.
SIGNATURES = {
    "design_network": (POINTS, {**PRICED, **SOLVED}),
    "sweep_limit": (POINTS, {**PRICED, **SOLVED, "limits": None}),
    "evaluate_network": ({"lines": NEEDED, **POINTS}, PRICED),
    "CostModel": ({"fixed": 0, "rate": 1, "exponent": 0.4}, {}),
    "Catalogue": ({"sizes": NEEDED, "parallel": True}, {}),
    "CostRaster": ({**RASTER, "label": "the cost raster"}, {}),
    "Elevation": ({**RASTER, "label": "the elevation raster"}, {"unit": 1}),
    "Obstacles": ({"geometries": NEEDED, "buffer": 0, "names": None, "label": "the obstacles"}, {}),
    "Zones": ({"polygons": NEEDED, "factors": NEEDED, "names": None, "label": "the zones"}, {}),
    "Corridors": (
        {"lines": NEEDED, "factors": 1, "only": False, "names": None, "label": "the corridors"},
        {"snap_tolerance": 1},
    ),
    "Crossings": ({"lines": NEEDED, "costs": NEEDED, "names": None, "label": "the crossings"}, {}),
    "Lines": (
        {"lines": NEEDED, "snap_tolerance": 1, "names": None, "label": "the lines"},
        {"diameters_mm": None, "capacities": None},
    ),
    "Gas": ({"specific_gravity": 0.65, "temperature_c": 15, "viscosity_cp": 0.011, "z": None}, {}),
    "Liquid": ({"density": 850, "viscosity_cp": 8, "temperature_c": 15}, {}),
    "Hydraulics": (
        {"fluid": NEEDED, "pipes": gn.STEEL_PIPES},
        {
            **dict.fromkeys(["source_pressure", "sink_pressure"], NEEDED),
            **dict.fromkeys(["min_pressure", "max_pressure", "max_velocity", "elevation"]),
            **dict.fromkeys(["stations", "energy"]),
            **{"flow_unit": "m3/d", "pressure_unit": "bar"},
            **{"roughness_mm": 0.045, "good_practice": True, "design_factor": 1},
        },
    ),
    "Supply": (
        {"fluid": NEEDED, "pipes": None},
        {
            **dict.fromkeys(["plant_pressure", "consumer_pressure"], NEEDED),
            **{"simultaneity": 1, "min_main_mm": None, "keywords": NEEDED},
        },
    ),
    "Water": (AT_A_TEMPERATURE, {}),
    "DenseCO2": (AT_A_TEMPERATURE, {}),
    "HotWater": ({"supply_c": 80, "return_c": 50, "ground_c": 10}, {}),
    "Stations": ({"fixed_cost": 500_000, "cost_per_kw": 1500, "efficiency": 0.75}, {}),
    "Energy": ({"price_per_kwh": 0.1, "years": 20, "discount_rate": 0.08}, {}),
    "Slope": ({"elevation": NEEDED, "grade": None, "side_slope": None}, {}),
    "Topology": (
        {"max_hops": None, "max_inlets": None, "max_feeders": None, "may_cross": True},
        {},
    ),
    "LimitError": ({"message": NEEDED, "smallest_limit": NEEDED}, {}),
}
BASES = {
    "InputError": "ValueError",
    "UnreachableError": "InputError",
    "NoFitError": "InputError",
    "LimitError": "UnreachableError",
    "GatherNetWarning": "UserWarning",
}
OF_A_NETWORK = """xy parent kind spot sink flow source_count length unit_cost line_cost path_length
    upstream_length limit bends stages optimal warnings cost total_length longest_path lines slack
    route crossings crossing_cost node_cost ground_cost source_revenue sink_capacity new_sinks size
    served sink_load revenue pipe_cost carried pressures case_flow first_case peak_case in_case
    hops inlets boost power_kw stations max_grade max_side gathered"""
WITH_PRESSURE = "pressure pipe diameter_mm velocity to_pandapipes necks loss_kw"


def test_the_exported_names():
    assert {*SIGNATURES, *BASES, "Network", "STEEL_PIPES"} <= set(gn.__all__)
    for name, base in BASES.items():
        assert base in [kind.__name__ for kind in getattr(gn, name).__mro__]


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_signatures(name):
    in_order, keywords = SIGNATURES[name]
    now = inspect.signature(getattr(gn, name)).parameters
    by_position = [one.name for one in now.values() if one.kind == one.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(in_order)] == list(in_order)
    released = {**in_order, **keywords}
    assert {key: now[key].default for key in released} == released
    assert [key for key in now if key not in released and now[key].default is NEEDED] == []


def test_what_is_returned():
    ((limit, network, needed),) = gn.sweep_limit([(3, 4)], [(0, 0)], limits=[9])
    assert (limit, needed, type(network)) == (9, None, gn.Network)
    assert [name for name in OF_A_NETWORK.split() if not hasattr(network, name)] == []
    assert (network.kind.tolist(), network.parent.tolist()) == (["source", "sink"], [1, -1])


def test_what_is_returned_with_pressures():
    oil = gn.Hydraulics(gn.Liquid(), source_pressure=9, sink_pressure=3)
    network = gn.design_network([(3, 4)], [(0, 0)], [100], hydraulics=oil, effort="quick")
    assert [name for name in WITH_PRESSURE.split() if not hasattr(network, name)] == []
    assert (network.pipe[0], *gn.STEEL_PIPES[0][:2]) == ("NPS 2", "NPS 2", 52.5)
    assert network.pressures.margin[0] == pytest.approx(9 - network.pressures.profile(0)[2][0])
    pressures = network.pressures
    assert (pressures.headroom.source, pressures.capital.sum(), pressures.energy.sum()) == (0, 0, 0)
    assert pressures.headroom.factor > 1
    assert "[RESERVOIRS]" in network.pressures.epanet(network)
