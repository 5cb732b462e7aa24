"""Refuse, before any work, an output that would destroy data or cannot be written."""

from __future__ import annotations

import os
import re
from itertools import combinations, product
from typing import NamedTuple

from ...algorithms.support.errors import InputError, listing
from ..arguments import Arguments
from ..compat import tr
from ..parameters.kinds import TABLE
from . import access, postgres
from .contents import tables_in
from .formats import can_hold
from .spelling import Destination, table_spelling
from .sqlite_tables import recover, show_to_qgis, takes_transactions
from .stores import Store, of_layer
from .tables import is_result

WORKBOOKS = (".xlsx", ".ods", ".xls", ".xlsm")


class Place(NamedTuple):
    """Where an output goes, and what is there now."""

    store: Store
    destination: Destination | None = None  # None for a file of text
    fields: list[str] | None = None  # of the table that it would replace
    hindrance: str = ""


def check_destinations(given: Arguments) -> None:
    names = given.names_of("sink", "fileDestination")
    places = {name: place for name in names if (place := _place(given, name))}
    _check_clashes(given, places)
    for name, place in places.items():
        _check_access(given, name, place)
        if place.destination and place.destination.provider == "ogr":
            _check_format(given, name, place.destination)
        if place.destination and not place.destination.is_whole_file:
            _check_table(given, name, place)
        else:
            _check_other_tables(given, name, place.store)


def prepare_destinations(given: Arguments) -> None:
    """Do what writing needs of the main thread."""
    for destination in filter(None, (destination_of(given, one) for one in given.names_of("sink"))):
        if destination.path and not destination.is_whole_file and takes_transactions(destination):
            show_to_qgis(destination.store.place)


def destination_of(given: Arguments, name: str) -> Destination | None:
    """That of an output layer. None for a temporary one."""
    has_shapes = given.tool.parameterDefinition(name).dataType() != TABLE
    destination = Destination.of(given.text(name), has_shapes)
    if destination is None or not destination.is_whole_file:
        return destination
    store = destination.store
    if len(store.files) > 1 and os.path.islink(store.place):
        # The other files of a shapefile belong beside the one that the link points at.
        return destination._replace(path=os.path.realpath(store.place))
    if store.holds_tables and takes_transactions(destination) and access.is_held_open(store):
        # An earlier result on the map keeps Windows from replacing its file, but not its table.
        earlier = (table for table in tables_in(store.place) or () if _is_own(table, store))
        return destination.as_table(next(earlier, _stem(store)))
    return destination


def _stem(store: Store) -> str:
    return os.path.splitext(os.path.basename(store.place))[0]


def _is_own(table: str, store: Store) -> bool:
    """Whether it is the table that a new file of this name would have."""
    name = store.table or _stem(store)
    return _folded(table) in (_folded(name), _folded(name.split(".")[0]))


def _place(given: Arguments, name: str) -> Place | None:
    text = given.text(name)
    if given.tool.parameterDefinition(name).type() != "sink":
        return None if text == "TEMPORARY_OUTPUT" else Place(Store(text))
    has_shapes = given.tool.parameterDefinition(name).dataType() != TABLE
    if (destination := Destination.of(text, has_shapes)) is None:
        return None
    if getattr(given.parameters[name], "useRemapping", bool)():
        message = tr("{} cannot be added to a layer. Give it one of its own, and merge the two.")
        raise InputError(message.format(given.title(name)))
    if "|" in destination.path:
        spelling = table_spelling(text.split("|")[0], text.rpartition("=")[2])
        message = tr("{} is '{}', which is how QGIS spells an input. To write a table, give: {}")
        raise InputError(message.format(given.title(name), text, spelling))
    return _in_file(destination) if destination.path else _on_server(destination)


def _in_file(destination: Destination) -> Place:
    store = destination.store
    recover(store.place)
    tables = (tables_in(store.place) or {}) if store.table else {}
    fields = {table.lower(): fields for table, fields in tables.items()}
    is_missing = destination.provider == "spatialite" and not os.path.isfile(store.place)
    hindrance = tr("there is no such database") if is_missing else ""
    return Place(store, destination, fields.get((store.table or "").lower()), hindrance)


def _on_server(destination: Destination) -> Place:
    if destination.provider != "postgres":
        cause = tr("a failed run could leave half a table there, unlike in PostGIS or a GeoPackage")
        return Place(destination.store, destination, None, cause)
    if not destination.uri.table():
        return Place(destination.store, destination, None, tr("it names no table"))
    table, fields, hindrance = postgres.target(destination.uri)
    there = fields if table.table_id else None
    return Place(Store.in_postgres(table), destination, there, hindrance)


def _check_clashes(given: Arguments, places: dict[str, Place]) -> None:
    outputs = {name: place.store for name, place in places.items()}
    inputs = given.names_of("source", "raster") if outputs else []
    # The inputs' servers are asked only if there is a table to lose.
    on_servers = any(one.fields is not None and not one.store.is_file for one in places.values())
    stores = [(name, store) for name in inputs for store in _read_from(given, name, on_servers)]
    for (name, store), (other, held) in product(outputs.items(), stores):
        if store.overlaps(held):
            message = tr(
                "{} would overwrite the input {} in {}. Choose another file, or a table of its own."
            )
            raise InputError(message.format(given.title(name), given.title(other), _named(held)))
    for (name, store), (other, held) in combinations(outputs.items(), 2):
        if store.overlaps(held):
            message = tr("{} would overwrite {} in {}. Give each its own file, or each a table.")
            raise InputError(message.format(given.title(other), given.title(name), _named(held)))


def _named(store: Store) -> str:
    return tr("{} (table {})").format(store.place, store.table) if store.table else store.place


def _read_from(given: Arguments, name: str, on_servers: bool) -> list[Store]:
    layer = given.layer(name)
    return [Store(given.text(name))] if layer is None else of_layer(layer, on_servers)


def _check_access(given: Arguments, name: str, place: Place) -> None:
    store, cause = place.store, place.hindrance
    if store.is_file:
        cause = cause or access.hindrance(store)
    if cause:
        message = tr("{} cannot be written to {}: {}. Choose another place.")
        raise InputError(message.format(given.title(name), _named(store), cause))


def _check_format(given: Arguments, name: str, asked: Destination) -> None:
    destination, store = destination_of(given, name) or asked, asked.store
    shapes = os.path.splitext(store.place)[0] + ".shp"
    is_renamed = destination.is_whole_file or not takes_transactions(destination)
    if is_renamed and access.is_held_open(store):
        message = tr(
            "{} cannot replace {}, which is open. Remove its layer from the project, close it in "
            "other programs, or choose another file."
        )
        raise InputError(message.format(given.title(name), store.place))
    if not asked.has_shapes and store.suffix in (".dbf", ".shp") and os.path.exists(shapes):
        message = tr(
            "{} is a plain table, and would destroy the shapefile {}. Choose another name."
        )
        raise InputError(message.format(given.title(name), shapes))
    if not can_hold(destination, given.tool.parameterDefinition(name).dataType()):
        message = tr(
            "{} cannot be written to {}, as a {} file does not hold its fields. Choose a new "
            "GeoPackage, and export that."
        )
        raise InputError(message.format(given.title(name), store.place, store.suffix))


def _check_table(given: Arguments, name: str, place: Place) -> None:
    """Only an earlier result may go: what reads any other table cannot be known."""
    if place.fields is not None and not is_result(place.fields):
        message = tr(
            "{} would overwrite {}, which is not an earlier result of GatherNet. Choose another "
            "table, or delete this one first."
        )
        raise InputError(message.format(given.title(name), _named(place.store)))


def _check_other_tables(given: Arguments, name: str, store: Store) -> None:
    """Naming a whole file replaces it. An earlier result there has the file's name, and may go."""
    is_workbook = store.suffix in WORKBOOKS
    is_text = name not in given.names_of("sink")
    if is_text and not (store.holds_tables or is_workbook):
        return
    tables = tables_in(store.place)
    has_content = os.path.isfile(store.place) and os.stat(store.place).st_size
    if tables is None and (store.holds_tables or is_workbook) and has_content:
        message = tr(
            "{} would overwrite {}, whose sheets or tables cannot be read. Close it in other "
            "programs, or choose another file."
        )
        raise InputError(message.format(given.title(name), store.place))
    if not tables or (len(tables) == 1 and not (store.holds_tables or is_workbook)):
        return
    own = [table for table in tables if _is_own(table, store) or _folded(table) == "layer_styles"]
    if others := [table for table in tables if is_text or table not in own]:
        message = tr("{} would overwrite all of {}, which holds other tables: {}.")
        remedy = tr("Choose another file.")
        if store.holds_tables and not is_text:
            spelling = table_spelling(store.place, _folded(name))
            remedy = tr("Choose another file, or a table in this one: {}").format(spelling)
        fact = message.format(given.title(name), store.place, listing(others))
        raise InputError(f"{fact} {remedy}")


def _folded(table: str) -> str:
    """Formats change the case and the punctuation of a table's name."""
    return re.sub(r"\W", "_", table.lower())
