"""The price of a metre of pipe, given its flow and what the pressure that it uses is worth."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..model.hydraulics import Hydraulics
from ..support.arrays import Figure, is_zero

FLOW_STEPS = 160
SHADOW_STEP = 0.1
# Sizes blend over this much of the logarithm of Λ, as if a line could change size part-way.
# Multipliers could never settle on sharp steps.
BLEND = 0.3
# A flow that is too fast even for the widest pipe pays this many times its share of such pipes.
TOO_FAST = 5.0
NEAREST = 4  # whole sizes that are tried about a blended one


class PipePrices:
    """The size of least price + Λ × drop, tabulated by the logarithms of the flow and of Λ.

    Where mains have a least size, a second table for them follows the first.
    """

    def __init__(self, hydraulics: Hydraulics, least_flow: float, most_flow: float) -> None:
        flows = np.geomspace(least_flow / 1.01, most_flow * 1.01, FLOW_STEPS)
        drop = hydraulics.drop(flows[:, None], hydraulics.diameters_mm)
        self._hydraulics, self._log_drop = hydraulics, np.log(drop)
        self._most_flow = hydraulics.most_flow(hydraulics.diameters_mm)
        self._compressions = hydraulics.compressions()
        tables = [
            self._usable(flows, drop, least) for least in sorted({0, hydraulics.narrowest_main})
        ]
        price, drop = np.hstack(tables)
        # About the Λ at which the next size begins to pay, for each size.
        turning = np.minimum(price, 10 * hydraulics.prices.max()) / drop
        low, high = np.log(turning.min()) - 6, np.log(turning.max()) + 6
        shadow = np.exp(np.arange(low, high, SHADOW_STEP))
        size = (price[:, None] + shadow[:, None] * drop[:, None]).argmin(axis=2)
        chosen = (np.take_along_axis(table, size, axis=1) for table in (price, drop))
        price, drop = (
            gaussian_filter1d(one, BLEND / SHADOW_STEP, mode="nearest") for one in chosen
        )
        parts = np.split(price + 1j * drop, len(tables))
        self._columns, self._corners = len(shadow), np.vstack([*map(_bilinear_terms, parts)])
        self._log_flows, self._least_shadow = np.log(flows), shadow[0]
        self._log_idle = np.log(shadow[(size != size[:, :1]).argmax(axis=1)])
        fixed = (size == size[:, :1]).all(axis=1)
        self._log_idle[fixed] = np.log(turning[fixed].min(axis=1, initial=np.inf))
        self._log_least = np.log(drop[:FLOW_STEPS].min(axis=1))
        self.most_shadow_price = shadow[-1]

    def _usable(self, flows: np.ndarray, drop: np.ndarray, least: int) -> np.ndarray:
        """The price and drop of each flow and size, where one too narrow or too fast gives way.

        A gas is slower at a higher pressure. A line's is not known here, so this is the mean over
        those that it may have.
        """
        prices, volume = self._hydraulics.prices, flows[:, None] / self._compressions[1][:-1]
        fitting = np.maximum(np.searchsorted(self._most_flow[:-1], volume), least)
        size = np.maximum(np.arange(len(prices)), fitting[..., None])
        fill = volume[..., None] / self._most_flow[-1]
        price = prices[size] * np.where(fill <= 1, 1, TOO_FAST * fill)
        return np.mean([price, np.take_along_axis(drop[:, None], size, axis=2)], axis=2)

    def _row(self, flow: np.ndarray, is_main: Figure) -> np.ndarray:
        flows = self._log_flows
        row = np.clip((np.log(flow + 1e-300) - flows[0]) / (flows[1] - flows[0]), 0, len(flows) - 1)
        return row if is_zero(is_main) else row + FLOW_STEPS * is_main

    def price_and_drop(
        self, flow: np.ndarray, shadow_price: Figure, is_main: Figure
    ) -> tuple[np.ndarray, ...]:
        row = self._row(flow, is_main)
        column = np.log(shadow_price / self._least_shadow + 1) / SHADOW_STEP
        column = np.minimum(column, self._columns - 1)
        top, left = row.astype(np.intp), column.astype(np.intp)
        at, down, across = top * self._columns + left, row - top, column - left
        corner, by_row, by_column, by_both = self._corners.take(at, axis=0).T
        both = corner + across * by_column + down * (by_row + across * by_both)
        return both.real, both.imag

    def nearest_sizes(
        self, flow: np.ndarray, price: np.ndarray, used: np.ndarray, is_main: Figure
    ) -> tuple[np.ndarray, ...]:
        """Whole sizes about a blended price, with their prices and drops, in a row for each.

        `used` is the potential where each line's flow ends, above the lowest sink's.
        """
        prices = self._hydraulics.prices
        size = (self.size_at(price) + 1 - NEAREST / 2).astype(np.intp) + np.arange(NEAREST)[:, None]
        volume = flow / np.interp(used, *self._compressions)
        least = np.maximum(np.searchsorted(self._most_flow[:-1], volume), self.narrowest(is_main))
        size = np.clip(size, least, len(prices) - 1)
        is_too_fast = volume > self._most_flow[-1]
        return size, np.where(is_too_fast, price, prices[size]), self.drops(flow, size)

    def narrowest(self, is_main: Figure) -> np.ndarray:
        return np.where(is_main, self._hydraulics.narrowest_main, 0)

    def drops(self, flow: np.ndarray, size: np.ndarray) -> np.ndarray:
        """Of whole sizes, which may have more rows."""
        flows = self._log_flows
        row = np.clip((np.log(flow) - flows[0]) / (flows[1] - flows[0]), 0, len(flows) - 1.001)
        top = row.astype(np.intp)
        above, below = self._log_drop[top, size], self._log_drop[top + 1, size]
        return np.exp(above + (row - top) * (below - above))

    def size_at(self, price: np.ndarray) -> np.ndarray:
        """Where a blended price lies among the sizes."""
        prices = self._hydraulics.prices
        return np.interp(price, np.maximum.accumulate(prices), np.arange(len(prices)))

    def least_drop(self, flow: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(np.log(flow), self._log_flows, self._log_least))

    def idle_shadow_price(self, flow: np.ndarray, is_main: Figure) -> np.ndarray:
        """The shadow price below which the cheapest pipe is chosen anyway."""
        rows = np.arange(len(self._log_idle))
        return np.exp(np.interp(self._row(flow, is_main), rows, self._log_idle))


def _bilinear_terms(table: np.ndarray) -> np.ndarray:
    """A row for each cell: its value, and its differences by row, by column and by both."""
    by_row, by_column = (np.diff(table, axis=k, append=table.take([-1], k)) for k in (0, 1))
    by_both = np.diff(by_row, append=by_row[:, -1:])
    return np.stack([table, by_row, by_column, by_both], axis=-1).reshape(-1, 4)
