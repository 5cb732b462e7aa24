"""The terminals as the search sees them: at places in a space, and at one coarseness."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..ground.space import Rates, Space
from ..model.instance import Instance
from ..support.geometry import norm
from .loads import LoadRows
from .outlet_pieces import OutletPieces

FEET_PER_PIECE = 24


def _none() -> np.ndarray:
    return np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class Level:
    """Terminal i stands for the finer level's `kept[i]`, and the first few also for `merged[i]`."""

    instance: Instance
    space: Space
    pieces: OutletPieces
    place: np.ndarray
    load: np.ndarray  # with a column for each terminal
    mean_flow: np.ndarray
    rows: LoadRows
    cost_scale: float  # about what a whole network costs
    kept: np.ndarray = field(default_factory=_none)
    merged: np.ndarray = field(default_factory=_none)

    @classmethod
    def of(cls, instance: Instance, space: Space, piece_count: int) -> Level:
        # A tree on n scattered points is about √n / 2 times as long as the field is wide.
        place, size = space.places, np.sqrt(len(instance))
        span = space.span(place, np.roll(place, 1), Rates(np.ones(len(place))))
        factor = np.median((span.weighted + 1e-9) / (span.length + 1e-9))
        cost = factor * instance.unit_price(instance.flow.mean() * size) * instance.reach * size / 2
        pieces = OutletPieces(instance.outlets, piece_count)
        rows, load = LoadRows.of(instance)
        return cls(instance, space, pieces, place, load, instance.mean_flow, rows, float(cost))

    def __len__(self) -> int:
        return len(self.place)

    @cached_property
    def stake(self) -> float:
        """What passing a bound could gain: about a network's cost, unless revenues dwarf that."""
        revenue = np.nansum(self.instance.revenue) * (self.instance.choice.budget is None)
        return max(self.cost_scale, float(revenue) / 2)

    def combined(self, operation: np.ufunc, fine: np.ndarray) -> np.ndarray:
        """The finer level's values, with those of each merged pair made one."""
        values, pairs = fine[..., self.kept], len(self.merged)
        values[..., :pairs] = operation(values[..., :pairs], fine[..., self.merged])
        return values

    @cached_property
    def _feet_by_piece(self) -> np.ndarray:
        """A row of the space's feet for each piece. One that has none gets some of another's."""
        piece = self.pieces.of(self.space.feet)
        order, counts = np.lexsort((self.space.feet.base, piece)), np.bincount(piece)
        steps = np.linspace(0, 1, min(counts.max(), FEET_PER_PIECE)) * (counts[:, None] - 1)
        return order[(counts.cumsum() - counts)[:, None] + steps.round().astype(np.intp)]

    def nearest_foot(self, piece: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Which of the space's feet on each piece is about the nearest to each place."""
        space, by_piece = self.space, self._feet_by_piece
        feet = by_piece[np.minimum(piece, len(by_piece) - 1)]
        gap = norm(space.points(space.feet.point)[feet] - space.points(places)[:, None])
        return feet[np.arange(len(feet)), gap.argmin(axis=1)]
