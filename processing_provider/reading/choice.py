"""Which sources may be left out, and on what terms sinks are used."""

from __future__ import annotations

from ...algorithms.model.choice import Choice
from ..job import Job
from .points import Points


def read_choice(job: Job, sources: Points, sinks: Points) -> Choice:
    return Choice(
        revenue=sources.amounts("REVENUE_FIELD") if job.given("REVENUE_FIELD") else None,
        budget=job.number("BUDGET"),
        target_flow=job.number("TARGET_FLOW"),
        sink_capacity=sinks.amounts("SINK_CAPACITY_FIELD"),
        sink_cost=sinks.amounts("SINK_COST_FIELD"),
        new_sinks=job.whole("NEW_SINKS"),
        new_sink_capacity=job.number("NEW_SINK_CAPACITY"),
        new_sink_cost=job.amount("NEW_SINK_COST"),
    )
