"""A solution's pressures, numbered by the network's nodes."""

from __future__ import annotations

import numpy as np

from ...finish.sizing.pipe_tree import PipeTree
from ...finish.sizing.solution import PressureSolution
from ...model.hydraulics.circuit import Circuit
from ...model.network import Network
from ...model.outlets import Outlets
from ...support.arrays import Ragged
from ...support.geometry import as_points, as_xy


def circuit_of(solution: PressureSolution, outlets: Outlets, network: Network) -> Circuit:
    pipe_tree, count = solution.pipe_tree, len(network.parent)
    extra = np.flatnonzero((pipe_tree.head >= count) & (pipe_tree.length > 0))
    line = np.append(pipe_tree.line[:count], extra)
    node = np.full(pipe_tree.count, -1)
    node[line[line >= 0]] = np.flatnonzero(line >= 0)
    sinks = np.flatnonzero(pipe_tree.parent < 0)
    node[sinks] = len(network.limit) + pipe_tree.head[sinks] - len(pipe_tree.line)
    for nameless in np.flatnonzero(node < 0):
        node[nameless] = node[pipe_tree.parent[nameless]]
    xy = np.vstack([network.xy, as_xy(pipe_tree.start[pipe_tree.step_rows.starts[extra]])])

    # Each sink is its own line, after any station there.
    line[node[sinks]] = sinks

    def of_line(values: np.ndarray, dry: float = 0) -> np.ndarray:
        return np.append(values, np.array(dry, values.dtype))[line]

    parent = of_line(node[pipe_tree.parent], -1)
    parent[:count][network.parent < 0] = -1
    # A node that nothing flows through gets one sample, of its own.
    dry, rows = np.flatnonzero(line < 0), Ragged(of_line(pipe_tree.rows.counts, 1))
    first = of_line(pipe_tree.rows.starts)
    first[dry] = pipe_tree.rows.total + np.arange(len(dry))
    sample, zero, relief = rows.steps(first), np.zeros(len(dry)), pipe_tree.relief
    needed = np.maximum(outlets.pressure[network.sink[dry]], pipe_tree.hydraulics.min_pressure)
    needed[network.sink[dry] < 0] = np.nan
    heights = relief.heights(as_points(xy[dry])) if relief else zero
    pressure = np.append(solution.pressure, needed)[sample]
    far_side, (boosted, inlet, _) = pressure[rows.starts], solution.stations
    far_side[node[boosted]] = inlet
    return Circuit(
        xy=xy,
        old_bends=_old_bends(pipe_tree, node),
        parent=parent,
        flow=of_line(pipe_tree.flow),
        diameter_mm=of_line(np.where(pipe_tree.length > 0, pipe_tree.diameter_mm, 0)),
        velocity=of_line(solution.velocity),
        runs_slack=of_line(solution.runs_slack),
        rows=rows,
        along=np.append(pipe_tree.summed(pipe_tree.run), zero)[sample],
        slope=np.append(pipe_tree.summed(pipe_tree.slope), zero)[sample],
        height=np.append(pipe_tree.height, heights)[sample],
        pressure=pressure,
        far_side=far_side,
    )


def _old_bends(pipe_tree: PipeTree, node: np.ndarray) -> dict[int, np.ndarray]:
    """The inner vertices of existing lines, by the node at each one's top."""
    line = pipe_tree.step_rows.rows()
    steps = np.flatnonzero(pipe_tree.is_old[line] & (pipe_tree.start != pipe_tree.end))
    steps = steps[1:][np.diff(line[steps]) == 0]
    bent, first = np.unique(line[steps], return_index=True)
    return dict(zip(node[bent].tolist(), np.split(as_xy(pipe_tree.start[steps]), first[1:])))
