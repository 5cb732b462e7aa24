"""The stations' prices. The tools take percentages where the optimiser takes shares."""

from __future__ import annotations

from collections.abc import Iterator

from ...algorithms.model.hydraulics import Energy, Stations
from ...algorithms.support.errors import InputError
from ..arguments import Arguments
from ..compat import tr


def read_stations(given: Arguments, loses_heat: bool) -> tuple[Stations | None, Energy | None]:
    if not given.given("STATION_COST"):
        return None, _energy(given) if loses_heat else None
    costs = given.amount("STATION_COST"), given.amount("STATION_COST_PER_KW")
    return Stations(*costs, _efficiency(given)), _energy(given)


def _efficiency(given: Arguments) -> float:
    percent, title = given.amount("STATION_EFFICIENCY"), given.title("STATION_EFFICIENCY")
    if 0 < percent <= 1:
        message = tr("{} is {:g}, which looks like a fraction. Give a percentage, such as {:g}.")
        raise InputError(message.format(title, percent, 100 * percent))
    if not 1 < percent <= 100:
        message = tr("{} is {:g}. Give a percentage from 1 to 100, such as 75.")
        raise InputError(message.format(title, percent))
    return percent / 100


def _energy(given: Arguments) -> Energy:
    if (rate := given.amount("DISCOUNT_RATE")) >= 100:
        message = tr("{} is {:g}. Give a percentage below 100, such as 8.")
        raise InputError(message.format(given.title("DISCOUNT_RATE"), rate))
    return Energy(given.number("ENERGY_PRICE"), given.amount("ENERGY_YEARS"), rate / 100)


def station_doubts(given: Arguments) -> Iterator[str]:
    if 0 < (rate := given.amount("DISCOUNT_RATE")) < 0.5:
        message = tr("{} is read as {:g}%. Check that it is not a fraction.")
        yield message.format(given.title("DISCOUNT_RATE"), rate)
