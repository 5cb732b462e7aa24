"""One call of a public function: its keywords as a problem, and its answer as the caller's."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry

from ...wording import word
from ..model.cases import FlowCases
from ..model.choice import Choice
from ..model.hydraulics import Hydraulics
from ..model.lines import Lines
from ..model.network import Network, Stage
from ..model.price import Catalogue, CostModel, Price
from ..model.problem import Problem
from ..model.terrain import Buildings, Terrain, inner_point
from ..model.topology import Topology
from ..support.errors import GatherNetWarning, InputError, listing
from ..support.frame import look_like_degrees
from ..support.monitor import Monitor
from ..support.values import as_numbers, one_each
from .projection import Projection

DEFAULT_COST = CostModel()


class Call:
    """Terrain and Choice pick their own keywords, so a new one needs no code here."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        time_limit = arguments.get("time_limit")
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"The time limit is {time_limit!r}. Give seconds, or None.")
        self._warnings: list[str] = []
        self.monitor = Monitor(
            arguments.get("progress"), None, self._warnings.append, time_limit or math.inf
        )
        sources, buildings = _sources(arguments["sources"])
        given, crs = _problem(sources, arguments, self.monitor), arguments["crs"]
        self._given = np.vstack([given.sources, given.sinks])
        self._projection = None if crs is None else Projection(crs, given, self.monitor)
        if not (self._projection and self._projection.is_geographic):
            _refuse_degrees(self._given, crs)
        terrain, existing = _terrain(arguments, buildings), arguments["existing"]
        if terrain.slope and given.hydraulics and not terrain.elevation:
            self.monitor.warn(
                "The slope has an elevation and the hydraulics have none, so pressures are those "
                "of level ground. Give `Hydraulics` the elevation too."
            )
        if self._projection is None:
            _refuse_lone_crs(terrain)
        else:
            given = self._projection.problem(given)
            terrain = terrain.carried(self._projection.inward, self._projection.toward)
        self.problem = replace(
            given,
            terrain=terrain or None,
            existing=None if existing is None else self.local_lines(existing),
        )

    def local_lines(self, lines: Lines) -> Lines:
        lines = lines if isinstance(lines, Lines) else Lines(lines)
        return lines if self._projection is None else lines.carried(self._projection.inward)

    def issue_warnings(self) -> None:
        for message in self._warnings:
            warnings.warn(message, GatherNetWarning, stacklevel=4)

    def delivered(self, network: Network) -> Network:
        if self._projection is not None:
            ways = self._projection.outward, self._projection.inward
            network = self._as_given(network.carried(*ways, self.problem.needs_true_courses))
        return replace(network, warnings=tuple(self._warnings))

    def _as_given(self, network: Network) -> Network:
        """With the caller's own coordinates for the sources and sinks, to the last digit."""
        xy, points = network.xy.copy(), np.flatnonzero(self.problem.stays_put)
        xy[points] = self._given[points]
        return replace(
            network,
            xy=xy,
            stages=tuple(Stage(name, self._as_given(net)) for name, net in network.stages),
        )


def _keywords(kind: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: arguments[field.name] for field in fields(kind) if field.name in arguments}


def _points(what: str, values: Any) -> np.ndarray:
    xy = as_numbers(what, [] if values is None else values)
    if xy.size and (xy.ndim not in (1, 2) or xy.shape[-1] != 2):
        raise InputError(f"The {what} have the shape {xy.shape}. Give (x, y) pairs.")
    return xy.reshape(-1, 2)


def _sources(given: Any) -> tuple[np.ndarray, Buildings | None]:
    """Pairs of coordinates, or Shapely points and polygons in any mix."""
    items = [given] if isinstance(given, BaseGeometry) else given
    items = list(items) if np.iterable(items) and not isinstance(items, str) else []
    if not any(isinstance(item, BaseGeometry) for item in items):
        return _points(word.sources, given), None
    names = [f"{word.source} {index}" for index in range(len(items))]
    shapes = [
        one if isinstance(one, BaseGeometry) and not isinstance(one, Point) else Polygon()
        for one in items
    ]
    buildings = Buildings(shapes, names, f"the {word.sources}")
    xy = [_place(item) for item in items]
    return _points(word.sources, xy), buildings if buildings.parts else None


def _place(item: Any) -> Any:
    if not isinstance(item, BaseGeometry):
        return item
    return (math.nan, math.nan) if item.is_empty else inner_point(item)


def _problem(sources: np.ndarray, arguments: Mapping[str, Any], monitor: Monitor) -> Problem:
    sinks = _points(word.sinks, arguments["sinks"])
    flows, max_path = arguments["flows"], arguments["max_path"]
    limits = one_each("limits", 0 if max_path is None else max_path, len(sources), word.sources)
    limits[np.isnan(limits) | (limits == 0)] = np.inf
    names = [f"{word.source} {index}" for index in range(len(sources))]
    sink_names = [f"{word.sink} {index}" for index in range(len(sinks))]
    flows, cases = _flows(flows, names, monitor)
    price = _price(arguments["cost"], arguments["hydraulics"])
    if isinstance(price, Catalogue):
        price.warn_of_idle_sizes(monitor.warn)
    elif isinstance(price, Hydraulics):
        price = price.for_problem(names, sink_names, monitor.warn)
    fee, choice = arguments["junction_cost"] or 0.0, Choice(**_keywords(Choice, arguments))
    return Problem(
        *(sources, sinks, flows, limits, price, names, sink_names),
        junction_cost=fee,
        junction_cost_at_sources=arguments["junction_cost_at_sources"],
        choice=choice,
        cases=cases,
        shape=_topology(arguments["topology"]).checked(sink_names),
    )


def _flows(given: Any, names: list[str], monitor: Monitor) -> tuple[np.ndarray, FlowCases | None]:
    """A table has a row for each source. Any other shape is one number, or one for each."""
    table = as_numbers("flows", 1 if given is None else given)
    if table.ndim == 2 and len(table) != len(names) and len(table) > 1:
        raise InputError(
            f"There are {len(names)} {word.sources} but {len(table)} rows of flows. Give a row "
            f"for each {word.source}, and a column for each case."
        )
    if table.ndim != 2 or len(table) != len(names):
        return one_each("flows", table, len(names), word.sources), None
    cases = FlowCases.of(table, [f"column {case}" for case in range(table.shape[1])], names)
    flows = cases.table.max(axis=1)
    if not flows.all():
        idle = listing(names[source] for source in np.flatnonzero(flows == 0))
        monitor.warn(f"These {word.sources} have no flow in any case, and are left out: {idle}.")
    return flows, cases


def _topology(given: object) -> Topology:
    if given is not None and not isinstance(given, Topology):
        raise InputError(f"`topology` is {given!r}. Give a Topology.")
    return given or Topology()


def _price(cost: object, hydraulics: object) -> Price | Hydraulics:
    if hydraulics is None:
        if not isinstance(cost, (CostModel, Catalogue)):
            raise InputError(f"The cost is {cost!r}. Give a CostModel or a Catalogue.")
        return cost
    if not isinstance(hydraulics, Hydraulics):
        raise InputError(f"`hydraulics` is {hydraulics!r}. Give a Hydraulics.")
    if cost is not DEFAULT_COST and cost is not None:
        raise InputError(
            "There is both a `cost` and `hydraulics`, whose pipes have prices. Give one."
        )
    return hydraulics


def _terrain(arguments: Mapping[str, Any], buildings: Buildings | None) -> Terrain:
    hydraulics = arguments["hydraulics"]
    heights = hydraulics and hydraulics.elevation
    return Terrain.of(**_keywords(Terrain, arguments), elevation=heights, buildings=buildings)


def _refuse_degrees(xy: np.ndarray, crs: object) -> None:
    if look_like_degrees(xy):
        taken = "with no `crs`" if crs is None else f"with the `crs` {crs!r}"
        raise InputError(
            f"The coordinates, such as ({xy[0, 0]:g}, {xy[0, 1]:g}), look like longitudes and "
            f"latitudes, but {taken} they are a field {np.ptp(xy, axis=0).max():.2g} units wide. "
            'Give crs="EPSG:4326". If they are metres, give no `crs`, and measure them from one of '
            "the points."
        )


def _refuse_lone_crs(terrain: Terrain) -> None:
    for name, layer in terrain.layers.items():
        if getattr(getattr(layer, "elevation", layer), "crs", None) is not None:
            what = name.replace("_", " ")
            raise InputError(f"The {what} has a CRS and the {word.sources} have none. Give `crs`.")
