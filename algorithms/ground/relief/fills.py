"""Cells that hold a stand-in for 'no data' which the raster does not declare.

A height of 0 is honest on a coast or in a polder. What gives a missing tile away is its edge: a
sheer step, beyond which the ground is far gentler.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, label

from ...model.terrain.elevation import Elevation

USUAL_FILLS = (
    *(-999_999, -99_999, -32_768, -32_767, -9999, -8888, -1000, -999, -500, -99, -1),
    *(999_999, 99_999, 65_535, 32_767, 9999, 999, 255, 0),
)
# Steps in metres, and the share of a patch's edge that must have them.
SURE_STEP, SURE_SHARE = 200, 0.9
DOUBTFUL_STEP, DOUBTFUL_SHARE = 15, 0.5
# In cells. Doubt needs a long edge, as a pond among crags may look the same by chance.
SHORTEST_EDGE, LONG_EDGE = 3, 24
SAMPLED_ROWS = 5


class Fill(NamedTuple):
    stored: int  # the number in the file
    cells: np.ndarray
    is_sure: bool  # if not, it could be the foot of a real cliff


def take_fills(heights: np.ndarray, source: Elevation) -> Iterator[Fill]:
    """Those that are sure become NaN in `heights`."""
    low, high = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
    for stored in USUAL_FILLS:
        height = np.float32(source.height_of(stored))
        # Amid the range of the heights, any but 0 is a contour.
        if (stored and low < height < high) or not (patches := heights == height).any():
            continue
        if low == high:
            if abs(stored) >= 999 or _differs_elsewhere(source, height):
                yield Fill(stored, patches, False)
            return
        sure, doubtful = _judged(heights, patches, height)
        if doubtful.any():
            # The cells next to it are interpolated with it.
            yield Fill(stored, binary_dilation(doubtful), False)
        if sure.any():
            heights[sure] = np.nan
            low, high = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
            yield Fill(stored, sure, True)


def _differs_elsewhere(source: Elevation, height: float) -> bool:
    """A field may lie wholly within a missing tile, with no edge in sight."""
    rows = np.linspace(0, source.values.shape[0] - 1, SAMPLED_ROWS).astype(int).tolist()
    columns = slice(0, source.values.shape[1])
    samples = (source.read(slice(row, row + 1), columns) for row in rows)
    return any((abs(sample - height) > DOUBTFUL_STEP).any() for sample in samples)


def _judged(
    heights: np.ndarray, patches: np.ndarray, height: float
) -> tuple[np.ndarray, np.ndarray]:
    """The cells of the patches that are surely filled in, and of those that may be."""
    number, count = label(patches)
    patch, rises = _edges(heights, number)
    first, second, third = rises - height
    is_sheer = (abs(first) > SURE_STEP) & ~(3 * abs(second - first) > abs(first))
    # Resampling smears an edge over one cell.
    is_steep = (abs(second) > DOUBTFUL_STEP) & (10 * abs(third - second) < abs(second))
    edge, sheer, steep = (
        np.bincount(patch, weights, count + 1) for weights in (None, is_sheer, is_steep | is_sheer)
    )
    sure = (edge >= SHORTEST_EDGE) & (sheer >= SURE_SHARE * edge)
    doubtful = (edge >= np.clip(min(heights.shape), SHORTEST_EDGE, LONG_EDGE)) & ~sure
    return sure[number], (doubtful & (steep >= DOUBTFUL_SHARE * edge))[number]


def _edges(heights: np.ndarray, number: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each way out of a patch: its number, and the next three heights (rows)."""
    patches, profiles, is_ground = [], [], (number == 0) & ~np.isnan(heights)
    for turns in range(4):
        values, patch, ground = (np.rot90(grid, turns) for grid in (heights, number, is_ground))
        row, column = np.nonzero((patch[:, :-3] > 0) & ground[:, 1:-2])
        patches.append(patch[row, column])
        profiles.append(values[row, column + np.array([[1], [2], [3]])])
    return np.concatenate(patches), np.hstack(profiles)
