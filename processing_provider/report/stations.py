"""The table of a network's pumps or compressors."""

from __future__ import annotations

from ..compat import tr
from ..palette import number
from ..writing.log import energy_price_text
from ..writing.materials import station_names
from .page import Markup, note, on_map, section, table
from .standing import Standing
from .units import figure


def stations(standing: Standing) -> Markup:
    network, units = standing.network, standing.units
    if not len(network.stations):
        return Markup()
    pressures = network.known_pressures
    rows = [
        [
            on_map(name, node),
            units.flow(network.flow[node]),
            units.pressure(pressures.pressure[node]),
            units.pressure(pressures.discharge[node]),
            figure(pressures.power_kw[node], "kW"),
            number(pressures.capital[node]),
            figure(pressures.energy[node] or None),
        ]
        for node, name in zip(network.stations.tolist(), station_names(standing.problem, network))
    ]
    header = [tr("Station"), tr("Flow"), tr("Inlet"), tr("Outlet"), tr("Power")]
    sums = number(pressures.capital.sum()), figure(pressures.energy.sum() or None)
    total = tr("Total"), "", "", "", figure(pressures.power_kw.sum(), "kW"), *sums
    remark = tr("Energy is at its present value, for running all year at the flows given.")
    remark = f"{remark} {energy_price_text(pressures.hydraulics)}".strip()
    if standing.problem.has_cases:
        remark += " " + tr("Flow, outlet and power are the highest of any case.")
    listed = table([*header, tr("Capital"), tr("Energy")], rows, total)
    return section(tr("Stations"), listed, note(remark), id="stations")
