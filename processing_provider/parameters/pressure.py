"""The fluid, its pressures and their limits. Options are in the order of model/hydraulics."""

from __future__ import annotations

from typing import Any

from ...wording import either, speaks_of_supply
from ..compat import tr
from .kinds import amount, field, one_of, switch

# A vacuum, in the smallest of the units.
LOWEST_GAUGE = -101.325


def fluid() -> list[Any]:
    units = ["m3/d", "m3/h", "L/s", "bbl/d", "Mcf/d", "MMcf/d", "kg/s", "t/yr"]
    return [
        one_of(
            "FLOW_UNIT",
            either(tr("Unit of the flows"), tr("Unit of the demands")),
            tr(
                "Also that of capacities and the target. Empty: the unit in the name of the flow "
                "field, such as q_lps, or else m3/d. A gas's m3 are at 15 °C and 1.01325 bar, and "
                "its Mcf and MMcf at 60 °F and 14.696 psia."
            )
            + either("", " " + tr("District heat is in kW, unless you say otherwise.")),
            either(units, [*units, "kW"]),
            None,
        ),
        one_of(
            "FLUID",
            tr("Fluid"),
            tr(
                "One phase, at one temperature. Its properties are typical ones, which the log "
                "states and the advanced parameters override."
            ),
            either(
                [tr("Natural gas"), tr("Oil"), tr("Water"), tr("Dense CO2")],
                [tr("Water"), tr("Natural gas"), tr("District heat")],
            ),
        ),
    ]


def ends() -> list[Any]:
    unit = one_of(
        "PRESSURE_UNIT",
        tr("Unit of the pressures (gauge)"),
        tr("For every pressure, in the inputs and the outputs. Gauge: 0 is the atmosphere."),
        ["bar", "psi", "kPa"],
    )
    return [unit, *(_of_supply() if speaks_of_supply() else _of_gathering())]


def _of_gathering() -> list[Any]:
    return [
        _pressure(
            "SOURCE_PRESSURE",
            tr("Pressure that a source can give, in that unit"),
            tr("The most, as gauge pressure. A source that has more than is needed is choked."),
        ),
        _pressure(
            "SINK_PRESSURE",
            tr("Pressure that a sink needs, in that unit"),
            tr("The gauge pressure at which the flow must arrive."),
        ),
    ]


def _of_supply() -> list[Any]:
    for_heat = tr("For district heat, it is the difference between supply and return.")
    return [
        _pressure(
            "PLANT_PRESSURE",
            tr("Pressure that a plant gives, in that unit"),
            tr("Gauge, at its outlet: 0 for an open reservoir. {}").format(for_heat),
        ),
        _pressure(
            "CONSUMER_PRESSURE",
            tr("Pressure that a consumer needs, in that unit"),
            tr("Gauge, at ground level. {}").format(for_heat),
        ),
    ]


def practice() -> list[Any]:
    return [
        switch(
            "GOOD_PRACTICE",
            tr("Keep to good practice"),
            tr(
                "No new line is narrower than one whose flow it carries, and the usual velocity "
                "limit holds unless you give another."
            ),
            default=True,
        ),
        amount(
            "DESIGN_FACTOR",
            tr("Design factor on the flows"),
            tr(
                "At 1.2, pipes and pressures are for 20% more flow. Capacities, the target and "
                "the flow field keep the flows as given."
            ),
            1,
            least=1,
            decimals=3,
        ),
    ]


def limits() -> list[Any]:
    return [
        field(
            "SOURCE_PRESSURE_FIELD",
            tr("Sources' own pressure field, in the pressures' unit"),
            tr("Gauge. Overrides the sources' common pressure wherever it is not blank."),
            "SOURCES",
        ),
        field(
            "SINK_PRESSURE_FIELD",
            tr("Sinks' own pressure field, in the pressures' unit"),
            tr("Gauge. Overrides the sinks' common pressure wherever it is not blank."),
            "SINKS",
        ),
        _pressure(
            "MIN_PRESSURE",
            tr("Lowest allowed, in the pressures' unit"),
            tr("Gauge, anywhere along a line, hilltops included.")
            + " "
            + either(tr("Empty: 0, or for dense CO2 enough to keep it dense."), tr("Empty: 0.")),
        ),
        _pressure(
            "MAX_PRESSURE",
            tr("Highest allowed, in the pressures' unit"),
            either(
                tr("Gauge, anywhere along a line, valleys included. Empty: no limit."),
                tr("Gauge, anywhere along a line, and with no flow too. Empty: no limit."),
            ),
        ),
        amount(
            "MAX_VELOCITY",
            tr("Highest velocity, in m/s"),
            tr(
                "Anywhere along a line. Empty: under good practice the usual limit, {}, and else "
                "none."
            ).format(
                either(tr("such as 18 m/s for gas"), tr("2 for water, 3 for heat, 18 for gas"))
            ),
        ),
    ]


def _pressure(name: str, label: str, help_text: str) -> Any:
    return amount(name, label, help_text, least=LOWEST_GAUGE, decimals=3)


def properties() -> list[Any]:
    return [
        amount(
            "SPECIFIC_GRAVITY",
            tr("Specific gravity of a gas, with air as 1"),
            tr("Empty: 0.65. For a liquid, give the density."),
            decimals=4,
        ),
        amount(
            "Z_FACTOR",
            tr("Compressibility factor Z of a gas"),
            tr(
                "A constant, with no unit. Empty: it follows the pressure, as for sweet natural "
                "gas. Give it for a gas with much nitrogen or CO2."
            ),
            decimals=4,
        ),
        amount(
            "DENSITY",
            tr("Density of a liquid, in kg/m³"),
            tr("At the line's pressure and temperature. Empty: that of the chosen fluid."),
        ),
        amount(
            "VISCOSITY",
            tr("Viscosity, in cP"),
            tr("Dynamic viscosity; 1 cP is 1 mPa·s. Empty: that of the chosen fluid."),
            decimals=5,
        ),
        amount(
            "TEMPERATURE",
            tr("Temperature, in °C"),
            either(
                tr(
                    "It sets a gas's density, and the density and viscosity of water and dense "
                    "CO2, unless you give those. Oil ignores it. Empty: the chosen fluid's typical "
                    "values."
                ),
                tr(
                    "It sets a gas's density, and the density and viscosity of water, unless you "
                    "give those. Empty: the chosen fluid's typical values."
                ),
            ),
            least=-273.15,
        ),
        amount(
            "ROUGHNESS",
            tr("Roughness of the pipe wall, in mm"),
            tr("0.045 suits new steel, and 0.007 plastic."),
            0.045,
            decimals=4,
        ),
    ]
