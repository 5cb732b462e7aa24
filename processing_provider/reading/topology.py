"""The rules on the shape of the tree."""

from __future__ import annotations

import numpy as np

from ...algorithms.model.topology import ShapeRules, Topology
from ...algorithms.support.errors import InputError
from ..compat import tr
from ..job import Job
from .points import Points


def read_shape(job: Job, sinks: Points) -> ShapeRules:
    hops, inlets, common = (job.whole(f"MAX_{of}") or None for of in ("HOPS", "INLETS", "FEEDERS"))
    own = sinks.amounts("MAX_FEEDERS_FIELD")
    feeders = np.where(np.isnan(own), common or np.nan, own) if len(own) else common
    try:
        return Topology(hops, inlets, feeders, job.flag("LINES_MAY_CROSS")).checked(sinks.labels)
    except InputError as error:
        where = tr("They are in the field '{}' of {}.")
        raise InputError(
            f"{error} {where.format(job.text('MAX_FEEDERS_FIELD'), sinks.label)}"
        ) from None
