"""How far nodes may move, phase by phase."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.layout import Layout
from ...model.parameters import Parameters


class Phase(NamedTuple):
    """In metres: the longest piece of a curve, and the first and last radius of a step."""

    piece: float
    first: float
    last: float


# The phases that every ground has, in roadmap spacings.
COARSE = np.array([[1.0, 0.7, 0.2], [0.5, 0.3, 0.06], [0.25, 0.1, 0.015]])
MOST_VERTICES = 4_000
# A layout with more nodes than this gets less work.
LARGE = 1_500


def phases(layout: Layout, spacing: float, cell_size: float) -> list[Phase]:
    """They go on until the pieces can follow a road one cell wide. The last adds no pieces."""
    shortest, rows = layout.length.sum() / MOST_VERTICES, list(COARSE * spacing)
    while rows[-1][0] > 2 * max(2 * cell_size, shortest):
        rows.append(rows[-1] / 2.5)
    polish = Phase(np.inf, 2 * rows[-1][2], rows[-1][2] / 15)
    return [*(Phase(max(piece, shortest), first, last) for piece, first, last in rows), polish]


def fewer(count: int, layout: Layout, least: int = 1) -> int:
    return max(round(count * min(LARGE / len(layout.point), 1) ** 0.5), least)


def radii(phase: Phase, parameters: Parameters, layout: Layout) -> np.ndarray:
    return np.geomspace(phase.first, phase.last, fewer(parameters.descent_steps, layout, 3))
