"""The layer of pads."""

from __future__ import annotations

import numpy as np

from ..compat import tr
from ..job import Job
from ..parameters.pads import PADS
from ..reading.pads import Pads
from ..reading.quantities import stated
from .results import write_table
from .sink import POINTS
from .tables import Column, Row


def write_pads(job: Job, pads: Pads) -> None:
    """A field whose name states its unit is kept under that name too, for the next tool."""
    names = [tr("pad {}").format(number + 1) for number in range(len(pads.xy))]
    table = {
        Column("name", str, tr("Name")): names,
        Column("flow", float, tr("Flow")): pads.flow,
        Column("pressure", float, tr("Pressure")): pads.pressure,
        Column("n_wells", int, tr("Wells")): [len(wells) for wells in pads.wells],
        Column("wells", str, tr("Wells' names")): [", ".join(wells) for wells in pads.wells],
    }
    more: dict[str, np.ndarray] = dict(zip(job.fields("FLOW_CASE_FIELDS"), pads.cases.T))
    for parameter, values in (("FLOW_FIELD", pads.flow), ("PRESSURE_FIELD", pads.pressure)):
        if stated(job.text(parameter)):
            more.setdefault(job.text(parameter), values)
    for name, values in more.items():
        is_taken = name.lower() in (column.name.lower() for column in table)
        table[Column(f"{name}_case" if is_taken else name, float, name)] = values
    rows = (Row(xy, values) for xy, *values in zip(pads.xy.tolist(), *table.values()))
    job.feedback.pushInfo(
        tr("Wells: {:,}. Pads: {:,}.").format(sum(map(len, pads.wells)), len(names))
    )
    write_table(job, PADS, POINTS, list(table), rows, pads.crs)
