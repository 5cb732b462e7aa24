"""What a file holds. GDAL is asked, since a QGIS layer would keep the file open after it is gone,
and Windows cannot replace an open file."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ..reading.datasets import opened

ALL_TABLES = ["LIST_ALL_TABLES=YES"]
# What SQLite, SpatiaLite, GeoPackages and geodatabases keep for themselves.
_HOUSEKEEPING = re.compile(
    r"(sqlite|gpkg|gdb|rtree|idx|spatialite)_.*|(spatial_ref_sys|vector_layers).*|.*geometry_columns.*"
    r"|geom_cols_ref_sys|sql_statements_log|data_licenses|spatialindex|elementarygeometries|knn2?",
    re.IGNORECASE,
)


class Contents(NamedTuple):
    """One table."""

    fields: list[str]
    features: int
    starts: list[tuple[float, float]]  # the first vertex of each feature that has one
    crs: Any  # as GDAL has it, or None


def first_tables(path: str) -> list[str]:
    """Those that QGIS offers, in its order."""
    dataset = opened(path)
    count = dataset.GetLayerCount() if dataset else 0
    return [dataset.GetLayer(index).GetName() for index in range(count)]


def tables_in(path: str) -> dict[str, list[str]] | None:
    """Each table, sheet and raster with its fields, hidden ones too. None if it does not open."""
    if (dataset := opened(path, ALL_TABLES)) is None:
        return None
    shown = first_tables(path)
    tables = {
        table.GetName(): [column.GetName() for column in table.schema]
        for table in map(dataset.GetLayer, range(dataset.GetLayerCount()))
        if table.GetName() in shown or not _HOUSEKEEPING.fullmatch(table.GetName())
    }
    rasters = [name.rpartition(":")[2] for name, _ in dataset.GetSubDatasets()]
    if dataset.RasterCount:
        rasters.append(dataset.GetMetadataItem("IDENTIFIER") or "raster")
    return {**tables, **{name: [] for name in rasters}}


def tables_named(path: str, table: str, subset: str) -> list[str]:
    """What a table or query of an SQLite file, and its filter, read by way of SQL and views."""
    dataset = opened(path)
    if dataset is None or dataset.GetDriver().ShortName not in ("GPKG", "SQLite"):
        return []
    rows = dataset.ExecuteSQL(
        "SELECT name, CASE type WHEN 'view' THEN sql ELSE '' END FROM sqlite_master"
    )
    unread = {row.GetField(0): row.GetField(1) for row in rows}
    dataset.ReleaseResultSet(rows)
    views = [sql for name, sql in unread.items() if name.lower() == table.lower()]
    texts, named = [text for text in (table, subset, *views) if "select" in text.lower()], []
    for text in texts:
        found = [one for one in unread if re.search(rf"(?i)(?<!\w){re.escape(one)}(?!\w)", text)]
        named += found
        texts += map(unread.pop, found)
    return named


def read_table(path: str, name: str | None) -> Contents | None:
    """The first, if it has no name. None if it does not open."""
    if (dataset := opened(path)) is None:
        return None
    if (table := dataset.GetLayerByName(name) if name else dataset.GetLayer(0)) is None:
        return None
    count, starts = 0, []
    for feature in table:
        count, shape = count + 1, feature.GetGeometryRef()
        if shape is not None and not shape.IsEmpty():
            part = shape.GetGeometryRef(0) if shape.GetGeometryCount() else shape
            starts.append(part.GetPoint_2D(0))
    reference = table.GetSpatialRef()
    fields = [column.GetName() for column in table.schema]
    return Contents(fields, count, starts, reference and reference.Clone())
