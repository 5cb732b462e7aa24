"""What is wrong with the settings of hydraulics, or is more likely a slip than meant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....wording import word
from ...physics.fluids import Gas, Liquid
from ...physics.plausibility import diameter_doubts, fastest_plausible, fluid_doubts
from ...physics.units import (
    ATMOSPHERE,
    FLOW_UNITS,
    KILOWATTS,
    LISTED_FLOW_UNITS,
    POWER_UNITS,
    PRESSURE_UNITS,
    is_number,
    require_above,
)
from ...physics.water import HotWater
from ...support.errors import InputError, listing
from ...support.values import require_flag
from ..terrain.elevation import Elevation
from .stations import Energy, Stations

Given = Any  # a Hydraulics, whose attributes may not yet be of their types


def check_settings(given: Given) -> None:
    _check_kinds(given)
    _check_units(given)
    _check_limits(given)
    require_flag("good_practice", given.good_practice)
    if not is_number(given.design_factor) or given.design_factor < 1:
        raise InputError(
            f"The design factor is {given.design_factor!r}. Give 1 or more: 1.2 sizes the pipes "
            "for 20% more flow. It is not the factor on a pipe's wall stress."
        )
    if given.stations and given.max_pressure is None:
        raise InputError(
            "Stations need a maximum pressure, up to which they may raise the pressure. Give "
            "max_pressure: the most that the pipes may hold."
        )


def _check_kinds(given: Given) -> None:
    if not isinstance(given.fluid, (Gas, Liquid)):
        raise InputError(f"The fluid is {given.fluid!r}. Give a Gas or a Liquid.")
    if isinstance(given.fluid, HotWater) and not given.is_supply:
        raise InputError("HotWater is for district heat. Give it to a Supply, or give Water here.")
    for name, wanted, kind in (
        ("elevation", "an Elevation", Elevation),
        ("stations", "a Stations", Stations),
        ("energy", "an Energy", Energy),
    ):
        if not isinstance(value := getattr(given, name), (kind, type(None))):
            raise InputError(f"The {name} is a {type(value).__name__}. Give {wanted}, or None.")


def _check_units(given: Given) -> None:
    unit, is_heat = str(given.flow_unit), isinstance(given.fluid, HotWater)
    if unit in POWER_UNITS and not is_heat:
        raise InputError(
            f"The flow unit is {unit}, which only district heat takes. Give a volume or a mass, or "
            "supply hot water."
        )
    if unit not in FLOW_UNITS and unit not in POWER_UNITS:
        known = listing([*LISTED_FLOW_UNITS, *[KILOWATTS] * is_heat])
        raise InputError(f"The flow unit is {given.flow_unit!r}. Choose one of {known}.")
    if given.pressure_unit not in list(PRESSURE_UNITS):
        known = listing(PRESSURE_UNITS)
        raise InputError(f"The pressure unit is {given.pressure_unit!r}. Choose one of {known}.")


def _check_limits(given: Given) -> None:
    if not is_number(given.roughness_mm) or given.roughness_mm < 0:
        raise InputError(f"The roughness is {given.roughness_mm!r}. Give 0 or more mm.")
    if (least := given.given_min_pressure) is not None:
        require_above("minimum pressure", least, -ATMOSPHERE, "bar, which is a vacuum")
    if given.max_velocity is not None:
        require_above("maximum velocity", given.max_velocity, 0, "m/s, or none")
    if given.max_pressure is not None:
        require_above("maximum pressure", given.max_pressure, -ATMOSPHERE, "bar, or none")


def check_maximum(given: Given) -> None:
    if given.max_pressure is not None and given.max_pressure <= given.min_pressure:
        raise InputError(
            f"The maximum pressure is {given.spell(given.max_pressure)}. Give more than "
            f"{given.minimum_name}, {given.spell(given.min_pressure)}."
        )


def setting_doubts(given: Given) -> Iterator[str]:
    yield from diameter_doubts(given.diameters_mm, given.names, "the pipe catalogue")
    highest = math.inf if given.stations else given.highest_given
    highest = min(highest, given.max_pressure or math.inf)
    yield from fluid_doubts(given.fluid, given.flow_unit, highest)
    if not isinstance(given.fluid, HotWater):
        if given.energy.price_per_kwh and not given.stations:
            yield "The energy price is not used, since no stations are allowed."
        if not np.isnan(given.losses).all():
            yield "The pipes' heat losses are not used, since the fluid is not district heat."
    if given.design_factor > 4:
        yield (
            f"The design factor is read as {given.design_factor:g} times the flows. Check that "
            "it is not a percentage."
        )
    if given.roughness_mm > 10:
        yield f"The roughness is read as {given.roughness_mm:g} mm. Check that it is not in µm."
    is_given = given.max_velocity and not given.has_usual_limit
    if is_given and not 0.3 <= given.max_velocity <= fastest_plausible(given.fluid):
        yield (
            f"The maximum velocity is read as {given.max_velocity:g} m/s, which is no usual "
            "limit for this fluid. Check its unit."
        )
    if given.keeps_co2_dense and given.given_min_pressure is not None:
        yield (
            f"The minimum pressure is raised to {given.spell(given.min_pressure, up=True)}. Below "
            "that, CO2 is a gas, which no pump takes."
        )
    if given.lowest_needed < given.min_pressure:
        yield (
            f"A {word.source if given.is_supply else word.sink} needs only "
            f"{given.spell(given.lowest_needed)}, but its lines are held at {given.minimum_name}, "
            f"{given.spell(given.min_pressure)}."
        ) + " Lower that if they need not be." * (not given.keeps_co2_dense)
