"""Refuse, before any work, an output that would destroy data or cannot be written."""

from __future__ import annotations

import os
from itertools import combinations, product

from ...algorithms.support.errors import InputError, listing
from ..arguments import Arguments
from ..compat import tr
from .formats import probe
from .stores import Store, of_destination, of_layer, tables_in


def check_destinations(given: Arguments) -> None:
    outputs = {
        name: store
        for name in given.names_of("sink", "fileDestination")
        if (store := destination(given, name))
    }
    _check_clashes(given, outputs)
    for name, store in outputs.items():
        if store.is_file:
            _check_place(given, name, store)
        if store.is_file and name in given.names_of("sink"):
            _check_format(given, name, store)
            _check_other_tables(given, name, store)


def destination(given: Arguments, name: str) -> Store | None:
    """None for a temporary one."""
    text = given.text(name)
    if text == "TEMPORARY_OUTPUT" or text.startswith("memory:"):
        return None
    if given.tool.parameterDefinition(name).type() != "sink":
        return Store(text)
    if "|" in text:
        path, table = text.split("|")[0], text.rpartition("=")[2]
        message = tr("{} is '{}', which is how QGIS spells an input. To write a table, give: {}")
        raise InputError(message.format(given.title(name), text, _table_spelling(path, table)))
    return of_destination(text)


def _table_spelling(path: str, table: str) -> str:
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def _check_clashes(given: Arguments, outputs: dict[str, Store]) -> None:
    inputs = given.names_of("source", "raster") if outputs else []
    stores = [(name, store) for name in inputs for store in _read_from(given, name)]
    for (name, store), (other, held) in product(outputs.items(), stores):
        if store.overlaps(held):
            message = tr(
                "{} would overwrite the input {} in {}. Choose another file, or a table of its own."
            )
            raise InputError(message.format(given.title(name), given.title(other), held.place))
    for (name, store), (other, held) in combinations(outputs.items(), 2):
        if store.overlaps(held):
            message = tr("{} would overwrite {} in {}. Give each its own file, or each a table.")
            raise InputError(message.format(given.title(other), given.title(name), held.place))


def _read_from(given: Arguments, name: str) -> list[Store]:
    layer = given.layer(name)
    return [Store(given.text(name))] if layer is None else of_layer(layer)


def _check_place(given: Arguments, name: str, store: Store) -> None:
    if store.place.startswith("/vsi"):
        return
    folder = os.path.dirname(os.path.abspath(store.place))
    if not os.path.isdir(folder):
        cause = tr("there is no folder {}").format(folder)
    elif os.path.isdir(store.place) and not store.holds_tables:
        cause = tr("it is a folder")
    elif not os.access(store.place if os.path.exists(store.place) else folder, os.W_OK):
        cause = tr("permission is denied")
    else:
        return
    message = tr("{} cannot be written to {}: {}. Choose another place.")
    raise InputError(message.format(given.title(name), store.place, cause))


def _check_format(given: Arguments, name: str, store: Store) -> None:
    if not probe(store.suffix, given.tool.parameterDefinition(name).dataType()).holds_fields:
        message = tr(
            "{} cannot be written to {}, as a {} file does not hold its fields. Choose a "
            "GeoPackage, and export that."
        )
        raise InputError(message.format(given.title(name), store.place, store.suffix))


def _check_other_tables(given: Arguments, name: str, store: Store) -> None:
    """Naming a whole file replaces it. An earlier result there has the file's name, and may go."""
    if store.table is not None or not store.holds_tables:
        return
    stem = os.path.basename(store.place)[: -len(store.suffix)].lower()
    own = {stem, stem.split(".")[0], stem.replace("-", "_"), "layer_styles"}
    if others := [table for table in tables_in(store.place) if table.lower() not in own]:
        message = tr(
            "{} would overwrite all of {}, which holds other tables: {}. Choose another file, or "
            "a table in this one: {}"
        )
        spelling = _table_spelling(store.place, name.lower())
        raise InputError(message.format(given.title(name), store.place, listing(others), spelling))
