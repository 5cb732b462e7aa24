"""What makes up the pressure that a place needs, and which changes would bring it within reach."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...model.hydraulics import Hydraulics
from ...model.hydraulics.circuit import Circuit
from ...model.network import Network
from ...support.errors import listing
from ...support.trees import Tree
from .measuring import ROUNDING

WIDER_PIPE = "add a wider pipe to the catalogue"
STATIONS = "allow pump or compressor stations"
MOST_EXPLAINED = 5


@dataclass(frozen=True)
class Needs:
    """A row for each place. Its need is set by a sink, or by a hilltop on the way there."""

    hydraulics: Hydraulics
    total: np.ndarray  # in gauge bar
    base: np.ndarray  # what that sink or hilltop needs
    rise: np.ndarray  # how many metres higher it is
    by_hilltop: np.ndarray
    still: np.ndarray  # the need with no friction, which no pipe can lower
    in_old: np.ndarray  # and with the friction of the existing lines alone
    for_sink: np.ndarray  # and with neither friction nor hilltops
    is_boosted: bool = False  # by stations on the way, which these parts know nothing of

    @classmethod
    def along(cls, network: Network, sample: np.ndarray) -> Needs:
        """At one given sample of each line of the network's circuit."""
        hydraulics, circuit = network.known_pressures.hydraulics, network.known_pressures.circuit
        fluid, rows, height = hydraulics.fluid, circuit.rows, circuit.height
        tree, here = Tree(circuit.parent), height[sample]
        is_ahead, sink = np.arange(rows.total) >= rows.spread(sample), rows.starts[tree.root]
        ruling = _ruling(circuit, tree, is_ahead, hydraulics.min_pressure)
        crest = np.maximum(
            rows.reduce(np.maximum, np.where(is_ahead, height, -np.inf)),
            tree.max_downstream(rows.reduce(np.maximum, height))[tree.next],
        )
        floor = fluid.potential(hydraulics.min_pressure, crest - here)
        at_sink = fluid.potential(circuit.pressure[sink], height[sink] - here)
        potential = fluid.potential(circuit.pressure, height - height[rows.spread(sink)])
        is_old = ~np.isin(np.arange(tree.count), network.lines) & ~circuit.runs_slack
        top, bottom = circuit.at_top(potential), circuit.at_bottom(potential)
        in_old = tree.sum_downstream((top - bottom) * is_old) - (top - potential[sample]) * is_old
        return cls(
            hydraulics,
            circuit.pressure[sample],
            circuit.pressure[ruling],
            height[ruling] - here,
            ruling != sink,
            fluid.pressure(np.maximum(floor, at_sink), 0),
            fluid.pressure(np.maximum(floor, at_sink + in_old), 0),
            fluid.pressure(at_sink, 0),
            bool(circuit.boost.any()),
        )

    def explained(self, places: np.ndarray, name: Callable[[int], str]) -> str:
        """A sentence for each of the first few."""
        if self.is_boosted:
            return "The stations cannot make up for that."
        return " ".join(f"For {name(i)}, {self._sum(i)}." for i in places[:MOST_EXPLAINED])

    def _sum(self, i: int) -> str:
        fluid, base, rise = self.hydraulics.fluid, self.base[i], self.rise[i]
        climb = float(fluid.pressure(fluid.potential(base, rise), 0)) - base
        parts = base, abs(climb), self.total[i] - base - climb
        own, slope, friction = map(self.hydraulics.rounded, parts)
        what = "the sink's own pressure" if self._by_sink[i] else "the minimum pressure"
        what += " on a hilltop" if self.by_hilltop[i] and rise >= 0.05 else ""
        height = f" ({abs(rise):,.1f} m)" if abs(rise) >= 0.05 else ""
        way = f"less {slope} of descent" if rise <= -0.05 else f"{slope} of climb"
        return f"that is {own} for {what}, {way}{height} and {friction} of friction"

    @property
    def _by_sink(self) -> np.ndarray:
        return ~self.by_hilltop & (self.base > self.hydraulics.min_pressure + ROUNDING)

    @property
    def unit_check(self) -> str:
        return f"check that the flows are in {self.hydraulics.flow_unit}"

    def cures(self, limit: np.ndarray | float, wider: str) -> dict[str, np.ndarray]:
        """Each change, and the places whose need it could bring down to the limit by itself."""
        hydraulics, by_sink = self.hydraulics, self._by_sink
        potential, least = hydraulics.fluid.potential, hydraulics.min_pressure
        everywhere = np.ones(len(self.total), bool)
        if self.is_boosted:
            return {wider: everywhere, "lower the minimum pressure": everywhere & (least > 0)}
        friction = potential(self.total, 0) - potential(self.base, self.rise)

        def would_do(base: np.ndarray | float, rise: np.ndarray | float) -> np.ndarray:
            return potential(base, rise) + friction <= potential(limit, 0)

        by_friction, is_lower = self.still < limit, self.rise > 0
        by_hilltop = self.by_hilltop & would_do(self.for_sink, 0)
        by_least = would_do(min(least, 0), self.rise)
        return {
            wider: self.in_old < limit,
            "widen or relieve the existing lines": by_friction & (self.in_old >= limit),
            self.unit_check: by_friction,
            "lower the sink's pressure": by_sink & would_do(least, self.rise),
            "lower the minimum pressure": by_hilltop & by_least,
            "lower the minimum pressure, and the sink's with it": (
                ~self.by_hilltop & by_least & ~would_do(least, self.rise)
            ),
            "put the sink on lower ground": ~self.by_hilltop & is_lower & would_do(self.base, 0),
            "go round the hilltop": by_hilltop & is_lower & would_do(self.base, 0),
            STATIONS: everywhere & (limit >= least) & (not hydraulics.stations),
        }


def _ruling(circuit: Circuit, tree: Tree, is_ahead: np.ndarray, least: float) -> np.ndarray:
    """For each line, the next sample that is held at the minimum pressure, or else its sink's."""
    rows, none = circuit.rows, circuit.rows.total
    is_held = (circuit.pressure < least + ROUNDING) & rows.spread(circuit.runs_slack)
    first, ahead = (
        rows.reduce(np.minimum, np.where(held, np.arange(none), none))
        for held in (is_held, is_held & is_ahead)
    )
    first[tree.is_root] = rows.starts[tree.is_root]
    return np.where(ahead < none, ahead, first[tree.first_downstream(first < none)[tree.next]])


def advice(cures: Mapping[str, np.ndarray], places: np.ndarray, name: Callable[[int], str]) -> str:
    """The cures that help any of the places, and which those are unless they help all."""
    helped = {cure: places[helps[places]] for cure, helps in cures.items()}
    *others, last = (
        cure if len(some) == len(places) else f"{cure} (for {listing(map(name, some), most=3)})"
        for cure, some in helped.items()
        if len(some)
    )
    text = ", ".join([*others, f"or {last}" if others else last])
    return f"{text[0].upper()}{text[1:]}."
