"""The price: the formula or a pipe catalogue, and the junctions."""

from __future__ import annotations

import math

from ...algorithms.model.price import Catalogue, CostModel
from ..arguments import Arguments
from ..compat import tr
from ..job import Job
from .catalogue import Sizes


def read_formula(given: Arguments) -> CostModel:
    return CostModel(*(given.amount(name) for name in ("FIXED_COST", "FLOW_COST", "FLOW_EXPONENT")))


def read_price(job: Job, sizes: Sizes | None) -> CostModel | Catalogue:
    if sizes is None:
        return read_formula(job)
    if job.amount("FIXED_COST"):
        job.warn(
            tr(
                "The catalogue replaces the formula, so the fixed cost is not used. Add it to the "
                "catalogue's prices."
            )
        )
    catalogue = Catalogue(sizes.rows, job.flag("PARALLEL_PIPES"))
    catalogue.warn_of_idle_sizes(job.warn, sizes.label)
    return catalogue


def read_junction_cost(job: Job) -> float:
    return math.inf if job.flag("NO_JUNCTIONS") else job.amount("JUNCTION_COST")
