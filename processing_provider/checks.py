"""What is wrong with a run's arguments, found when Run is pressed and before any work."""

from __future__ import annotations

import difflib
from collections.abc import Iterator

from qgis.core import QgsProcessingParameterDefinition

from ..algorithms.model.cases import check_case_count
from ..algorithms.model.hydraulics import Gas
from ..algorithms.support.errors import InputError, listing
from ..wording import worded
from .arguments import Arguments
from .compat import plain, tr
from .reading.field_units import check_field_units
from .reading.fluid import HEAT_TEMPERATURES, is_heat, read_fluid
from .reading.numbers import parse_limits
from .reading.prepared import table_file
from .reading.pressure import read_flow_unit
from .reading.price import read_formula
from .reading.stations import read_stations
from .writing.destinations import check_destinations

# The first means nothing without one of the rest, and to run on would give a wrong answer.
NEEDS = (
    ("ZONES", "ZONE_FACTOR_FIELD"),
    ("CORRIDORS_ONLY", "CORRIDORS"),
    ("CROSSINGS", "CROSSING_COST", "CROSSING_COST_FIELD"),
    ("SINK_CAPACITY_FIELD", "SINKS"),
    ("SINK_COST_FIELD", "SINKS"),
    ("SINK_PRESSURE_FIELD", "SINKS"),
    ("MAX_FEEDERS_FIELD", "SINKS"),
    ("EXISTING", "EXISTING_DIAMETER_FIELD"),
    ("SLOPE_GRADE", "ELEVATION"),
    ("SLOPE_SIDE", "ELEVATION"),
    ("STATION_COST", "MAX_PRESSURE"),
)
OF_ENERGY = "ENERGY_PRICE", "ENERGY_YEARS", "DISCOUNT_RATE"
# The first has no effect without the second.
SERVES = (
    ("OBSTACLE_BUFFER", "OBSTACLES"),
    ("ZONE_FACTOR_FIELD", "ZONES"),
    ("CORRIDOR_FACTOR", "CORRIDORS"),
    ("CORRIDOR_FACTOR_FIELD", "CORRIDORS"),
    ("CROSSING_COST", "CROSSINGS"),
    ("CROSSING_COST_FIELD", "CROSSINGS"),
    ("EXISTING_CAPACITY_FIELD", "EXISTING"),
    ("PARALLEL_PIPES", "CATALOGUE"),
    ("CATALOGUE_LOSS_FIELD", "CATALOGUE"),
    ("NEW_SINK_CAPACITY", "NEW_SINKS"),
    ("NEW_SINK_COST", "NEW_SINKS"),
    ("STATION_COST_PER_KW", "STATION_COST"),
    ("STATION_EFFICIENCY", "STATION_COST"),
    *((name, "STATION_COST") for name in OF_ENERGY),
)
EXCLUSIVE = (("SINKS", "SINK_POINT"), ("BUDGET", "TARGET_FLOW"), ("FLOW_FIELD", "FLOW_CASE_FIELDS"))
ABOVE_ZERO = (
    "CORRIDOR_FACTOR", "MAX_VELOCITY", "NEW_SINK_CAPACITY", "SLOPE_GRADE", "SLOPE_SIDE",
    "ENERGY_YEARS",
)  # fmt: skip
ONLY_FOR_THE_SEARCH = (
    "OBSTACLES", "BOUNDARY", "ZONES", "CORRIDORS", "CROSSINGS", "COST_RASTER", "EXISTING",
    "REVENUE_FIELD", "BUDGET", "TARGET_FLOW", "SINK_CAPACITY_FIELD", "SINK_COST_FIELD", "NEW_SINKS",
    "JUNCTION_COST", "NO_JUNCTIONS", "SLOPE_GRADE", "SLOPE_SIDE",
    "MAX_HOPS", "MAX_INLETS", "MAX_FEEDERS", "MAX_FEEDERS_FIELD", "LINES_MAY_CROSS",
    "PARALLEL_PIPES", "FLOW_CASE_FIELDS",
)  # fmt: skip


def check_arguments(given: Arguments) -> None:
    given.scalars()
    parse_limits(given.text("LIMITS"))
    _check_layers(given)
    if given.declares("SINKS"):
        _check_sinks(given)
        _check_pairs(given)
    if given.given("FLOW_CASE_FIELDS"):
        check_case_count(len(given.fields("FLOW_CASE_FIELDS")))
    if given.declares("METHOD") and given.option("METHOD"):
        _check_method(given)
    if given.declares("FLUID"):
        _check_pressures(given)
    elif given.declares("FLOW_COST") and not given.given("CATALOGUE"):
        read_formula(given)
    check_field_units(given)
    check_destinations(given)


def unused(given: Arguments) -> Iterator[str]:
    """Warnings of the arguments that change nothing."""
    prices_losses = is_heat(given) and given.given("ENERGY_PRICE")
    for name, needed in SERVES:
        is_used = prices_losses and name in OF_ENERGY
        if _is_set(given, name) and not _is_set(given, needed) and not is_used:
            yield tr("{} is not used without {}.").format(given.title(name), given.title(needed))
    for name in () if is_heat(given) else (*HEAT_TEMPERATURES, "CATALOGUE_LOSS_FIELD"):
        if _is_set(given, name):
            yield tr("{} is not used, since the fluid is not district heat.").format(
                given.title(name)
            )
    tools = [given.tool, *(given.tool.provider().algorithms() if given.tool.provider() else ())]
    known = {one.name() for tool in tools for one in tool.parameterDefinitions()}
    own = [one.name() for one in given.tool.parameterDefinitions()]
    for name in sorted(given.parameters.keys() - {name for name in known if worded(name) == name}):
        if alike := difflib.get_close_matches(worded(name.upper()), own, 1, 0.8):
            message = tr("There is no parameter {}, so it is not used. Is {} meant?")
            yield message.format(name, *alike)


def _is_set(given: Arguments, name: str) -> bool:
    """Given, and not just at the default that a dialog passes on."""
    if not given.given(name):
        return False
    definition = given.definition(name)
    if definition.type() == "boolean":
        return given.flag(name) != bool(definition.defaultValue())
    return definition.type() != "number" or given.number(name) != plain(definition.defaultValue())


def _check_layers(given: Arguments) -> None:
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    for definition in given.tool.parameterDefinitions():
        is_needed = definition.type() in ("source", "sink") and not definition.flags() & optional
        if is_needed and not given.given(definition.name()):
            raise InputError(
                tr("{} is empty. Give a layer.").format(given.title(definition.name()))
            )
    for name in given.names_of("source", "raster"):
        layer = given.layer(name)
        if (layer is None or not layer.isValid()) and not (
            name == "CATALOGUE" and table_file(given, name)
        ):
            message = tr("The layer for {} could not be opened: {}. Check its path and its format.")
            raise InputError(
                message.format(
                    given.title(name), layer.source() if layer is not None else given.text(name)
                )
            )


def _check_sinks(given: Arguments) -> None:
    if given.given("SINK_POINT"):
        given.point("SINK_POINT")
    elif not given.given("SINKS") and not given.whole("NEW_SINKS"):
        raise InputError(tr("There is no sink. Choose a sink layer, or click a sink on the map."))


def _check_pairs(given: Arguments) -> None:
    for pair in EXCLUSIVE:
        if all(map(given.given, pair)):
            message = tr("Both {} and {} are given. Clear one of them.")
            raise InputError(message.format(*map(given.title, pair)))
    for name, *others in NEEDS:
        if _is_set(given, name) and given.declares(others[0]) and not any(map(given.given, others)):
            wanted = tr(" or ").join(map(given.title, others))
            message = tr("{} needs {}. Give that too, or clear the first.")
            raise InputError(message.format(given.title(name), wanted))
    for name in ABOVE_ZERO:
        if given.number(name) == 0:
            message = tr("{} is 0. Give a number above 0, or clear it.")
            raise InputError(message.format(given.title(name)))


def _check_method(given: Arguments) -> None:
    if extras := [given.title(name) for name in ONLY_FOR_THE_SEARCH if _is_set(given, name)]:
        message = tr("The {} method does not take {}. Use the search method.")
        raise InputError(message.format(given.settings().method, listing(extras)))


def _check_pressures(given: Arguments) -> None:
    for name in ("SOURCE_PRESSURE", "SINK_PRESSURE"):
        if not given.given(name) and not given.given(f"{name}_FIELD"):
            message = tr("{} is empty. Give it, or a field with each one's own.")
            raise InputError(message.format(given.title(name)))
    if isinstance(read_fluid(given), Gas) and given.given("EPANET"):
        message = tr("{} is asked for, but the fluid is a gas. Skip that output.")
        raise InputError(message.format(given.title("EPANET")))
    read_flow_unit(given)
    read_stations(given, is_heat(given))
    highest = given.number("MAX_PRESSURE")
    for name in filter(given.given, ("MIN_PRESSURE", "SINK_PRESSURE")):
        if highest is not None and given.amount(name) > highest:
            message = tr("{} is {:g}, above the {:g} of {}. Lower the one, or raise the other.")
            figures = given.amount(name), highest
            raise InputError(
                message.format(given.title(name), *figures, given.title("MAX_PRESSURE"))
            )
