"""Where a layer keeps its data, however that is spelt."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterDataProvider,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ..reading.datasets import opened
from . import postgres
from .contents import first_tables, tables_named

# A table can be written into these without harm to the others.
DATABASES = (".gpkg", ".sqlite", ".db", ".gdb")
# Files that make one dataset, which is replaced as a whole.
FAMILIES = (
    (".shp", ".shx", ".dbf", ".prj"),
    (".tab", ".dat", ".map", ".id"),
    (".mif", ".mid"),
    (".gml", ".xsd"),
)
# Indexes and the like, which would be wrong for a new file of the same name.
DERIVED = {
    ".shp": (".cpg", ".qpj", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".dbf": (".cpg",),
    ".tab": (".ind",),
    ".gml": (".gfs",),
}
JOURNALS = ("-wal", "-shm", "-journal")


class Store(NamedTuple):
    """A file or a server's database, or just one table of it."""

    place: str
    table: str | None = None
    key: Hashable = None  # on a server, what tells this table from all others

    @classmethod
    def on_server(cls, uri: QgsDataSourceUri) -> Store:
        """By its spelling, without asking the server."""
        place = uri.database() or uri.service()
        return cls(place, uri.table(), (place, uri.table()))

    @classmethod
    def in_postgres(cls, table: postgres.DatabaseTable) -> Store:
        return cls(table.database, f"{table.schema}.{table.name}", table)

    @property
    def is_file(self) -> bool:
        return self.key is None

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.place)[1].lower()

    @property
    def holds_tables(self) -> bool:
        return not self.is_file or self.suffix in DATABASES

    @property
    def files(self) -> list[str]:
        """All that may belong to it."""
        family = next((suffixes for suffixes in FAMILIES if self.suffix in suffixes), ())
        return [self.place, *self._beside(family)]

    @property
    def replaced_files(self) -> list[str]:
        """All that must go when it is replaced as a whole."""
        real = Store(os.path.realpath(self.place))
        journals = [real.place + one for one in JOURNALS if self.holds_tables]
        return [*real.files, *real._beside(DERIVED.get(self.suffix, ())), *journals]

    def _beside(self, suffixes: Sequence[str]) -> list[str]:
        stem = os.path.splitext(self.place)[0]
        return [stem + spelt for one in suffixes for spelt in (one, one.upper())]

    @property
    def identity(self) -> Hashable:
        """What all spellings of its file have in common."""
        return _identity(self.place)

    def overlaps(self, other: Store) -> bool:
        if not (self.is_file and other.is_file):
            return self.key == other.key
        if set(map(_identity, self.files)).isdisjoint(map(_identity, other.files)):
            return False
        if self.table is None or other.table is None or not self.holds_tables:
            return True
        return self.table.lower() == other.table.lower()


def _identity(path: str) -> Hashable:
    """The same for every name of one file: relative, through a link, or in another case."""
    if os.path.exists(path) and (status := os.stat(path)).st_ino:
        return status.st_dev, status.st_ino
    path = os.path.realpath(path)
    return path.lower() if sys.platform in ("win32", "darwin") else path


def of_layer(layer: QgsMapLayer, on_servers: bool) -> list[Store]:
    """All that a layer reads, also through joins, virtual layers, views, queries and archives."""
    layers = [layer]
    for one in layers:
        joined = [join.joinLayer() for join in getattr(one, "vectorJoins", list)()]
        needed = [QgsProject.instance().mapLayer(link.layerId()) for link in one.dependencies()]
        layers += [other for other in joined + needed if other is not None and other not in layers]
    return [
        store
        for one in layers
        for store in _of_source(one.providerType(), one.source(), on_servers)
    ]


def _of_source(provider: str, source: str, on_servers: bool) -> list[Store]:
    if inner := _inner_sources(provider, source):
        return [store for pair in inner for store in _of_source(*pair, on_servers)]
    parts = QgsProviderRegistry.instance().decodeUri(provider, source) if provider else {}
    path = parts.get("path") or ""
    if path.upper().startswith("PG:"):
        return _on_server("postgres", _gdal_address(path, parts)) if on_servers else []
    if not path:
        return _on_server(provider, QgsDataSourceUri(source)) if on_servers else []
    if Store(path).holds_tables:
        subset = QgsDataSourceUri(source).sql() if provider == "spatialite" else parts.get("subset")
        return [Store(_on_disk(path), table) for table in _tables_read(path, parts, subset or "")]
    dataset = opened(path) if provider in ("ogr", "gdal") else None
    return [Store(_on_disk(file)) for file in [path, *((dataset and dataset.GetFileList()) or [])]]


def _inner_sources(provider: str, source: str) -> list[tuple[str, str]]:
    if provider == "virtual":
        inner = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(source.encode())).sourceLayers()
        return [(one.provider(), one.source()) for one in inner]
    if provider == "virtualraster":
        inner = QgsRasterDataProvider.decodeVirtualRasterProviderUri(source)[0].rInputLayers
        return [(one.provider, one.uri) for one in inner]
    return []


def _on_server(provider: str, uri: QgsDataSourceUri) -> list[Store]:
    """The tables that a layer reads on the one kind of server that outputs can go to."""
    if not uri.table() or provider not in ("postgres", "postgresraster"):
        return []
    return list(map(Store.in_postgres, postgres.tables_read(uri)))


def _gdal_address(path: str, parts: dict[str, Any]) -> QgsDataSourceUri:
    """A PostgreSQL table that is opened through GDAL, as QGIS would spell it."""
    uri, subset = QgsDataSourceUri(path[len("PG:") :]), parts.get("subset") or ""
    name = parts.get("layerName") or _unnamed_table(path, parts) or ""
    schema, _, table = name.partition("(")[0].rpartition(".")
    if subset.lstrip().lower().startswith("select"):
        table, subset = f"({subset})", ""
    uri.setDataSource(schema or uri.param("active_schema"), table, "", subset)
    return uri


def _on_disk(path: str) -> str:
    """For a file inside an archive, the archive."""
    inner = Path(re.sub(r"^(/vsi(zip|gzip|tar)/)+", "", path))
    return next((str(one) for one in inner.parents if os.path.isfile(one)), str(inner))


def _tables_read(path: str, parts: dict[str, Any], subset: str) -> list[str | None]:
    """None stands for the whole file."""
    table = parts.get("layerName") or _unnamed_table(path, parts)
    return [table, *tables_named(path, table or "", subset)]


def _unnamed_table(path: str, parts: dict[str, Any]) -> str | None:
    """The table that QGIS opens when given only a database, or a position in it."""
    tables, position = first_tables(path), parts.get("layerId") or 0
    return tables[position] if position < len(tables) else None
