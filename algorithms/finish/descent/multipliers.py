"""The price of each terminal's rules, which rises while its path uses too much."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...model.rules import LENGTH, Multipliers

# Beside this many times its price, a line's cost counts for nothing.
OVERRIDING = 1e9
GROWTH = 4


class MultiplierControl:
    """Each moves by a factor that grows while its path stays on one side of the limit.

    The `tight` terminals have no room to spare, and once their paths are short enough they stay so.
    """

    def __init__(self, layout: Layout, given: Multipliers, tight: np.ndarray) -> None:
        self.tight, self._given = tight, given
        self.restart(layout)

    def restart(self, layout: Layout) -> None:
        nothing = np.zeros(len(self.tight))
        self._value = np.array([self._given.get(rule.name, nothing) for rule in layout.rules])
        self._is_length = np.array([rule.name == LENGTH for rule in layout.rules])[:, None]
        factor = layout.weighted_length.sum() / (layout.length.sum() + 1e-9)
        factor = factor if 0 < factor < np.inf else 1
        self._least = 0.03 * factor * layout.price[layout.is_terminal]
        self._gain = np.full(self._value.shape, 0.3)
        self._side, self._excess = np.zeros((2, *self._value.shape))
        self.begin_pass()

    def begin_pass(self) -> None:
        """Some paths give way only between passes, so a multiplier may grow just so much in one."""
        self._most = GROWTH * (self._value + 4 * self._least)

    def adopt(self, exact: np.ndarray) -> None:
        """Take those of a settled layout, and leave them only slowly."""
        self._value = exact
        self._gain[:] = 0

    def held(self, layout: Layout) -> np.ndarray:
        return self.tight & (layout.excess_length <= 1e-9 * layout.terminal_path)

    def shadow_price(self, layout: Layout) -> np.ndarray:
        value = np.where(self._is_length & self.held(layout), OVERRIDING * self._least, self._value)
        return layout.shadow_price(value) if value.any() else np.zeros(len(layout.point))

    def update(self, layout: Layout, radius: float) -> float:
        """Returns how far the worst path is over its limit, or is pulled needlessly short."""
        excess = np.clip(layout.excess, -1e12, 1e12)
        excess[self._is_length & self.held(layout)] = -1e12
        # Aim a little short, or with many limits binding some would always be over. A path that is
        # on its way there needs no higher price, which would drag it off its cheap ground.
        side = np.sign(excess + radius / 2)
        side[side * (self._excess - excess) > np.maximum(radius / 2, excess / 5)] = 0
        gain = self._gain * np.where(side == self._side, 1.3, 0.6)
        self._gain = np.clip(gain, np.where(excess > 4 * radius, 0.3, 0.03), 0.7)
        value = (self._value + self._least) * np.exp(side * self._gain)
        self._value = np.clip(value - self._least, 0, self._most)
        self._side, self._excess = side, excess
        return float(np.where((self._value > 0) & (excess > -1e12), np.abs(excess), excess).max())
