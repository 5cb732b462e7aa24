"""The price: the formula or a pipe catalogue, and the junctions."""

from __future__ import annotations

import math
import re
from collections import Counter

from ...algorithms.model.price import Catalogue, CostModel
from ...algorithms.support.errors import InputError, listing
from ..arguments import Arguments
from ..compat import tr
from ..job import Job
from .layer import warn_of_garbled
from .numbers import as_name, parse_amounts
from .table import Table, Wanted, read_table

NAME = Wanted("CATALOGUE_NAME_FIELD", ("name", "size", "pipe"))
CAPACITY = Wanted("CATALOGUE_CAPACITY_FIELD", ("capacity",))
DIAMETER = Wanted(
    "CATALOGUE_DIAMETER_FIELD", ("inner", "internal", "inside", "diam", "bore", "id mm")
)
PRICE = Wanted("CATALOGUE_COST_FIELD", ("price", "cost"))
_OTHER_LENGTH = r"(?<![a-z])(ft|foot|feet|km|mi|mile|yd|yard)(?![a-z])"


def read_formula(given: Arguments) -> CostModel:
    return CostModel(*(given.amount(name) for name in ("FIXED_COST", "FLOW_COST", "FLOW_EXPONENT")))


def read_price(job: Job) -> CostModel | Catalogue:
    if not job.given("CATALOGUE"):
        return read_formula(job)
    if job.amount("FIXED_COST"):
        job.warn(
            tr(
                "The catalogue replaces the formula, so the fixed cost is not used. Add it to the "
                "catalogue's prices."
            )
        )
    sizes, label = read_sizes(job, CAPACITY)
    catalogue = Catalogue(sizes)
    catalogue.warn_of_idle_sizes(job.warn, label)
    return catalogue


def read_junction_cost(job: Job) -> float:
    return math.inf if job.flag("NO_JUNCTIONS") else job.amount("JUNCTION_COST")


def read_sizes(job: Job, measure: Wanted) -> tuple[list[tuple[str, float, float]], str]:
    """The catalogue's names, capacities or diameters, and prices; and what messages call it."""
    table = read_table(job, "CATALOGUE", job.prepared.catalogue_file, [NAME, measure, PRICE])
    if not table.rows:
        raise InputError(
            tr("There are no pipe sizes in {}. Give it at least one row.").format(table.label)
        )
    if re.search(_OTHER_LENGTH, table.headings[2].lower()):
        message = tr("In {}, the prices under '{}' are read as per metre. Convert them if need be.")
        job.warn(message.format(table.label, table.headings[2]))
    return list(zip(_names(job, table), _positive(table, 1), _positive(table, 2))), table.label


def _names(job: Job, table: Table) -> list[str]:
    names = [as_name(row.cells[0]) for row in table.rows]
    warn_of_garbled(job, names, table.label)
    count = Counter(names)
    if bad := [row.label for name, row in zip(names, table.rows) if not name or count[name] > 1]:
        message = tr("In {}, these rows have a blank or repeated name: {}. Give each size its own.")
        raise InputError(message.format(table.label, listing(bad)))
    return names


def _positive(table: Table, index: int) -> list[float]:
    column = tr("field '{}' of {}").format(table.headings[index], table.label)
    labels = [row.label for row in table.rows]
    numbers = parse_amounts([row.cells[index] for row in table.rows], labels, column).tolist()
    if bad := [label for label, number in zip(labels, numbers) if not number > 0]:
        message = tr(
            "In {}, these rows are blank or 0: {}. Give a number above 0, or delete the row."
        )
        raise InputError(message.format(column, listing(bad)))
    return numbers
