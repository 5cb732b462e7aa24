"""Which sources to connect, which sinks to use, and where to put new ones."""

from __future__ import annotations

from typing import Any

from ..compat import tr
from .kinds import amount, field, whole


def revenue() -> list[Any]:
    return [
        field(
            "REVENUE_FIELD",
            tr("Sources' revenue field, as a lump sum"),
            tr(
                "What connecting each source is worth, in the prices' currency: a present value, "
                "not a yearly income. A design connects only those that pay. Blank: the source is "
                "compulsory."
            ),
            "SOURCES",
        )
    ]


def goal() -> list[Any]:
    return [
        amount(
            "BUDGET",
            tr("Budget, in the prices' currency"),
            tr(
                "Spend no more than this, and gather the most revenue. With no revenue field, "
                "every source is optional and the most flow is gathered."
            ),
        ),
        amount(
            "TARGET_FLOW",
            tr("Or target flow, in the flows' unit"),
            tr(
                "Gather at least this. With no revenue field, every source is optional and the "
                "cost is least. Not together with a budget."
            ),
            decimals=4,
        ),
    ]


def sink_terms() -> list[Any]:
    return [
        field(
            "SINK_CAPACITY_FIELD",
            tr("Sinks' capacity field, in the flows' unit"),
            tr("The most flow through each sink. A source's flow is never split. Blank: no limit."),
            "SINKS",
        ),
        field(
            "SINK_COST_FIELD",
            tr("Sinks' opening cost field"),
            tr("A lump sum for each sink, paid if it is used. Blank: free."),
            "SINKS",
        ),
    ]


def new_sinks() -> list[Any]:
    return [
        whole(
            "NEW_SINKS",
            tr("Most new sinks to place"),
            tr(
                "Up to this many more sinks are placed freely, as many as pay. No other sink is "
                "needed then."
            ),
            minValue=0,
        ),
        amount(
            "NEW_SINK_CAPACITY",
            tr("Capacity of each new sink, in the flows' unit"),
            tr("The most flow through one new sink. Empty: no limit."),
            decimals=4,
        ),
        amount(
            "NEW_SINK_COST",
            tr("Cost of each new sink"),
            tr("A lump sum for each new sink that is used, in the prices' currency."),
            0,
        ),
    ]
