"""What a PostgreSQL server says of its tables. One table has too many spellings to compare."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsException,
    QgsProviderConnectionException,
    QgsProviderRegistry,
)

from ...algorithms.support.errors import InputError, listing
from ..compat import tr

# A name is cut to the server's length by its cast, as it is when the table is made.
_TARGET = """
SELECT current_database() AS database, coalesce(wanted.schema, '') AS schema, wanted.name,
  (SELECT oid FROM pg_database WHERE datname = current_database()) AS database_id,
  c.oid AS table_id, n.oid IS NOT NULL AS has_schema,
  has_schema_privilege(n.oid, 'CREATE') AND has_schema_privilege(n.oid, 'USAGE') AS may_create,
  pg_has_role(c.relowner, 'USAGE') OR pg_has_role(n.nspowner, 'USAGE') AS may_drop,
  c.relkind IN ('r', 'p') AS is_table,
  current_setting('transaction_read_only')::bool AS is_read_only,
  to_regclass('spatial_ref_sys') IS NOT NULL AS has_postgis,
  array(SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0) AS fields,
  array(
    SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = c.oid AND deptype = 'n'
    EXCEPT SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = c.oid AND deptype <> 'n'
  ) AS dependants
FROM (SELECT coalesce(nullif({}, '')::name, current_schema()) AS schema, {}::name AS name) wanted
LEFT JOIN pg_namespace n ON n.nspname = wanted.schema
LEFT JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = wanted.name
"""
_FIRST_ROW = "SELECT 1 FROM {} WHERE ({}\n) LIMIT 1;"
# Reading locks every table behind a view, a query or a function, until the transaction ends.
_LOCKED = """
SELECT datname AS database, nspname AS schema, relname AS name,
  d.oid AS database_id, c.oid AS table_id
FROM pg_locks JOIN pg_database d ON d.oid = database JOIN pg_class c ON c.oid = relation
JOIN pg_namespace n ON n.oid = relnamespace WHERE pid = pg_backend_pid()
"""
_SRID = "SELECT upper(auth_name) || ':' || auth_srid AS code FROM spatial_ref_sys WHERE srid = {:d}"
_AS_JSON = "{} SELECT row_to_json(answer)::text FROM ({}) answer"


class DatabaseTable(NamedTuple):
    """Equal whatever the host, service, role or search path by which it is reached."""

    database: str
    schema: str
    name: str
    database_id: str
    table_id: str | None  # None if it is yet to be made


class TargetTable(NamedTuple):
    table: DatabaseTable
    fields: list[str]
    hindrance: str  # why it cannot be made or replaced, if so


def target(uri: QgsDataSourceUri) -> TargetTable:
    """The table that QGIS would write."""
    (facts,) = _ask(uri, _TARGET.format(literal(uri.schema()), literal(uri.table())))
    return TargetTable(_table(facts), facts["fields"], _hindrance(facts))


def _hindrance(facts: dict[str, Any]) -> str:
    is_there, schema = facts["table_id"] is not None, facts["schema"]
    causes = (
        (not schema, tr("it names no schema, and the search path has none")),
        (not facts["has_schema"], tr("there is no schema {}").format(schema)),
        (not facts["has_postgis"], tr("PostGIS is not installed there, or not on the search path")),
        (facts["is_read_only"], tr("the database is read-only")),
        (not facts["may_create"], tr("you may not make tables in the schema {}").format(schema)),
        (is_there and not facts["is_table"], tr("it is not a table, but a view or the like")),
        (is_there and not facts["may_drop"], tr("the table belongs to another user")),
        (facts["dependants"], tr("it is needed by {}").format(listing(facts["dependants"], 5))),
    )
    return next((cause for holds, cause in causes if holds), "")


def tables_read(uri: QgsDataSourceUri) -> list[DatabaseTable]:
    """All that a layer's table, view or query and its filter read."""
    is_query = uri.table().startswith("(") and uri.table().endswith(")")
    rows = f"{uri.table()} AS query" if is_query else uri.quotedTablename()
    return list(map(_table, _ask(uri, _LOCKED, _FIRST_ROW.format(rows, uri.sql() or "true"))))


def knows(uri: QgsDataSourceUri, crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether the SRID that QGIS gives a table means this CRS there."""
    return _ask(uri, _SRID.format(crs.postgisSrid())) == [{"code": crs.authid().upper()}]


def _table(facts: dict[str, Any]) -> DatabaseTable:
    return DatabaseTable(*(facts[name] for name in DatabaseTable._fields))


def literal(text: str) -> str:
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def _ask(uri: QgsDataSourceUri, query: str, first: str = "") -> list[dict[str, Any]]:
    """`first` runs in the same transaction."""
    provider = QgsProviderRegistry.instance().providerMetadata("postgres")
    try:
        connection = provider.createConnection(uri.uri(False), {})
        rows = connection.executeSql(_AS_JSON.format(first, query))
    except (QgsException, QgsProviderConnectionException) as error:
        cause = without_password(" ".join(str(error).split()))
    else:
        return [json.loads(row) for (row,) in rows]
    message = tr("The database {} could not be asked what it holds: {}. Check the connection.")
    raise InputError(message.format(uri.database() or uri.service(), cause))


def without_password(text: str) -> str:
    return re.sub(r"password=('(\\.|[^'\\])*'|\S*) ?", "", text)
