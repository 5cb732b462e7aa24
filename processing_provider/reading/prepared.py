"""What is taken from the layers in the main thread, the only one that may touch them."""

from __future__ import annotations

import os
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...wording import worded
from ..arguments import Arguments

TEXT_FILES = (".csv", ".tsv", ".txt", ".psv", ".dat")
WORKBOOKS = (".xlsx", ".xls", ".ods")


class RasterCopy(NamedTuple):
    provider: Any  # a private copy, with the NoData settings of the layer's properties
    name: str
    crs: QgsCoordinateReferenceSystem
    hidden: dict[int, list[tuple[float, float]]]  # by band, the values set as fully transparent

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterCopy:
        renderer, hidden = layer.renderer(), {}
        if renderer and renderer.rasterTransparency() and len(renderer.usesBands()) == 1:
            spans = renderer.rasterTransparency().transparentSingleValuePixelList()
            clear = [(span.min, span.max) for span in spans if span.percentTransparent >= 100]
            hidden = {renderer.usesBands()[0]: clear}
        return cls(layer.dataProvider().clone(), layer.name(), layer.crs(), hidden)


class Prepared(NamedTuple):
    """By parameter. A layer that does not open is missing."""

    rasters: dict[str, RasterCopy]
    stored_crs: dict[str, QgsCoordinateReferenceSystem]
    text_uris: dict[str, str]  # of the delimited text layers that are used whole
    encodings: dict[str, str]  # as set on the layers
    catalogue_file: str  # if the catalogue is all of a text file or workbook
    sinks_among_sources: bool

    @classmethod
    def of(cls, given: Arguments) -> Prepared:
        rasters, vectors = (_opened(given, kind) for kind in ("raster", "source"))
        ends = [
            _dataset(vectors[name]) for name in map(worded, ("SOURCES", "SINKS")) if name in vectors
        ]
        return cls(
            {name: RasterCopy.of(layer) for name, layer in rasters.items()},
            {name: layer.dataProvider().crs() for name, layer in vectors.items()},
            {
                name: layer.source()
                for name, layer in vectors.items()
                if layer.providerType() == "delimitedtext" and not _is_part(given.parameters[name])
            },
            {name: _encoding(layer) for name, layer in vectors.items()},
            table_file(given, "CATALOGUE"),
            len(ends) == 2 and ends[0] == ends[1],
        )


def uri_parts(layer: QgsMapLayer) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def table_file(given: Arguments, name: str) -> str:
    """The file behind a table, unless a sheet, a filter, a selection or edits set them apart."""
    layer = given.layer(name)
    if layer is not None and (_is_changed(layer) or _is_part(given.parameters[name])):
        return ""
    parts = {"path": given.text(name)} if layer is None else uri_parts(layer)
    is_whole_book = layer is not None and not parts.get("layerName")
    path, suffixes = parts.get("path") or "", TEXT_FILES + (WORKBOOKS if is_whole_book else ())
    return path if path.lower().endswith(suffixes) and os.path.isfile(path) else ""


def _encoding(layer: QgsVectorLayer) -> str:
    if layer.providerType() == "delimitedtext":
        return parse_qs(urlsplit(layer.source()).query).get("encoding", [""])[0]
    return layer.dataProvider().encoding()


def _is_changed(layer: QgsVectorLayer) -> bool:
    has_more_fields = layer.fields().count() > layer.dataProvider().fields().count()
    return bool(layer.subsetString()) or layer.isModified() or has_more_fields


def _is_part(value: Any) -> bool:
    return bool(
        getattr(value, "selectedFeaturesOnly", False)
        or getattr(value, "filterExpression", "")
        or getattr(value, "featureLimit", -1) >= 0
    )


def _opened(given: Arguments, kind: str) -> dict[str, QgsMapLayer]:
    layers = {name: given.layer(name) for name in given.names_of(kind)}
    return {name: layer for name, layer in layers.items() if layer is not None and layer.isValid()}


def _dataset(layer: QgsMapLayer) -> str:
    parts = uri_parts(layer)
    path = parts.get("path") and os.path.normcase(os.path.realpath(parts["path"]))
    return path or parts.get("table") or layer.id()
