"""Rules on the shape of the tree. They count new lines only."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...wording import word
from ..support.errors import InputError
from ..support.values import one_each, refuse, require_flag


@dataclass(frozen=True, eq=False)
class Topology:
    """A line runs between sources, junctions, tie-ins and sinks. None means no limit.

    `max_hops` is the most lines on a source's path, `max_inlets` the most that enter a source,
    junction or tie-in, and `max_feeders` the most that enter a sink: one number, or one for each.
    """

    max_hops: float | None = None
    max_inlets: float | None = None
    max_feeders: Any = None
    may_cross: bool = True

    def __post_init__(self) -> None:
        for name in ("max_hops", "max_inlets"):
            most = getattr(self, name)
            is_real = isinstance(most, Real) and not isinstance(most, bool)
            if most is not None and not (is_real and most >= 1 and np.floor(most) == most):
                raise InputError(
                    f"`{name}` is {most!r}. Give a whole number of 1 or more, or None."
                )
        require_flag("may_cross", self.may_cross)

    def checked(self, sink_names: Sequence[str]) -> ShapeRules:
        given = np.nan if self.max_feeders is None else self.max_feeders
        names = sink_names if len(sink_names) or np.ndim(given) else [f"the new {word.sinks}"]
        most = one_each("feeder limits", given, len(names), word.sinks)
        most[np.isnan(most)] = np.inf
        remedy = "Give whole numbers of 1 or more, or none."
        refuse(
            (most < 1) | (np.floor(most) != most), word.sinks, names, most, "feeder limit", remedy
        )
        return ShapeRules(
            self.max_hops or math.inf,
            self.max_inlets or math.inf,
            tuple(most[: len(sink_names)].tolist()),
            max(most.tolist(), default=math.inf),
            bool(self.may_cross),
        )


class ShapeRules(NamedTuple):
    """A topology's rules for one problem's sinks. Where there is no limit, it is infinite."""

    hops: float = math.inf
    inlets: float = math.inf
    given_feeders: tuple[float, ...] = ()
    new_feeders: float = math.inf  # A new sink may have as many as any given one.
    may_cross: bool = True

    def feeders(self, count: int) -> np.ndarray:
        """The limits of so many sinks: the given ones, and then new ones."""
        return np.append(self.given_feeders, np.full(count, self.new_feeders))[:count]

    @property
    def limits_arrivals(self) -> bool:
        return min(self.inlets, self.new_feeders, *self.given_feeders) < math.inf

    @property
    def limits_hubs(self) -> bool:
        return min(self.hops, self.inlets) < math.inf
