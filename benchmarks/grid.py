"""The cheapest network on a raster's 16-neighbour grid, as a yardstick, and rasters to try."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, map_coordinates
from scipy.sparse import csr_matrix, vstack
from scipy.sparse.csgraph import dijkstra

STEPS = [(r, c) for r in range(-2, 3) for c in range(-2, 3) if math.gcd(r, c) == 1]


def winding_roads(size: int, seed: int, count: int = 8) -> np.ndarray:
    """Factors of 1, and of 0.2 on roads that are one and two cells wide by turns."""
    rng, values = np.random.default_rng(seed), np.ones((size, size))
    for road in range(count):
        swerve = gaussian_filter1d(rng.standard_normal(8 * size), size / 12)
        heading = rng.uniform(0, np.pi) + 0.8 * swerve / swerve.std()
        way = np.cumsum(np.exp(1j * heading)) / 2
        way += complex(*rng.uniform(0.15, 0.85, 2)) * size - way[len(way) // 2]
        for shift in (0, 1, 1j, 1 + 1j)[: 1 + 3 * (road % 2)]:
            row, column = np.floor([(way + shift).imag, (way + shift).real]).astype(int)
            inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < size)
            values[row[inside], column[inside]] = 0.2
    return values


def _links(values: np.ndarray) -> csr_matrix:
    """Each step costs its length × the mean of the cells that it passes through."""
    height, width = values.shape
    padded, number = np.pad(values, 2, constant_values=np.inf), np.arange(values.size)
    found = []
    for down, across in STEPS:
        passed = [(round(down * share), round(across * share)) for share in (0, 0.4, 0.6, 1)]
        mean = np.mean([padded[2 + r :, 2 + c :][:height, :width] for r, c in passed], axis=0)
        tail = number[np.isfinite(mean.ravel())]
        cost = mean.ravel()[tail] * math.hypot(down, across)
        found.append((cost, tail, tail + down * width + across))
    cost, tail, head = (np.concatenate(column) for column in zip(*found))
    return csr_matrix((cost, (tail, head)), (values.size, values.size + 1))


def rugged_hills(size: int, seed: int) -> np.ndarray:
    """Heights for cells of 10 m, with sharp ridges and valleys and a mean slope of 40%."""
    rng = np.random.default_rng(seed)
    layers = (gaussian_filter(rng.standard_normal((size, size)), cells) for cells in (30, 10))
    heights = sum(k * np.abs(layer / layer.std()) for k, layer in zip((4, -1), layers))
    return 300 + heights * 4 / np.hypot(*np.gradient(heights)).mean()


def slope_factor(
    heights: np.ndarray, cell: float, at: np.ndarray, heading: complex, doubling: Sequence[float]
) -> np.ndarray:
    """At places column + i·row, from differences of the bilinear surface. Slopes are percent."""

    def height(places: np.ndarray) -> np.ndarray:
        return map_coordinates(heights, [places.imag, places.real], order=1, mode="nearest")

    steps = 1e-7 * heading / abs(heading) * np.array([1, 1j])
    slopes = (100 * (height(at + step) - height(at - step)) / (2e-7 * cell) for step in steps)
    return np.sqrt(1 + sum(3 * (slope / most) ** 2 for slope, most in zip(slopes, doubling)))


def sloping_links(heights: np.ndarray, cell: float, doubling: Sequence[float]) -> csr_matrix:
    """Between the cells' centres, both ways. Gaps in the heights have none."""
    number, found = np.arange(heights.size).reshape(heights.shape)[2:-2, 2:-2].ravel(), []
    row, column = np.divmod(number, heights.shape[1])
    for down, across in STEPS[: len(STEPS) // 2]:
        step = complex(across, down)
        at = column + 1j * row + step * (np.arange(4)[:, None] + 0.5) / 4
        cost = slope_factor(heights, cell, at, step, doubling).mean(axis=0) * abs(step) * cell
        known = np.isfinite(cost)
        tail = number[known]
        found.append((cost[known], tail, tail + down * heights.shape[1] + across))
    cost, tail, head = (np.concatenate(column) for column in zip(*found))
    links = csr_matrix((cost, (tail, head)), (heights.size, heights.size))
    return links.maximum(links.T)


def grid_optimum(
    values: np.ndarray, cells: Sequence[Sequence[int]], price: Callable[[int], float]
) -> float:
    """From cells (row, column) to the last of them, by Dreyfus and Wagner's recurrence.

    `price` is that of a cell's width of line, by the number of sources that it serves.
    """
    links, (*sources, sink) = (
        _links(values),
        np.ravel_multi_index(np.transpose(cells), values.shape),
    )
    best: dict[int, np.ndarray] = {}
    for group in range(1, 2 ** len(sources)):
        start, rate = np.full(values.size, np.inf), price(bin(group).count("1"))
        if not group & (group - 1):
            start[sources[group.bit_length() - 1]] = 0
        for part in range(1, group):
            if part & group == part:
                start = np.minimum(start, best[part] + best[group - part])
        entries = csr_matrix(np.append(np.where(np.isinf(start), 0, start / rate + 1), 0))
        best[group] = rate * (dijkstra(vstack([links, entries]), indices=values.size)[:-1] - 1)
    return float(best[2 ** len(sources) - 1][sink])
