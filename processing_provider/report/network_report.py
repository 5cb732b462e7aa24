"""The report on one network, designed or drawn."""

from __future__ import annotations

import numpy as np

from ...algorithms.jobs.design import Planner
from ...algorithms.model.network import Network
from ..compat import tr
from ..job import Job
from ..reading.mapped import MappedProblem
from . import comparison, ends
from .answer import answer
from .cases import cases
from .map import maps
from .money import money
from .page import page, section
from .profile import profile
from .review import review
from .settings import settings, warnings
from .standing import Standing
from .stations import stations


def network_report(
    job: Job, mapped: MappedProblem, network: Network, planner: Planner | None
) -> str:
    """Without a planner the network is a drawn one, and is compared with nothing."""
    standing = Standing(mapped.problem, network)
    baselines = list(comparison.baselines(planner)) if planner else []
    costs = np.full(len(network.served), np.nan)
    if planner and standing.unserved.any():
        costs = planner.connection_costs(network)
    # Before the answer, which counts the warnings.
    drawn = maps([standing], job.monitor)
    return page(
        _title(network, is_designed=planner is not None),
        answer(standing, baselines, job.warnings),
        review(standing),
        money(standing),
        section(tr("Map"), drawn, id="map"),
        cases(standing),
        warnings(job),
        profile(standing),
        stations(standing),
        ends.sinks(standing),
        ends.unserved(standing, costs),
        ends.least_room(standing),
        comparison.savings(network, baselines),
        comparison.stages(standing),
        settings(job, mapped),
    )


def _title(network: Network, is_designed: bool) -> str:
    if network.pressures is None:
        return tr("Gathering network") if is_designed else tr("Evaluation of a drawn network")
    if network.pressures.hydraulics.is_supply and is_designed:
        return tr("Supply network")
    return tr("Pipeline network") if is_designed else tr("Sizes and pressures of a drawn network")
