"""The tables of a network's ends: its sinks, the sources left out, and those with least room."""

from __future__ import annotations

import numpy as np

from ..compat import tr
from ..palette import limit_text, metres, number
from .page import Markup, alarming, bar, note, on_map, section, table
from .standing import Standing
from .units import figure, percent

SOURCES_LISTED = 10


def sinks(standing: Standing) -> Markup:
    """Nothing for one plain sink, which the opening has named."""
    network = standing.network
    has_terms = np.isfinite(network.sink_capacity).any() or network.site_cost[standing.sinks].any()
    if not standing.is_shown.any() or not (has_terms or len(standing.sinks) > 1):
        return Markup()
    order = np.lexsort((-network.sink_load, ~standing.overfull))
    rows = [_sink_row(standing, sink) for sink in order[standing.is_shown[order]].tolist()]
    header = tr("Sink"), tr("Sources"), tr("Cost"), tr("Load"), tr("Capacity"), tr("Filled"), ""
    return section(tr("Sinks"), table(header, rows), id="sinks")


def _sink_row(standing: Standing, sink: int) -> list[object]:
    network, units, node = standing.network, standing.units, int(standing.sinks[sink])
    load, capacity = network.flow[node], network.sink_capacity[sink]
    is_over = standing.overfull[sink]
    row = [
        on_map(standing.names[node], node),
        f"{network.source_count[node]:,}",
        figure(network.site_cost[node] or None),
        alarming(units.flow(load), is_over) if load else tr("not used"),
    ]
    if np.isinf(capacity):
        return [*row, tr("no limit") if np.isfinite(network.sink_capacity).any() else "", "", ""]
    filled = bar(load / capacity if capacity else float(is_over), "over" if is_over else "")
    return [*row, units.flow(capacity), alarming(percent(load, capacity), is_over), filled]


def unserved(standing: Standing, costs: np.ndarray) -> Markup:
    """`costs` has, for each source, what connecting it alone would cost; NaN if that is unknown."""
    sources = np.flatnonzero(standing.unserved)
    if not len(sources):
        return Markup()
    flow, revenue = standing.problem.mean_flows, standing.network.source_revenue
    shortfall = costs - revenue if standing.has_revenue else costs / flow
    nearest = sources[np.lexsort((-flow[sources], shortfall[sources]))][:SOURCES_LISTED]
    rows = [
        [
            on_map(standing.names[i], i),
            standing.units.flow(flow[i]),
            figure(revenue[i]),
            tr("cannot be connected") if np.isinf(costs[i]) else figure(costs[i]),
            figure(-shortfall[i] if standing.has_revenue else shortfall[i]),
        ]
        for i in nearest.tolist()
    ]
    if standing.has_revenue:
        title, last = tr("Unserved sources closest to paying"), tr("Revenue less cost")
    else:
        title = tr("Unserved sources cheapest to add")
        last = tr("Cost per {}").format(standing.units.of_flow or tr("unit of flow"))
    header = tr("Source"), tr("Flow"), tr("Revenue"), tr("Cost to connect"), last
    notes = [_left_out(standing)]
    if np.isfinite(costs[nearest]).any():
        notes.append(
            tr(
                "Each cost is an estimate for adding that source alone; neighbours that share a "
                "line cost less each."
            )
        )
    if standing.has_revenue and (shortfall[nearest] < 0).any():
        notes.append(
            tr(
                "One that seems to pay may be held back by a budget, a capacity or a limit, or "
                "need wider pipes downstream than the estimate allows for."
            )
        )
    return section(title, table(header, rows), note(" ".join(notes)), id="unserved")


def _left_out(standing: Standing) -> str:
    unserved, revenue = standing.unserved, standing.network.source_revenue
    flow = standing.units.flow(standing.problem.mean_flows[unserved].sum())
    if standing.has_revenue:
        flow = tr("{} and a revenue of {}").format(flow, number(np.nansum(revenue[unserved])))
    return tr("Sources left out: {:,}, with a flow of {}.").format(unserved.sum(), flow)


def least_room(standing: Standing) -> Markup:
    """All sources in trouble, and then those nearest to it."""
    network = standing.network
    listed = standing.by_urgency()[: max(SOURCES_LISTED, standing.failing.sum())].tolist()
    if not listed:
        return Markup()
    if standing.failing.any():
        title = tr("Sources that fail, or come nearest to it")
    elif network.pressures is not None:
        title = tr("Sources with least pressure to spare")
    elif np.isfinite(network.limit).any():
        title = tr("Sources nearest their limit")
    else:
        title = tr("Sources with the longest paths")
    header = [tr("Source"), tr("Flow"), tr("Path"), tr("Limit"), tr("Slack")]
    header += [tr("Pressure available"), tr("Pressure needed"), tr("To spare")]
    rows = [_source_row(standing, source) for source in listed]
    return section(title, table(header, rows), id="sources")


def _source_row(standing: Standing, source: int) -> list[object]:
    network, units = standing.network, standing.units
    row: list[object] = [on_map(standing.names[source], source)]
    row += [units.flow(standing.problem.flows[source])]
    if standing.cut_off[source]:
        return [*row, alarming(tr("not connected")), "", "", "", "", ""]
    row += [metres(network.path_length[source])]
    if np.isfinite(slack := network.limit[source] - network.path_length[source]):
        spare = alarming(metres(slack)) if standing.too_far[source] else metres(max(slack, 0))
        row += [limit_text(network.limit[source]), spare]
    else:
        row += ["", ""]
    if network.pressures is None:
        return [*row, "", "", ""]
    return [
        *row,
        units.pressure(standing.available[source]),
        units.pressure(standing.needed[source]),
        alarming(units.pressure(standing.margin[source]), standing.too_weak[source]),
    ]
