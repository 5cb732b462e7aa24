"""The advanced parameters, by subject.

`designs` is false for a tool that takes its lines as drawn, and `pipes` true with pressures.
"""

from __future__ import annotations

from typing import Any

from ..compat import tr
from . import choice, ground, lines, points, pressure, price, search, shape, stations
from .kinds import advanced


def of_drawn_pipes() -> list[Any]:
    """Up among the first inputs, these would push the pressures off a laptop's screen."""
    diameters = advanced(tr("Network"), lines.network_diameters())
    return diameters + advanced(tr("Sinks"), points.clicked_sink())


def of_sources(*more: list[Any]) -> list[Any]:
    return advanced(tr("Sources"), *more, points.source_details())


def of_pressure() -> list[Any]:
    limits = advanced(tr("Pressure"), pressure.practice(), pressure.limits())
    boosting = advanced(tr("Stations"), stations.prices())
    return limits + boosting + advanced(tr("Fluid"), pressure.properties())


def of_ground(designs: bool, pipes: bool = False) -> list[Any]:
    return advanced(
        tr("Ground"),
        ground.elevation(),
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
    sizes = price.catalogue_by_diameter() if pipes else price.catalogue_by_capacity()
    return advanced(tr("Price"), [] if pipes else price.formula(), sizes, price.junctions())


def of_shape() -> list[Any]:
    return advanced(tr("Shape"), shape.rules())


def of_search() -> list[Any]:
    return advanced(tr("Search"), search.solver())
