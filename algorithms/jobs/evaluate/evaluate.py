"""Read drawn lines as a tree, price it, and size it if there are pressures."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....wording import word
from ...ground.access.drawn_service import served_at
from ...ground.lines.drain import Drainage, drain, named
from ...ground.lines.existing import outlets_and_parts
from ...ground.lines.whole import drain_whole
from ...ground.surface import surface_for, warn_of_trespass
from ...model.instance import LEFT_OUT, Instance
from ...model.layout import Layout
from ...model.lines import Lines
from ...model.network import JUNCTION, SINK, Network
from ...model.outlets import Outlets
from ...model.problem import Problem
from ...model.surface import CostSurface
from ...support.errors import InputError
from ...support.geometry import as_points, as_xy
from ...support.monitor import Monitor
from ..assemble import assemble
from ..crossings import OVERSHOOT
from ..gaps import warn_of_gaps
from ..pressures import with_headroom
from ..shape import shape_breaches
from .findings import warn_of_capacities, warn_of_idle_lines, warn_of_sources
from .pipes import assemble_with_pipes

# A design's path, stored in another CRS and read back, may come out longer by this share.
STORAGE_ROUNDING = 5e-8


def evaluate(problem: Problem, lines: Lines, monitor: Monitor) -> Network:
    """No route is changed. Whatever is over a limit or not connected is warned of."""
    if not len(problem.sinks):
        raise InputError(f"There is no {word.sink} for the lines to lead to. Give at least one.")
    if problem.terrain and problem.terrain.buildings:
        parts = [*lines.parts, *(problem.existing.parts if problem.existing else ())]
        points = served_at(problem, problem.terrain.buildings, parts, lines.snap_tolerance)
        problem = replace(problem, sources=as_xy(points))
    monitor.announce("joining the lines")
    evaluator = _Evaluator(problem, lines, monitor)
    reading = lines, evaluator.outlets, as_points(problem.sources)
    drainage = drain_whole(*reading, evaluator.judge, monitor) or drain(*reading, monitor)
    monitor.report(0.3)
    monitor.announce("sizing the pipes" if problem.hydraulics else "pricing the lines")
    return evaluator.network(drainage, monitor)


class _Evaluator:
    """Makes a network of any reading of the lines."""

    def __init__(self, problem: Problem, lines: Lines, monitor: Monitor) -> None:
        self._problem, self._lines, self._monitor = problem, lines, monitor
        self.outlets, self._old_part = outlets_and_parts(problem, monitor)
        self._surface: CostSurface | None = None

    def judge(self, drainage: Drainage) -> tuple[int, float]:
        """The best reading gives the fewest warnings, and then costs the least."""
        warnings: list[str] = []
        network = self.network(drainage, replace(self._monitor, warn=warnings.append))
        return len(warnings), network.cost

    def network(self, drainage: Drainage, monitor: Monitor) -> Network:
        problem, lines = self._problem, self._lines
        connected = np.isfinite(drainage.path[drainage.taps]) & (problem.flows > 0)
        covered = connected | ~np.isnan(problem.worth)
        layout = _layout(problem, self.outlets, drainage, connected, covered)
        part = np.append(np.full(len(layout.instance), -1), drainage.part)
        warn_of_idle_lines(lines, layout, part, monitor)
        layout, part = self._on_ground(layout.pruned(), monitor), part[layout.flow > 0]
        _refuse_impassable(problem, lines, layout, part)
        if problem.hydraulics is None:
            network = assemble(problem, layout, covered)
        else:
            network = assemble_with_pipes(problem, layout, covered, lines, part, monitor)
            network = with_headroom(problem, layout.instance, network)
        warn_of_gaps(layout)
        network = _with_junctions_priced(problem, _rounded(network), monitor)
        warn_of_sources(problem, network, lines, monitor)
        warn_of_capacities(problem, layout, self._old_part, monitor)
        for breach in shape_breaches(problem, network, OVERSHOOT):
            monitor.warn(breach.text)
        return network

    def _on_ground(self, layout: Layout, monitor: Monitor) -> Layout:
        problem = self._problem
        if self._surface is None:
            ends = as_points(np.vstack([problem.sources, problem.sinks]))
            points = np.append(layout.point, ends)
            self._surface = surface_for(problem.terrain, points, self._monitor)
        warn_of_trespass(self._surface, layout.point, layout.point[layout.tree.next], monitor)
        instance = layout.instance.at_height_of(self._surface.relief)
        return replace(layout, instance=replace(instance, surface=self._surface))


def _layout(
    problem: Problem,
    outlets: Outlets,
    drainage: Drainage,
    connected: np.ndarray,
    covered: np.ndarray,
) -> Layout:
    """The connected sources, each a terminal of its own, followed by the lines' vertices."""
    taps, hydraulics = drainage.taps[connected], problem.hydraulics
    instance = Instance(
        point=drainage.point[taps],
        flow=problem.flows[connected],
        case_flow=problem.case_flows[connected],
        limit=problem.limits[connected],
        names=[problem.names[i] for i in np.flatnonzero(connected)],
        terminal=np.where(connected, np.cumsum(connected) - 1, LEFT_OUT)[covered],
        price=problem.price,
        outlets=outlets,
        pressure=hydraulics.source_pressure[connected] if hydraulics else np.zeros(0),
    )
    parent = np.where(drainage.parent < 0, -1, drainage.parent + len(taps))
    point = np.append(instance.point, drainage.point)
    return Layout(instance, point, np.append(taps + len(taps), parent))


def _refuse_impassable(problem: Problem, lines: Lines, layout: Layout, part: np.ndarray) -> None:
    raster = problem.terrain and problem.terrain.cost_raster
    if raster and (blocked := np.isinf(layout.weighted_length)).any():
        raise InputError(
            f"In {lines.label}, these lines cross NoData or leave {raster.label}, so they have no "
            f"price: {named(lines, part[blocked])}. Move them, or fill the raster."
        )


def _rounded(network: Network) -> Network:
    path, slack, limit = network.path_length.copy(), network.slack, network.limit
    rounded = np.flatnonzero((slack < 0) & (slack > -STORAGE_ROUNDING * limit))
    path[rounded] = limit[rounded]
    return replace(network, path_length=path)


def _with_junctions_priced(problem: Problem, network: Network, monitor: Monitor) -> Network:
    """A mere change of bore is no junction. Those that are not allowed have no price."""
    arriving = np.bincount(network.parent + 1, minlength=len(network.parent) + 1)[1:]
    cost = np.where((network.kind == JUNCTION) & (arriving < 2), 0, network.site_cost)
    if problem.junction_cost == math.inf:
        if banned := int(np.isinf(cost).sum()):
            monitor.warn(
                f"No junction is allowed, but the lines have {banned:,} junctions and tie-ins "
                f"away from the {word.sources} and {word.sinks}. Their cost is left out."
            )
        cost = np.where(network.kind == SINK, cost, 0)
    return replace(network, site_cost=cost)
