"""How much work a search gets, and how it is shared out.

Work is counted in nodes visited, so the result does not depend on the machine's speed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.price import Catalogue
from .level import Level

WORK = {"quick": 0.1, "normal": 1.0, "thorough": 10.0}
WORK_FOR_ONE_SOURCE = 11_000
WORK_GROWTH = 0.92
# Beyond this many sources the work grows more slowly still.
HUGE, HUGE_GROWTH = 10_000, 0.8
# Costs that come in lumps get so many times the work at 100 sources, and less on larger fields.
# Steps with no junctions to ease them are the hardest.
LUMPY_WORK, PACKING_WORK = 2.5, 4.0
SMOOTH_WORK = 0.82
# With those even a few sources make a puzzle, so at quick effort they count as up to this many.
FEWEST_LUMPY = 12
WORK_PER_RIVAL_SOURCE = 240
MOST_RIVALS = 48
# With few rivals, more of the work goes into the layout, and more of that into its coarse levels,
# where many trees can compete for the trunks. The figures are for one rival and for the most.
LAYOUT_SHARES = (0.5, 0.3)
LEVEL_POWERS = (0.15, 0.7)
LEVEL_ROUNDS = 20
# Scores are estimates, so several trees are finished exactly: about this many sources in all.
FINALIST_SOURCES = 700
MOST_FINALISTS = 6
# But none whose score is worse than the best by more than this share of the cost.
DOUBT, LUMPY_DOUBT = 0.005, 0.03


class Effort(NamedTuple):
    work: float
    rivals: int
    layout_share: float
    finalists: int
    is_smooth: bool

    @classmethod
    def of(cls, level: Level, name: str) -> Effort:
        lumpiness, count = _lumpiness(level), len(level)
        work = WORK[name] * lumpiness * _usual_work(count)
        if lumpiness > 1:
            puzzle = lumpiness * _usual_work(min(count**2 + 1, FEWEST_LUMPY))
            work = max(work, puzzle * (WORK["quick"] * WORK[name]) ** 0.5)
        rivals = int(np.clip(work / (WORK_PER_RIVAL_SOURCE * count), 1, MOST_RIVALS))
        layout_share = float(np.interp(rivals, (1, MOST_RIVALS), LAYOUT_SHARES))
        finalists = int(np.clip(FINALIST_SOURCES * WORK[name] ** 0.5 / count, 1, MOST_FINALISTS))
        return cls(work, rivals, layout_share, finalists, lumpiness < 1)

    @property
    def doubt(self) -> float:
        return DOUBT if self.is_smooth else LUMPY_DOUBT

    def by_level(self, sizes: np.ndarray, share: float, trees: int) -> tuple[np.ndarray, ...]:
        """Each level's part of a share of the work, and the trees that it can afford."""
        parts = sizes ** np.interp(self.rivals, (1, MOST_RIVALS), LEVEL_POWERS)
        parts *= share / parts.sum()
        counts = np.clip(parts * self.work / (2 * sizes * LEVEL_ROUNDS), trees, MOST_RIVALS)
        return parts, counts.astype(int)

    def survivors(self, progress: float) -> int:
        left = (1 - min(progress, 1)) / (1 - self.layout_share)
        fewest = min(self.rivals, max(3, self.rivals // 8))
        return round(fewest * (self.rivals / fewest) ** left)


def _usual_work(count: int) -> float:
    work = WORK_FOR_ONE_SOURCE * count**WORK_GROWTH * min(count / 6, 1) ** 2
    return work * max(count / HUGE, 1) ** (HUGE_GROWTH - WORK_GROWTH)


def _lumpiness(level: Level) -> float:
    instance = level.instance
    has_steps = isinstance(instance.price, Catalogue)
    if not (has_steps or instance.junction_cost or level.ledger or instance.has_pressure):
        return SMOOTH_WORK
    work = PACKING_WORK if has_steps and instance.junction_cost == np.inf else LUMPY_WORK
    return max(work * min(1, (100 / len(instance)) ** 0.4), 1)
