"""Where a layer or a destination keeps its data, however that is spelt."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterDataProvider,
    QgsVectorFileWriter,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ...algorithms.support.errors import InputError
from ..compat import tr
from ..reading.datasets import opened

# A table can be written into these without harm to the others.
DATABASES = (".gpkg", ".sqlite", ".db", ".gdb")
# Files that make one dataset, which is replaced as a whole.
FAMILIES = ((".shp", ".shx", ".dbf"), (".tab", ".dat", ".map", ".id"), (".mif", ".mid"))


class Store(NamedTuple):
    """A file or a server's database, or just one table of it."""

    place: str
    table: str | None = None
    is_file: bool = True

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.place)[1].lower()

    @property
    def holds_tables(self) -> bool:
        return not self.is_file or self.suffix in DATABASES

    def overlaps(self, other: Store) -> bool:
        if self._identities().isdisjoint(other._identities()):
            return False
        if self.table is None or other.table is None or not self.holds_tables:
            return True
        return self.table.lower() == other.table.lower()

    def _identities(self) -> set[Any]:
        if not self.is_file:
            return {self.place}
        family = next((suffixes for suffixes in FAMILIES if self.suffix in suffixes), ())
        stem = os.path.splitext(self.place)[0]
        kin = [stem + spelt for suffix in family for spelt in (suffix, suffix.upper())]
        return {_identity(path) for path in (self.place, *kin)}


def _identity(path: str) -> Any:
    """The same for every name of one file: relative, through a link, or in another case."""
    if os.path.exists(path) and (status := os.stat(path)).st_ino:
        return status.st_dev, status.st_ino
    path = os.path.realpath(path)
    return path.lower() if sys.platform in ("win32", "darwin") else path


def of_destination(text: str) -> Store:
    """As Processing reads an output: `provider:uri`, or a file that may gain a suffix."""
    match = re.fullmatch(r"(\w{3,}):(?://)?(.*)", text, re.DOTALL)
    if match is None:
        return Store(_with_suffix(text))
    provider, uri = match[1], QgsDataSourceUri(match[2])
    if provider not in ("postgis", *QgsProviderRegistry.instance().providerList()):
        message = tr("QGIS cannot write to '{}', as it knows no '{}:'. Give a plain path.")
        raise InputError(message.format(text, provider))
    if provider not in ("ogr", "spatialite"):
        return _on_server(uri)
    return Store(_with_suffix(uri.database() or match[2]), uri.table() or None)


def _with_suffix(path: str) -> str:
    suffix = os.path.splitext(path)[1]
    driver = QgsVectorFileWriter.driverForExtension(suffix) if suffix else ""
    if not driver:
        return path + ".gpkg"
    facts = QgsVectorFileWriter.MetaData()
    usual = facts.ext.split() if QgsVectorFileWriter.driverMetadata(driver, facts) else []
    is_usual = not usual or suffix[1:].lower() in [*usual, "dbf"]
    return path if is_usual else f"{path}.{usual[0]}"


def _on_server(uri: QgsDataSourceUri) -> Store:
    return Store(
        uri.database() or uri.service(), f"{uri.schema() or 'public'}.{uri.table()}", False
    )


def of_layer(layer: QgsMapLayer) -> list[Store]:
    """All that a layer reads, also through joins, virtual layers and archives."""
    joined = [join.joinLayer() for join in getattr(layer, "vectorJoins", list)()]
    needed = [QgsProject.instance().mapLayer(one.layerId()) for one in layer.dependencies()]
    stores = [store for other in (*joined, *needed) if other for store in _of_own_source(other)]
    return _of_own_source(layer) + stores


def _of_own_source(layer: QgsMapLayer) -> list[Store]:
    return _of_source(layer.providerType(), layer.source())


def _of_source(provider: str, source: str) -> list[Store]:
    if provider == "virtual":
        inner = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(source.encode())).sourceLayers()
        return [store for one in inner for store in _of_source(one.provider(), one.source())]
    if provider == "virtualraster":
        inner = QgsRasterDataProvider.decodeVirtualRasterProviderUri(source)[0].rInputLayers
        return [store for one in inner for store in _of_source(one.provider, one.uri)]
    parts = QgsProviderRegistry.instance().decodeUri(provider, source) if provider else {}
    if not (path := parts.get("path")):
        uri = QgsDataSourceUri(source)
        return [_on_server(uri)] if uri.table() else []
    stores = [Store(_on_disk(path), parts.get("layerName") or _unnamed_table(path, parts))]
    if provider in ("ogr", "gdal") and not stores[0].holds_tables:
        dataset = opened(path)
        stores += [Store(_on_disk(file)) for file in (dataset and dataset.GetFileList()) or []]
    return stores


def _on_disk(path: str) -> str:
    """For a file inside an archive, the archive."""
    inner = Path(re.sub(r"^(/vsi(zip|gzip|tar)/)+", "", path))
    return next((str(one) for one in inner.parents if one.is_file()), str(inner))


def _unnamed_table(path: str, parts: dict[str, Any]) -> str | None:
    """The table that QGIS opens when given only a database, or a position in it."""
    tables = tables_in(path) if Store(path).holds_tables else []
    position = parts.get("layerId") or 0
    is_query = str(parts.get("subset") or "").lstrip().lower().startswith("select")
    return tables[position] if position < len(tables) and not is_query else None


def tables_in(path: str) -> list[str]:
    """Vector tables first."""
    if not os.path.exists(path) or (dataset := opened(path)) is None:
        return []
    tables = [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]
    if dataset.RasterCount:
        tables.append(dataset.GetMetadataItem("IDENTIFIER") or "raster")
    return tables + [name.rpartition(":")[2] for name, _ in dataset.GetSubDatasets()]
