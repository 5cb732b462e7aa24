"""Pumps and compressors, and their energy."""

from __future__ import annotations

from typing import Any

from ...wording import either
from ..compat import tr
from .kinds import amount


def prices() -> list[Any]:
    return [
        amount(
            "STATION_COST",
            tr("Fixed cost of a pump or compressor station"),
            tr(
                "With this, the design places stations wherever they pay. They need the highest "
                "allowed pressure. Empty: no stations."
            ),
        ),
        amount(
            "STATION_COST_PER_KW",
            tr("Cost for each kW of a station"),
            tr("Of its power at the design flow. The default is illustrative."),
            1500,
        ),
        amount(
            "STATION_EFFICIENCY",
            tr("Efficiency, in %"),
            tr("Of the pump or compressor and its drive together."),
            75,
        ),
    ]


def energy() -> list[Any]:
    return [
        amount(
            "ENERGY_PRICE",
            tr("Price per kWh"),
            either(
                tr("Stations run all year. Empty: an illustrative 0.10. 0: it is not counted."),
                tr(
                    "For stations, and for the heat that lines lose. Empty: an illustrative 0.10 "
                    "for stations, and nothing for heat. 0: neither is counted."
                ),
            ),
            decimals=4,
        ),
        amount(
            "ENERGY_YEARS",
            tr("Years to count"),
            tr("The cost includes their present value."),
            20,
        ),
        amount(
            "DISCOUNT_RATE",
            tr("Discount rate, in % a year"),
            tr("For the present value of the energy."),
            8,
        ),
    ]
