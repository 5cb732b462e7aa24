"""Sources and sinks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsProcessingContext,
    QgsWkbTypes,
)

from ...algorithms.model.problem import check_source_count
from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .crs import checked_lonlat, crs_name
from .layer import Layer, feature_label
from .numbers import parse_amounts


@dataclass(frozen=True)
class Site:
    """A point, or one part of a multipoint. A skipped source may have no place."""

    feature_id: int | None
    name: str
    label: str  # what messages call it
    xy: tuple[float, float] | None
    flow: float = math.nan
    limit: float = math.nan


class Points(NamedTuple):
    sites: list[Site]
    skipped: list[Site]
    crs: QgsCoordinateReferenceSystem
    label: str

    @property
    def xy(self) -> np.ndarray:
        return np.array([site.xy for site in self.sites])

    @property
    def labels(self) -> list[str]:
        return [site.label for site in self.sites]

    def lonlat(self, job: Job) -> np.ndarray:
        return checked_lonlat(job, self.crs, self.xy, self.labels, self.label)


def read_sinks(job: Job) -> Points:
    if job.given("SINKS") and job.given("SINK_POINT"):
        raise InputError(
            tr("Both a sink layer and a sink on the map are given. Clear one of them.")
        )
    if job.given("SINK_POINT"):
        return _clicked_sink(job)
    if not job.given("SINKS"):
        raise InputError(tr("There is no sink. Choose a sink layer, or click a sink on the map."))
    layer, name_field = Layer(job, "SINKS"), job.text("NAME_FIELD")
    features = layer.features()
    named = _named(layer, features, name_field if name_field in layer.field_names else "")
    sites = [
        part for site, feature in zip(named, features) for part in _parts(layer, site, feature)
    ]
    _warn(
        job,
        [site for site in sites if site.xy is None],
        layer,
        tr("In {}, these sinks have no geometry and are left out: {}."),
    )
    sites = [site for site in sites if site.xy is not None]
    if not sites:
        raise InputError(
            tr(
                "There is no sink in {}. Add a point, or check the selection and the filter."
            ).format(layer.label)
        )
    return Points(sites, [], layer.crs, layer.label)


def _clicked_sink(job: Job) -> Points:
    # A context with no project, whose CRS would otherwise stand in for a missing one.
    bare = QgsProcessingContext()
    bare.setExpressionContext(job.context.expressionContext())
    crs = job.tool.parameterAsPointCrs(job.parameters, "SINK_POINT", bare)
    point = job.tool.parameterAsPoint(job.parameters, "SINK_POINT", job.context)
    if not crs.isValid():
        crs = Layer(job, "SOURCES").crs
        job.feedback.pushInfo(
            tr("The sink has no CRS, so that of the sources is used: {}.").format(crs_name(crs))
        )
    sink = Site(None, tr("sink"), tr("the sink"), (point.x(), point.y()))
    return Points([sink], [], crs, tr("the sink on the map (SINK_POINT)"))


def read_sources(job: Job, sinks: Points) -> Points:
    layer = Layer(job, "SOURCES")
    check_source_count(max(layer.source.featureCount() - len(sinks.sites), 1))
    features = _without_sinks(job, layer, sinks)
    named = _named(layer, features, job.text("NAME_FIELD"))
    flows = _amounts(layer, features, named, job.text("FLOW_FIELD"), 1.0)
    limits = _amounts(layer, features, named, job.text("MAX_PATH_FIELD"), math.nan)
    sites = []
    for site, feature, flow, limit in zip(named, features, flows, limits):
        job.monitor.check()
        sites += _parts(layer, replace(site, flow=flow, limit=limit), feature)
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


def _named(layer: Layer, features: list[QgsFeature], field: str) -> list[Site]:
    names = layer.texts(features, field) if field else [""] * len(features)
    return [
        Site(feature.id(), name or str(feature.id()), name or feature_label(feature.id()), None)
        for feature, name in zip(features, names)
    ]


def _amounts(
    layer: Layer, features: list[QgsFeature], sites: list[Site], field: str, default: float
) -> list[float]:
    if not field:
        return [default] * len(features)
    labels = [site.label for site in sites]
    return parse_amounts(layer.values(features, field), labels, layer.column(field)).tolist()


def _places(feature: QgsFeature) -> list[tuple[float, float]]:
    places = [(vertex.x(), vertex.y()) for vertex in feature.geometry().vertices()]
    return [(x, y) for x, y in places if not (math.isnan(x) and math.isnan(y))]


def _parts(layer: Layer, site: Site, feature: QgsFeature) -> list[Site]:
    """The parts of a multipoint share its flow."""
    places, geometry = _places(feature), feature.geometry()
    if places and geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
        raise InputError(
            tr("In {}, {} is a {}. Give points, such as those of the Centroids tool.").format(
                layer.label, site.label, QgsWkbTypes.displayString(geometry.wkbType())
            )
        )
    return [replace(site, xy=xy, flow=site.flow / len(places)) for xy in places] or [site]


def _usable(job: Job, layer: Layer, sites: list[Site]) -> Points:
    placeless = [site for site in sites if site.xy is None]
    dry = [site for site in sites if site.xy is not None and not site.flow > 0]
    _warn(job, placeless, layer, tr("In {}, these sources have no geometry and are left out: {}."))
    _warn(
        job, dry, layer, tr("In {}, these sources have a blank or zero flow and are left out: {}.")
    )
    usable = [site for site in sites if site.xy is not None and site.flow > 0]
    if not usable:
        raise InputError(
            tr(
                "There are no sources with a place and a flow in {}. Check the flow field, the "
                "selection and the filter."
            ).format(layer.label)
        )
    check_source_count(len(usable))
    points = Points(usable, placeless + dry, layer.crs, layer.label)
    _warn_of_degrees(job, points)
    return points


def _warn_of_degrees(job: Job, points: Points) -> None:
    xy, crs = points.xy, points.crs
    tiny = 0 < np.ptp(xy, axis=0).max() < 5 and (np.abs(xy) <= 180).all()
    if tiny and crs.isValid() and not crs.isGeographic():
        job.warn(
            tr(
                "The coordinates of {} look like degrees, but its CRS is the projected {}. If they "
                "are degrees, assign a geographic CRS."
            ).format(points.label, crs_name(crs))
        )


def _warn(job: Job, sites: list[Site], layer: Layer, message: str) -> None:
    if sites:
        job.warn(message.format(layer.label, listing(dict.fromkeys(site.label for site in sites))))
