"""The bill of materials: all that a network costs, item by item."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.model.hydraulics import Gas
from ...algorithms.model.network import JUNCTION, SINK, STATION, TIE_IN, Network
from ...algorithms.model.price import Catalogue
from ...algorithms.model.problem import Problem
from ...algorithms.physics.units import KILOWATTS
from ..compat import tr
from ..palette import number
from .tables import Column

# What scripts select by, so these are never translated. Nodes go by their kind.
PIPE, GROUND, CROSSING, ENERGY, LOSS = "pipe", "ground", "crossing", "energy", "heat loss"
METRES, EACH = "m", "each"

FIELDS = [
    Column("category", str, tr("Category")),
    Column("item", str, tr("Item")),
    Column("diam_mm", float, tr("Inner diameter (mm)")),
    Column("quantity", float, tr("Quantity")),
    Column("unit", str, tr("Unit")),
    Column("unit_cost", float, tr("Price per unit")),
    Column("cost", float, tr("Cost")),
]


class Item(NamedTuple):
    """The ground's items have no quantity, and cost less than nothing where they save money."""

    category: str
    name: str
    cost: float
    quantity: float | None = None
    unit: str | None = None
    diameter_mm: float | None = None

    @property
    def unit_cost(self) -> float | None:
        """The mean, where prices differ."""
        return self.cost / self.quantity if self.quantity else None


def bill(problem: Problem, network: Network) -> list[Item]:
    """The items' costs add up to the network's."""
    return [
        *_pipes(problem, network),
        *_ground(network),
        *_lump_sums(problem, network),
        *_sinks(problem, network),
        *_stations(problem, network),
        *_heat_loss(network),
    ]


def rows(problem: Problem, network: Network) -> list[list[Any]]:
    """The values of FIELDS."""
    return [
        [i.category, i.name, i.diameter_mm, i.quantity, i.unit, i.unit_cost, i.cost]
        for i in bill(problem, network)
    ]


def sink_names(problem: Problem) -> list[str]:
    new = (tr("new sink {}").format(i + 1) for i in range(problem.choice.new_sinks))
    return [*problem.sink_names, *new]


class LinePipes(NamedTuple):
    """What one line is made of. `scale` is the diameter or capacity that sizes are listed by."""

    scale: float
    name: str
    parallel: int = 1


def line_pipes(problem: Problem, network: Network) -> list[LinePipes]:
    """One for each of `network.lines`."""
    lines = network.lines
    if network.pressures is not None:
        sizes = zip(network.pressures.diameter_mm[lines].tolist(), network.pressures.pipe[lines])
        return [LinePipes(mm, str(name) or f"{mm:g} mm") for mm, name in sizes]
    if isinstance(problem.price, Catalogue):
        chosen = map(problem.price.choose, network.flow[lines].tolist())
        return [LinePipes(size.capacity, size.name, count) for size, count in chosen]
    return [LinePipes(0, tr("Lines"))] * len(lines)


def _pipes(problem: Problem, network: Network) -> Iterator[Item]:
    sums: dict[tuple[float, str], np.ndarray] = defaultdict(lambda: np.zeros(2))
    lengths, costs = network.length[network.lines], network.pipe_cost[network.lines]
    for pipes, length, cost in zip(line_pipes(problem, network), lengths, costs):
        sums[pipes.scale, pipes.name] += pipes.parallel * length, cost
    for scale, name in sorted(sums):
        metres, cost = sums[scale, name].tolist()
        yield Item(PIPE, name, cost, metres, METRES, None if network.pressures is None else scale)


def _ground(network: Network) -> Iterator[Item]:
    names = {
        "raster": tr("Cost raster"),
        "zones": tr("Zones"),
        "corridors": tr("Corridors"),
        "slope": tr("Slopes"),
    }
    for layer, cost in network.ground_cost.items():
        yield Item(GROUND, names[layer], float(cost))


def _lump_sums(problem: Problem, network: Network) -> Iterator[Item]:
    if problem.terrain and problem.terrain.crossings:
        cost, count = float(network.crossing_cost.sum()), int(network.crossings.sum())
        yield Item(CROSSING, tr("Crossings"), cost, count, EACH)
    for kind, name in ((JUNCTION, tr("Junctions")), (TIE_IN, tr("Tie-ins"))):
        costs = network.site_cost[network.kind == kind]
        # One on a source may be free, so only those that are paid for count.
        if count := int(np.count_nonzero(costs)) or len(costs):
            yield Item(kind, name, float(costs.sum()), count, EACH)
    if (costs := network.site_cost[: len(network.limit)]).any():
        count = int(np.count_nonzero(costs))
        yield Item(JUNCTION, tr("Tees at sources"), float(costs.sum()), count, EACH)


def _sinks(problem: Problem, network: Network) -> Iterator[Item]:
    """Those that are built or paid for."""
    costs = network.site_cost[network.kind == SINK].tolist()
    for index, (name, cost, load) in enumerate(zip(sink_names(problem), costs, network.sink_load)):
        if cost or (load and index >= len(problem.sinks)):
            yield Item(SINK, name, cost, 1, EACH)


def station_names(problem: Problem, network: Network) -> list[str]:
    """One for each of `network.stations`, by its source or sink, or else by its node's number."""
    places = [*problem.names, *sink_names(problem)]
    is_gas = isinstance(network.known_pressures.hydraulics.fluid, Gas)
    form = tr("Compressor at {}") if is_gas else tr("Pump at {}")
    return [
        form.format(places[i] if i < len(places) else tr("node {}").format(i + 1))
        for i in network.stations.tolist()
    ]


def _stations(problem: Problem, network: Network) -> Iterator[Item]:
    """Each with its duty, and then its energy."""
    if (pressures := network.pressures) is None:
        return
    spell = pressures.hydraulics.rounded
    for node, name in zip(network.stations.tolist(), station_names(problem, network)):
        ends = spell(pressures.pressure[node]), spell(pressures.discharge[node])
        duty = tr("{}: {} to {}, {} kW").format(name, *ends, number(pressures.power_kw[node]))
        yield Item(STATION, duty, float(pressures.capital[node]), 1, EACH)
        if energy := float(pressures.energy[node]):
            yield Item(ENERGY, tr("{}: energy, at its present value").format(name), energy)


def _heat_loss(network: Network) -> Iterator[Item]:
    if network.pressures and (cost := float(network.pressures.loss_cost.sum())):
        name = tr("Heat lost, at its present value")
        yield Item(LOSS, name, cost, float(network.pressures.loss_kw.sum()), KILOWATTS)
