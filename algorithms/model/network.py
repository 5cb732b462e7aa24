"""The one type that every tool returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Ragged
from ..support.errors import InputError
from ..support.frame import Transform, carry_lines
from ..support.geometry import as_points
from ..support.trees import Tree, threaded
from .hydraulics import Pressures
from .surface import Steepest

SOURCE, SINK, JUNCTION, TIE_IN = "source", "sink", "junction", "tie-in"
UNSERVED, STATION = "unserved", "station"


@dataclass(frozen=True, repr=False, eq=False)
class Network:
    """Nodes are the sources as given, the given sinks, the new ones, then all others.

    Arrays have a row for each node, and describe the line from it to its parent. Some nodes have
    a parent but no line to build: a tie-in, whose parent is its sink, and a source on the same
    spot as its parent. A source that is left out, or that drawn lines leave unconnected, has the
    parent -1, the sink -1 and a path of NaN.
    """

    xy: np.ndarray
    parent: np.ndarray
    kind: np.ndarray
    spot: np.ndarray  # the node that stands for all on the same spot
    sink: np.ndarray  # which sink the node drains to, counted among the sinks
    flow: np.ndarray  # the highest in any case
    case_flow: np.ndarray  # with a column for each case, or for the only one
    case_served: np.ndarray  # the sum of the served sources' own flows, in each case
    source_count: np.ndarray
    length: np.ndarray
    unit_cost: np.ndarray  # the price per metre, before the ground's factor
    line_cost: np.ndarray  # with its crossings, and any heat that it loses
    path_length: np.ndarray
    upstream_length: np.ndarray
    limit: np.ndarray  # of each source; infinite where there is none
    bends: Mapping[int, np.ndarray]  # the inner vertices of the lines that have any
    crossings: np.ndarray
    crossing_cost: np.ndarray
    site_cost: np.ndarray  # of a junction, a tie-in or a sink
    boost: np.ndarray  # the bar that a station adds to all the flow through the node, at most
    set_point: np.ndarray  # the pressure that it holds on the side away from the sink, if any
    ground_cost: Mapping[str, float]  # what each layer of the ground adds to the lines' cost
    source_revenue: np.ndarray  # of each source; NaN where it has none
    sink_capacity: np.ndarray  # of each sink; infinite where there is none
    new_sinks: int  # how many of the last sinks are new. One that takes nothing is not built.
    size: np.ndarray  # the line's place in the hydraulics' catalogue, or -1
    steepest: Steepest | None = None  # where there is an elevation
    pressures: Pressures | None = None  # where there are hydraulics
    stages: tuple[Stage, ...] = ()
    optimal: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        return float(self.line_cost.sum() + self.node_cost.sum())

    @property
    def node_cost(self) -> np.ndarray:
        """With any station's, and that of its energy."""
        if self.pressures is None:
            return self.site_cost
        return self.site_cost + self.pressures.capital + self.pressures.energy

    @property
    def stations(self) -> np.ndarray:
        """The nodes that have one."""
        return np.flatnonzero(self.boost)

    @property
    def power_kw(self) -> np.ndarray:
        return self.boost if self.pressures is None else self.pressures.power_kw

    @property
    def first_case(self) -> np.ndarray:
        """The first column of `case_flow` in which anything passes through each node."""
        return (self.case_flow > 0).argmax(axis=1)

    @property
    def peak_case(self) -> np.ndarray:
        return self.case_flow.argmax(axis=1)

    @property
    def gathered(self) -> float:
        """The served sources' flows together, as a mean over the cases."""
        return float(self.case_served.mean())

    def in_case(self, case: int) -> Network:
        """As it runs in one column of `case_flow`."""
        flows, pressures = self.case_flow[:, [case]], self.pressures
        served = self.case_served[[case]]
        view = replace(self, flow=flows[:, 0], case_flow=flows, case_served=served, stages=())
        if not (pressures and pressures.cases):
            return view
        pressures = pressures.cases[case]
        boost = pressures.circuit.boost[: len(flows)] * (self.boost > 0)
        return replace(view, pressures=pressures, boost=np.maximum(boost, 0))

    @property
    def pipe_cost(self) -> np.ndarray:
        """What each line would cost on ordinary ground."""
        return self.unit_cost * self.length

    @property
    def served(self) -> np.ndarray:
        return self.sink[: len(self.limit)] >= 0

    @property
    def revenue(self) -> float:
        return float(np.nansum(self.source_revenue[self.served]))

    @property
    def sink_load(self) -> np.ndarray:
        return self.flow[self.kind == SINK]

    @property
    def max_grade(self) -> np.ndarray | None:
        """The steepest slope along each line, in percent. None with no elevation."""
        return None if self.steepest is None else self.steepest.percent[0]

    @property
    def max_side(self) -> np.ndarray | None:
        """The same across each line."""
        return None if self.steepest is None else self.steepest.percent[1]

    # With hydraulics; otherwise None.

    @property
    def known_pressures(self) -> Pressures:
        if self.pressures is None:
            raise InputError("This network has no pressures. Design it with `hydraulics`.")
        return self.pressures

    @property
    def pressure(self) -> np.ndarray | None:
        return self.pressures and self.pressures.pressure

    @property
    def pipe(self) -> np.ndarray | None:
        return self.pressures and self.pressures.pipe

    @property
    def diameter_mm(self) -> np.ndarray | None:
        return self.pressures and self.pressures.diameter_mm

    @property
    def velocity(self) -> np.ndarray | None:
        return self.pressures and self.pressures.velocity

    @property
    def widest_upstream(self) -> np.ndarray:
        """The widest bore among each node's new line and those whose flow it carries."""
        return Tree(self.parent).max_upstream(self.known_pressures.diameter_mm)

    @property
    def necks(self) -> np.ndarray:
        """The nodes whose line is narrower than a new line whose flow it carries."""
        is_narrower = self.known_pressures.diameter_mm < self.widest_upstream
        return np.flatnonzero(is_narrower & (self.length > 0))

    @property
    def narrow_mains(self) -> np.ndarray:
        """The nodes whose line serves several consumers, and is narrower than a main may be."""
        pressures = self.known_pressures
        is_narrow = pressures.diameter_mm < (pressures.hydraulics.min_main_mm or 0)
        return np.flatnonzero(is_narrow & (self.length > 0) & (self.source_count > 1))

    @property
    def loss_kw(self) -> np.ndarray | None:
        """The heat that each line loses."""
        return self.pressures and self.pressures.loss_kw

    def to_pandapipes(self, case: int | None = None) -> Any:
        """Under a column of `case_flow`, or else under the one with the highest total."""
        return self.known_pressures.to_pandapipes(self, case)

    @property
    def total_length(self) -> float:
        return float(self.length.sum())

    @property
    def longest_path(self) -> float:
        return float(np.fmax.reduce(self.path_length[self.kind == SOURCE], initial=0))

    @property
    def lines(self) -> np.ndarray:
        """The nodes from which a line is to be built."""
        return np.flatnonzero(self.length > 0)

    @property
    def inlets(self) -> np.ndarray:
        """How many new lines enter each node, or a source on its spot. At a sink, its feeders."""
        return np.bincount(self.spot[self.parent[self.lines]], minlength=len(self.parent))

    @property
    def hops(self) -> np.ndarray:
        """The new lines on each node's path. A mere change of bore or a station begins no other."""
        tree = Tree(self.parent)
        goes_on = np.isin(self.kind, [JUNCTION, STATION]) & (self.inlets == 1)
        goes_on[self.spot[: len(self.limit)]] = False
        return tree.sum_downstream(((self.length > 0) & ~goes_on[tree.next]) * 1)

    @property
    def slack(self) -> np.ndarray:
        """Each source's limit less its path: negative when over, NaN when not connected."""
        return self.limit - self.path_length[: len(self.limit)]

    def route(self, node: int) -> np.ndarray:
        """The (k, 2) vertices of the line from a node to its parent."""
        ends = self.xy[[node, self.parent[node]]]
        return np.vstack([ends[0], self.bends[node], ends[1]]) if node in self.bends else ends

    def vertices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nodes and then the bends: each one's point, next vertex on a new line, and node."""
        nodes, rows = np.array(list(self.bends), np.intp), list(self.bends.values())
        bends = Ragged(np.array([len(row) for row in rows], np.intp))
        onward = threaded(np.where(self.kind == TIE_IN, -1, self.parent), nodes, bends)
        owner = np.append(np.arange(len(self.parent)), bends.spread(nodes))
        return as_points(np.vstack([self.xy, *rows])), onward, owner

    def carried(self, transform: Transform, back: Transform, closely: bool) -> Network:
        """The same network in other coordinates, where its lines may need more vertices.

        Lengths stay ground metres. See carry_lines for the arguments.
        """
        nodes, way = self.lines.tolist(), (transform, back, closely)
        routes = carry_lines([self.route(node) for node in nodes], *way)
        return replace(
            self,
            xy=transform(self.xy),
            bends={node: route[1:-1] for node, route in zip(nodes, routes) if len(route) > 2},
            pressures=self.pressures and self.pressures.carried(transform),
            stages=tuple(Stage(name, net.carried(*way)) for name, net in self.stages),
        )

    def __repr__(self) -> str:
        return (
            f"<Network of {len(self.limit)} sources: cost {self.cost:,.2f}, "
            f"length {self.total_length:,.1f} m, longest path {self.longest_path:,.1f} m>"
        )


class Stage(NamedTuple):
    """The network after one stage of the optimisation. It may still be over the limit."""

    name: str
    network: Network
