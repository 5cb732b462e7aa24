"""One rule for every field that carries a quantity: its name must not contradict its unit.

A name that states no unit agrees with any. Where no unit of flow is chosen, a name decides it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...algorithms.physics.units import (
    FLOW_UNITS,
    KILOWATTS,
    LISTED_FLOW_UNITS,
    POWER_UNITS,
    PRESSURE_UNITS,
)
from ...algorithms.support.errors import InputError
from ..arguments import Arguments
from ..compat import tr
from .fluid import HEAT, fluid_name
from .headings import is_no_bore, stated_bore_units
from .quantities import (
    LENGTH,
    LOADS,
    MONEY,
    OTHER,
    PRESSURE,
    RATES,
    Stated,
    rate,
    stated,
    stated_money,
)
from .units import words

FLOWS = "FLOW_FIELD", "FLOW_CASE_FIELDS"
CAPACITIES = "SINK_CAPACITY_FIELD", "EXISTING_CAPACITY_FIELD"
PRESSURES = "SOURCE_PRESSURE_FIELD", "SINK_PRESSURE_FIELD"
BORES = "DIAMETER_FIELD", "EXISTING_DIAMETER_FIELD"
LUMP_SUMS = "REVENUE_FIELD", "SINK_COST_FIELD", "CROSSING_COST_FIELD"
PLAIN_NUMBERS = "ZONE_FACTOR_FIELD", "CORRIDOR_FACTOR_FIELD", "MAX_FEEDERS_FIELD"
SAMPLED_VALUES = 1000


class Field(NamedTuple):
    parameter: str
    name: str
    says: Stated


class UnitOfFlow(NamedTuple):
    """The unit in force, and the field whose name decided it, if one did."""

    unit: Stated
    field: str = ""


def check_field_units(given: Arguments) -> None:
    """Refuse any chosen field whose name states another unit or quantity than it is read as."""
    _check_flows(given)
    _check_pressures(given)
    for field in _stating(given, "MAX_PATH_FIELD"):
        _require(given, field, Stated("m", LENGTH))
    for name in _chosen(given, BORES):
        _check_bore(given, name)
    for name in _chosen(given, LUMP_SUMS):
        says = stated_money(text := given.text(name))
        field = Field(name, text, (stated(text) or says) if says.quantity == MONEY else says)
        _require(given, field, Stated("money", MONEY), tr("a lump sum in the prices' currency"))
    for field in _stating(given, *PLAIN_NUMBERS):
        _require(given, field, Stated("", OTHER), tr("a plain number"))


def unit_of_flow(given: Arguments) -> UnitOfFlow | None:
    """The one chosen, or else the one that a field names. None if flows may be in any unit."""
    if given.given("FLOW_UNIT"):
        return UnitOfFlow(rate([*LISTED_FLOW_UNITS, KILOWATTS][given.option("FLOW_UNIT")]))
    if given.declares("FLOW_UNIT"):
        named = (one for one in _stating(given, *FLOWS) if _suits_the_fluid(given, one.says))
        usual = UnitOfFlow(rate(KILOWATTS if fluid_name(given) == HEAT else LISTED_FLOW_UNITS[0]))
        return next((UnitOfFlow(one.says, one.name) for one in named), usual)
    loads = [one for one in _stating(given, *FLOWS, *CAPACITIES) if one.says.quantity in LOADS]
    loads.sort(key=lambda one: one.says.quantity not in RATES)
    return UnitOfFlow(loads[0].says, loads[0].name) if loads else None


def _suits_the_fluid(given: Arguments, unit: Stated) -> bool:
    fluid, amount = fluid_name(given), unit.name.split("/")[0]
    if unit.name in POWER_UNITS:
        return fluid == HEAT
    is_gas = fluid == "natural gas"
    others = ("bbl", "1000 bbl", "gal", "1000000 gal") if is_gas else ("Mcf", "MMcf", "Nm3")
    return unit.name in FLOW_UNITS and amount not in others


def _chosen(given: Arguments, parameters: tuple[str, ...]) -> Iterator[str]:
    """Those of the parameters that name a field of a layer that is given."""
    for name in filter(given.given, parameters):
        if given.given(given.definition(name).parentLayerParameterName()):
            yield name


def _stating(given: Arguments, *parameters: str) -> Iterator[Field]:
    """The fields chosen for these parameters whose names state a unit."""
    for parameter in _chosen(given, parameters):
        is_many = given.definition(parameter).allowMultiple()
        names = given.fields(parameter) if is_many else [given.text(parameter)]
        for name in names:
            if says := stated(name, names):
                yield Field(parameter, name, says)


def _check_flows(given: Arguments) -> None:
    in_force = unit_of_flow(given)
    for field in _stating(given, *FLOWS, *CAPACITIES):
        if in_force is None:
            raise _refusal(given, field, tr("a flow"), "")
        unit, reading, choice = in_force.unit, in_force.unit.name, ""
        if in_force.field:
            reading = tr("{}, like '{}'").format(unit.name, in_force.field)
        if given.declares("FLOW_UNIT") and field.parameter in FLOWS:
            choice = _choice_of_unit(given, field.says)
        _require(given, field, unit, reading, choice)


def _choice_of_unit(given: Arguments, says: Stated) -> str:
    """The change of the unit of flow, or of the fluid, that would suit a field; or nothing."""
    title = given.title("FLOW_UNIT")
    if _suits_the_fluid(given, says):
        return tr("Clear {}, and the name decides.").format(title) * given.given("FLOW_UNIT")
    if says.name in FLOW_UNITS or (says.name in POWER_UNITS and given.declares("SIMULTANEITY")):
        return tr("Check {}, which has no such unit.").format(given.title("FLUID"))
    fitting = [unit for unit in LISTED_FLOW_UNITS if says.agrees_with(rate(unit))]
    return tr("If it is {}, choose that as {}.").format(fitting[0], title) if fitting else ""


def _check_pressures(given: Arguments) -> None:
    for field in _stating(given, *PRESSURES):
        unit = list(PRESSURE_UNITS)[given.option("PRESSURE_UNIT")]
        choice = tr("Choose {} as {}, which then holds for every pressure.").format(
            field.says.name, given.title("PRESSURE_UNIT")
        )
        choice *= field.says.name in PRESSURE_UNITS
        _require(given, field, Stated(unit, PRESSURE), tr("{} gauge").format(unit), choice)
    # Pads keep their wells' unit, whichever it is.
    for field in _stating(given, "PRESSURE_FIELD"):
        if field.says.quantity != PRESSURE:
            raise _refusal(given, field, tr("a pressure"), "")


def _check_bore(given: Arguments, parameter: str) -> None:
    name, layer = given.text(parameter), given.layer_of(parameter)
    values = layer.uniqueValues(layer.fields().lookupField(name), SAMPLED_VALUES)
    lengths = stated_bore_units(name, layer.fields().names(), values)
    says = Stated(lengths[0].name, LENGTH) if lengths else stated(name)
    if says and says.quantity == LENGTH and not lengths:
        says = None
    if is_no_bore(words(name)):
        says = Stated(tr("an outer or nominal diameter"), OTHER)
    if says:
        reading = tr("the inner diameter in mm")
        _require(given, Field(parameter, name, says), Stated("mm", LENGTH), reading)


def _require(
    given: Arguments, field: Field, unit: Stated, reading: str = "", choice: str = ""
) -> None:
    if not field.says.agrees_with(unit):
        raise _refusal(given, field, reading or unit.name, choice)


def _refusal(given: Arguments, field: Field, reading: str, choice: str) -> InputError:
    fact = tr("In layer '{}', the name of the field '{}' says {}, but {} is read as {}.").format(
        given.layer_of(field.parameter).name(),
        *(field.name, field.says.name, given.title(field.parameter), reading),
    )
    remedy = tr("Convert it into a new field with the Field Calculator.")
    if choice:
        remedy = tr("{} Or convert it into a new field with the Field Calculator.").format(choice)
    return InputError(f"{fact} {remedy} {tr('If only its name is wrong, rename it.')}")
