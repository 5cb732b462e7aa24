"""Sources and sinks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsWkbTypes,
)
from shapely.geometry import MultiPolygon

from ...algorithms.model.cases import FlowCases
from ...algorithms.model.problem import check_source_count
from ...algorithms.model.terrain import Buildings, inner_point
from ...algorithms.support.errors import InputError, listing
from ...algorithms.support.frame import look_like_degrees
from ...wording import either, worded
from ..compat import tr
from ..job import Job
from .crs import checked_lonlat, crs_name
from .layer import Layer, feature_label
from .numbers import clean
from .repeats import refuse_repeats
from .shapes import outline

# The fields of numbers that points may have, by parameter.
SOURCE_FIELDS = ("FLOW_FIELD", "MAX_PATH_FIELD", "REVENUE_FIELD", "SOURCE_PRESSURE_FIELD")
SINK_FIELDS = ("SINK_CAPACITY_FIELD", "SINK_COST_FIELD", "SINK_PRESSURE_FIELD", "MAX_FEEDERS_FIELD")
SHARED_BY_PARTS = ("FLOW_FIELD", "REVENUE_FIELD", "SINK_CAPACITY_FIELD", "SINK_COST_FIELD")
WELL_FIELDS = ("FLOW_FIELD", "PRESSURE_FIELD")
SIGNED = ("SOURCE_PRESSURE_FIELD", "SINK_PRESSURE_FIELD", "PRESSURE_FIELD")


@dataclass(frozen=True)
class Site:
    """A point, or one part of a multipoint. A skipped source may have no place."""

    feature_id: int | None
    name: str
    label: str  # what messages call it
    xy: tuple[float, float] | None
    amounts: Mapping[str, float] = field(default_factory=dict)  # by parameter; NaN for a blank
    cases: tuple[float, ...] = ()  # its flows, if there are several fields of them
    outline: MultiPolygon | None = None  # of a building, within which `xy` is

    @property
    def flow(self) -> float:
        """The highest, or 0. A blank is NaN, which is never the greater."""
        return max([0.0, self.amounts.get("FLOW_FIELD", 0.0), *self.cases])


class Points(NamedTuple):
    sites: list[Site]
    skipped: list[Site]
    crs: QgsCoordinateReferenceSystem
    label: str

    @property
    def xy(self) -> np.ndarray:
        return np.array([site.xy for site in self.sites], float).reshape(-1, 2)

    @property
    def labels(self) -> list[str]:
        return [site.label for site in self.sites]

    def amounts(self, parameter: str) -> np.ndarray:
        """NaN for a blank, and throughout if the field is not given."""
        return np.array([site.amounts.get(parameter, math.nan) for site in self.sites], float)

    @property
    def buildings(self) -> Buildings | None:
        sites = self.sites + self.skipped
        shapes = [MultiPolygon() if site.outline is None else site.outline for site in sites]
        buildings = Buildings(shapes, [site.label for site in sites], self.label, len(self.skipped))
        return buildings if buildings.parts else None

    def lonlat(self, job: Job) -> np.ndarray:
        if self.crs.isValid() and not self.crs.isGeographic() and look_like_degrees(self.xy):
            message = tr(
                "The coordinates of {} look like degrees, but its CRS is the projected {}. Assign "
                "it a geographic CRS, such as EPSG:4326."
            )
            raise InputError(message.format(self.label, crs_name(self.crs)))
        return checked_lonlat(job, self.crs, self.xy, self.labels, self.label)


def read_sinks(job: Job) -> Points:
    if job.given("SINK_POINT"):
        return _clicked_sink(job)
    if not job.given("SINKS"):
        return Points([], [], QgsCoordinateReferenceSystem("EPSG:4326"), tr("none given"))
    layer, name_field = Layer(job, "SINKS"), job.text("NAME_FIELD")
    layer.require_geometry()
    is_named = clean(name_field).lower() in (clean(name).lower() for name in layer.field_names)
    sites = _sites(layer, layer.features(), name_field if is_named else "", SINK_FIELDS)
    _warn(
        job,
        [site for site in sites if site.xy is None],
        layer,
        tr("In {}, these sinks have no geometry and are left out: {}."),
    )
    sites = [site for site in sites if site.xy is not None]
    if not sites:
        message = tr("There is no sink in {}. Add a point, or check the selection and the filter.")
        if not job.whole("NEW_SINKS"):
            raise InputError(message.format(layer.label))
        job.warn(message.format(layer.label))
    return Points(sites, [], layer.crs, layer.label)


def _clicked_sink(job: Job) -> Points:
    xy, crs = job.point("SINK_POINT")
    if not crs.isValid():
        crs = Layer(job, "SOURCES").crs
        message = tr("The sink has no CRS, so that of the sources is used: {}.")
        job.feedback.pushInfo(message.format(crs_name(crs)))
    sink = Site(None, tr("sink"), tr("the sink"), xy)
    return Points([sink], [], crs, tr("the sink on the map (SINK_POINT)"))


def read_sources(job: Job, sinks: Points) -> Points:
    layer = Layer(job, "SOURCES")
    layer.require_geometry()
    check_source_count(max(layer.source.featureCount() - len(sinks.sites), 1))
    features = _without_sinks(job, layer, sinks)
    sites = _sites(layer, features, job.text("NAME_FIELD"), SOURCE_FIELDS)
    return _usable(job, layer, sites)


def read_wells(job: Job) -> Points:
    """The sources that are to be grouped into pads."""
    layer = Layer(job, "WELLS")
    layer.require_geometry()
    check_source_count(max(layer.source.featureCount(), 1))
    sites = _sites(layer, layer.features(), job.text("NAME_FIELD"), WELL_FIELDS)
    return _usable(job, layer, sites)


def _without_sinks(job: Job, layer: Layer, sinks: Points) -> list[QgsFeature]:
    features = layer.features()
    if not job.prepared.sinks_among_sources:
        return features
    # The place too, as one file may hold several layers whose ids overlap.
    taken = {(sink.feature_id, sink.xy) for sink in sinks.sites}
    kept = [f for f in features if not any((f.id(), xy) in taken for xy in _places(f))]
    if len(kept) < len(features):
        message = tr("Features of {} that are chosen as sinks, and so are not sources: {}.")
        job.feedback.pushInfo(message.format(layer.label, len(features) - len(kept)))
    return kept


def _sites(
    layer: Layer,
    features: list[QgsFeature],
    name_field: str,
    parameters: tuple[str, ...],
) -> list[Site]:
    job, sites = layer.job, []
    names = layer.texts(features, name_field) if name_field else [""] * len(features)
    labels = [name or feature_label(feature.id()) for feature, name in zip(features, names)]
    columns = {
        parameter: layer.amounts(
            features, labels, job.text(parameter), parameter in SIGNED
        ).tolist()
        for parameter in filter(job.given, parameters)
    }
    names_of_cases = job.fields("FLOW_CASE_FIELDS") if "FLOW_FIELD" in parameters else []
    cases = [layer.amounts(features, labels, name).tolist() for name in names_of_cases]
    defaults = {"FLOW_FIELD": 1.0} if "FLOW_FIELD" in parameters and not cases else {}
    for row, feature in enumerate(features):
        job.monitor.check()
        amounts = {**defaults, **{key: column[row] for key, column in columns.items()}}
        site = Site(feature.id(), names[row] or str(feature.id()), labels[row], None, amounts)
        flows = tuple(case[row] for case in cases)
        sites += _parts(layer, replace(site, cases=flows), feature)
    _refuse_repeats(layer, features, sites)
    return sites


def _refuse_repeats(layer: Layer, features: list[QgsFeature], sites: list[Site]) -> None:
    """Only flows and capacities add up, so rows that have neither do no harm."""
    by_id = {feature.id(): feature for feature in features}
    places: dict[tuple, dict] = defaultdict(dict)
    for site in sites:
        if site.xy and (site.flow > 0 or site.amounts.get("SINK_CAPACITY_FIELD", 0) > 0):
            places[site.xy][site.feature_id] = by_id[site.feature_id]
    hint = tr("Keep the row of one '{0}', with a filter on the layer.")
    if layer.parameter != worded("SINKS"):
        hint += " " + tr(
            "Or make flow cases of them with QGIS's Aggregate tool: group by the name, give each "
            'period a field that is the sum of if("{0}" = 1, "flow", 0) and so on, and choose '
            "those fields as the flow cases."
        )
    refuse_repeats(layer, [list(rows.values()) for rows in places.values()], hint)


def _places(feature: QgsFeature) -> list[tuple[float, float]]:
    places = [(vertex.x(), vertex.y()) for vertex in feature.geometry().vertices()]
    return [(x, y) for x, y in places if not (math.isnan(x) and math.isnan(y))]


def _parts(layer: Layer, site: Site, feature: QgsFeature) -> list[Site]:
    places, geometry = _places(feature), feature.geometry()
    is_area = bool(places) and geometry.constGet().dimension() == 2
    if is_area and layer.parameter == "CONSUMERS":
        shape = outline(layer, feature)
        return [
            replace(site, xy=places[0])
            if shape.is_empty
            else replace(site, xy=inner_point(shape), outline=shape)
        ]
    if places and geometry.constGet().dimension():
        raise InputError(
            tr("In {}, {} is a {}. Give points, such as those of the Centroids tool.").format(
                layer.label, site.label, QgsWkbTypes.displayString(geometry.wkbType())
            )
        )
    amounts = {
        key: value / len(places) if places and key in SHARED_BY_PARTS else value
        for key, value in site.amounts.items()
    }
    cases = tuple(flow / max(len(places), 1) for flow in site.cases)
    return [replace(site, xy=xy, amounts=amounts, cases=cases) for xy in places] or [site]


def _usable(job: Job, layer: Layer, sites: list[Site]) -> Points:
    placeless = [site for site in sites if site.xy is None]
    dry = [site for site in sites if site.xy is not None and not site.flow > 0]
    _warn(job, placeless, layer, tr("In {}, these sources have no geometry and are left out: {}."))
    message = either(
        tr("In {}, these sources have a blank or zero flow and are left out: {}."),
        tr("In {}, these consumers have a blank or zero demand and are left out: {}."),
    )
    _warn(job, dry, layer, message)
    if sites and len(placeless) == len(sites):
        message = tr("No feature of {} has a geometry. Check the fields that hold its coordinates.")
        raise InputError(message.format(layer.label))
    usable = [site for site in sites if site.xy is not None and site.flow > 0]
    if not usable:
        raise InputError(
            tr(
                "There are no sources with a place and a flow in {}. Check the flow field, the "
                "selection and the filter."
            ).format(layer.label)
        )
    check_source_count(len(usable))
    return Points(usable, placeless + dry, layer.crs, layer.label)


def _warn(job: Job, sites: list[Site], layer: Layer, message: str) -> None:
    if sites:
        job.warn(message.format(layer.label, listing(dict.fromkeys(site.label for site in sites))))


def read_cases(job: Job, sources: Points) -> FlowCases | None:
    if not (names := job.fields("FLOW_CASE_FIELDS")):
        return None
    table = np.array([site.cases for site in sources.sites])
    if idle := [name for name, flows in zip(names, table.T) if not (flows > 0).any()]:
        message = tr("In {}, no source has a flow in these fields, which count as cases of 0: {}.")
        job.warn(message.format(sources.label, listing(idle)))
    return FlowCases.of(table, names, sources.labels)
