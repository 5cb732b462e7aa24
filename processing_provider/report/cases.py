"""The flow in each case, and what must have been built by then."""

from __future__ import annotations

import numpy as np

from ...algorithms.model.network import SINK, Network
from ..compat import tr
from ..palette import number
from .page import Markup, bar, note, section, table
from .standing import Standing
from .units import distance, figure


def cases(standing: Standing) -> Markup:
    problem, network, units = standing.problem, standing.network, standing.units
    if not (problem.cases and problem.has_cases and network.served.any()):
        return Markup()
    count, flow = len(problem.cases), network.case_flow[network.kind == SINK].sum(axis=0)
    metres, outlay = np.bincount(network.first_case, network.length, count), _outlay(network)
    sources = (problem.case_flows[network.served] > 0).sum(axis=0)
    rows = [
        [
            f"{case + 1}: {name}",
            f"{sources[case]:,}",
            units.flow(flow[case]),
            bar(flow[case] / flow.max()),
            distance(metres[case]) if metres[case] else "",
            figure(outlay[case] or None),
            number(outlay[: case + 1].sum()),
        ]
        for case, name in enumerate(problem.cases.names)
    ]
    header = tr("Case"), tr("Sources open"), tr("Flow"), "", tr("New line")
    remark = tr(
        "Each line, junction, sink and station counts in the first case that needs it, at its full "
        "size and with no discount."
    )
    if network.pressures and network.pressures.energy.any():
        remark += " " + tr("Energy is left out here.")
    listed = table([*header, tr("Outlay"), tr("So far")], rows)
    return section(tr("Flow and outlay by case"), listed, note(remark), id="cases")


def _outlay(network: Network) -> np.ndarray:
    count, pressures = network.case_flow.shape[1], network.pressures
    outlay = np.bincount(network.first_case, network.line_cost + network.site_cost, count)
    if pressures and len(network.stations):
        runs = np.array([one.power_kw > 1e-9 for one in pressures.cases.values()])
        outlay += np.bincount(runs.argmax(axis=0), pressures.capital, count)
    return outlay
