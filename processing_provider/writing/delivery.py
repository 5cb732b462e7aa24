"""Put all of a run's outputs in their places, or none.

First each is staged: files beside their places, and tables in open transactions. That takes the
time and the room, and changes nothing. Then the earlier files move aside, the transactions commit,
and the new files move in. In that order, new files never stand beside old ones or old tables.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Callable, NamedTuple

from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .databases import Table, rebuilt
from .drafts import Draft, Files, Layer
from .postgres import without_password
from .postgres_tables import PostgresTransaction, ServerTable
from .spelling import Destination
from .sqlite_tables import SqliteTransaction, takes_transactions
from .streams import Stream, is_stream
from .swaps import Swap


class _Part(NamedTuple):
    """The outputs that go to one place, and what takes them there."""

    names: list[str]
    place: str
    carrier: Any


class Delivery:
    """Holds outputs in memory until `put_in_place`."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._swaps: list[_Part] = []
        self._commits: list[_Part] = []
        self._tables: dict[Hashable, dict[str, Table]] = defaultdict(dict)
        self._server_tables: dict[str, dict[str, ServerTable]] = defaultdict(dict)
        self._committed: list[str] = []

    def add_file(self, name: str, path: str, content: bytes) -> None:
        self._add_files([name], path, {os.path.basename(path): content})

    def add_draft(self, name: str, destination: Destination, draft: Draft) -> None:
        store = destination.store
        if destination.is_whole_file:
            self._add_files([name], store.place, draft.files, store.replaced_files)
        else:
            self._tables[store.identity][name] = Table(destination, draft)

    def add_server_table(self, name: str, destination: Destination, layer: Layer) -> None:
        address = destination.uri.connectionInfo(False)
        self._server_tables[address][name] = ServerTable(destination, layer)

    def put_in_place(self) -> None:
        self._gather_databases()
        with ExitStack() as transactions, ExitStack() as undoing:
            for part in self._swaps:
                undoing.callback(part.carrier.undo)
            for part in self._commits:
                transactions.callback(part.carrier.close)
            for part in self._swaps + self._commits:
                self._job.monitor.check()
                self._do(part, part.carrier.stage)
            self._job.monitor.report(1)
            self._job.monitor.check()  # The last chance to cancel.
            self._switch()
            undoing.pop_all()
        for part in self._swaps:
            part.carrier.finish()

    def _switch(self) -> None:
        is_alone = len(self._swaps) == 1 and not self._commits
        for part in self._swaps:
            if not (is_alone and part.carrier.is_one_step):
                self._do(part, part.carrier.make_way)
        for part in self._commits:
            self._do(part, part.carrier.commit)
            self._committed += part.names
        for part in self._swaps:
            self._do(part, part.carrier.fill)

    def _do(self, part: _Part, step: Callable[[], None]) -> None:
        with naming(self._job, part.names, part.place, self._committed):
            step()

    def _add_files(
        self, names: list[str], path: str, files: Files, stale: Iterable[str] = ()
    ) -> None:
        if is_stream(path):
            self._commits.append(_Part(names, path, Stream(os.path.dirname(path), files)))
        else:
            self._swaps.append(_Part(names, path, Swap(path, files, stale)))

    def _gather_databases(self) -> None:
        """Make one part of each database's tables. Files commit last, being the surest."""
        for named in self._server_tables.values():
            rows = list(named.values())
            place = rows[0].destination.store.place
            self._commits.append(_Part(list(named), place, PostgresTransaction(rows)))
        for drafted in self._tables.values():
            names, tables = list(drafted), list(drafted.values())
            store = tables[0].destination.store
            if takes_transactions(tables[0].destination):
                self._commits.append(_Part(names, store.place, SqliteTransaction(tables)))
                continue
            with naming(self._job, names, store.place):
                self._add_files(names, store.place, rebuilt(tables), store.replaced_files)


@contextmanager
def naming(
    job: Job, names: Sequence[str], place: str, committed: Sequence[str] = ()
) -> Iterator[None]:
    """Turn a failure to write some outputs into a message that names them, and what has changed."""
    try:
        yield
    except OSError as error:
        fact = tr("{} could not be written to {}: {}.").format(
            listing(map(job.title, names)), place, without_password(error.strerror or str(error))
        )
        changed = tr("No output was changed.")
        if committed:
            changed = tr("Only {} changed.").format(listing(map(job.title, committed)))
        remedy = tr("See that the place has room and is not in use, or choose another.")
        raise InputError(f"{fact} {changed} {remedy}") from None
