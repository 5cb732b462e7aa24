"""An output's destination as Processing spells it, and the spelling that opens the result."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsVectorFileWriter

from ...algorithms.support.errors import InputError
from ..compat import tr
from .postgres import without_password
from .stores import Store


class Destination(NamedTuple):
    provider: str
    path: str  # as typed; empty on a server
    uri: QgsDataSourceUri
    has_shapes: bool

    @classmethod
    def of(cls, text: str, has_shapes: bool) -> Destination | None:
        """None for a temporary one. Whatever precedes a colon is a provider, but for a drive."""
        if text in ("", "TEMPORARY_OUTPUT") or text.startswith("memory:"):
            return None
        match = re.fullmatch(r"(.{3,}?):(?://)?(.*)", text, re.DOTALL)
        if match is None:
            return cls("ogr", text, QgsDataSourceUri(), has_shapes)
        provider, uri = match[1].replace("postgis", "postgres"), QgsDataSourceUri(match[2])
        if provider not in QgsProviderRegistry.instance().providerList():
            message = tr(
                "QGIS cannot write to '{}', as it knows no '{}:'. Give a plain path, with no colon "
                "but a drive's."
            )
            raise InputError(message.format(without_password(text), match[1]))
        path = (uri.database() or match[2]) if provider in ("ogr", "spatialite") else ""
        return cls(provider, path, uri, has_shapes)

    @property
    def store(self) -> Store:
        if not self.path:
            return Store.on_server(self.uri)
        path = _with_suffix(self.path) if self.provider == "ogr" else self.path
        return Store(path, self.uri.table() or None)

    @property
    def is_whole_file(self) -> bool:
        """Even to name a sheet is to have all of a workbook rewritten."""
        return self.provider == "ogr" and not (self.store.table and self.store.holds_tables)

    @property
    def driver(self) -> str:
        """GDAL's name for the format of its draft."""
        suffix = os.path.splitext(self.path)[1] if self.provider == "ogr" else ""
        return (suffix and QgsVectorFileWriter.driverForExtension(suffix)) or "GPKG"

    @property
    def geometry_column(self) -> str:
        return self.uri.geometryColumn() or "geom"

    def source(self, name: str = "", sheet: str = "") -> str:
        """How Processing opens the result. A whole file gives the name and sheet that it got."""
        if self.provider != "ogr":
            # Without this column a layer loads with no shapes, and with it a plain table fails.
            uri = QgsDataSourceUri(self.uri)
            uri.setGeometryColumn(self.geometry_column if self.has_shapes else "")
            return f"{self.provider}://{uri.uri(False)}"
        path = self.store.place
        if not self.is_whole_file:
            return f"{path}|layername={self.uri.table()}"
        path = path.removesuffix(os.path.basename(path)) + name
        return f"{path}|layername={sheet}" if sheet else path

    def as_table(self, name: str) -> Destination:
        uri = QgsDataSourceUri()
        uri.setDataSource("", name, "")
        return self._replace(uri=uri)


def table_spelling(path: str, table: str) -> str:
    """A backslash is doubled, or a Windows network path would lose its first."""
    path, table = re.sub(r"([\\'])", r"\\\1", path), re.sub(r'([\\"])', r"\\\1", table)
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def _with_suffix(path: str) -> str:
    suffix = os.path.splitext(path)[1]
    driver = QgsVectorFileWriter.driverForExtension(suffix) if suffix else ""
    if not driver:
        return path + ".gpkg"
    facts = QgsVectorFileWriter.MetaData()
    usual = facts.ext.split() if QgsVectorFileWriter.driverMetadata(driver, facts) else []
    is_usual = not usual or suffix[1:].lower() in [*usual, "dbf"]
    return path if is_usual else f"{path}.{usual[0]}"
