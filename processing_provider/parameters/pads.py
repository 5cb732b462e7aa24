"""The wells to group, and their pads."""

from __future__ import annotations

from typing import Any

from ..compat import tr
from .kinds import POINT, amount, field, fields, layer, output_layer

PADS = "pads:Pads"
PAD_METRES = 50


def wells() -> list[Any]:
    return [
        layer("WELLS", tr("Wells"), tr("Points in any CRS."), [POINT], optional=False),
        field(
            "FLOW_FIELD",
            tr("Flow field"),
            tr("Summed for each pad. Without it or flow cases, every flow is 1."),
            "WELLS",
        ),
        fields(
            "FLOW_CASE_FIELDS",
            tr("Flow fields for several years or seasons"),
            tr("Each is summed for each pad, under its own name."),
            "WELLS",
        ),
        field(
            "PRESSURE_FIELD",
            tr("Pressure field"),
            tr("A pad has the lowest pressure of its wells that flow."),
            "WELLS",
        ),
        field("NAME_FIELD", tr("Name field"), tr("Each pad lists its wells' names."), "WELLS"),
        amount(
            "SPACING",
            tr("Most distance between neighbours, in metres"),
            tr("Wells that are linked by gaps of at most so many ground metres form one pad."),
            PAD_METRES,
            least=0.01,
        ),
    ]


def output() -> list[Any]:
    return [output_layer(PADS, tr("Pads"), tr("A point at the middle of each pad."), POINT)]
