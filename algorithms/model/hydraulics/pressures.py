"""The pipes and pressures of a network, as users get them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...support.frame import Transform
from ...support.trees import way_down
from .circuit import Circuit, Drawing
from .epanet import epanet_text
from .pandapipes import pandapipes_net
from .system import Hydraulics


class Headroom(NamedTuple):
    """The most by which all the given flows can be multiplied, and the source that then fails."""

    factor: float
    source: int


@dataclass(frozen=True, eq=False, repr=False)
class Pressures:
    """A row for each node. Pressures are gauge bar, and NaN at a source that is not connected.

    A node with no line to build has the pipe "", and a diameter and velocity of 0.
    """

    hydraulics: Hydraulics
    circuit: Circuit
    pressure: np.ndarray  # that is needed, before any station
    outlet_pressure: np.ndarray  # at the line's lower end
    margin: np.ndarray  # what a source has to spare; NaN at other nodes
    pipe: np.ndarray
    diameter_mm: np.ndarray
    velocity: np.ndarray  # the highest along the line, in m/s
    elevation: np.ndarray
    power_kw: np.ndarray  # of the node's station, at the design flow
    capital: np.ndarray  # what that costs to build
    energy: np.ndarray  # and the present value of its energy
    headroom: Headroom | None = None  # of a final network in which something flows

    @property
    def discharge(self) -> np.ndarray:
        """The pressure after any station, with which each node's line starts."""
        return self.pressure + self.circuit.boost[: len(self.pressure)]

    def profile(self, source: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Metres from a node, the ground's height and the pressure, all the way to its sink.

        A station gives two samples at one distance.
        """
        circuit = self.circuit
        nodes = way_down(circuit.parent, source)
        lengths = circuit.at_bottom(circuit.along)[nodes]
        index = np.r_[tuple(circuit.samples(node) for node in nodes)]
        passed = np.repeat(np.cumsum(lengths) - lengths, circuit.rows.counts[nodes])
        metres = np.maximum.accumulate(passed + circuit.along[index])
        height, pressure = circuit.height[index], circuit.pressure[index]
        if circuit.boost[source]:
            metres, height = np.append(0, metres), np.append(height[0], height)
            pressure = np.append(circuit.before[source], pressure)
        distinct = np.diff(metres, prepend=-1) > 1e-6
        if circuit.boost.any():
            distinct[1:] |= np.diff(pressure) > 1e-4
        return metres[distinct], height[distinct], pressure[distinct]

    def carried(self, transform: Transform) -> Pressures:
        return replace(self, circuit=self.circuit.carried(transform))

    def to_pandapipes(self, network: Drawing) -> Any:
        return pandapipes_net(self.hydraulics, self.circuit, network)

    def epanet(self, network: Drawing, names: Sequence[str] = ()) -> str:
        """The text of an .inp file. `names` are those of the first nodes: sources, then sinks."""
        return epanet_text(self.hydraulics, self.circuit, network, names)
