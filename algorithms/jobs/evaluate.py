"""Put flows, paths and costs on a network that someone drew."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.land.raster import Raster
from ..ground.lines.drain import Drainage, drain, named
from ..ground.lines.existing import find_outlets
from ..model.layout import Layout
from ..model.lines import Lines
from ..model.network import Network
from ..model.outlets import Outlets
from ..model.problem import Problem
from ..model.spots import Spots
from ..support.errors import InputError, listing
from ..support.geometry import as_points
from ..support.monitor import Monitor
from .assemble import assemble

# A design's path, stored in another CRS and read back, may come out longer by this share.
STORAGE_ROUNDING = 5e-8


def evaluate(problem: Problem, lines: Lines, monitor: Monitor) -> Network:
    """No route is changed. Sources that are over their limit or not connected are warned of."""
    outlets = find_outlets(problem, monitor)
    drainage = drain(lines, outlets, as_points(problem.sources), monitor)
    monitor.report(0.5)
    connected = np.isfinite(drainage.path[drainage.taps])
    layout = _layout(problem, outlets, drainage, connected)
    _warn_of_idle_lines(lines, drainage, layout.flow[len(layout.spots) :], monitor)
    if problem.terrain and problem.terrain.cost_raster:
        raster = Raster(
            problem.terrain.cost_raster,
            problem.terrain.cost_raster.to_crs,
            outlets.sinks[0],
            monitor,
        )
        layout = replace(layout, spots=replace(layout.spots, tariff=raster))
        _refuse_impassable(lines, drainage, layout, problem.terrain.cost_raster.label)
    layout = layout.pruned()
    network = assemble(problem, layout, connected)
    path = network.path_length.copy()
    rounded = np.flatnonzero(
        (network.slack < 0) & (network.slack > -STORAGE_ROUNDING * problem.limits)
    )
    path[rounded] = problem.limits[rounded]
    network = replace(network, path_length=path)
    _warn_of_sources(problem, network, lines, monitor)
    return network


def _layout(
    problem: Problem, outlets: Outlets, drainage: Drainage, connected: np.ndarray
) -> Layout:
    """The connected sources, each a spot of its own, followed by the lines' vertices."""
    taps, names = drainage.taps[connected], np.array(problem.names)[connected].tolist()
    flow, limit, count = problem.flows[connected], problem.limits[connected], len(taps)
    spots = Spots(
        drainage.point[taps], flow, limit, names, np.arange(count), problem.price, outlets
    )
    parent = np.append(taps + count, np.where(drainage.parent < 0, -1, drainage.parent + count))
    return Layout(spots, np.append(spots.point, drainage.point), parent)


def _refuse_impassable(lines: Lines, drainage: Drainage, layout: Layout, raster: str) -> None:
    blocked = (np.isinf(layout.weighted_length) & (layout.flow > 0))[len(layout.spots) :]
    if blocked.any():
        raise InputError(
            f"In {lines.label}, these lines cross NoData or leave {raster}, so they have no price: "
            f"{named(lines, drainage.part[blocked])}. Move them, or fill the raster."
        )


def _warn_of_idle_lines(
    lines: Lines, drainage: Drainage, flow: np.ndarray, monitor: Monitor
) -> None:
    idle = np.flatnonzero((drainage.parent >= 0) & (flow == 0))
    metres = np.abs(drainage.point[idle] - drainage.point[drainage.parent[idle]]).sum()
    if metres >= 0.05:
        monitor.warn(
            f"In {lines.label}, {metres:,.1f} m of line carry no flow, and are left out of the "
            f"result and its cost. They belong to: {named(lines, drainage.part[idle])}."
        )


def _warn_of_sources(problem: Problem, network: Network, lines: Lines, monitor: Monitor) -> None:
    slack = network.slack
    if len(loose := np.flatnonzero(np.isnan(slack))):
        monitor.warn(
            f"These sources are not connected to a sink: {listing(problem.names[i] for i in loose)}"
            f". Draw a line to within {lines.snap_tolerance:g} m of each."
        )
    if len(over := np.flatnonzero(slack < 0)):
        over = over[np.argsort(slack[over], kind="stable")]
        described = listing(f"{problem.names[i]} (by {-slack[i]:,.2f} m)" for i in over)
        monitor.warn(f"These sources are over their limit: {described}.")
