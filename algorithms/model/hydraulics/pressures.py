"""The pipes and pressures of a network, as users get them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...support.errors import InputError
from ...support.frame import Transform
from ...support.trees import way_down
from .circuit import Circuit, Drawing
from .epanet import epanet_text
from .pandapipes import pandapipes_net
from .system import Hydraulics

PRESSURE, FULL_SINK, FULL_LINE, FULL_STATION = "pressure", "sink", "existing line", "station"


class Headroom(NamedTuple):
    """The most by which all the given flows can be multiplied, and a source that then fails."""

    factor: float
    source: int
    case: int = 0
    limit: str = PRESSURE  # what runs out: that, or the capacity of a sink, line or station
    is_short: bool = False  # whether a limit is passed already, at the flows that it must hold for


@dataclass(frozen=True, eq=False, repr=False)
class Pressures:
    """A row for each node. Pressures are gauge bar, and NaN at a source that is not connected.

    A node with no line to build has the pipe "", and a diameter and velocity of 0.

    With flow cases, each figure is the worst of any in which its source or line is open.
    """

    hydraulics: Hydraulics
    circuit: Circuit
    pressure: np.ndarray  # before any station: what is needed, or in a supply what there is
    discharge: np.ndarray  # after it
    inlet_pressure: np.ndarray  # where the flow enters the node's line
    outlet_pressure: np.ndarray  # and where it leaves
    margin: np.ndarray  # what a source has to spare; NaN at other nodes
    pipe: np.ndarray
    diameter_mm: np.ndarray
    velocity: np.ndarray  # the highest along the line, in m/s
    elevation: np.ndarray
    power_kw: np.ndarray  # of the node's station, at the design flow
    capital: np.ndarray  # what that costs to build
    energy: np.ndarray  # and the present value of its energy
    loss_kw: np.ndarray  # the heat that the node's line loses
    loss_cost: np.ndarray  # and its present value
    headroom: Headroom | None = None  # of a final network in which something flows
    cases: Mapping[int, Pressures] = field(default_factory=dict)  # if there are several
    case_name: str = ""  # of one of those

    @property
    def busiest_case(self) -> int:
        """With the highest total flow."""
        totals = {case: one.circuit.delivered for case, one in self.cases.items()}
        return max(totals, key=totals.__getitem__, default=0)

    def only_busiest(self) -> Pressures:
        if not self.cases:
            return self
        busiest = self.busiest_case
        return replace(self, cases={busiest: self.cases[busiest]})

    def tightest_case(self, source: int) -> int:
        needs = {
            case: np.nan_to_num(-one.margin[source], nan=-np.inf)
            for case, one in self.cases.items()
        }
        return max(needs, key=needs.__getitem__, default=0)

    def fastest_case(self, line: int) -> int:
        """Of a line of the circuit."""
        return max(self.cases, key=lambda case: self.cases[case].circuit.velocity[line], default=0)

    def _exported(self, case: int | None) -> Pressures:
        cases = self.cases or {0: self}
        if case is not None and case not in cases:
            raise InputError(
                f"The case is {case!r}. Give a column of the flows, from 0 to {max(cases)}."
            )
        return cases[self.busiest_case if case is None else case]

    @property
    def served_with(self) -> np.ndarray:
        """The pressure that a source there must give, or that a consumer gets."""
        return self.discharge if self.hydraulics.is_supply else self.pressure

    @property
    def highest(self) -> np.ndarray:
        """At each of the circuit's samples, in any case. A supply's is highest with no flow."""
        if not self.hydraulics.is_supply:
            return self.circuit.pressure
        each = self.cases.values() or [self]
        return np.fmax.reduce([one.circuit.at_rest(self.hydraulics) for one in each])

    def profile(self, source: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Metres from a node, the ground's height and the pressure, all the way to its sink.

        A station gives two samples at one distance. With flow cases, it is the source's tightest.
        """
        if self.cases:
            return self.cases[self.tightest_case(source)].profile(source)
        circuit = self.circuit
        nodes = way_down(circuit.parent, source)
        lengths = circuit.at_bottom(circuit.along)[nodes]
        index = np.r_[tuple(circuit.samples(node) for node in nodes)]
        passed = np.repeat(np.cumsum(lengths) - lengths, circuit.rows.counts[nodes])
        metres = np.maximum.accumulate(passed + circuit.along[index])
        height, pressure = circuit.height[index], circuit.pressure[index]
        if circuit.boost[source]:
            metres, height = np.append(0, metres), np.append(height[0], height)
            pressure = np.append(circuit.far_side[source], pressure)
        distinct = np.diff(metres, prepend=-1) > 1e-6
        if circuit.boost.any():
            distinct[1:] |= self.hydraulics.sign * np.diff(pressure) > 1e-4
        return metres[distinct], height[distinct], pressure[distinct]

    def carried(self, transform: Transform) -> Pressures:
        circuit = self.circuit.carried(transform)
        cases = {
            case: replace(
                one, circuit=replace(one.circuit, xy=circuit.xy, old_bends=circuit.old_bends)
            )
            for case, one in self.cases.items()
        }
        return replace(self, circuit=circuit, cases=cases)

    def to_pandapipes(self, network: Drawing, case: int | None = None) -> Any:
        one = self._exported(case)
        return pandapipes_net(self.hydraulics, one.circuit, network, one.case_name)

    def epanet(self, network: Drawing, names: Sequence[str] = (), case: int | None = None) -> str:
        """The text of an .inp file. `names` are those of the first nodes: sources, then sinks."""
        one = self._exported(case)
        return epanet_text(self.hydraulics, one.circuit, network, names, one.case_name)
