"""How much more flow a network can take, with its pipes as they are and the same boosts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ...finish.sizing.pipe_tree import PipeTree
from ...model.hydraulics.pressures import Headroom
from ...model.instance import Instance
from ...model.network import Network
from ...model.problem import Problem
from .measuring import ROUNDING, piped, solved

DOUBLINGS = 10  # of the flows, either way, before the search for a failure ends


def with_headroom(problem: Problem, instance: Instance, network: Network) -> Network:
    if network.pressures is None or not network.pressures.circuit.velocity.any():
        return network
    pipe_tree = piped(problem, instance, network, network.pressures.diameter_mm)[0]
    headroom = None
    for case in np.argsort(-problem.case_flows.sum(axis=0), kind="stable").tolist():
        sources = np.flatnonzero(network.served & (problem.case_flows[:, case] > 0))
        shortfall = _Shortfall(pipe_tree.under(pipe_tree.case_flow[case]), network, sources)
        if len(sources) and (headroom is None or shortfall.fails_below(headroom.factor)):
            headroom = _headroom(shortfall)._replace(case=case)
    return replace(network, pressures=replace(network.pressures, headroom=headroom))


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
