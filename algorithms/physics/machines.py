"""The work of an ideal pump or compressor. Pressures are gauge bar."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .fluids import Fluid, Gas
from .units import ATMOSPHERE, BAR

HEAT_CAPACITY_RATIO = 1.3
STAGE_RATIO = 4.0  # the most that one stage compresses


def joules_per_kg(fluid: Fluid, inlet: ArrayLike, outlet: ArrayLike) -> np.ndarray:
    """A pump does Δp/ρ. A compressor has the fewest equal stages N, and cools the gas after each:

    p/ρ × N/x × (r^(x/N) − 1), with x = (k − 1)/k and the ratio r of absolute pressures.

    The density ρ, and so Z, is that at the inlet.
    """
    inlet = np.asarray(inlet)
    outlet, density = np.maximum(outlet, inlet), fluid.density_at(inlet)
    if not isinstance(fluid, Gas):
        return (outlet - inlet) * BAR / density
    growth = np.log((outlet + ATMOSPHERE) / (inlet + ATMOSPHERE))
    stages = np.maximum(np.ceil(growth / np.log(STAGE_RATIO) - 1e-12), 1)
    power = (1 - 1 / HEAT_CAPACITY_RATIO) / stages
    return (inlet + ATMOSPHERE) * BAR / density * np.expm1(power * growth) / power


def least_works(fluid: Fluid, p_bar: np.ndarray) -> np.ndarray:
    """∫dp/ρ in J/kg, from the first of some close pressures to each."""
    steps = np.diff(p_bar) * BAR / fluid.density_at((p_bar[1:] + p_bar[:-1]) / 2)
    return np.append(0, steps.cumsum())
