"""Seeded random mixes of every feature: each gives a valid network or a clear refusal.

GATHERNET_MIXES=500 runs more of them, and GATHERNET_MIXES=200:300 those seeds.
"""

import math
import os
import re
from collections import Counter

import numpy as np
import pytest
from gis import UTM, Run, reproject, tool
from ground_truth import NEAR, corridor_factor, passages, pieces, pressure_upstream, weighted_length
from layer_truth import check_tree, way_down
from mixes import OLD_DIAMETER, PIPES, Mix
from pytest import approx
from scipy.spatial.distance import pdist
from shapely.geometry import LineString, Point, box
from shapely.ops import substring, unary_union

pytestmark = pytest.mark.usefixtures("plugin")
SEEDS = range(*map(int, os.environ.get("GATHERNET_MIXES", "12").split(":")))
UTM_SCALE = 0.9996
# Each kind of refusal, and the features without which it would be a false one.
REFUSALS = {
    r"NoData.*feature \d": {"raster"},
    r"(cut these sources off|no way over).*feature \d": {
        "raster",
        "obstacles",
        "lease",
        "corridors",
    },
    r"\d bar|\d m/s": {"pressure"},
    r"budget.*\d|target.*\d": {"goal"},
    r"capacit.*\d|can take \d|largest sink takes": {"sink_terms", "new_sinks", "existing"},
    r"The search found no": {"sink_terms", "new_sinks", "pressure"},
}


class Answer:
    """A design's layers in UTM, and the checks that they must pass."""

    def __init__(self, mix, outcome):
        self.mix, self.outcome = mix, outcome
        self.lines, self.nodes = check_tree(outcome, mix.cases), outcome.rows("NODES")
        for row in self.lines + self.nodes:
            row["xy"] = reproject(row["xy"], mix.crs, UTM)
        self.onward = {line["from_node"]: line for line in self.lines}
        self.wells, self.sinks = self.nodes[: len(mix.wells)], self.of_kind("sink")
        self.served = np.array([well["kind"] == "source" for well in self.wells])
        self.ways = [way_down(self.onward, well["node_id"]) for well in self.of_kind("source")]
        self.tie_ins = sorted(self.of_kind("tie-in"), key=lambda node: node["path_m"])
        assert np.vstack([row["xy"] for row in self.nodes])[
            : len(mix.wells) + len(mix.sinks)
        ] == approx(np.vstack([mix.wells, mix.sinks]), abs=1e-3)
        assert [well["flow"] for well in self.wells] == approx(mix.flows)

    def entering(self, node_ids):
        """In each case, from the wells whose new lines end at these nodes."""
        ends = [
            way[-1]["to_node"] if way else well["node_id"]
            for way, well in zip(self.ways, self.of_kind("source"))
        ]
        return self.mix.cases[self.served][np.isin(ends, node_ids)].sum(axis=0)

    def of_kind(self, *kinds):
        return [node for node in self.nodes if node["kind"] in kinds]

    def of_sinks(self, field, of_new, blank):
        """A value for each sink, given or new."""
        given = self.mix.of_sinks.get(field, np.full(len(self.mix.sinks), np.nan))
        new = [self.mix.plain.get(of_new, blank)] * (len(self.sinks) - len(given))
        return np.append(np.where(np.isnan(given), blank, given), new)

    def fitting_cost(self, node):
        """Its cost, less that of any station with 20 years of energy at 8%."""
        if not node.get("boost"):
            return node.get("cost", 0)
        if "cases" in self.mix.features:
            # Its mean power is not in the layers.
            return None
        plain, years = self.mix.plain, sum(1.08**-year for year in range(1, 21))
        energy = plain["ENERGY_PRICE"] * 8760 * years / plain.get("DESIGN_FACTOR", 1)
        per_kw = plain["STATION_COST_PER_KW"] + energy
        return node["cost"] - plain["STATION_COST"] - per_kw * node["power_kw"]

    def check_limits(self):
        mix = self.mix
        for well, own in zip(self.wells, mix.of_wells.get("MAX_PATH_FIELD", ())):
            assert (well["path_m"] or 0) <= (mix.plain["MAX_PATH"] if np.isnan(own) else own)
        for node in self.tie_ins:
            at = Point(node["xy"][0])
            assert mix.old.distance(at) < 0.005
            assert node["path_m"] == approx(mix.old.project(at) / UTM_SCALE, abs=0.01)
        assert self.entering([node["node_id"] for node in self.tie_ins]).max() <= mix.spare * (
            1 + 1e-9
        )

    def check_choice(self):
        mix, plain = self.mix, self.mix.plain
        has_goal = "BUDGET" in plain or "TARGET_FLOW" in plain
        revenue = mix.of_wells.get("REVENUE_FIELD", mix.flows * (0 if has_goal else np.nan))
        assert self.served[np.isnan(revenue)].all()
        assert self.outcome["TOTAL_REVENUE"] == approx(np.nansum(revenue[self.served]))
        assert self.outcome["TOTAL_COST"] <= plain.get("BUDGET", math.inf) * (1 + 1e-9)
        assert mix.cases[self.served].mean(axis=1).sum() >= plain.get("TARGET_FLOW", 0) * (1 - 1e-9)
        assert len(self.sinks) == len(mix.sinks) + plain.get("NEW_SINKS", 0)
        capacities = self.of_sinks("SINK_CAPACITY_FIELD", "NEW_SINK_CAPACITY", math.inf)
        costs = self.of_sinks("SINK_COST_FIELD", "NEW_SINK_COST", 0)
        for sink, capacity, cost in zip(self.sinks, capacities, costs):
            load = (
                mix.cases[[well["sink_id"] == sink["node_id"] for well in self.wells]]
                .sum(axis=0)
                .max()
            )
            assert sink["flow"] == approx(load)
            assert load <= capacity * (1 + 1e-9)
            assert self.fitting_cost(sink) in (None, approx(cost * (load > 0), abs=1e-3))

    def check_junctions(self):
        at_wells = {well["node_id"] for well in self.wells}
        paid = [n for n in self.of_kind("junction", "tie-in") if n["node_id"] not in at_wells]
        assert not (paid and self.mix.plain.get("NO_JUNCTIONS"))
        if self.mix.plain.get("JUNCTION_COST_AT_SOURCES"):
            paid += (at_wells & self.meetings()) - {sink["node_id"] for sink in self.sinks}
        charged = [self.fitting_cost(node) for node in self.nodes if node["kind"] != "sink"]
        due = len(paid) * self.mix.plain.get("JUNCTION_COST", 0)
        assert None in charged or sum(charged) == approx(due, abs=1e-3)

    def meetings(self):
        """The nodes that a line enters, or that several sources share."""
        starts = [well["node_id"] for well in self.of_kind("source")]
        shared = {node for node in starts if starts.count(node) > 1}
        return shared | {line["to_node"] for line in self.lines}

    def tolls(self, xy):
        """The least and most crossings of a line, and the least and most money for them."""
        bounds = np.reshape([passages(xy, river) for river, _ in self.mix.rivers], (-1, 2))
        return *bounds.sum(axis=0), *np.dot([cost for _, cost in self.mix.rivers], bounds)

    def check_costs(self):
        mix, prices = self.mix, {name: price for name, _, price in PIPES}
        for line in self.lines:
            price = prices[line["pipe"]] if mix.fluid else mix.price(line["flow"])
            assert line["unit_cost"] == approx(price)
            ground = mix.zones, mix.corridors, mix.raster_at, mix.raster_lines(), mix.steepness
            laid = price * weighted_length(line["xy"], *ground) / UTM_SCALE
            fewest, most, cheapest, dearest = self.tolls(line["xy"])
            assert fewest <= line.get("crossings", 0) <= most
            share = 1e-3 if "slope" in mix.features else 1e-4
            rounding = share * laid + 3 * price * (0.05 if mix.factors is None else 1)
            assert cheapest - rounding <= line["cost"] - laid <= dearest + rounding
        for way in filter(None, self.ways):
            fewest = self.tolls(np.vstack([line["xy"] for line in way]))[0]
            assert fewest <= sum(line.get("crossings", 0) for line in way)

    def check_barriers(self):
        """Only the way out for a given point may be in an obstacle or outside the lease."""
        mix, buffer = self.mix, self.mix.plain.get("OBSTACLE_BUFFER")
        solids = [shape.buffer(0.999 * buffer or 1e-4, 64) for shape in mix.obstacles]
        solids += [box(0, 0, 1e7, 1e7).difference(unary_union(mix.lease))] if mix.lease else []
        solid = unary_union(solids)
        given = [Point(xy) for xy in (*mix.wells[self.served], *mix.sinks)]
        stuck = [point for point in given if solid.intersects(point)]
        inside = unary_union([LineString(line["xy"]).buffer(NEAR) for line in self.lines]).buffer(
            -0.99 * NEAR
        )
        for part in filter(None, getattr(cut := inside.intersection(solid), "geoms", [cut])):
            assert min((part.distance(point) for point in stuck), default=math.inf) < 0.01
        for sink in self.sinks[len(mix.sinks) :]:
            at = Point(sink["xy"][0])
            assert not (
                sink["flow"] and (solid.contains(at) or np.isnan(mix.raster_at(at.x, at.y)))
            )

    def check_corridors(self):
        """Off them, there is only a spur for each given point, and its way out of an obstacle."""
        mix, roads = self.mix, [road for road, _ in self.mix.corridors]
        cut = (piece for line in self.lines for piece in pieces(line["xy"], roads))
        off = [piece.buffer(NEAR) for piece in cut if corridor_factor(piece, mix.corridors) is None]
        for part in filter(None, getattr(spurs := unary_union(off), "geoms", [spurs])):
            assert min(part.distance(Point(xy)) for xy in (*mix.wells, *mix.sinks)) < 0.01

    def upstream(self, bar, xy, flow, diameter):
        fluid = self.mix.fluid, self.mix.height_at, self.mix.plain["MIN_PRESSURE"]
        flow *= self.mix.plain.get("DESIGN_FACTOR", 1)
        return pressure_upstream(bar, xy, flow, diameter, *fluid)

    def before(self, node, bar):
        """A station holds the pressure before it at what its node states, or leaves it lower."""
        return min(bar, node["pressure"]) if node.get("boost") else bar

    def needs(self, case):
        """By node: the pressure after any station and before it."""
        mix, at_sinks = self.mix, self.of_sinks("SINK_PRESSURE_FIELD", None, 3)
        at_sinks[len(mix.sinks) :] = at_sinks[: len(mix.sinks)].max() if len(mix.sinks) else 3
        needs = {s["node_id"]: (bar, self.before(s, bar)) for s, bar in zip(self.sinks, at_sinks)}
        bar, done = needs[self.sinks[0]["node_id"]][1], 0
        for index, node in enumerate(self.tie_ins):
            along = mix.old.project(Point(node["xy"][0]))
            xy = np.array(substring(mix.old, done, along).coords)[::-1]
            flow = self.entering([later["node_id"] for later in self.tie_ins[index:]])[case]
            bar, done = self.upstream(bar, xy, flow + 1e-12, OLD_DIAMETER), along
            needs[node["node_id"]] = bar, bar
        for line in sorted(self.lines, key=lambda line: line["path_m"]):
            pipe = line["xy"], line["flows"][case] + 1e-12, line["diam_mm"]
            bar = self.upstream(needs[line["to_node"]][1], *pipe)
            node = self.nodes[line["from_node"] - 1]
            needs[line["from_node"]] = bar, self.before(node, bar) if line["flows"][case] else bar
        return needs

    def check_pressures(self):
        mix, cases = self.mix, [self.needs(case) for case in range(self.mix.cases.shape[1])]
        for line in self.lines:
            assert (line["pipe"], line["diam_mm"]) in [pipe[:2] for pipe in PIPES]
            ends = [(one[line["from_node"]][0], one[line["to_node"]][1]) for one in cases]
            truth = np.max(np.array(ends)[line["flows"] > 0], axis=0)
            assert (line["p_from"], line["p_to"]) == approx(tuple(truth), abs=0.03)
            assert line["p_from"] <= mix.plain.get("MAX_PRESSURE", math.inf) + 1e-6
            usual = math.inf
            if mix.plain.get("GOOD_PRACTICE"):
                assert self.onward.get(line["to_node"], line)["diam_mm"] >= line["diam_mm"]
                usual = 122 / math.sqrt(mix.fluid["DENSITY"]) if "DENSITY" in mix.fluid else 18
            assert line["speed_ms"] <= mix.plain.get("MAX_VELOCITY", usual) + 1e-6
        has = np.nan_to_num(mix.of_wells["SOURCE_PRESSURE_FIELD"], nan=11)
        for well, own, flows in zip(self.wells, has, mix.cases):
            if well["kind"] == "source":
                # One that shares its node with another may have a station of its own.
                needs = (self.before(well, one[well["node_id"]][1]) for one in cases)
                need = max(need for need, flow in zip(needs, flows) if flow)
                assert 0 <= well["p_margin"] == approx(own - need, abs=0.03)
                assert need >= mix.plain["MIN_PRESSURE"] - 0.03

    def check_shape(self):
        most, sinks = self.mix.plain.get, {sink["node_id"] for sink in self.sinks}
        for node, count in Counter(line["to_node"] for line in self.lines).items():
            assert count <= most("MAX_FEEDERS" if node in sinks else "MAX_INLETS", math.inf)
        for line in self.lines:
            hops = 1
            while line := self.onward.get(line["to_node"]):
                hops += self.nodes[line["from_node"] - 1]["kind"] != "station"
            assert hops <= most("MAX_HOPS", math.inf)

    def check_evaluation(self, parameters):
        """With the served sources alone, and the new sinks as given ones."""
        mix, used = self.mix, np.array([sink["flow"] > 0 for sink in self.sinks])
        used[: len(mix.sinks)] = True
        terms = {"SINK_COST_FIELD": self.of_sinks("SINK_COST_FIELD", "NEW_SINK_COST", 0)[used]}
        if mix.fluid:
            terms["SINK_PRESSURE_FIELD"] = np.array(
                [sink["pressure"] + (sink.get("boost") or 0) for sink in self.sinks], float
            )[used]
        sinks = np.vstack([sink["xy"] for sink in self.sinks])[used]
        drawn = {
            **parameters,
            **mix.ends(mix.wells, mix.of_wells, sinks, terms, self.served),
            "SINK_CAPACITY_FIELD": None,
            "NETWORK": self.outcome["OUTPUT"],
            "DIAMETER_FIELD": "diam_mm",
            "OUTPUT": "TEMPORARY_OUTPUT",
        }
        again = Run(tool("sizepipelines" if mix.fluid else "evaluatenetwork"), drawn)
        assert again.ok, again.error
        assert not re.search("lines cross|too many", again.warnings), again.warnings
        # Lines cannot tell apart two sinks on one spot, or two sources there that part ways.
        starts = {well["node_id"] for well in self.of_kind("source")}
        are_together = len(starts) == len(np.unique(mix.wells[self.served], axis=0))
        if are_together and (pdist(sinks) > 0.001).all():
            cost, least, most = self.outcome["TOTAL_COST"], 1 - 1e-5, 1 + 1e-5
            if "stations" in mix.features:
                # They are placed afresh, with the reducers for nothing and with no ground barred.
                is_barred = mix.obstacles or mix.lease or mix.plain.get("CORRIDORS_ONLY")
                least, most = 0.98 * (not is_barred), 1.002
            assert least * cost <= again["TOTAL_COST"] <= most * cost, again.warnings


def designed(mix, parameters):
    """If the limit is too tight, it is set to what the refusal says would do."""
    name = "designpipelines" if mix.fluid else "designnetwork"
    outcome = Run(tool(name), parameters)
    if needed := re.search(r"would do is ([\d,.]+) m", outcome.error):
        limit = max(mix.plain["MAX_PATH"], float(needed[1].replace(",", "")))
        mix.plain["MAX_PATH"] = parameters["MAX_PATH"] = limit
        mix.of_wells["MAX_PATH_FIELD"][:], parameters["MAX_PATH_FIELD"] = np.nan, None
        outcome = Run(tool(name), parameters)
        assert "would do is" not in outcome.error
    return outcome


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_mix(seed, tmp_path, record_property):
    mix = Mix(seed)
    outputs = {"OUTPUT": str(tmp_path / "lines.gpkg"), "NODES": "TEMPORARY_OUTPUT"}
    parameters = {**mix.parameters(tmp_path), **outputs}
    outcome = designed(mix, parameters)
    record_property("refusal", outcome.error)
    if not outcome.ok:
        assert not re.search("Traceback|defect", outcome.error), outcome.error
        causes = [
            features for words, features in REFUSALS.items() if re.search(words, outcome.error)
        ]
        assert set().union(*causes) & mix.features, outcome.error
        return
    answer = Answer(mix, outcome)
    answer.check_limits()
    answer.check_choice()
    answer.check_junctions()
    answer.check_shape()
    answer.check_costs()
    answer.check_barriers()
    if mix.plain.get("CORRIDORS_ONLY"):
        answer.check_corridors()
    if mix.fluid:
        answer.check_pressures()
    if answer.lines:
        answer.check_evaluation(parameters)
