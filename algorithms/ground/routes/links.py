"""The roadmap's links, straight or bent, and what the cost surface charges for each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Ragged, batches
from ...support.geometry import norm
from ...support.monitor import Monitor
from ..relief import CoarseRelief
from ..surface.routing import RoutingSurface

# The figures that do not add up along a route: how two are combined, and what no route has.
EXTREMES = {"crest": (np.maximum, -np.inf), "trough": (np.minimum, np.inf)}


class Ways(NamedTuple):
    """Polylines laid end to end, each of `count` points."""

    count: np.ndarray
    point: np.ndarray

    @classmethod
    def straight(cls, start: np.ndarray, end: np.ndarray) -> Ways:
        return cls(np.full(len(start), 2, np.intp), np.column_stack([start, end]).ravel())

    @classmethod
    def joined(cls, groups: Sequence[Ways]) -> Ways:
        nothing = np.zeros(0, np.intp), np.zeros(0, complex)
        return cls(*(np.concatenate(column) for column in zip(nothing, *groups)))

    @property
    def start(self) -> np.ndarray:
        return self.point[np.cumsum(self.count) - self.count]

    @property
    def end(self) -> np.ndarray:
        return self.point[np.cumsum(self.count) - 1]

    def take(self, which: np.ndarray, backward: np.ndarray | bool = False) -> Ways:
        rows = Ragged(self.count[which])
        first = (np.cumsum(self.count) - self.count)[which] + backward * (rows.counts - 1)
        step = rows.spread(np.broadcast_to(np.where(backward, -1, 1), len(first)))
        return Ways(rows.counts, self.point[rows.spread(first) + step * rows.steps()])

    def keeping(self, kept: np.ndarray) -> Ways:
        """With only the marked points."""
        return Ways(Ragged(self.count).sum(kept.astype(np.intp)), self.point[kept])

    def bends(self) -> list[np.ndarray]:
        """Each one's points but the first and the last."""
        parts = np.split(self.point, np.cumsum(self.count))[:-1]
        return [part[1:-1] for part in parts]

    def without_straights(self) -> Ways:
        """Without the points at which a way goes straight on."""
        rows, point = Ragged(self.count), self.point
        before, after = point - np.roll(point, 1), np.roll(point, -1) - point
        turn = after * before.conjugate()
        kept = (np.abs(turn.imag) > 1e-9 * turn.real) | (turn.real <= 0)
        kept[rows.starts] = kept[rows.starts + self.count - 1] = True
        return self.keeping(kept)


class Links(NamedTuple):
    """Ways that can be built, with the figures of a Span."""

    ways: Ways
    weighted: np.ndarray
    length: np.ndarray
    toll: np.ndarray
    crest: np.ndarray
    trough: np.ndarray

    @classmethod
    def along(
        cls, ways: Ways, surface: RoutingSurface, coarse: CoarseRelief | None, monitor: Monitor
    ) -> Links:
        """Those of the ways that are passable. Heights that cannot matter are 0."""
        groups = []
        for part in batches(ways.count, 100_000):
            monitor.report(part.start / max(len(ways.count), 1))
            some = ways.take(np.arange(len(ways.count))[part])
            rows, start, end = _steps(some)
            weighted = rows.sum(surface.weigh(start, end))
            built = np.flatnonzero(np.isfinite(weighted))
            some = some.take(built)
            rows, start, end = _steps(some)
            length, toll = rows.sum(norm(end - start)), rows.sum(surface.toll(start, end))
            crest, trough = np.zeros((2, len(length)))
            if coarse and (relief := surface.relief):
                if coarse.crests_bind:
                    crest = rows.reduce(np.maximum, relief.crest(start, end, is_exact=False))
                if coarse.troughs_bind:
                    trough = rows.reduce(np.minimum, relief.trough(start, end, is_exact=False))
            groups.append(cls(some, weighted[built], length, toll, crest, trough))
        return cls.joined(groups)

    @classmethod
    def joined(cls, groups: Sequence[Links]) -> Links:
        ways, *figures = zip(*groups)
        return cls(Ways.joined(ways), *(np.concatenate(column) for column in figures))

    def take(self, which: np.ndarray) -> Links:
        ways, *figures = self
        return Links(ways.take(which), *(column[which] for column in figures))


def _steps(ways: Ways) -> tuple[Ragged, np.ndarray, np.ndarray]:
    rows = Ragged(ways.count - 1)
    first = np.arange(rows.total) + rows.rows()
    return rows, ways.point[first], ways.point[first + 1]
