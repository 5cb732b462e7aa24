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
    height: np.ndarray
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
        rows, height, floors = circuit.rows, circuit.height, hydraulics.floor(circuit.height)
        tree, here = Tree(circuit.parent), height[sample]
        is_ahead, sink = np.arange(rows.total) >= rows.spread(sample), rows.starts[tree.root]
        ruling = _ruling(circuit, tree, is_ahead, hydraulics.min_pressure)
        floor = np.maximum(
            rows.reduce(np.maximum, np.where(is_ahead, floors, -np.inf)),
            tree.max_downstream(rows.reduce(np.maximum, floors))[tree.next],
        )
        potential = hydraulics.potential(circuit.pressure, height)
        at_sink = potential[sink]
        is_old = ~np.isin(np.arange(tree.count), network.lines) & ~circuit.runs_slack
        top, bottom = circuit.at_top(potential), circuit.at_bottom(potential)
        in_old = tree.sum_downstream((top - bottom) * is_old) - (top - potential[sample]) * is_old
        return cls(
            hydraulics,
            circuit.pressure[sample],
            here,
            circuit.pressure[ruling],
            height[ruling] - here,
            ruling != sink,
            hydraulics.pressure(np.maximum(floor, at_sink), here),
            hydraulics.pressure(np.maximum(floor, at_sink + in_old), here),
            hydraulics.pressure(at_sink, here),
            bool(circuit.boost.any()),
        )

    def explained(self, places: np.ndarray, name: Callable[[int], str]) -> str:
        """A sentence for each of the first few."""
        if self.is_boosted:
            return "The stations cannot make up for that."
        return " ".join(f"For {name(i)}, {self._sum(i)}." for i in places[:MOST_EXPLAINED])

    def _sum(self, i: int) -> str:
        hydraulics, base, rise, here = self.hydraulics, self.base[i], self.rise[i], self.height[i]
        climb = float(hydraulics.pressure(hydraulics.potential(base, here + rise), here)) - base
        parts = base, abs(climb), self.total[i] - base - climb
        own, slope, friction = map(hydraulics.rounded, parts)
        what = "the sink's own pressure" if self._by_sink[i] else hydraulics.minimum_name
        what += " on a hilltop" if self.by_hilltop[i] and rise >= 0.05 else ""
        height = f" ({abs(rise):,.1f} m)" if abs(rise) >= 0.05 else ""
        less = "less " if height and climb < 0 else ""
        way = f"{less}{slope} of {'descent' if rise <= -0.05 else 'climb'}"
        return f"that is {own} for {what}, {way}{height} and {friction} of friction"

    @property
    def _by_sink(self) -> np.ndarray:
        return ~self.by_hilltop & (self.base > self.hydraulics.min_pressure + ROUNDING)

    @property
    def unit_check(self) -> str:
        return f"check that the flows are in {self.hydraulics.flow_unit}"

    @property
    def more_pressure(self) -> str:
        if self.hydraulics.keeps_co2_dense:
            return "compress the CO2 at its source, and give the pressure that it then has"
        return "raise the source's pressure"

    def cures(self, limit: np.ndarray | float, wider: str) -> dict[str, np.ndarray]:
        """Each change, and the places whose need it could bring down to the limit by itself."""
        hydraulics, by_sink = self.hydraulics, self._by_sink
        everywhere, least = np.ones(len(self.total), bool), hydraulics.min_pressure
        may_fall = not hydraulics.keeps_co2_dense
        if self.is_boosted:
            can_fall = everywhere & (least > 0) & may_fall
            return {wider: everywhere, "lower the minimum pressure": can_fall}

        def potential(p_bar: np.ndarray | float, rise: np.ndarray | float) -> np.ndarray:
            return hydraulics.potential(p_bar, self.height + rise)

        friction = potential(self.total, 0) - potential(self.base, self.rise)

        def would_do(base: np.ndarray | float, rise: np.ndarray | float) -> np.ndarray:
            return potential(base, rise) + friction <= potential(limit, 0)

        by_friction, is_lower = self.still < limit, self.rise > 0
        by_hilltop = self.by_hilltop & would_do(self.for_sink, 0)
        by_least = would_do(min(least, 0), self.rise) & may_fall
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
