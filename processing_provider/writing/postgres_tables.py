"""Replace tables of a PostGIS database in one transaction, which QGIS's own export does not use."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsTransaction, QgsWkbTypes

from ..compat import field, plain, tr
from . import postgres
from .drafts import Layer
from .failures import failure
from .spelling import Destination

_TYPES = {int: "int8", float: "float8", str: "varchar"}
_REPLACE = "DROP TABLE IF EXISTS {0}; CREATE TABLE {0} ({1}, PRIMARY KEY ({2}));"
_INSERT = "INSERT INTO {} ({}) VALUES {};"
# Cancel cannot interrupt the wait for a table that another client has locked.
_PATIENCE = "SET LOCAL lock_timeout = '20s';"
# QGIS reconnects in silence, and would then commit nothing. A savepoint fails in that case.
_COMMIT = "SAVEPOINT still_open; COMMIT"


class ServerTable(NamedTuple):
    destination: Destination
    layer: Layer


class PostgresTransaction:
    """Replaces tables of one database, all or none."""

    def __init__(self, tables: Sequence[ServerTable]) -> None:
        self._tables = tables
        self._transaction: Any = None

    def stage(self) -> None:
        script = _PATIENCE + "".join(map(_statements, self._tables))
        address = self._tables[0].destination.uri.connectionInfo(False)
        transaction = QgsTransaction.create(address, "postgres")
        _check(*transaction.begin(0))
        self._transaction = transaction
        _check(*transaction.executeSql(script))

    def commit(self) -> None:
        _check(*self._transaction.executeSql(_COMMIT))

    def close(self) -> None:
        """Roll back, unless it is committed."""
        if self._transaction is not None:
            self._transaction.rollback()
            self._transaction = None


def _check(is_done: bool, message: str) -> None:
    if not is_done:
        raise failure(message or tr("the server does not answer"))


def _statements(table: ServerTable) -> str:
    destination, layer = table
    place = postgres.target(destination.uri).table
    name = f"{_quoted(place.schema)}.{_quoted(place.name)}"
    columns, key = _columns(table), destination.uri.keyColumn()
    free = (f"id_{number}" if number else "id" for number in count())
    key = key or next(one for one in free if one not in columns)
    declared = {key: "serial", **columns}
    listed = ", ".join(f"{_quoted(column)} {kind}" for column, kind in declared.items())
    rows = ", ".join(_row(feature, table) for feature in layer.features)
    insert = _INSERT.format(name, ", ".join(map(_quoted, columns)), rows) if rows else ""
    return _REPLACE.format(name, listed, _quoted(key)) + insert


def _columns(table: ServerTable) -> dict[str, str]:
    """Each with its type: the geometry, if any, and then the fields."""
    destination, layer = table
    types = {field("", kind).type(): name for kind, name in _TYPES.items()}
    columns = {column.name(): types[column.type()] for column in layer.fields}
    if not destination.has_shapes:
        return columns
    kind = f"geometry({QgsWkbTypes.displayString(layer.shape)}, {layer.crs.postgisSrid()})"
    return {destination.geometry_column: kind, **columns}


def _row(feature: QgsFeature, table: ServerTable) -> str:
    values = list(map(plain, feature.attributes()))
    if table.destination.has_shapes:
        shape = bytes(feature.geometry().asWkb()).hex()
        values.insert(0, f"SRID={table.layer.crs.postgisSrid()};{shape}" if shape else None)
    return f"({', '.join('NULL' if one is None else postgres.literal(str(one)) for one in values)})"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
