"""What lines and junctions cost."""

from __future__ import annotations

from typing import Any

from ...wording import either
from ..compat import tr
from .kinds import TABLE, amount, field, layer, switch


def formula() -> list[Any]:
    return [
        amount(
            "FIXED_COST",
            tr("Fixed cost per metre"),
            tr(
                "Money per metre of any line, such as trench and right of way. Price per metre = "
                "fixed cost + flow cost × flow^exponent."
            ),
            0,
            decimals=6,
        ),
        amount(
            "FLOW_COST",
            tr("Flow cost per metre"),
            tr("Money per metre of a line with a flow of 1, on top of the fixed cost."),
            1,
            decimals=6,
        ),
        amount(
            "FLOW_EXPONENT",
            tr("Flow exponent, from 0 to 1"),
            tr(
                "It has no unit. The lower it is, the more a shared line saves. 0.4 suits pipes "
                "sized for a constant pressure gradient."
            ),
            0.4,
            most=1,
            decimals=6,
        ),
    ]


def catalogue(has_diameters: bool) -> list[Any]:
    help_text = tr(
        "A table of pipe or cable sizes, with a name, a capacity and a price per metre. A line "
        "takes the size with the lowest ceil(flow / capacity) × price. Without it, the formula "
        "among the advanced parameters gives the price."
    )
    if has_diameters:
        help_text = tr(
            "A table of pipe sizes, with a name, an inner diameter in mm and a price per metre. "
            "Without it, built-in sizes are used, whose prices are only illustrative: {}."
        ).format(either(tr("steel"), tr("PE, or for district heat insulated pairs, priced as one")))
    return [layer("CATALOGUE", tr("Pipe catalogue"), help_text, [TABLE])]


def capacity_fields() -> list[Any]:
    capacity = field(
        "CATALOGUE_CAPACITY_FIELD",
        tr("Catalogue's capacity field, in the flows' unit"),
        tr("The most that one pipe carries. By default, the one field that is called a capacity."),
        "CATALOGUE",
    )
    parallel = switch(
        "PARALLEL_PIPES",
        tr("Allow parallel pipes"),
        tr("Without this, a line is one pipe or cable, so the largest capacity is a limit."),
        default=True,
    )
    return [*_catalogue_fields(capacity), parallel]


def diameter_fields() -> list[Any]:
    diameter = field(
        "CATALOGUE_DIAMETER_FIELD",
        tr("Catalogue's inner diameter field"),
        tr(
            "The bore, in mm unless the heading gives another unit, as 'ID (in)' does. By default, "
            "the one field that is called an inner diameter."
        ),
        "CATALOGUE",
    )
    return _catalogue_fields(diameter)


def _catalogue_fields(size_field: Any) -> list[Any]:
    return [
        field(
            "CATALOGUE_NAME_FIELD",
            tr("Catalogue's name field"),
            tr("The size's name. By default, a field called name, pipe or size."),
            "CATALOGUE",
        ),
        size_field,
        field(
            "CATALOGUE_COST_FIELD",
            tr("Catalogue's price field"),
            tr(
                "Money for one pipe, per metre unless the heading gives another length, as 'Price "
                "per ft' does. By default, the one field that is called a price or cost."
            ),
            "CATALOGUE",
        ),
    ]


def junctions() -> list[Any]:
    return [
        amount(
            "JUNCTION_COST",
            tr("Cost of each junction"),
            tr(
                "A lump sum for each junction and tie-in, however many lines meet there. Lines "
                "meet at a sink for nothing."
            ),
            0,
        ),
        switch(
            "JUNCTION_COST_AT_SOURCES",
            tr("Charge for tees at sources too"),
            tr(
                "A source that another line enters pays the junction cost. Without this, lines "
                "meet at a source for nothing."
            ),
            default=True,
        ),
        switch(
            "NO_JUNCTIONS",
            tr("Allow no junctions"),
            tr("Lines then meet only at sources and sinks."),
        ),
    ]
