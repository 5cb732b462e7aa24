"""Scripts written for release 1.0 keep working. Its names may be added to, but not changed."""

import inspect

import pytest

import gathernet.algorithms as gn

NEEDED = inspect.Parameter.empty
POINTS = {"sources": NEEDED, "sinks": NEEDED, "flows": None}
PRICED = {
    "cost": gn.CostModel(0, 1, 0.4),
    **dict.fromkeys(["max_path", "crs", "cost_raster", "existing"]),
}
SOLVED = {
    **{"method": "search", "effort": "normal", "seed": 0},
    **dict.fromkeys(["time_limit", "obstacles", "progress"]),
}
# The arguments that may go by position, in order, and then the keywords; each with its default.
SIGNATURES = {
    "design_network": (POINTS, {**PRICED, **SOLVED}),
    "sweep_limit": (POINTS, {**PRICED, **SOLVED, "limits": None}),
    "evaluate_network": ({"lines": NEEDED, **POINTS}, PRICED),
    "CostModel": ({"fixed": 0, "rate": 1, "exponent": 0.4}, {}),
    "Catalogue": ({"sizes": NEEDED}, {}),
    "CostRaster": (
        {"values": NEEDED, "geotransform": NEEDED, "nodata": None, "crs": None},
        {"label": "the cost raster"},
    ),
    "Obstacles": ({"geometries": NEEDED, "buffer": 0}, {}),
    "Lines": ({"lines": NEEDED, "snap_tolerance": 1, "names": None, "label": "the lines"}, {}),
    "LimitError": ({"message": NEEDED, "smallest_limit": NEEDED}, {}),
}
BASES = {
    "InputError": "ValueError",
    "UnreachableError": "InputError",
    "LimitError": "UnreachableError",
    "GatherNetWarning": "UserWarning",
}
OF_A_NETWORK = """xy parent kind spot sink flow source_count length unit_cost line_cost path_length
    upstream_length limit bends stages optimal warnings cost total_length longest_path lines slack
    route"""


def test_the_exported_names():
    assert {*SIGNATURES, *BASES, "Network"} <= set(gn.__all__)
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
