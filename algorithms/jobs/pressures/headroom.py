"""How much more flow a network can take, with its pipes, stations and capacities as they are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ...finish.sizing.pipe_tree import PipeTree
from ...model.hydraulics.pressures import FULL_LINE, FULL_SINK, FULL_STATION, Headroom
from ...model.instance import Instance
from ...model.network import SINK, Network
from ...model.problem import Problem
from ...support.trees import Tree
from ..capacities import existing_loads, tie_in_segments
from .measuring import ROUNDING, piped, solved

DOUBLINGS = 10  # of the flows, either way, before the search for a failure ends


def with_headroom(problem: Problem, instance: Instance, network: Network) -> Network:
    """The network, with the first limit that more flow from all its sources alike would reach."""
    if network.pressures is None or not network.pressures.circuit.velocity.any():
        return network
    design_factor = instance.hydraulics.design_factor
    by_pressure = _by_pressure(problem, instance, network)
    capacities = list(_by_capacity(problem, instance, network))
    first = min([by_pressure, *capacities], key=lambda one: one.factor)
    # A station is bought for the design flows. As a rule, the pressure runs out just there too.
    if len(network.stations) and first.factor > design_factor * (1 + 1e-4):
        station = network.stations[network.power_kw[network.stations].argmax()]
        sources = np.arange(len(network.served))
        source = _largest_through(problem, Tree(network.parent), station, sources)
        first = Headroom(design_factor, source, int(network.peak_case[station]), FULL_STATION)
    least = min([by_pressure.factor / design_factor, *(one.factor for one in capacities)])
    headroom = first._replace(is_short=least < 1 - ROUNDING)
    return replace(network, pressures=replace(network.pressures, headroom=headroom))


def _by_capacity(problem: Problem, instance: Instance, network: Network) -> Iterator[Headroom]:
    """The headroom of the fullest sink and existing line. They hold for the flows as given."""
    outlets, loads = instance.outlets, network.case_flow[network.kind == SINK]
    sinks, segment = Tree(np.full(len(loads), -1)), tie_in_segments(outlets, network)
    in_lines = existing_loads(problem, outlets, segment)
    for limit, tree, entry, load, capacity in (
        (FULL_SINK, sinks, network.sink[: len(segment)], loads, network.sink_capacity),
        (FULL_LINE, outlets.tree, segment, in_lines, outlets.capacity),
    ):
        factor = np.divide(capacity[:, None], load, out=np.full(load.shape, np.inf), where=load > 0)
        if factor.min(initial=np.inf) < np.inf:
            fullest, case = divmod(int(factor.argmin()), factor.shape[1])
            source = _largest_through(problem, tree, fullest, entry)
            yield Headroom(float(factor.min()), source, case, limit)


def _largest_through(problem: Problem, tree: Tree, node: int, entry: np.ndarray) -> int:
    """The largest source whose flow passes a node, given the node at which each enters, or -1."""
    passes = np.append(tree.sum_downstream((np.arange(tree.count) == node) * 1), 0)
    return int((problem.flows * passes[entry]).argmax())


def _by_pressure(problem: Problem, instance: Instance, network: Network) -> Headroom:
    """Where the first source lacks pressure, while each station adds the same."""
    pipe_tree = piped(problem, instance, network, network.known_pressures.diameter_mm)[0]
    found: list[Headroom] = []
    for case in np.argsort(-problem.case_flows.sum(axis=0), kind="stable").tolist():
        sources = np.flatnonzero(network.served & (problem.case_flows[:, case] > 0))
        shortfall = _Shortfall(pipe_tree.under(pipe_tree.case_flow[case]), network, sources)
        if len(sources) and (not found or shortfall.fails_below(found[-1].factor)):
            found.append(_headroom(shortfall)._replace(case=case))
    return found[-1]


class _Shortfall:
    """What each source lacks, or by how much its path is past a limit, at other flows."""

    def __init__(self, pipe_tree: PipeTree, network: Network, sources: np.ndarray) -> None:
        self._pipe_tree, self._network, self.sources = pipe_tree, network, sources
        self.design_factor = pipe_tree.hydraulics.design_factor

    def fails_below(self, factor: float) -> bool:
        return bool(self(np.clip(factor / self.design_factor, 1e-6, 2**DOUBLINGS)).max() > 0)

    def __call__(self, scale: float) -> np.ndarray:
        pipe_tree = self._pipe_tree.under(scale * self._pipe_tree.flow)
        hydraulics, line = pipe_tree.hydraulics, pipe_tree.line[self.sources]
        solution, sign = solved(pipe_tree, self._network), hydraulics.sign
        need = hydraulics.pressure(solution.arrival[line], pipe_tree.top[line])
        lack = sign * (need - hydraulics.source_pressure[self.sources])
        over = pipe_tree.rows.reduce(np.maximum, sign * (solution.pressure - hydraulics.limits[1]))
        lack = np.maximum(lack, pipe_tree.tree.max_downstream(over)[line])
        return lack - ROUNDING


def _headroom(shortfall: _Shortfall) -> Headroom:
    lack = shortfall(1.0)
    fails = lack.max() > 0
    step = 0.5 if fails else 2.0
    for scale in step ** np.arange(1, DOUBLINGS + 1):
        if ((lack := shortfall(scale)).max() > 0) != fails:
            edge = brentq(lambda k: shortfall(k).max(), scale / step, scale, rtol=1e-6)
            first = shortfall(edge * (1 + 1e-5)).argmax()
            return Headroom(edge * shortfall.design_factor, int(shortfall.sources[first]))
    return Headroom(0.0 if fails else np.inf, int(shortfall.sources[lack.argmax()]))
