"""What only a supply has."""

from __future__ import annotations

from typing import Any

from ..compat import tr
from .kinds import amount, field


def mains() -> list[Any]:
    return [
        amount(
            "SIMULTANEITY",
            tr("Simultaneity, from 0 to 1"),
            tr(
                "The share a of their demands that very many consumers take at once, such as 0.62 "
                "for heat. A line is sized for a × the sum of its consumers' demands + (1 − a) × "
                "the largest."
            ),
            1,
            most=1,
            decimals=3,
        ),
        amount(
            "MIN_MAIN_DIAMETER",
            tr("Least inner diameter of a main, in mm"),
            tr("For every new line that serves two or more consumers. Empty: no limit."),
        ),
    ]


def heat() -> list[Any]:
    return [
        amount(
            "SUPPLY_TEMPERATURE",
            tr("Supply temperature, in °C"),
            tr("Of district heat, as it leaves the plant."),
            80,
        ),
        amount(
            "RETURN_TEMPERATURE",
            tr("Return temperature, in °C"),
            tr("The lower it is, the less water a kW takes."),
            50,
        ),
        amount(
            "GROUND_TEMPERATURE",
            tr("Ground temperature, in °C"),
            tr("The year's mean. The heat that lines lose to it is paid at the energy price."),
            10,
            least=-60,
        ),
        field(
            "CATALOGUE_LOSS_FIELD",
            tr("Catalogue's heat loss field, in W/(m K)"),
            tr("Of the pair of pipes together. By default, the one field that is called a loss."),
            "CATALOGUE",
        ),
    ]
