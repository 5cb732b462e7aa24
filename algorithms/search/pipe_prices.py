"""The price of a metre of pipe, given its flow and what the pressure that it uses is worth."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..model.hydraulics import Hydraulics

FLOW_STEPS = 160
WORTH_STEP = 0.1
# Sizes blend over this much of the logarithm of worth, as if a line could change size part-way.
# Multipliers could never settle on sharp steps.
BLEND = 0.3
# A flow that is too fast even for the widest pipe pays this many times its share of such pipes.
TOO_FAST = 5.0


class PipePrices:
    """Tables, by the logarithms of flow and worth, of the size of least price + worth × drop.

    A load is flow + i × worth, where the worth sums the multipliers upstream. So loads add up along
    a tree as flows do.
    """

    def __init__(self, hydraulics: Hydraulics, least_flow: float, most_flow: float) -> None:
        flows = np.geomspace(least_flow / 1.01, most_flow * 1.01, FLOW_STEPS)
        drop = hydraulics.drop(flows[:, None], hydraulics.diameters_mm)
        price = self._prices(hydraulics, flows)
        # About the worth at which the next size begins to pay, for each size.
        turning = np.minimum(price, 10 * hydraulics.prices.max()) / drop
        low, high = np.log(turning.min()) - 6, np.log(turning.max()) + 6
        worth = np.exp(np.arange(low, high, WORTH_STEP))
        size = (price[:, None] + worth[:, None] * drop[:, None]).argmin(axis=2)
        chosen = (np.take_along_axis(table, size, axis=1) for table in (price, drop))
        self._price, self._drop = (
            gaussian_filter1d(table, BLEND / WORTH_STEP, mode="nearest") for table in chosen
        )
        self._both = self._price + worth * self._drop
        self._log_flows, self._least_worth = np.log(flows), worth[0]
        self._log_idle = np.log(worth[(size != size[:, :1]).argmax(axis=1)])
        fixed = (size == size[:, :1]).all(axis=1)
        self._log_idle[fixed] = np.log(turning[fixed].min(axis=1, initial=np.inf))
        self._log_least = np.log(drop.min(axis=1))
        self.most_worth = worth[-1]

    @staticmethod
    def _prices(hydraulics: Hydraulics, flows: np.ndarray) -> np.ndarray:
        fill = flows[:, None] / hydraulics.most_flow(hydraulics.diameters_mm)
        price = np.where(fill <= 1, hydraulics.prices, np.inf)
        price[:, -1] = hydraulics.prices[-1] * np.where(fill[:, -1] <= 1, 1, TOO_FAST * fill[:, -1])
        return price

    def __call__(self, load: np.ndarray) -> np.ndarray:
        """Price + worth × drop. The signs of a load's parts do not matter."""
        return self._look_up(load, self._both)[0]

    def price_and_drop(self, load: np.ndarray) -> list[np.ndarray]:
        return self._look_up(load, self._price, self._drop)

    def least_drop(self, flow: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(np.log(flow), self._log_flows, self._log_least))

    def idle_worth(self, flow: np.ndarray) -> np.ndarray:
        """The worth below which the cheapest pipe is chosen anyway."""
        return np.exp(np.interp(np.log(flow), self._log_flows, self._log_idle))

    def _look_up(self, load: np.ndarray, *tables: np.ndarray) -> list[np.ndarray]:
        (rows, columns), flows = self._both.shape, self._log_flows
        row = (np.log(np.abs(load.real) + 1e-300) - flows[0]) / (flows[1] - flows[0])
        column = np.log(np.abs(load.imag) / self._least_worth + 1) / WORTH_STEP
        row, column = np.clip(row, 0, rows - 1.001), np.minimum(column, columns - 1.001)
        top, left = row.astype(np.intp), column.astype(np.intp)
        at, down, across = top * columns + left, row - top, column - left

        def between(table: np.ndarray) -> np.ndarray:
            upper, lower = table[at], table[columns:][at]
            upper += across * (table[1:][at] - upper)
            lower += across * (table[columns + 1 :][at] - lower)
            return upper + down * (lower - upper)

        return [between(table.ravel()) for table in tables]
