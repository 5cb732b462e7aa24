"""The problem as solvers see it: the terminals to connect, and the outlets they may drain to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..support.geometry import SAME_SPOT, as_points, extent, same_spots
from .choice import Choice
from .hydraulics import Hydraulics
from .outlets import Outlets
from .price import Price
from .problem import Problem
from .surface import CostSurface, Topography
from .topology import ShapeRules

# A limit this close to a shortest route, relatively, is that route's length rounded another way.
ROUNDING = 1e-11
# In place of a source's terminal.
ON_SINK, LEFT_OUT = -1, -2


class Term:
    """One feature of a design. `LayoutTerm` and `SearchTerm` say what it may be asked."""

    counts_lines = False  # If so, nodes that share a site stay together, since parting adds a line.
    holds_sites = False  # If so, only a priced move may tie nodes together or part them.


def _unset() -> np.ndarray:
    return np.zeros(0)


def _overfill_a_line(problem: Problem) -> bool:
    """Whether the sources on some spot need more than one line."""
    if problem.line_capacity >= problem.flows.sum():
        return False
    flow = np.bincount(same_spots(as_points(problem.sources)), problem.flows)
    return bool(flow.max() > problem.line_capacity)


def _differ_in_pressure(problem: Problem, outlets: Outlets) -> bool:
    """Whether a source may need a station or another sink, or be shut, unlike all on its spot."""
    if not (hydraulics := problem.hydraulics):
        return False
    points, own = as_points(problem.sources), hydraulics.source_pressure
    is_weak = hydraulics.sign * (own - hydraulics.new_sink_pressure) < 0
    on_sink = outlets.sink_distance(points) <= SAME_SPOT
    differs = (own != own[same_spots(points)]) & (problem.has_stations or problem.has_cases)
    return bool((differs | (is_weak & on_sink)).any())


def _count_singly(problem: Problem) -> bool:
    """Whether a line's size depends on how many it serves, or each has a place of its own."""
    has_outlines = bool(problem.terrain and problem.terrain.buildings)
    return has_outlines or bool(problem.hydraulics and problem.hydraulics.counts_consumers)


@dataclass(frozen=True)
class Instance:
    """Sources on one spot are one terminal, unless there is a choice to make among them."""

    point: np.ndarray
    flow: np.ndarray  # the highest in any case
    limit: np.ndarray
    names: Sequence[str]
    terminal: np.ndarray  # of each of the problem's sources
    price: Price | Hydraulics
    outlets: Outlets
    surface: CostSurface = field(default_factory=CostSurface)
    junction_cost: float = 0.0
    charges_sources: bool = False  # as in Problem
    choice: Choice = field(default_factory=Choice)
    shape: ShapeRules = field(default_factory=ShapeRules)
    line_capacity: float = math.inf
    terms: tuple[Term, ...] = ()
    # What is lost by leaving each terminal out; NaN if it is compulsory.
    revenue: np.ndarray = field(default_factory=_unset)
    pressure: np.ndarray = field(default_factory=_unset)  # that each gives or needs, in gauge bar
    number: np.ndarray = field(default_factory=_unset)  # of each among all, once some are left out
    access_cost: np.ndarray = field(default_factory=_unset)  # of the line to where it stands here
    # 1 where that line takes up an inlet, since no other may follow it to the terminal.
    access_inlets: np.ndarray = field(default_factory=_unset)
    # The unit vector along which that line leads away, or 0; and the same for the given sinks.
    access_bearing: np.ndarray = field(default_factory=_unset)
    sink_bearing: np.ndarray = field(default_factory=_unset)
    case_flow: np.ndarray = field(default_factory=_unset)  # with a column for each case
    forgone: float = 0.0  # the revenue of those left out

    def __post_init__(self) -> None:
        blank, number = np.full(len(self), np.nan), np.arange(len(self))
        defaults = {
            "revenue": blank,
            "pressure": blank,
            "number": number,
            "case_flow": self.flow[:, None],
            "access_cost": 0.0 * number,
            "access_inlets": 0.0 * number,
            "access_bearing": 0j * number,
        }
        for name, default in defaults.items():
            if not len(value := getattr(self, name)) and value.ndim == 1:
                object.__setattr__(self, name, default)

    @classmethod
    def of(cls, problem: Problem, outlets: Outlets) -> Instance:
        points, choice = as_points(problem.sources), problem.choice
        flowing, terminal = problem.flows > 0, np.full(len(points), LEFT_OUT)
        first = np.flatnonzero(flowing)
        terminal[first] = np.arange(len(first))
        has_choice = choice.is_open or outlets.can_fill or _differ_in_pressure(problem, outlets)
        if not (has_choice or _overfill_a_line(problem) or _count_singly(problem)):
            away = np.flatnonzero((outlets.sink_distance(points) > SAME_SPOT) & flowing)
            first, which = np.unique(away[same_spots(points[away])], return_inverse=True)
            terminal[flowing] = ON_SINK
            terminal[away] = which
        case_flow = np.zeros((len(first), problem.case_flows.shape[1]))
        np.add.at(case_flow, terminal[terminal >= 0], problem.case_flows[terminal >= 0])
        flow = case_flow.max(axis=1)
        names = [problem.names[i] for i in first]
        instance = cls(points[first], flow, flow + np.inf, names, terminal, problem.price, outlets)
        return replace(
            instance.limited(problem.limits),
            junction_cost=problem.junction_cost,
            charges_sources=problem.charges_sources,
            choice=choice,
            shape=problem.shape,
            line_capacity=problem.line_capacity,
            revenue=problem.worth[first],
            case_flow=case_flow,
            pressure=instance._tightest(problem.hydraulics) if problem.hydraulics else _unset(),
        )

    def __len__(self) -> int:
        return len(self.point)

    def _least(self, per_source: np.ndarray) -> np.ndarray:
        least = np.full(len(self) + 2, np.inf)
        np.minimum.at(least, self.terminal, per_source)
        return least[:-2]

    def _tightest(self, hydraulics: Hydraulics) -> np.ndarray:
        """The least that any of a terminal's sources gives, or the most that a consumer needs."""
        return hydraulics.sign * self._least(hydraulics.sign * hydraulics.source_pressure)

    def limited(self, limits: np.ndarray) -> Instance:
        """The same terminals, each under the tightest limit of its sources."""
        return replace(self, limit=self._least(limits))

    def per_source(self, values: np.ndarray) -> np.ndarray:
        """Spread values from terminals to sources, with 0 for those on a sink or left out."""
        return np.append(values, [0, 0])[self.terminal]

    def only(self, served: np.ndarray) -> Instance:
        """With all but the marked terminals left out."""
        if served.all():
            return self
        renumbered = np.where(served, np.cumsum(served) - 1, LEFT_OUT)
        columns: tuple[str, ...] = "point", "flow", "limit", "revenue", "pressure", "number"
        columns += "access_cost", "access_inlets", "access_bearing", "case_flow"
        return replace(
            self,
            **{name: getattr(self, name)[served] for name in columns},
            names=[self.names[i] for i in np.flatnonzero(served)],
            terminal=np.append(renumbered, [LEFT_OUT, ON_SINK])[self.terminal],
            forgone=self.forgone + float(self.revenue[~served].sum()),
        )

    def like(self, other: Instance) -> Instance:
        """With only the terminals that the other has."""
        return self.only(np.isin(self.number, other.number))

    def with_new_sinks(self, points: np.ndarray) -> Instance:
        """With its new sinks at these points, in place of any that it had."""
        if not len(points) and not self.outlets.movable.any():
            return self
        terms = self.choice.new_sink_capacity, self.choice.new_sink_cost
        needed = self.hydraulics.new_sink_pressure if self.has_pressure else np.nan
        return replace(self, outlets=self.outlets.with_new_sinks(points, *terms, needed))

    def at_height_of(self, relief: Topography | None) -> Instance:
        """With potentials that are measured at the mean height of its terminals."""
        if not (relief and self.has_pressure and len(self)):
            return self
        datum = float(relief.heights(self.point).mean())
        return replace(self, price=self.hydraulics.at_height(datum))

    @property
    def has_pressure(self) -> bool:
        return isinstance(self.price, Hydraulics)

    @property
    def hydraulics(self) -> Hydraulics:
        """Only to be asked where there is pressure."""
        return cast(Hydraulics, self.price)

    @property
    def simultaneity(self) -> float:
        return self.hydraulics.simultaneity if self.has_pressure else 1.0

    @property
    def has_cases(self) -> bool:
        return self.case_flow.shape[1] > 1

    @property
    def mean_flow(self) -> np.ndarray:
        return self.case_flow.mean(axis=1)

    def peak(self, terminals: np.ndarray | slice = np.s_[:]) -> float:
        """The most that these add up to, in any case."""
        return float(self.case_flow[terminals].sum(axis=0).max())

    @property
    def is_sized_roughly(self) -> bool:
        """Whether exact sizing is so dear that only the final design gets it."""
        return self.has_stations or (self.has_pressure and self.has_cases)

    @property
    def has_stations(self) -> bool:
        return self.has_pressure and self.hydraulics.stations is not None

    @cached_property
    def counts_lines(self) -> bool:
        return any(term.counts_lines for term in self.terms)

    @cached_property
    def holds_sites(self) -> bool:
        return any(term.holds_sites for term in self.terms)

    @property
    def parting_cost(self) -> float:
        """Of giving a station a line of its own, where it shares a site with other flow."""
        return math.inf if self.holds_sites else self.junction_cost

    @property
    def places_nodes(self) -> bool:
        """False if no junction is allowed, and sites are held so that the search tries none."""
        return self.junction_cost < math.inf or not self.holds_sites

    @cached_property
    def source_count(self) -> np.ndarray:
        return np.bincount(self.terminal[self.terminal >= 0], minlength=len(self))

    @property
    def sink_capacities(self) -> np.ndarray:
        """Of the given sinks, and of all the new ones allowed."""
        new = np.full(self.choice.new_sinks, self.choice.new_sink_capacity, float)
        given = self.outlets.sink_count - self.outlets.movable.sum()
        return np.append(self.outlets.capacity[:given], new)

    @property
    def is_optional(self) -> np.ndarray:
        return ~np.isnan(self.revenue)

    @cached_property
    def reach(self) -> float:
        """The width of the field, with its sinks."""
        points = np.append(self.point, self.outlets.sinks)
        return max(extent(points) if len(points) else 0.0, 1.0)

    def unit_price(self, flow: np.ndarray) -> np.ndarray:
        """The price per metre. Under pressure it is a guess, until the pipes are sized."""
        if not isinstance(self.price, Hydraulics):
            return self.price(flow)
        pipes = self.price
        given, needed = pipes.potential([np.median(pipes.source_pressure), pipes.new_sink_pressure])
        drop = pipes.drop(np.asarray(flow)[..., None], pipes.diameters_mm[:-1])
        size = (drop > max(given - needed, 0) / self.reach).sum(axis=-1)
        return pipes.prices[np.minimum(size, pipes.boosted_size(flow)) if pipes.stations else size]

    @cached_property
    def junction_price(self) -> float:
        """What the solvers charge: finite, but beyond any saving, where no junction is allowed."""
        if self.junction_cost < math.inf:
            return self.junction_cost
        return 1e4 * self.reach * float(self.unit_price(self.flow.sum()))
