"""Input that is possible, but more likely a slip."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import listing
from .co2 import is_dense_co2
from .fluids import Fluid, Gas, Liquid
from .water import HotWater

# CO2 is kept below this for its density to be steady.
CO2_SAFE_CELSIUS = 27.0


def diameter_doubts(
    diameters_mm: np.ndarray, names: Sequence[str], label: str, listed_mm: ArrayLike = ()
) -> Iterator[str]:
    """Pipes of 2 to 48 are in inches if none is wider. A lone one of 25 mm may be meant, and so
    is one that the catalogue lists."""
    widest = np.fmax.reduce(diameters_mm, initial=0)
    odd = (diameters_mm < (50 if widest < 50 else 13)) | (diameters_mm > 4000)
    odd &= ~np.isin(diameters_mm, listed_mm)
    if odd.any():
        unit = "metres" if widest < 2 else "inches" if widest <= 4000 else "another unit"
        named = dict.fromkeys(f"{names[i]} ({diameters_mm[i]:g} mm)" for i in np.flatnonzero(odd))
        yield (
            f"In {label}, these diameters look like {unit}: {listing(named)}. "
            "They are read as inner diameters in mm."
        )


def usual_velocity(fluid: Fluid) -> float:
    """The usual limit in m/s. A liquid's is the erosional velocity of API RP 14E."""
    return 18.0 if isinstance(fluid, Gas) else 122 / fluid.density**0.5


def usual_supply_velocity(fluid: Fluid) -> float:
    """In mains under streets, noise and surges set lower limits than erosion does."""
    if isinstance(fluid, Gas):
        return usual_velocity(fluid)
    return 3.0 if isinstance(fluid, HotWater) else 2.0


def fastest_plausible(fluid: Fluid) -> float:
    """The highest limit that users are likely to mean, in m/s."""
    return 40.0 if isinstance(fluid, Gas) else 8.0


def fluid_doubts(fluid: Fluid, flow_unit: str, highest_bar: float) -> Iterator[str]:
    if isinstance(fluid, Gas):
        yield from _gas_doubts(fluid, flow_unit, highest_bar)
        return
    if "Mcf" in flow_unit:
        yield f"The flow unit {flow_unit} is one for gas, and the fluid is a liquid. Check both."
    if not 300 <= fluid.density <= 2500:
        yield f"The density is read as {fluid.density:g} kg/m³, unlike any piped liquid. Check it."
    if fluid.viscosity_cp < 0.02:
        yield f"The viscosity is read as {fluid.viscosity_cp:g} cP. Check that it is not in Pa·s."
    if type(fluid) is Liquid and fluid.temperature_c != Liquid.temperature_c:
        yield ignored_temperature(fluid)


def ignored_temperature(liquid: Liquid) -> str:
    is_critical = is_dense_co2(liquid) and liquid.temperature_c > CO2_SAFE_CELSIUS
    return (
        f"The temperature of {liquid.temperature_c:g} °C is ignored for this {liquid}. Make sure "
        "that those are its density and viscosity at that temperature."
    ) + is_critical * (
        " CO2 is then near or above its critical point (31 °C), where its density is far from "
        "constant."
    )


def _gas_doubts(gas: Gas, flow_unit: str, highest_bar: float) -> Iterator[str]:
    if flow_unit == "bbl/d":
        yield "The flow unit bbl/d is one for liquids, and the fluid is a gas. Check both."
    if gas.temperature_c > 200:
        yield f"The temperature is read as {gas.temperature_c:g} °C. Check that it is not in K."
    if not 0.004 <= gas.viscosity_cp <= 0.1:
        yield f"The viscosity is read as {gas.viscosity_cp:g} cP, unlike any gas. Check its unit."
    if gas.z is None and not (0.55 <= gas.specific_gravity <= 0.8 and highest_bar <= 100):
        yield (
            "The estimate of Z holds for natural gas of specific gravity 0.55 to 0.8, up to "
            f"100 bar. This gas has {gas.specific_gravity:g}, at up to {highest_bar:.4g} bar. "
            "Give its Z factor."
        )
