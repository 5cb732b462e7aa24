"""The Python API: array-likes in any CRS in, networks in the same CRS out."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from ..jobs.design import prepare
from ..jobs.evaluate import evaluate
from ..jobs.sweep import SweepResult, sweep
from ..model.lines import Lines
from ..model.network import Network, Stage
from ..model.price import CostModel, Price
from ..model.problem import Problem, Settings
from ..model.terrain.inputs import CostRaster, Obstacles, Terrain
from ..support.errors import GatherNetWarning, InputError
from ..support.monitor import Monitor
from ..support.values import one_each
from .projection import Projection

DEFAULT_COST = CostModel()


def design_network(
    sources: ArrayLike,
    sinks: ArrayLike,
    flows: ArrayLike | None = None,
    *,
    cost: Price = DEFAULT_COST,
    max_path: ArrayLike | None = None,
    method: str = "search",
    effort: str = "normal",
    time_limit: float | None = None,
    seed: int = 0,
    crs: Any = None,
    obstacles: Obstacles | None = None,
    cost_raster: CostRaster | None = None,
    existing: Lines | None = None,
    progress: Callable[[float], object] | None = None,
) -> Network:
    """Design the cheapest network in which no source's path exceeds `max_path` metres.

    `sources` and `sinks` are (x, y) pairs in `crs`, or in planar metres if that is None.
    `max_path` is one number or one for each source; None, NaN and 0 mean no limit. `progress` is
    called with the share done, and may raise to stop the run.
    """
    call, settings = _Call(time_limit, progress), Settings(method, effort, seed)
    problem = _problem(sources, sinks, flows, cost, max_path)
    problem = call.localised(problem, crs, obstacles, cost_raster, existing)
    planner, monitor = prepare(problem, settings, call.monitor)
    network = planner.design(settings, monitor)
    call.issue_warnings()
    return call.delivered(network)


def sweep_limit(
    sources: ArrayLike,
    sinks: ArrayLike,
    flows: ArrayLike | None = None,
    *,
    limits: Sequence[float] | None = None,
    cost: Price = DEFAULT_COST,
    max_path: ArrayLike | None = None,
    method: str = "search",
    effort: str = "normal",
    time_limit: float | None = None,
    seed: int = 0,
    crs: Any = None,
    obstacles: Obstacles | None = None,
    cost_raster: CostRaster | None = None,
    existing: Lines | None = None,
    progress: Callable[[float], object] | None = None,
) -> list[SweepResult]:
    """Design a network for each of `limits`, by default from the tightest possible to none.

    A source with a `max_path` of its own keeps it throughout. The rest is as in design_network.
    """
    call, settings = _Call(time_limit, progress), Settings(method, effort, seed)
    problem = _problem(sources, sinks, flows, cost, max_path)
    problem = call.localised(problem, crs, obstacles, cost_raster, existing)
    planner, monitor = prepare(problem, settings, call.monitor)
    results = sweep(planner, limits, settings, monitor)
    call.issue_warnings()
    return [row._replace(network=row.network and call.delivered(row.network)) for row in results]


def evaluate_network(
    lines: Lines,
    sources: ArrayLike,
    sinks: ArrayLike,
    flows: ArrayLike | None = None,
    *,
    cost: Price = DEFAULT_COST,
    max_path: ArrayLike | None = None,
    crs: Any = None,
    cost_raster: CostRaster | None = None,
    existing: Lines | None = None,
) -> Network:
    """Put flows, paths and costs on drawn lines. The rest is as in design_network."""
    call = _Call(None, None)
    problem = _problem(sources, sinks, flows, cost, max_path)
    problem = call.localised(problem, crs, None, cost_raster, existing)
    network = evaluate(problem, call.local_lines(lines), call.monitor)
    call.issue_warnings()
    return call.delivered(network)


def _numbers(what: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} are not all numbers ({error}). Give numbers.") from error


def _points(what: str, values: ArrayLike) -> np.ndarray:
    xy = _numbers(what, values)
    if xy.size and (xy.ndim not in (1, 2) or xy.shape[-1] != 2):
        raise InputError(f"The {what} have the shape {xy.shape}. Give (x, y) pairs.")
    return xy.reshape(-1, 2)


def _per_source(what: str, values: ArrayLike, count: int) -> np.ndarray:
    return one_each(what, values, count, "sources")


def _problem(
    sources: ArrayLike,
    sinks: ArrayLike,
    flows: ArrayLike | None,
    cost: Price,
    max_path: ArrayLike | None,
) -> Problem:
    sources, sinks = _points("sources", sources), _points("sinks", sinks)
    flows = _per_source("flows", 1 if flows is None else flows, len(sources))
    limits = _per_source("limits", 0 if max_path is None else max_path, len(sources))
    limits[np.isnan(limits) | (limits == 0)] = np.inf
    names = [f"source {index}" for index in range(len(sources))]
    sink_names = [f"sink {index}" for index in range(len(sinks))]
    return Problem(sources, sinks, flows, limits, cost, names, sink_names)


class _Call:
    """One call's clock, warnings and way in and out of the local frame."""

    def __init__(
        self, time_limit: float | None, progress: Callable[[float], object] | None
    ) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"The time limit is {time_limit!r}. Give seconds, or None.")
        self.warnings: list[str] = []
        self.monitor = Monitor(progress, None, self.warnings.append, time_limit or math.inf)
        self.projection: Projection | None = None

    def localised(
        self,
        problem: Problem,
        crs: Any,
        obstacles: Obstacles | None,
        raster: CostRaster | None,
        existing: Lines | None,
    ) -> Problem:
        self.given = np.vstack([problem.sources, problem.sinks])
        if obstacles is not None and not isinstance(obstacles, Obstacles):
            obstacles = Obstacles(obstacles)
        terrain = Terrain(obstacles, raster)
        if crs is not None:
            self.projection = Projection(crs, problem, self.monitor)
            problem, terrain = self.projection.problem(problem), self.projection.terrain(terrain)
        elif raster is not None and raster.crs is not None:
            raise InputError("The cost raster has a CRS and the sources have none. Give `crs`.")
        self.on_terrain = obstacles is not None or raster is not None
        return replace(
            problem,
            terrain=terrain if self.on_terrain else None,
            existing=None if existing is None else self.local_lines(existing),
        )

    def local_lines(self, lines: Lines) -> Lines:
        lines = lines if isinstance(lines, Lines) else Lines(lines)
        return lines if self.projection is None else lines.carried(self.projection.inward)

    def issue_warnings(self) -> None:
        for message in self.warnings:
            warnings.warn(message, GatherNetWarning, stacklevel=3)

    def delivered(self, network: Network) -> Network:
        if self.projection is not None:
            ways = self.projection.outward, self.projection.inward
            network = self._as_given(network.carried(*ways, closely=self.on_terrain))
        return replace(network, warnings=tuple(self.warnings))

    def _as_given(self, network: Network) -> Network:
        """With the caller's own coordinates for the sources and sinks, to the last digit."""
        return replace(
            network,
            xy=np.vstack([self.given, network.xy[len(self.given) :]]),
            stages=tuple(Stage(name, self._as_given(net)) for name, net in network.stages),
        )
