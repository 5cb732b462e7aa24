"""Whether a file can be written, found by trying: on Windows, permissions do not tell."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ..compat import tr
from .contents import tables_in
from .stores import Store
from .streams import is_stream
from .swaps import try_staging

ARCHIVES = ("/vsizip", "/vsigzip")


def hindrance(store: Store) -> str:
    """Why the file cannot be written, if so."""
    if store.place.startswith(ARCHIVES):
        return tr("a failed run would spoil the archive")
    if is_stream(store.place):
        return ""
    path = os.path.realpath(store.place)
    if not os.path.isdir(folder := os.path.dirname(path)):
        return tr("there is no folder {}").format(folder)
    if os.path.isdir(path) and (store.suffix != ".gdb" or _holds_other_files(path)):
        return tr("it is a folder")
    try:
        try_staging(Path(path))
        # To close a database here would release the locks that QGIS holds on it.
        if os.path.isfile(path) and not store.holds_tables:
            open(path, "ab").close()
    except OSError as error:
        return str(error.strerror)
    is_denied = os.path.exists(path) and not os.access(path, os.W_OK)
    return tr("permission is denied") if is_denied else ""


def _holds_other_files(folder: str) -> bool:
    return tables_in(folder) is None and bool(os.listdir(folder))


def is_held_open(store: Store) -> bool:
    """Whether a layer or a program keeps the file from being replaced, as happens on Windows."""
    if not any(map(_is_locked, store.files)):
        return False
    # QGIS closes the file of a removed layer only when Qt next clears up.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return any(map(_is_locked, store.files))


def _is_locked(path: str) -> bool:
    try:
        os.rename(path, path)  # This changes nothing, but needs what deleting needs.
    except OSError as error:
        return isinstance(error, PermissionError) and os.path.exists(path)
    return False
