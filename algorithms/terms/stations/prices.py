"""What stations cost between two potentials, from tables that are smooth and quick to read."""

from __future__ import annotations

import numpy as np

from ...model.hydraulics import Hydraulics
from ...physics.machines import least_works
from ...support.arrays import Figure

ROWS = 300


class StationPrices:
    """Heights change a station's work very little, so it is taken to stand at the datum.

    An outlet above the `cap` stands for stations farther along the line: they add as much in all,
    and each up to the cap.
    """

    def __init__(self, hydraulics: Hydraulics, lowest: float, highest: float, duty: float) -> None:
        """`duty` is a typical mean flow, as a share of its peak."""
        fluid, boosting = hydraulics.fluid, hydraulics.boosting
        self.fixed, self.window = boosting.fixed_cost, boosting.window
        # In the order of the pressure, and closest where that is lowest.
        sign, shares = hydraulics.sign, np.linspace(0, 1, ROWS) ** 4
        potential = np.interp(shares, (0, 1), (lowest, highest)[::sign])
        p_bar = hydraulics.pressure(potential)
        # ∫dp/ρ, priced for a unit of flow. A real compressor does more, by a factor.
        work = least_works(fluid, p_bar - fluid.gauge_offset(hydraulics.datum))
        work *= boosting.price_of_work + 1e-30
        real = boosting.cost(1.0, *(p_bar[0], p_bar)[::sign]) - self.fixed
        factor = np.maximum(real[ROWS // 4 :] / work[ROWS // 4 :], 1)
        self._factor = float(np.median(factor) * boosting.share_paid(duty))
        self._potential, self._density = potential[::sign], hydraulics.density(p_bar)[::sign]
        self._work = sign * work[::sign]
        self._slope = np.gradient(self._work, self._potential)

    def work(self, potential: Figure) -> np.ndarray:
        """What it costs for a unit of flow to gain this potential, but for a constant."""
        return self._factor * np.interp(potential, self._potential, self._work)

    def potentials(self, count: int) -> np.ndarray:
        """From the lowest to the highest, at even steps of work."""
        return np.interp(np.linspace(*self._work[[0, -1]], count), self._work, self._potential)

    def marginal(self, flow: Figure, potential: Figure) -> np.ndarray:
        """What more potential costs at an outlet, or saves at an inlet."""
        return flow * self._factor * np.interp(potential, self._potential, self._slope)

    def density(self, potential: Figure) -> np.ndarray:
        return np.interp(potential, self._potential, self._density)

    def potential_at(self, density: np.ndarray) -> np.ndarray:
        """The least at which the fluid is so dense. In a supply that is the lowest, or none."""
        rising = np.maximum.accumulate(self._density)
        return np.interp(density, rising, self._potential, left=-np.inf, right=np.inf)

    def inlets(
        self, inlet: Figure, outlet: Figure, cap: Figure, count: Figure
    ) -> tuple[np.ndarray, np.ndarray]:
        """Of the first station, and of each that follows. They are as even as they can be."""
        top, gain = np.minimum(outlet, cap), np.maximum(outlet - inlet, 0)
        first = np.minimum(top - gain / count, inlet)
        return first, top - np.maximum(gain - (top - first), 0) / np.maximum(count - 1, 1)

    def cost(
        self, flow: Figure, inlet: Figure, outlet: Figure, cap: Figure, count: Figure
    ) -> np.ndarray:
        first, others = map(self.work, self.inlets(inlet, outlet, cap, count))
        work = count * self.work(np.minimum(outlet, cap)) - first - (count - 1) * others
        return count * self.fixed + flow * work

    def cheapest(
        self, flow: Figure, inlet: Figure, outlet: Figure, floor: Figure, cap: Figure
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cost and count of the fewest stations that will do, or of one more."""
        count = np.maximum(np.ceil((outlet - inlet) / (cap - floor) - 1e-9), 1)
        fewest, more = (self.cost(flow, inlet, outlet, cap, count + k) for k in (0, 1))
        return np.minimum(fewest, more), count + (more < fewest)
