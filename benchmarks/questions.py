"""Neighbouring questions about one field, and each answer's regret against the others.

This needs no reference costs: a design for one question is a candidate for every other whose rules
it meets. A new feature is a function here, a row in FEATURES, and a line in `is_valid`.
"""

from __future__ import annotations

import math
import warnings
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from shapely.geometry import LineString, Point

import gathernet.algorithms as gn
from gathernet.algorithms.jobs.crossings import line_crossings

ROUNDING = 1e-9


class Field(NamedTuple):
    """In planar metres. `fluid` has the arguments of Hydraulics, and `seed` draws the rest."""

    name: str
    sources: np.ndarray
    sink: np.ndarray
    flows: np.ndarray
    fluid: dict
    seed: int

    @property
    def reach(self) -> float:
        return float(np.hypot(*(self.sources - self.sink).T).max())

    def places(self, count: int, salt: int) -> np.ndarray:
        """Random points between pairs of sources, or of points among them if they are too few."""
        rng = np.random.default_rng([self.seed, salt])
        ends = rng.permutation(self.sources)
        others = rng.uniform(ends.min(axis=0), ends.max(axis=0), (2 * count, 2))
        return np.vstack([ends, others])[: 2 * count].reshape(count, 2, 2).mean(axis=1)


def generated_field(kind: str, count: int, seed: int) -> Field:
    """Clustered and scattered sources, whose flows differ a hundredfold and more."""
    width, mean_flow, fluid = {
        "gas": (2e4, 3e4, {"fluid": gn.Gas(z=0.97), "source_pressure": 9, "sink_pressure": 4}),
        "oil": (1e4, 200, {"fluid": gn.Liquid(850, 8), "source_pressure": 12, "sink_pressure": 3}),
        "CO2": (4e5, 1e6, DENSE_CO2),
    }[kind]
    rng = np.random.default_rng([count, seed])
    sources = rng.uniform(0, width, (count, 2))
    sources[::2] = sources[rng.integers(min(count, 4), size=count)[::2]]
    sources[::2] += rng.normal(0, width / 15, sources[::2].shape)
    flows, sink = rng.lognormal(0, 1.5, count), rng.uniform(0.2 * width, 0.8 * width, 2)
    fluid = {**fluid, "good_practice": False}  # which is a feature of its own
    return Field(f"{kind} {count}", sources, sink, mean_flow * flows / flows.mean(), fluid, seed)


def years(field: Field, count: int) -> np.ndarray:
    """Each source comes on in some year at its flow, and then declines at a rate of its own."""
    rng = np.random.default_rng([field.seed, count])
    start = rng.integers(max(2 * count // 3, 2), size=(len(field.flows), 1))
    age, kept = np.arange(count) - start, rng.uniform(0.45, 0.8, start.shape)
    return field.flows[:, None] * np.where(age < 0, 0, kept ** np.maximum(age, 0))


DENSE_CO2 = {
    "fluid": gn.Liquid(880, 0.085),
    "source_pressure": 150,
    "sink_pressure": 100,
    "flow_unit": "t/yr",
    "good_practice": False,
}

# Each feature gives arguments of design_network, from the field, about what a network for all of
# it costs, and a step of -1, 0 or 1 from tight to loose.


def pressure(field: Field, cost: float, step: int) -> dict:
    fluid = field.fluid
    spare = (fluid["source_pressure"] - fluid["sink_pressure"]) * 1.03**step
    fluid = {**fluid, "source_pressure": fluid["sink_pressure"] + spare}
    return {"hydraulics": gn.Hydraulics(**fluid)}


def good_practice(field: Field, cost: float, step: int) -> dict:
    ruled = {**field.fluid, "good_practice": True, "design_factor": 1.1}
    return pressure(field._replace(fluid=ruled), cost, step)


def stations(field: Field, cost: float, step: int) -> dict:
    """Every fifth source is too weak for the sinks."""
    has, needs = field.fluid["source_pressure"], field.fluid["sink_pressure"]
    is_weak, fixed_cost = np.arange(len(field.flows)) % 5 == 1, 30 * field.reach
    least = 80 if field.fluid["fluid"] == DENSE_CO2["fluid"] else 0.5 * needs
    terms = {"source_pressure": np.where(is_weak, 0.9 * needs, has), "min_pressure": least}
    terms.update(max_pressure=1.2 * has * 1.03**step, stations=gn.Stations(fixed_cost))
    return {"hydraulics": gn.Hydraulics(**{**field.fluid, **terms}, energy=gn.Energy())}


def catalogue(field: Field, cost: float, step: int) -> dict:
    mean = field.flows.mean()
    rows = [("small", 1.5 * mean, 90), ("medium", 6 * mean, 160), ("large", 25 * mean, 300)]
    return {"cost": gn.Catalogue(rows)}


def flow_cases(field: Field, cost: float, step: int) -> dict:
    """Scaled so that the mean flows, which budgets and targets count, are the field's."""
    table = years(field, 4) + 0.3 * field.flows[:, None]
    return {"flows": table * (field.flows / table.mean(axis=1))[:, None]}


def budget(field: Field, cost: float, step: int) -> dict:
    return {"budget": 0.5 * cost * 1.02**step}


def target(field: Field, cost: float, step: int) -> dict:
    return {"target_flow": 0.72 * field.flows.sum() / 1.02**step}


def revenue(field: Field, cost: float, step: int) -> dict:
    price = np.random.default_rng(field.seed).uniform(0.7, 1.3, len(field.flows))
    return {"revenue": 1.2 * cost * 1.08**step * price * field.flows / field.flows.sum()}


def _three_sinks(field: Field) -> np.ndarray:
    return np.vstack([field.sink, field.places(2, 1)])


def capacity(field: Field, cost: float, step: int) -> dict:
    room = max(0.37 * field.flows.sum(), 1.05 * field.flows.max())
    return {"sinks": _three_sinks(field), "sink_capacity": room * 1.03**step}


def sink_cost(field: Field, cost: float, step: int) -> dict:
    return {"sinks": _three_sinks(field), "sink_cost": 0.06 * cost}


def new_sinks(field: Field, cost: float, step: int) -> dict:
    return {"new_sinks": 2 + step, "new_sink_cost": 0.08 * cost}


def limit(field: Field, cost: float, step: int) -> dict:
    return {"max_path": (1.14 + 0.02 * step) * field.reach}


def obstacle(field: Field, cost: float, step: int) -> dict:
    """Ever fewer lakes, each as large as the points near it allow."""
    points = np.vstack([field.sources, _three_sinks(field)])
    centres = field.places(6, 2)[: 3 - 3 * step]
    radii = np.minimum(0.9 * cdist(centres, points).min(axis=1, initial=np.inf), field.reach / 6)
    return {"obstacles": [Point(*at).buffer(r, 3) for at, r in zip(centres, radii)] or None}


def junction_cost(field: Field, cost: float, step: int) -> dict:
    return {"junction_cost": 0.08 * cost / len(field.flows), "junction_cost_at_sources": False}


def tees(field: Field, cost: float, step: int) -> dict:
    return {**junction_cost(field, cost, step), "junction_cost_at_sources": True}


def slope(field: Field, cost: float, step: int) -> dict:
    """Hills about as wide as the gaps between sources, with slopes of about 15%."""
    cell, (x, y) = field.reach / 12, field.sink - 2 * field.reach
    noise = gaussian_filter(np.random.default_rng(field.seed).standard_normal((48, 48)), 2)
    heights = 0.15 * cell * noise / np.hypot(*np.gradient(noise)).mean()
    # Only their slopes count, so the hills are scaled down to heights that exist.
    scale = min(1, 2000 / np.abs(heights).max())
    hills = gn.Elevation(2500 + scale * heights, (x, cell, 0, y, 0, cell))
    return {"slope": gn.Slope(hills, 40 * scale, 25 * scale)}


def existing(field: Field, cost: float, step: int) -> dict:
    line, room = np.vstack([field.sink, field.places(2, 3)]), field.flows.sum() / 2
    return {"existing": gn.Lines([line], capacities=room, diameters_mm=300)}


def manifolds(field: Field, cost: float, step: int) -> dict:
    return {"topology": gn.Topology(max_hops=3 + (step > 0), max_inlets=5 + step)}


def feeders(field: Field, cost: float, step: int) -> dict:
    return {"topology": gn.Topology(max_feeders=3 + step, may_cross=False)}


# Whether each has a setting to vary, and whether it changes what a given network costs.
FEATURES = {
    pressure: (True, True),
    good_practice: (True, True),
    stations: (True, True),
    catalogue: (False, True),
    flow_cases: (False, True),
    budget: (True, False),
    target: (True, False),
    revenue: (True, False),
    capacity: (True, True),
    sink_cost: (False, True),
    new_sinks: (True, True),
    limit: (True, False),
    obstacle: (True, False),
    junction_cost: (False, True),
    tees: (False, True),
    slope: (False, True),
    existing: (False, True),
    manifolds: (True, False),
    feeders: (True, False),
}
PRICES = {pressure, good_practice, stations, catalogue}
# The capacities are set for the mean flows, and would not take the peaks.
EXCLUSIVE = (
    PRICES,
    {flow_cases, capacity},
    {budget, target},
    {junction_cost, tees},
    {manifolds, feeders},
)
PAIRS = [two for two in combinations(FEATURES, 2) if not any(set(two) <= one for one in EXCLUSIVE)]


class Question(NamedTuple):
    field: Field
    pair: tuple
    varied: str
    arguments: dict

    @property
    def market(self) -> tuple:
        """Questions of one market put the same cost on a network."""
        return self.field.name, self.field.seed, pricing(self.pair)

    def __str__(self) -> str:
        names = " and ".join(feature.__name__ for feature in self.pair)
        return f"{self.field.name}, {names}: {self.varied}"


def pricing(pair: tuple) -> tuple[str, ...]:
    return tuple(feature.__name__ for feature in pair if FEATURES[feature][1])


def questions(field: Field, pair: tuple, effort: str = "normal") -> list[Question]:
    """The pair as it stands, and with one thing at a time changed."""
    plain = {"sources": field.sources, "sinks": [field.sink], "flows": field.flows}
    plain["cost"] = gn.CostModel(40, 75 / field.flows.mean() ** 0.4, 0.4)
    prices = [feature(field, 0, 0) for feature in pair if feature in PRICES]
    if prices:
        del plain["cost"]
    cost = _spanning_cost({**plain, **(prices[0] if prices else {})})
    first, second = (feature(field, cost, 0) for feature in pair)
    changes = {"as it stands": {}, "seed 1": {"seed": 1}}
    if effort != "quick":
        changes["quick"] = {"effort": "quick"}
    for feature in pair:
        for step, word in ((-1, "tighter"), (1, "looser")) * FEATURES[feature][0]:
            changes[f"{word} {feature.__name__}"] = feature(field, cost, step)
    usual = {**plain, **first, **second, "effort": effort}
    return [Question(field, pair, name, {**usual, **change}) for name, change in changes.items()]


def _spanning_cost(arguments: dict) -> float:
    """A scale of money that does not depend on the search."""
    points = np.vstack([arguments["sources"], arguments["sinks"]])
    ends = np.column_stack(minimum_spanning_tree(cdist(points, points)).nonzero())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gn.GatherNetWarning)
        return gn.evaluate_network(gn.Lines(list(points[ends])), **arguments).cost


def is_valid(network: gn.Network, arguments: dict) -> bool:
    """Whether a network of the question's market meets its rules just as it is built."""
    served, given, more = network.served, arguments.get, 1 + ROUNDING
    hydraulics, sinks = given("hydraulics"), len(arguments["sinks"])
    routes = (LineString(network.route(node)) for node in network.lines)
    lakes = [lake.buffer(-1e-3) for lake in given("obstacles") or []]
    return bool(
        (served.all() or arguments.keys() & {"budget", "target_flow", "revenue"})
        and network.cost <= given("budget", math.inf) * more
        and network.gathered * more >= given("target_flow", 0)
        and network.sink_load[:sinks].max() <= given("sink_capacity", math.inf) * more
        and np.count_nonzero(network.sink_load[sinks:]) <= given("new_sinks", 0)
        and network.longest_path <= given("max_path", math.inf) * more
        and (not hydraulics or _has_pressures(network, hydraulics))
        and _has_shape(network, given("topology", gn.Topology()))
        and not any(route.intersects(lake) for route in routes for lake in lakes)
    )


def _has_pressures(network: gn.Network, hydraulics: gn.Hydraulics) -> bool:
    lacks = network.pressure[: len(network.served)] > hydraulics.source_pressure * (1 + ROUNDING)
    highest = np.nanmax(network.pressures.circuit.pressure)
    return (
        not lacks[network.served].any() and highest <= (hydraulics.max_pressure or math.inf) + 1e-6
    )


def _has_shape(network: gn.Network, rules: gn.Topology) -> bool:
    is_sink, inlets = network.kind == "sink", network.inlets
    return bool(
        network.hops.max() <= (rules.max_hops or math.inf)
        and inlets[~is_sink].max() <= (rules.max_inlets or math.inf)
        and inlets[is_sink].max() <= (rules.max_feeders or math.inf)
        and (rules.may_cross or not len(line_crossings(network).node))
    )


def regret(answer: gn.Network | None, others: list[gn.Network], arguments: dict) -> float:
    """What the best valid other gains, as a share of its cost or, under a budget, of its worth.

    A refusal, or an answer that is not valid, has no end of regret if another would have done.
    """
    valid = [network for network in others if is_valid(network, arguments)]
    if answer is None or not is_valid(answer, arguments):
        return math.inf if valid or answer else 0.0
    flows = np.reshape(arguments["flows"], (len(answer.served), -1)).mean(axis=1)
    if "budget" in arguments:
        worth = arguments.get("revenue", flows)
        best = max(worth[network.served].sum() for network in [answer, *valid])
        return 1 - worth[answer.served].sum() / best if best else 0.0
    worth = arguments.get("revenue", 0 * flows)
    ours, *theirs = (net.cost + worth[~net.served].sum() for net in [answer, *valid])
    losses = [(ours - other) / max(net.cost, answer.cost, 1) for other, net in zip(theirs, valid)]
    return max([0.0, *losses])
