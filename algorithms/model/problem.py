"""What is to be designed, checked and in ground metres, and how hard to try."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import cast

import numpy as np

from ...wording import word
from ..support.errors import InputError, listing
from ..support.values import refuse, require_flag
from .cases import FlowCases
from .choice import Choice
from .hydraulics import Hydraulics
from .lines import Lines
from .parameters import EFFORTS, Parameters
from .price import Catalogue, Price
from .terrain import Terrain
from .topology import ShapeRules

METHODS = ("search", "paper", "exact")
MAX_SOURCES = 100_000


@dataclass(frozen=True)
class Settings:
    """Which solver runs, for how much work, and with which random choices."""

    method: str = "search"
    effort: str = "normal"
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("effort", tuple(EFFORTS))):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"The {name} is {getattr(self, name)!r}. Choose one of {listing(choices)}."
                )
        if not isinstance(self.seed, Integral):
            raise InputError(f"The seed is {self.seed!r}. Give a whole number.")

    @property
    def parameters(self) -> Parameters:
        return EFFORTS[self.effort]

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(int(self.seed) % 2**64)


@dataclass(frozen=True)
class Problem:
    """Coordinates are (n, 2) arrays of metres. A source with no limit has an infinite one.

    With `cases`, `flows` has each source's highest, which may be 0.
    """

    sources: np.ndarray
    sinks: np.ndarray
    flows: np.ndarray
    limits: np.ndarray
    price: Price | Hydraulics
    names: Sequence[str]
    sink_names: Sequence[str]
    terrain: Terrain | None = None
    existing: Lines | None = None
    junction_cost: float = 0.0
    choice: Choice = field(default_factory=Choice)
    junction_cost_at_sources: bool = True
    shape: ShapeRules = field(default_factory=ShapeRules)
    cases: FlowCases | None = None

    def __post_init__(self) -> None:
        check_source_count(len(self.sources))
        object.__setattr__(self, "choice", self.choice.checked(self.names, self.sink_names))
        if not len(self.sinks) and not self.choice.new_sinks:
            raise InputError(
                f"There is no {word.sink}. Give at least one, or let a design place new ones."
            )
        if not isinstance(self.junction_cost, Real) or not self.junction_cost >= 0:
            raise InputError(f"The junction cost is {self.junction_cost!r}. Give 0 or more.")
        require_flag("junction_cost_at_sources", self.junction_cost_at_sources)
        check_coordinates(word.Sources, self.sources, self.names)
        check_coordinates(word.Sinks, self.sinks, self.sink_names)
        usable = np.isfinite(self.flows) & ((self.flows > 0) | (self.cases is not None))
        remedy = "Give numbers above 0, or leave them out."
        refuse(~usable, word.sources, self.names, self.flows, "flow", remedy)
        remedy = "Give metres above 0, or none."
        refuse(~(self.limits > 0), word.sources, self.names, self.limits, "limit", remedy)

    @property
    def case_flows(self) -> np.ndarray:
        """A row for each source, and a column for each case or for the only one."""
        return self.flows[:, None] if self.cases is None else self.cases.table

    @property
    def mean_flows(self) -> np.ndarray:
        return self.case_flows.mean(axis=1)

    @property
    def has_cases(self) -> bool:
        return self.case_flows.shape[1] > 1

    @property
    def worth(self) -> np.ndarray:
        """What is lost by leaving each source out; NaN where that is not allowed."""
        return np.where(self.flows > 0, self.choice.worth(self.mean_flows), 0)

    def in_case(self, case: int) -> Problem:
        flows = self.case_flows[:, case]
        return replace(self, flows=flows, cases=FlowCases(flows[:, None], [""]))

    def when(self, case: int) -> str:
        """For messages: " in case 2 (its name)", or nothing if there is only one."""
        return f" in {self.cases.label(case)}" if self.cases and self.has_cases else ""

    def in_words(self, case: int) -> str:
        """The same to start a sentence."""
        return f"In {cast(FlowCases, self.cases).label(case)}"

    @property
    def has_outlines(self) -> np.ndarray:
        """The sources that are buildings. Each is served somewhere on its outline."""
        buildings = self.terrain and self.terrain.buildings
        return np.isin(np.arange(len(self.sources)), buildings.owner if buildings else [])

    @property
    def stays_put(self) -> np.ndarray:
        """For each source and then each given sink, whether its node is its own point."""
        return np.append(~self.has_outlines, np.ones(len(self.sinks), bool))

    @property
    def charges_sources(self) -> bool:
        """Whether a source that a new line enters pays for a junction."""
        return bool(self.junction_cost_at_sources) and 0 < self.junction_cost < np.inf

    @property
    def needs_true_courses(self) -> bool:
        """Whether it matters what lines pass, so that no CRS may change their course."""
        return self.terrain is not None or not self.shape.may_cross

    @property
    def line_capacity(self) -> float:
        """The most that one line can carry."""
        return self.price.most_flow if isinstance(self.price, Catalogue) else np.inf

    @property
    def limits_lines(self) -> bool:
        """Whether their number is limited anywhere, or what one carries."""
        return self.shape.limits_arrivals or self.shape.limits_hubs or self.line_capacity < np.inf

    @property
    def is_supply(self) -> bool:
        return bool(self.hydraulics and self.hydraulics.is_supply)

    @property
    def simultaneity(self) -> float:
        return self.hydraulics.simultaneity if self.hydraulics else 1.0

    @property
    def has_stations(self) -> bool:
        return bool(self.hydraulics and self.hydraulics.stations)

    @property
    def hydraulics(self) -> Hydraulics | None:
        return self.price if isinstance(self.price, Hydraulics) else None


def check_source_count(count: int) -> None:
    if not count:
        raise InputError(f"There are no {word.sources}. Give at least one.")
    if count > MAX_SOURCES:
        raise InputError(
            f"There are {count:,} {word.sources}, and the maximum is {MAX_SOURCES:,}. Split the "
            f"field, or merge neighbouring {word.sources} into one."
        )


def check_coordinates(
    what: str, xy: np.ndarray, names: Sequence[str], possible: np.ndarray | bool = True
) -> None:
    bad = np.flatnonzero(~((np.abs(xy) < 1e12).all(axis=1) & possible))
    if len(bad):
        named = listing(f"{names[i]} ({xy[i, 0]:g}, {xy[i, 1]:g})" for i in bad)
        raise InputError(f"{what} have impossible coordinates: {named}. Correct them or their CRS.")
