"""Lines that someone drew: those already built, and the network to evaluate."""

from __future__ import annotations

from typing import Any

from ...algorithms.model.lines import Lines
from ..job import Job
from .crs import Frame
from .shapes import Shapes


def read_network(job: Job, frame: Frame) -> Lines:
    shapes = Shapes(job, "NETWORK", frame)
    return _lines(job, shapes, diameters_mm=shapes.amounts("DIAMETER_FIELD"))


def read_existing(job: Job, frame: Frame) -> Lines | None:
    if not job.given("EXISTING"):
        return None
    shapes = Shapes(job, "EXISTING", frame)
    return _lines(
        job,
        shapes,
        diameters_mm=shapes.amounts("EXISTING_DIAMETER_FIELD"),
        capacities=shapes.amounts("EXISTING_CAPACITY_FIELD"),
    )


def _lines(job: Job, shapes: Shapes, **sizes: Any) -> Lines:
    lines = Lines(shapes.lines(), job.amount("SNAP_TOLERANCE"), shapes.names, shapes.label, **sizes)
    return lines.carried(shapes.inward)
