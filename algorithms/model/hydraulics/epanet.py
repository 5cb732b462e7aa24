"""A liquid's network as an EPANET input file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...physics.fluids import Liquid
from ...physics.units import BAR, GRAVITY
from ...support.errors import InputError, listing
from .circuit import SMOOTHEST_MM, Circuit, Drawing
from .system import Hydraulics

# EPANET's viscosity is relative to 1.1e-5 ft²/s.
WATER_VISCOSITY = 1.1e-5 * 0.3048**2
# It reads 1,024 bytes of a line, and would take the rest for the next.
LONGEST_NAME = 60


def epanet_text(
    hydraulics: Hydraulics, circuit: Circuit, network: Drawing, names: Sequence[str], case: str
) -> str:
    """Sources are negative demands, and sinks reservoirs. Node k is N(k+1), and its line P(k+1).

    A station there is the pump S(k+1), from the node to its outlet O(k+1). In a supply, demands are
    positive, and pipes and pumps point away from the reservoirs.
    """
    liquid = hydraulics.fluid
    if not isinstance(liquid, Liquid):
        raise InputError("EPANET models only liquids. For a gas, use to_pandapipes() in Python.")
    liquid = Liquid(circuit.mean_density(liquid), liquid.viscosity_cp)
    writer = _Writer(hydraulics, liquid, circuit, network, names)
    sections = {
        "TITLE": writer.title(case),
        "JUNCTIONS": writer.junctions(),
        "RESERVOIRS": writer.reservoirs(),
        "PIPES": writer.pipes(),
        **(writer.stations() if circuit.boost.any() else {}),
        "OPTIONS": writer.options(),
        "TIMES": ["Duration 0"],
        "COORDINATES": writer.coordinates(),
        "VERTICES": writer.vertices(),
        "END": [],
    }
    return "\n".join("\n".join([f"[{name}]", *rows, ""]) for name, rows in sections.items())


class _Writer:
    def __init__(
        self,
        hydraulics: Hydraulics,
        liquid: Liquid,
        circuit: Circuit,
        network: Drawing,
        names: Sequence[str],
    ) -> None:
        self.hydraulics, self.liquid, self.names = hydraulics, liquid, names
        self.circuit, self.network = circuit, network
        self.height = circuit.at_top(circuit.height) * bool(hydraulics.fluid.gravity)
        self.upper = np.flatnonzero(circuit.parent >= 0)
        self.sinks = np.intersect1d(np.flatnonzero(circuit.parent < 0), circuit.parent)
        self.boosted = np.flatnonzero(circuit.boost)

    def _sides(self, node: int) -> tuple[str, ...]:
        """The node's names: away from the sink, and toward it."""
        names = f"N{node + 1}", f"{'O' if node in self.boosted else 'N'}{node + 1}"
        return names[:: self.hydraulics.sign]

    def _litres(self, flow: np.ndarray) -> np.ndarray:
        return flow * self.hydraulics.kg_per_second / self.liquid.density * 1000

    def _head(self, p_bar: np.ndarray) -> np.ndarray:
        return p_bar * BAR / (self.liquid.density * GRAVITY)

    def title(self, case: str) -> Iterator[str]:
        yield f"GatherNet: {self.liquid}" + f", in {_as_comment(case)}" * bool(case)
        if self.hydraulics.fluid.is_reweighed:
            yield "That is the mean of a density that follows the pressure"
        if self.hydraulics.fluid.pipes_to_a_line > 1:
            yield "Each pipe stands for a pair: twice as long, and on level ground"
        if self.hydraulics.simultaneity < 1:
            yield "Negative demands give each pipe its flow under simultaneity"
        if len(slack := np.flatnonzero(self.circuit.runs_slack)):
            named = listing((f"P{node + 1}" for node in slack), most=3)
            yield f"Pressures are too low upstream of the hilltops on {named}"

    def junctions(self) -> Iterator[str]:
        demand = 0.0 - self.hydraulics.sign * self._litres(self.circuit.inflow)
        yield ";ID Elevation Demand"
        for node in self.upper:
            far = self._sides(node)[0]
            yield f"{far} {self.height[node]:.4f} {demand[node]:.10g}{self._name(node)}"
        for node in self.boosted:
            # At a sink, the side toward it is the reservoir.
            far, near = self._sides(node)
            yield f"{far if self.circuit.parent[node] < 0 else near} {self.height[node]:.4f} 0"

    def reservoirs(self) -> Iterator[str]:
        pressure = self.circuit.at_top(self.circuit.pressure)
        head = self.height + self._head(pressure)
        yield ";ID Head"
        for node in self.sinks:
            yield f"{self._sides(node)[1]} {head[node]:.4f}{self._name(node)}"

    def pipes(self) -> Iterator[str]:
        metres, bore = self.circuit.links()
        metres *= self.hydraulics.fluid.pipes_to_a_line
        roughness = max(self.hydraulics.roughness_mm, SMOOTHEST_MM)
        yield ";ID Node1 Node2 Length Diameter Roughness MinorLoss Status"
        for node in self.upper:
            sides = self._sides(node)[1], self._sides(self.circuit.parent[node])[0]
            ends = " ".join(sides[:: self.hydraulics.sign])
            yield f"P{node + 1} {ends} {metres[node]:.4f} {bore[node]:.10g} {roughness:g} 0 Open"

    def stations(self) -> dict[str, list[str]]:
        """Each pump's curve has one point: its flow, and the head that it adds."""
        litres, head = self._litres(self.circuit.flow), self._head(self.circuit.boost)
        numbers = (self.boosted + 1).tolist()
        return {
            "PUMPS": [f"S{k} N{k} O{k} HEAD C{k}" for k in numbers],
            "CURVES": [f"C{k} {litres[k - 1]:.10g} {head[k - 1]:.10g}" for k in numbers],
            "ENERGY": [f"Global Efficiency {100 * self.hydraulics.boosting.stations.efficiency:g}"],
        }

    def options(self) -> Iterator[str]:
        viscosity = self.liquid.viscosity_cp / 1000 / self.liquid.density / WATER_VISCOSITY
        yield from ("Units LPS", "Headloss D-W")
        yield f"Specific Gravity {self.liquid.density / 1000:.10g}"
        yield f"Viscosity {viscosity:.10g}"

    def coordinates(self) -> Iterator[str]:
        xy = np.vstack([self.network.xy, self.circuit.xy[len(self.network.xy) :]])
        for node in np.union1d(self.upper, self.sinks):
            yield f"N{node + 1} {xy[node, 0]:.12g} {xy[node, 1]:.12g}"
        for node in self.boosted:
            yield f"O{node + 1} {xy[node, 0]:.12g} {xy[node, 1]:.12g}"

    def vertices(self) -> Iterator[str]:
        for node, bends in {**self.network.bends, **self.circuit.old_bends}.items():
            yield from (f"P{node + 1} {x:.12g} {y:.12g}" for x, y in bends[:: self.hydraulics.sign])

    def _name(self, node: int) -> str:
        return f" ;{_as_comment(self.names[node])}" if node < len(self.names) else ""


def _as_comment(name: str) -> str:
    """Text that stays on its line, and that no reader takes for a section."""
    text = "".join(c if c.isprintable() else " " for c in name[:LONGEST_NAME])
    return text.translate(str.maketrans(";[]", ",()"))
