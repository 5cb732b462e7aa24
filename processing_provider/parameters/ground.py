"""Where lines may run, and what the ground adds to their price."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterBand

from ..compat import tr
from .kinds import LINE, POLYGON, amount, field, helped, layer, one_of, raster, switch


def obstacles() -> list[Any]:
    return [
        layer(
            "OBSTACLES",
            tr("Obstacles"),
            tr("Polygons or lines, in any CRS, that no new line may enter or cross."),
            [POLYGON, LINE],
        ),
        amount(
            "OBSTACLE_BUFFER",
            tr("Clearance from obstacles, in metres"),
            tr("Ground metres to keep between lines and obstacles."),
            0,
        ),
    ]


def priced() -> list[Any]:
    """The ground of every tool, whether it designs lines or takes them as drawn."""
    return [*_boundary(), *_zones(), *_corridors(), *_crossings(), *_cost_raster()]


def _boundary() -> list[Any]:
    return [
        layer(
            "BOUNDARY",
            tr("Boundary to stay inside"),
            tr(
                "Polygons, such as a lease, that new lines may not leave. A source or sink outside "
                "them enters by the shortest way, with a warning."
            ),
            [POLYGON],
        )
    ]


def _zones() -> list[Any]:
    return [
        layer(
            "ZONES",
            tr("Zones of dearer or cheaper land"),
            tr(
                "Polygons, such as land use, with a factor on the price per metre. Where they "
                "overlap, the highest holds. It multiplies the cost raster's."
            ),
            [POLYGON],
        ),
        field(
            "ZONE_FACTOR_FIELD",
            tr("Zones' factor field"),
            tr("A factor above 0 for every zone: 1 is ordinary ground, and 2 doubles the price."),
            "ZONES",
        ),
    ]


def _corridors() -> list[Any]:
    return [
        layer(
            "CORRIDORS",
            tr("Corridors, such as roads"),
            tr(
                "Lines along which a pipe pays the corridor's factor in place of the ground's. "
                "They meet where they share a vertex or an end touches, so a bridge joins nothing."
            ),
            [LINE],
        ),
        amount(
            "CORRIDOR_FACTOR",
            tr("Factor on the price along corridors"),
            tr(
                "Above 0. At 0.6, a line along a corridor costs 60% of one on ordinary ground. "
                "Empty: 1."
            ),
            decimals=3,
        ),
        field(
            "CORRIDOR_FACTOR_FIELD",
            tr("Corridors' own factor field"),
            tr("Each corridor's own factor. A blank takes the one above, if that is given."),
            "CORRIDORS",
        ),
        switch(
            "CORRIDORS_ONLY",
            tr("Keep to the corridors"),
            tr(
                "Lines run only along corridors, but for a straight spur from each source or sink "
                "to the near one that makes the network cheapest."
            ),
        ),
    ]


def _crossings() -> list[Any]:
    return [
        layer(
            "CROSSINGS",
            tr("Crossings, such as rivers"),
            tr(
                "Lines that cost a lump sum each time that a new line passes from one side of them "
                "to the other. Touching is free."
            ),
            [LINE],
        ),
        amount(
            "CROSSING_COST",
            tr("Cost of each crossing"),
            tr("A lump sum, in the prices' currency."),
        ),
        field(
            "CROSSING_COST_FIELD",
            tr("Crossings' own cost field"),
            tr("Each feature's own lump sum. A blank takes the one above, if that is given."),
            "CROSSINGS",
        ),
    ]


def _cost_raster() -> list[Any]:
    band = QgsProcessingParameterBand("COST_BAND", tr("Cost raster's band"), 1, "COST_RASTER", True)
    return [
        raster(
            "COST_RASTER",
            tr("Cost raster"),
            tr(
                "A factor above 0 on the price per metre, where 1 is ordinary ground. NoData, "
                "masked cells and the outside of the raster are impassable."
            ),
        ),
        helped(band, tr("The band that holds the factor.")),
    ]


def elevation() -> list[Any]:
    return [
        raster(
            "ELEVATION",
            tr("Elevation raster"),
            tr(
                "Heights in its first band, in any CRS, for slopes and for pressures along the "
                "whole route. Without it, the ground is level."
            ),
        )
    ]


def slopes() -> list[Any]:
    return [
        one_of(
            "ELEVATION_UNIT",
            tr("Unit of the elevation"),
            tr(
                "A raster may give its unit in its band or in a vertical CRS. The log says which "
                "unit was used. Outputs are in metres."
            ),
            [tr("As the raster says, else metres"), tr("Metres"), tr("Feet")],
        ),
        amount(
            "SLOPE_GRADE",
            tr("Grade that doubles the price, in %"),
            tr(
                "The slope along a line, up or down, at which a metre costs twice as much, such "
                "as 40. Empty: grades cost nothing."
            ),
        ),
        amount(
            "SLOPE_SIDE",
            tr("Side slope that doubles the price, in %"),
            tr(
                "The same for the slope across a line, such as 25. Routes then keep to ridges and "
                "valleys, and take hills head-on. Empty: side slopes cost nothing."
            ),
        ),
    ]
