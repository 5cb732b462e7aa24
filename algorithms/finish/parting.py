"""Give a short line to a station that takes only some of the flow on its spot.

A weak source often does best right on a trunk. But a station there would act on the trunk's flow
too, so the trunk must pass beside it.
"""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT
from ..support.monitor import Monitor
from .sizing import sized
from .tidy import SHORT_METRES

METRES = 1.05 * SHORT_METRES


def with_stations_parted(layout: Layout, monitor: Monitor) -> Layout:
    """It must be sized again, unless it is the very same layout."""
    has_any = layout.instance.has_stations and len(layout.instance)
    parted = sized(layout, monitor) if has_any and layout.instance.parting_cost < np.inf else None
    if not (parted and parted.pipes):
        return layout
    nodes = parted.pipes.boosts.node
    nodes = nodes[(nodes >= 0) & (layout.length[np.maximum(nodes, 0)] <= SAME_SPOT)]
    for node in nodes[np.argsort(-layout.tree.depth[nodes], kind="stable")].tolist():
        parted = _parted(parted, node)
    return parted


def _parted(layout: Layout, node: int) -> Layout:
    """The rest of the site moves down its line; or else the station moves up its dearest inlet."""
    site, is_line = layout.site[node], layout.length > SAME_SPOT
    is_behind = layout.tree.sum_downstream(np.arange(len(is_line)) == node) > 0
    own, rest = ((layout.site == site) & side for side in (is_behind, ~is_behind))
    if rest.any() and layout.is_free[rest].all():
        return _shifted(layout, rest, layout.point[layout.parent[site]])
    inlets = np.flatnonzero(is_line & own[layout.tree.next])
    if layout.is_free[own].all() and len(inlets):
        return _shifted(layout, own, layout.point[inlets[layout.price[inlets].argmax()]])
    return layout


def _shifted(layout: Layout, group: np.ndarray, toward: complex) -> Layout:
    """A line keeps a bend at the old place if the ground charges more for going straight."""
    was = layout.point[group][0]
    now = was + (toward - was) * min(METRES / abs(toward - was), 0.5)
    onward, weigh = layout.tree.next, layout.instance.surface.weigh
    lines = np.flatnonzero((group != group[onward]) & (layout.length > SAME_SPOT))
    far = np.where(group[lines], layout.point[onward[lines]], layout.point[lines])
    old, new = np.full((2, len(lines)), [[was], [now]])
    bent = lines[weigh(far, new) > (weigh(far, old) + weigh(old, new)) * (1 + 1e-9)]
    moved = layout.moved(np.where(group, now, layout.point))
    moved = moved.bent({line: np.array([was]) for line in bent.tolist()}) if len(bent) else moved
    return moved if np.isfinite(moved.weighted_length).all() else layout
