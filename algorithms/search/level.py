"""The terminals as the search sees them, and coarser versions, so that trunks come before twigs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ..ground.space import Rates, Space
from ..model.instance import Instance
from ..model.price import Catalogue
from ..support.geometry import as_xy, norm
from ..support.monitor import Monitor
from .gates import Gates
from .ledger import Ledger
from .pressure_rule import PressureRule, WidestPipeRule
from .rules import LengthRule, Rule

MERGED_PER_LEVEL = 0.3
NEIGHBOURS = 4
FEET_PER_GATE = 24


@dataclass(frozen=True, eq=False)
class Level:
    """Sources at places, with all the terms that they are to be joined under."""

    instance: Instance
    space: Space
    gates: Gates
    ledger: Ledger | None  # None where it does not matter at which outlet a branch ends
    price: Callable[[np.ndarray], np.ndarray]  # of a metre, by its load
    length: LengthRule | None
    pressure: PressureRule | None
    place: np.ndarray
    flow: np.ndarray
    revenue: np.ndarray  # infinite for a compulsory source
    is_old: np.ndarray  # wells that stay on the existing line that they stand on
    access_cost: np.ndarray
    rigour: float = 1.0  # how many times its likely cost a broken rule is charged
    # Source i stands for the finer level's kept[i], and the first few also for merged[i].
    kept: Any = None
    merged: Any = None

    @classmethod
    def of(cls, instance: Instance, space: Space, places: np.ndarray) -> Level:
        gates, length = Gates(instance), None
        if np.isfinite(instance.limit).any():
            length = LengthRule.of(
                instance.limit, _shortest(instance, space, places), instance.reach
            )
        pressure = PressureRule(instance, gates) if instance.has_pressure else None
        price = instance.price.up_to(instance.flow.sum()) if pressure is None else pressure.prices
        revenue = np.where(instance.is_optional, instance.revenue, np.inf)
        mains = pressure.mains if pressure else None
        ledger = Ledger.of(instance, space, places, gates, mains)
        sources = (
            places,
            instance.flow,
            revenue,
            mains.is_old if mains else np.zeros(len(instance), bool),
        )
        return cls(
            instance, space, gates, ledger, price, length, pressure, *sources, instance.access_cost
        )

    def __len__(self) -> int:
        return len(self.place)

    @cached_property
    def rules(self) -> list[Rule]:
        widest = WidestPipeRule(self.pressure) if self.pressure and self.pressure.may_fail else None
        return [rule for rule in (self.length, self.pressure, widest) if rule is not None]

    @cached_property
    def _sorted_places(self) -> np.ndarray:
        return np.sort(self.place)

    def has_source(self, places: np.ndarray) -> np.ndarray:
        return self._sorted_places[self._sorted_places[:-1].searchsorted(places)] == places

    @cached_property
    def _feet_by_gate(self) -> np.ndarray:
        """A row of the space's feet for each gate. One that has none gets some of another's."""
        gate = self.gates.of(self.space.feet)
        order, counts = np.lexsort((self.space.feet.base, gate)), np.bincount(gate)
        steps = np.linspace(0, 1, min(counts.max(), FEET_PER_GATE)) * (counts[:, None] - 1)
        return order[(counts.cumsum() - counts)[:, None] + steps.round().astype(np.intp)]

    def nearest_foot(self, gate: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Which of the space's feet at each gate is about the nearest to each place."""
        space, feet = self.space, self._feet_by_gate[np.minimum(gate, len(self._feet_by_gate) - 1)]
        gap = norm(space.points(space.feet.point)[feet] - space.points(places)[:, None])
        return feet[np.arange(len(feet)), gap.argmin(axis=1)]

    @property
    def is_packing(self) -> bool:
        """Whether there are pipes or outlets to be filled to the brim."""
        return isinstance(self.instance.price, Catalogue) or bool(
            self.ledger and self.ledger.can_fill
        )

    @cached_property
    def has_optional(self) -> bool:
        return bool(np.isfinite(self.revenue).any())


def _shortest(instance: Instance, space: Space, places: np.ndarray) -> np.ndarray:
    return np.zeros(len(places)) if instance.choice.new_sinks else space.shortest(places)


def coarsen(level: Level, fewest: int, monitor: Monitor) -> list[Level]:
    """Ever finer levels, from `fewest` sources to the given one."""
    levels = [level]
    while (~levels[-1].is_old).sum() > fewest:
        monitor.check()
        levels.append(_merge(levels[-1], *_closest_pairs(levels[-1])))
    return levels[::-1]


def _closest_pairs(level: Level) -> tuple[np.ndarray, np.ndarray]:
    """Disjoint pairs, taken in order of what it costs to bring the smaller to the larger."""
    among = np.flatnonzero(~level.is_old)
    count, xy = len(among), as_xy(level.space.points(level.place[among]))
    near = cKDTree(xy).query(xy, min(NEIGHBOURS + 1, count))[1]
    a, b = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    a, b = among[a[a != b]], among[b[a != b]]
    price = level.price(np.minimum(level.flow[a], level.flow[b]))
    cost = (
        price * level.space.span(level.place[a], level.place[b], Rates(price, 0 * price)).weighted
    )
    # Only the cheaper pairs, lest two pads merge while wells within a pad are still apart.
    order = np.argsort(cost, kind="stable")[: max(count, 2)]
    used, pairs = set[int](), list[tuple[int, int]]()
    for one, two in zip(a[order].tolist(), b[order].tolist()):
        if one not in used and two not in used and len(pairs) < MERGED_PER_LEVEL * count:
            used.update((one, two))
            pairs.append((one, two))
    return np.array(pairs).T[0], np.array(pairs).T[1]


def _merge(fine: Level, a: np.ndarray, b: np.ndarray) -> Level:
    alone = np.setdiff1d(np.arange(len(fine)), np.append(a, b))
    price_a, price_b = fine.price(fine.flow[a]), fine.price(fine.flow[b])
    place = fine.space.between(fine.place[a], fine.place[b], price_b / (price_a + price_b))
    place, kept = np.append(place, fine.place[alone]), np.append(a, alone)
    parts = kept, np.append(b, alone), _shortest(fine.instance, fine.space, place)
    return replace(
        fine,
        place=place,
        flow=np.append(fine.flow[a] + fine.flow[b], fine.flow[alone]),
        revenue=np.append(fine.revenue[a] + fine.revenue[b], fine.revenue[alone]),
        access_cost=np.append(fine.access_cost[a] + fine.access_cost[b], fine.access_cost[alone]),
        is_old=fine.is_old[kept],
        length=fine.length and fine.length.merged(*parts),
        pressure=fine.pressure and fine.pressure.merged(*parts),
        kept=kept,
        merged=b,
    )
