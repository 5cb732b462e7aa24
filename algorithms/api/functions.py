"""The Python API: array-likes in any CRS in, networks in the same CRS out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import wraps
from typing import Any, Callable, TypeVar, cast

from numpy.typing import ArrayLike

from ...wording import speaking
from ..jobs.design import prepare
from ..jobs.evaluate import evaluate
from ..jobs.sweep import SweepResult, sweep
from ..model.hydraulics import Hydraulics, Supply
from ..model.lines import Lines
from ..model.network import Network
from ..model.price import Price
from ..model.problem import Settings
from ..model.terrain import Corridors, CostRaster, Crossings, Obstacles, Slope, Zones
from ..model.topology import Topology
from .call import DEFAULT_COST, Call

Function = TypeVar("Function", bound=Callable[..., Any])


def _in_its_words(function: Function) -> Function:
    """Messages about a supply speak of consumers and plants."""

    @wraps(function)
    def worded(*arguments: Any, **keywords: Any) -> Any:
        with speaking(of_supply=isinstance(keywords.get("hydraulics"), Supply)):
            return function(*arguments, **keywords)

    return cast(Function, worded)


@_in_its_words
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
    hydraulics: Hydraulics | None = None,
    junction_cost: float = 0.0,
    zones: Zones | None = None,
    corridors: Corridors | None = None,
    crossings: Crossings | None = None,
    boundary: Any = None,
    revenue: ArrayLike | None = None,
    budget: float | None = None,
    target_flow: float | None = None,
    sink_capacity: ArrayLike | None = None,
    sink_cost: ArrayLike | None = None,
    new_sinks: int = 0,
    new_sink_capacity: float | None = None,
    new_sink_cost: float = 0.0,
    junction_cost_at_sources: bool = True,
    slope: Slope | None = None,
    topology: Topology | None = None,
) -> Network:
    """Design the cheapest network that takes each source's flow to a sink within the rules.

    `sources` and `sinks` are (x, y) pairs in `crs`, or in planar metres if that is None. A source
    may be a Shapely polygon instead, which is served on its outline.
    `max_path` is one number of metres or one for each source; None, NaN and 0 mean no limit.
    `progress` is called with the share done, and may raise to stop the run. docs/python.md has
    the other keywords.
    """
    call, settings = Call(locals()), Settings(method, effort, seed)
    planner, monitor = prepare(call.problem, settings, call.monitor)
    network = planner.design(settings, monitor)
    call.issue_warnings()
    return call.delivered(network)


@_in_its_words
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
    hydraulics: Hydraulics | None = None,
    junction_cost: float = 0.0,
    zones: Zones | None = None,
    corridors: Corridors | None = None,
    crossings: Crossings | None = None,
    boundary: Any = None,
    revenue: ArrayLike | None = None,
    budget: float | None = None,
    target_flow: float | None = None,
    sink_capacity: ArrayLike | None = None,
    sink_cost: ArrayLike | None = None,
    new_sinks: int = 0,
    new_sink_capacity: float | None = None,
    new_sink_cost: float = 0.0,
    junction_cost_at_sources: bool = True,
    slope: Slope | None = None,
    topology: Topology | None = None,
) -> list[SweepResult]:
    """Design a network for each of `limits`, by default from the tightest possible to none.

    A source with a `max_path` of its own keeps it throughout. The rest is as in design_network.
    """
    call, settings = Call(locals()), Settings(method, effort, seed)
    planner, monitor = prepare(call.problem, settings, call.monitor)
    results = sweep(planner, limits, settings, monitor)
    call.issue_warnings()
    return [row._replace(network=row.network and call.delivered(row.network)) for row in results]


@_in_its_words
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
    hydraulics: Hydraulics | None = None,
    junction_cost: float = 0.0,
    zones: Zones | None = None,
    corridors: Corridors | None = None,
    crossings: Crossings | None = None,
    boundary: Any = None,
    revenue: ArrayLike | None = None,
    sink_capacity: ArrayLike | None = None,
    sink_cost: ArrayLike | None = None,
    junction_cost_at_sources: bool = True,
    slope: Slope | None = None,
    topology: Topology | None = None,
) -> Network:
    """Put flows, paths, pressures and costs on drawn lines. The rest is as in design_network."""
    call = Call(locals())
    network = evaluate(call.problem, call.local_lines(lines), call.monitor)
    call.issue_warnings()
    return call.delivered(network)
