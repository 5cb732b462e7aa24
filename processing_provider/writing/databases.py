"""Put tables into a GeoPackage, an SQLite file or a geodatabase, beside what it holds."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal, ogr

from ..compat import tr
from ..reading.datasets import opened
from .contents import ALL_TABLES
from .drafts import TABLE, Draft, Files, MemoryFolder
from .failures import checked, failure
from .spelling import Destination

UPDATE = gdal.OF_VECTOR | gdal.OF_UPDATE
# SpatiaLite lists a table in small letters, where GDAL overlooks one whose name has capitals.
_UNLIST = "DELETE FROM geometry_columns WHERE f_table_name = lower('{}')"


class Table(NamedTuple):
    destination: Destination
    draft: Draft


def rebuilt(tables: Sequence[Table]) -> Files:
    """The files of a new database, or of a copy of a geodatabase, with these tables in it."""
    there = Path(tables[0].destination.store.place)
    kept = {
        f"{there.name}/{file.name}": file.read_bytes() for file in there.glob("*") if file.is_file()
    }
    with MemoryFolder(kept) as folder:
        path = folder.path(there.name)
        dataset = open_database(path) if kept else _create(path, tables[0].draft)
        try:
            for table in tables:
                replace_table(dataset, table)
        finally:
            del dataset
        return folder.files()


def open_database(path: str, mode: int = UPDATE) -> Any:
    if (dataset := opened(path, ALL_TABLES, mode)) is None:
        raise failure(tr("it does not open as a database"))
    return dataset


def _create(path: str, like: Draft) -> Any:
    with MemoryFolder(like.files) as folder:
        driver = open_database(folder.path(like.name), gdal.OF_VECTOR).GetDriver()
    return checked(driver.Create, path, 0, 0, 0, gdal.GDT_Unknown)


def replace_table(dataset: Any, table: Table) -> None:
    destination, name = table.destination, table.destination.uri.table()
    _drop(dataset, name)
    options = ["LAUNDER=NO"] if _is_plain_sqlite(dataset) else []
    if destination.provider == "spatialite":
        key = destination.uri.keyColumn() or "pk"
        options += [f"FID={key}", f"GEOMETRY_NAME={destination.geometry_column}"]
    with MemoryFolder(table.draft.files) as folder:
        source = open_database(folder.path(table.draft.name), gdal.OF_VECTOR)
        rows = source.GetLayerByName(table.draft.table or TABLE)
        layout = rows.GetSpatialRef(), rows.GetGeomType()
        _copy(rows, checked(dataset.CreateLayer, name, *layout, options))
    checked(dataset.FlushCache)


def _drop(dataset: Any, name: str) -> None:
    for index in reversed(range(dataset.GetLayerCount())):
        if dataset.GetLayer(index).GetName().lower() == name.lower():
            has_shapes = dataset.GetLayer(index).GetGeomType() != ogr.wkbNone
            checked(dataset.DeleteLayer, index)
            if has_shapes and _is_plain_sqlite(dataset):
                checked(dataset.ExecuteSQL, _UNLIST.format(name.replace("'", "''")))


def _is_plain_sqlite(dataset: Any) -> bool:
    return dataset.GetDriver().ShortName == "SQLite"


def _copy(rows: Any, target: Any) -> None:
    for column in rows.schema:
        checked(target.CreateField, column)
    for row in rows:
        feature = ogr.Feature(target.GetLayerDefn())
        feature.SetFrom(row)
        checked(target.CreateFeature, feature)
    checked(target.SyncToDisk)
