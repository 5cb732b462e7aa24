"""The advanced parameters, by subject.

`designs` is false for a tool that takes its lines as drawn, and `pipes` true with pressures.
"""

from __future__ import annotations

from typing import Any

from ...wording import speaks_of_supply
from ..compat import tr
from . import choice, ground, lines, points, pressure, price, search, shape, stations, supply
from .kinds import advanced


def of_every_study(pipes: bool = False) -> list[Any]:
    """Not advanced, but after all that a first run needs."""
    return [*price.catalogue(pipes), *ground.elevation()]


def of_drawn_pipes() -> list[Any]:
    """Up among the first inputs, these would push the pressures off a laptop's screen."""
    diameters = advanced(tr("Network"), lines.network_diameters())
    return diameters + advanced(tr("Sinks"), points.clicked_sink())


def of_sources(*more: list[Any]) -> list[Any]:
    return advanced(tr("Sources"), *more, points.source_details())


def of_pressure() -> list[Any]:
    limits = advanced(tr("Pressure"), pressure.practice(), pressure.limits())
    boosting = advanced(tr("Stations"), stations.prices()) + advanced(
        tr("Energy"), stations.energy()
    )
    fluid = advanced(tr("Fluid"), pressure.properties())
    if not speaks_of_supply():
        return limits + boosting + fluid
    mains, heat = advanced(tr("Mains"), supply.mains()), advanced(tr("Heat"), supply.heat())
    return mains + limits + boosting + fluid + heat


def of_ground(designs: bool, pipes: bool = False) -> list[Any]:
    return advanced(
        tr("Ground"),
        ground.slopes(),
        ground.obstacles() if designs else [],
        ground.priced(),
        lines.existing(),
        lines.existing_diameters() if pipes else [],
        lines.snapping(),
    )


def of_choice(designs: bool) -> list[Any]:
    return advanced(
        tr("Choice"),
        choice.revenue(),
        choice.goal() if designs else [],
        choice.sink_terms(),
        choice.new_sinks() if designs else [],
    )


def of_price(pipes: bool = False) -> list[Any]:
    sizes = price.diameter_fields() if pipes else price.capacity_fields()
    return advanced(tr("Price"), [] if pipes else price.formula(), sizes, price.junctions())


def of_shape() -> list[Any]:
    return advanced(tr("Shape"), shape.rules())


def of_search(pipes: bool = False) -> list[Any]:
    return advanced(tr("Search"), [] if pipes else search.method(), search.effort())
