"""The checks that the layers of a random mix must pass. They share no code with the plugin."""

import math
import re
from collections import Counter

import numpy as np
from gis import UTM, Run, reproject, tool
from ground_truth import (
    NEAR,
    corridor_factor,
    passages,
    pieces,
    pressure_upstream,
    pressures_outward,
    weighted_length,
)
from layer_truth import check_tree, way_down
from mixes import HEAT, HEAT_LOSS, OLD_DIAMETER, PIPES
from pytest import approx
from scipy.spatial.distance import pdist
from shapely.geometry import LineString, Point, box
from shapely.ops import substring, unary_union

UTM_SCALE = 0.9996
# The present value of a kW at a price of 1, for 20 years at 8%.
PER_KW = 8760 * sum(1.08**-year for year in range(1, 21))


class Answer:
    """A design's layers in UTM, and the checks that they must pass."""

    def __init__(self, mix, outcome):
        self.mix, self.outcome = mix, outcome
        self.lines, self.nodes = (
            check_tree(outcome, mix.cases, mix.load, mix.is_supply),
            outcome.rows("NODES"),
        )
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
        return self.mix.load(self.mix.cases[self.served][np.isin(ends, node_ids)])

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
        plain = self.mix.plain
        energy = plain["ENERGY_PRICE"] * PER_KW / plain.get("DESIGN_FACTOR", 1)
        per_kw = plain["STATION_COST_PER_KW"] + energy
        return node["cost"] - plain["STATION_COST"] - per_kw * node["power_kw"]

    def saved_off_peak(self):
        """The energy that lower lifts save. Sites are chosen for the peaks, and may lose it."""
        plain, cases = self.mix.plain, self.mix.cases[self.served]
        if "cases" not in self.mix.features:
            return 0
        duty = cases.sum(axis=0).mean() / cases.sum(axis=0).max() / plain.get("DESIGN_FACTOR", 1)
        per_kw = plain["STATION_COST_PER_KW"] + duty * plain["ENERGY_PRICE"] * PER_KW
        stations = [node for node in self.nodes if node.get("boost")]
        at_peak_lift = sum(plain["STATION_COST"] + per_kw * node["power_kw"] for node in stations)
        return max(at_peak_lift - sum(node["cost"] for node in stations), 0)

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
            own = [well["sink_id"] == sink["node_id"] for well in self.wells]
            load = mix.load(mix.cases[own]).max()
            assert sink["flow"] == approx(load)
            assert load <= capacity * (1 + 1e-9)
            assert self.fitting_cost(sink) in (None, approx(cost * (load > 0), abs=1e-3))

    def check_junctions(self):
        at_wells = {well["node_id"] for well in self.wells}
        paid = [n for n in self.of_kind("junction", "tie-in") if n["node_id"] not in at_wells]
        assert not (paid and self.mix.plain.get("NO_JUNCTIONS"))
        if self.mix.plain.get("JUNCTION_COST_AT_SOURCES"):
            paid += (at_wells & {line["to_node"] for line in self.lines}) - {
                sink["node_id"] for sink in self.sinks
            }
        charged = [self.fitting_cost(node) for node in self.nodes if node["kind"] != "sink"]
        due = len(paid) * self.mix.plain.get("JUNCTION_COST", 0)
        assert None in charged or sum(charged) == approx(due, abs=1e-3)

    def tolls(self, xy):
        """The least and most crossings of a line, and the least and most money for them."""
        bounds = np.reshape([passages(xy, river) for river, _ in self.mix.rivers], (-1, 2))
        return *bounds.sum(axis=0), *np.dot([cost for _, cost in self.mix.rivers], bounds)

    def running_cost(self, line):
        return 0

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
            tolls = line["cost"] - laid - self.running_cost(line)
            assert cheapest - rounding <= tolls <= dearest + rounding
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
            bar, done = self.upstream(bar, xy, flow, OLD_DIAMETER), along
            needs[node["node_id"]] = bar, bar
        for line in sorted(self.lines, key=lambda line: line["path_m"]):
            pipe = line["xy"], line["flows"][case], line["diam_mm"]
            bar = self.upstream(needs[line["to_node"]][1], *pipe)
            node = self.nodes[line["from_node"] - 1]
            needs[line["from_node"]] = bar, self.before(node, bar) if line["flows"][case] else bar
        return needs

    def check_pipes(self, usual_speed):
        has_practice = self.mix.plain["GOOD_PRACTICE"]
        fastest = self.mix.plain.get("MAX_VELOCITY", usual_speed if has_practice else math.inf)
        for line in self.lines:
            assert (line["pipe"], line["diam_mm"]) in [pipe[:2] for pipe in PIPES]
            assert line["speed_ms"] <= fastest + 1e-6
            if has_practice:
                assert self.onward.get(line["to_node"], line)["diam_mm"] >= line["diam_mm"]

    def check_pressures(self):
        mix, cases = self.mix, [self.needs(case) for case in range(self.mix.cases.shape[1])]
        self.check_pipes(122 / math.sqrt(mix.fluid["DENSITY"]) if "DENSITY" in mix.fluid else 18)
        for line in self.lines:
            ends = [(one[line["from_node"]][0], one[line["to_node"]][1]) for one in cases]
            truth = np.max(np.array(ends)[line["flows"] > 0], axis=0)
            assert (line["p_from"], line["p_to"]) == approx(tuple(truth), abs=0.03)
            assert line["p_from"] <= mix.plain.get("MAX_PRESSURE", math.inf) + 1e-6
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
                [
                    sink["pressure"] + (sink.get("boost") or 0) * (not mix.is_supply)
                    for sink in self.sinks
                ],
                float,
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
        again = Run(tool(mix.tools[1]), mix.named(drawn))
        assert again.ok, again.error
        assert not re.search("lines cross|too many", again.warnings), again.warnings
        # Lines cannot tell apart two sinks on one spot, or two sources there that part ways.
        starts = {well["node_id"] for well in self.of_kind("source")}
        are_together = len(starts) == len(np.unique(mix.wells[self.served], axis=0))
        if are_together and (pdist(sinks) > 0.001).all():
            cost, least, most = self.outcome["TOTAL_COST"], 1 - 1e-5, 1 + 1e-5
            if "stations" in mix.features:
                # They are placed afresh, with the reducers for nothing and with no ground barred.
                is_barred = (
                    mix.obstacles or mix.outlines or mix.lease or mix.plain.get("CORRIDORS_ONLY")
                )
                least, most = 0.98 * (not is_barred), 1.002 + self.saved_off_peak() / (cost or 1)
            assert least * cost <= again["TOTAL_COST"] <= most * cost, again.warnings


class SupplyAnswer(Answer):
    """Its lines are turned round, so that they too lead to the sinks."""

    def __init__(self, mix, outcome):
        places = reproject([row["xy"][0] for row in outcome.rows("NODES")], mix.crs, UTM)
        for number, outline in enumerate(mix.outlines):
            assert outline.distance(Point(places[number])) < 0.05
            mix.wells[number] = places[number]
        super().__init__(mix, outcome)

    def check_barriers(self):
        """A line passes through a building only along a corridor, or to lead a point out."""
        super().check_barriers()
        solid = unary_union([outline.buffer(-0.05) for outline in self.mix.outlines])
        if any(solid.intersects(Point(xy)) for xy in (*self.mix.wells, *self.mix.sinks)):
            return
        roads = [road for road, _ in self.mix.corridors]
        for piece in (piece for line in self.lines for piece in pieces(line["xy"], roads)):
            assert not solid.intersects(piece) or corridor_factor(piece, self.mix.corridors)

    def running_cost(self, line):
        if self.mix.fluid is not HEAT:
            return 0
        assert line["loss_kw"] == approx(HEAT_LOSS * 55 * line["length_m"] / 1000)
        return line["loss_kw"] * self.mix.plain["ENERGY_PRICE"] * PER_KW

    def outward(self, bar, xy, flow, diameter):
        flow *= self.mix.plain.get("DESIGN_FACTOR", 1)
        along = pressures_outward(bar, xy, flow, diameter, self.mix.fluid, self.mix.height_at)
        assert along.min() >= self.mix.plain["MIN_PRESSURE"] - 0.03
        assert along.max() <= self.mix.plain.get("MAX_PRESSURE", math.inf) + 0.03
        return along[-1]

    def after(self, node, bar):
        """A station holds the pressure after it."""
        return max(bar, node["pressure"] + node["boost"]) if node.get("boost") else bar

    def pressures(self, case):
        """By node, before any station and after it. With no case, nothing flows."""
        mix, given = self.mix, self.of_sinks("SINK_PRESSURE_FIELD", None, 9)
        given[len(mix.sinks) :] = given[: len(mix.sinks)].min() if len(mix.sinks) else 9
        has = {s["node_id"]: (bar, self.after(s, bar)) for s, bar in zip(self.sinks, given)}
        bar, done = has[self.sinks[0]["node_id"]][1], 0
        for index, node in enumerate(self.tie_ins):
            along = mix.old.project(Point(node["xy"][0]))
            xy = np.array(substring(mix.old, done, along).coords)
            flows = self.entering([later["node_id"] for later in self.tie_ins[index:]])
            flow = 0 if case is None else flows[case]
            bar, done = self.outward(bar, xy, flow, OLD_DIAMETER), along
            has[node["node_id"]] = bar, bar
        for line in sorted(self.lines, key=lambda line: line["path_m"]):
            flow = 0 if case is None else line["flows"][case]
            bar = self.outward(has[line["to_node"]][1], line["xy"][::-1], flow, line["diam_mm"])
            has[line["from_node"]] = bar, self.after(self.nodes[line["from_node"] - 1], bar)
        return has

    def check_pressures(self):
        mix, cases = self.mix, [self.pressures(case) for case in range(self.mix.cases.shape[1])]
        self.pressures(None)
        self.check_pipes(18 if "Z_FACTOR" in mix.fluid else 3 if mix.fluid is HEAT else 2)
        for line in self.lines:
            ends = [(one[line["to_node"]][1], one[line["from_node"]][0]) for one in cases]
            truth = np.min(np.array(ends)[line["flows"] > 0], axis=0)
            assert (line["p_from"], line["p_to"]) == approx(tuple(truth), abs=0.03)
            assert line["n_sources"] < 2 or line["diam_mm"] >= mix.plain.get("MIN_MAIN_DIAMETER", 0)
        needs = np.nan_to_num(mix.of_wells["SOURCE_PRESSURE_FIELD"], nan=3)
        for home, need, flows in zip(self.wells, needs, mix.cases):
            if home["kind"] == "source":
                has = (self.after(home, one[home["node_id"]][1]) for one in cases)
                least = min(bar for bar, flow in zip(has, flows) if flow)
                assert 0 <= home["p_margin"] == approx(least - need, abs=0.03)
