"""An independent check of a tool's output layers, on the ellipsoid."""

from collections import Counter, defaultdict

import numpy as np
import pyproj
from gis import reproject
from pytest import approx

GEOD = pyproj.Geod(ellps="WGS84")


def ground_length(xy, crs):
    return GEOD.line_length(*reproject(xy, crs, 4326).T)


def check_layers(outcome, price=lambda flow: flow**0.4, mean_factor=lambda xy: 1):
    """A true tree, in which each line costs its price times the mean factor of its ground."""
    for line in check_tree(outcome):
        assert line["unit_cost"] == approx(price(line["flow"]))
        expected = line["unit_cost"] * line["length_m"] * mean_factor(line["xy"])
        assert np.isfinite(expected)
        assert line["cost"] == approx(expected, rel=0.01, abs=0.1 * line["unit_cost"])


def way_down(onward, node_id):
    """The lines from a node to a sink or a tie-in."""
    lines = []
    while node_id in onward:
        lines.append(onward[node_id])
        node_id = lines[-1]["to_node"]
        assert len(lines) <= len(onward), "the lines form a loop"
    return lines


def _turned(line):
    ends = {"from_node": line["to_node"], "to_node": line["from_node"]}
    return {**line, **ends, "xy": line["xy"][::-1]}


def check_tree(outcome, cases=None, load=lambda rows: np.sum(rows, axis=0), is_supply=False):
    """Returns the lines, if they are drawn with the flow, deliver it, and have true lengths.

    `cases` has a row of flows for each source, and `load` gives a line's from those that it
    serves. Each line gets its own, as `flows`. A supply's lines are returned turned round.
    """
    lines, nodes = outcome.rows("OUTPUT"), outcome.rows("NODES")
    lines = list(map(_turned, lines)) if is_supply else lines
    crs = outcome.layer("OUTPUT").crs().authid()
    onward = {line["from_node"]: line for line in lines}
    by_id = {node["node_id"]: node for node in nodes}
    assert len(onward) == len(lines) == len({line["edge_id"] for line in lines})
    served, upstream = defaultdict(list), Counter()
    for row, source in enumerate(nodes):
        if source["kind"] != "source":
            continue
        way = way_down(onward, source["node_id"])
        paths = np.cumsum([0, *(line["length_m"] for line in way)])
        for at, path in zip([source["node_id"], *(line["to_node"] for line in way)], paths):
            served[at].append([source["flow"]] if cases is None else cases[row])
            upstream[at] = max(upstream[at], path)
        assert by_id[at]["kind"] in ("sink", "tie-in")
        assert source["sink_id"] == by_id[at]["sink_id"]
        assert source["path_m"] == approx(path + by_id[at]["path_m"], abs=1e-4)
        assert source["slack_m"] is None or source["slack_m"] >= 0
    flow = {at: load(np.array(rows)) for at, rows in served.items()}
    for node in (node for node in nodes if node["kind"] in ("junction", "tie-in")):
        assert node["flow"] == approx(max(flow[node["node_id"]]))
    for at, line in onward.items():
        for end, node in ((0, at), (-1, line["to_node"])):
            assert ground_length([line["xy"][end], by_id[node]["xy"][0]], crs) < 1e-3
        assert 0 < line["length_m"] == approx(ground_length(line["xy"], crs), rel=1e-3, abs=1e-6)
        assert (line["flow"], line["n_sources"]) == (approx(max(flow[at])), len(served[at]))
        line["flows"] = flow[at]
        assert line["path_m"] == approx(by_id[at]["path_m"], abs=1e-4)
        assert line["upstream_m"] == approx(upstream[at], abs=1e-4)
    assert outcome["TOTAL_COST"] == approx(sum(row.get("cost") or 0 for row in lines + nodes))
    assert outcome["TOTAL_LENGTH"] == approx(sum(line["length_m"] for line in lines))
    assert outcome["LONGEST_PATH"] == approx(max(node["path_m"] or 0 for node in nodes))
    return lines
