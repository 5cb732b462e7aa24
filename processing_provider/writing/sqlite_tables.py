"""Replace tables of a GeoPackage or another SQLite file in one transaction."""

from __future__ import annotations

import errno
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from osgeo import gdal
from qgis.core import QgsVectorLayer

from ..reading.datasets import opened
from .databases import UPDATE, Table, open_database, replace_table
from .failures import attempt, checked, failure
from .spelling import Destination

_WAIT, _DO_NOT_WAIT = "PRAGMA busy_timeout = 5000", "PRAGMA busy_timeout = 0"
# Until the commit only the journal is written, and it leaves out the earlier tables' pages.
_IN_MEMORY = "PRAGMA cache_spill = OFF", "PRAGMA temp_store = MEMORY", "PRAGMA secure_delete = OFF"
# For the pages of a database's own bookkeeping that a new table changes.
_MARGIN_BYTES = 2**19


def takes_transactions(destination: Destination) -> bool:
    """Whether its database is a file that exists, unlike a new one or a geodatabase's folder."""
    path = destination.store.place
    return os.path.isfile(path) and os.path.getsize(path) > 0


class SqliteTransaction:
    """Replaces tables of one file, all or none."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables, self._path = tables, os.path.realpath(tables[0].destination.store.place)
        self._dataset: Any = None
        self._ballast = ExitStack()

    def stage(self) -> None:
        """Make the changes, and see that the commit will find the file free, and room for them."""
        self._hold_room()
        self._dataset = open_database(self._path)
        self._run(_WAIT, "BEGIN EXCLUSIVE", "END", _DO_NOT_WAIT, *_IN_MEMORY)
        with _commits_barred(self._path):
            try:
                checked(self._dataset.StartTransaction)
                for table in self._tables:
                    replace_table(self._dataset, table)
            except BaseException:
                self._roll_back()
                raise
        self._run(_WAIT)

    def commit(self) -> None:
        self._ballast.close()
        checked(self._dataset.CommitTransaction)
        self._let_go()

    def close(self) -> None:
        """Roll back, unless it is committed."""
        self._ballast.close()
        self._roll_back()
        recover(self._path)

    def _roll_back(self) -> None:
        if self._dataset is not None:
            # GDAL would record the new tables' extents and counts against the earlier ones.
            attempt(self._dataset.ExecuteSQL, "PRAGMA query_only = ON")
            attempt(self._dataset.RollbackTransaction)
            self._let_go()

    def _let_go(self) -> None:
        """Close the file, by dropping its last reference.

        GDAL may then fail to update its statistics. That does no harm, but in `Close` it crashes.
        """
        attempt(setattr, self, "_dataset", None)

    def _hold_room(self) -> None:
        """Keep room for the tables until the commit. The journal needs no more than they do."""
        files = (file for table in self._tables for file in table.draft.files.values())
        size = sum(map(len, files)) + _MARGIN_BYTES
        _check_size_limit(os.path.getsize(self._path) + size)
        self._ballast.enter_context(_room_held(os.path.dirname(self._path), size))

    def _run(self, *statements: str) -> None:
        for statement in statements:
            if (rows := checked(self._dataset.ExecuteSQL, statement)) is not None:
                self._dataset.ReleaseResultSet(rows)


@contextmanager
def _commits_barred(path: str) -> Iterator[None]:
    """Keep the file in the middle of a read, so that nothing can be committed to it.

    If the disk fills, SQLite ends a transaction by itself. GDAL goes on with its next statements,
    which may drop a table, and each would take effect at once.
    """
    reader = open_database(path, gdal.OF_VECTOR)
    rows = checked(reader.ExecuteSQL, "SELECT name FROM sqlite_master")
    try:
        rows.GetNextFeature()
        yield
    finally:
        reader.ReleaseResultSet(rows)
        del rows, reader


@contextmanager
def _room_held(folder: str, size: int) -> Iterator[None]:
    """Hold room on a disk with a file that has no name, and see that as much again is free."""
    with tempfile.TemporaryFile(dir=folder) as ballast:
        ballast.write(os.urandom(2 * size))  # A disk that compresses would keep no room for zeros.
        ballast.flush()
        os.fsync(ballast.fileno())
        ballast.truncate(size)
        yield


def _check_size_limit(size: int) -> None:
    """Fail if this process may not write a file so large, as SQLite could then undo nothing."""
    with suppress(ImportError):  # Windows has no such limit.
        import resource

        if 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < size:
            raise failure(os.strerror(errno.EFBIG))


def recover(path: str) -> None:
    """Have SQLite undo a commit that was cut short. Until then, the file cannot be read."""
    if os.path.exists(f"{os.path.realpath(path)}-journal"):
        opened(path, mode=UPDATE)


def show_to_qgis(path: str) -> None:
    """Have QGIS open a database that is to change, which makes it note its date.

    Its layers share an open file, and miss a new table unless it sees that date change.
    """
    QgsVectorLayer(path, "", "ogr", QgsVectorLayer.LayerOptions(loadDefaultStyle=False))
