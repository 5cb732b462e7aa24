"""Where on a layout a station may stand.

A station does best as far upstream as the maximum pressure lets it. So the top of a line will do,
unless the line uses a good part of the range between the limits. Then it gets sites along its way.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Ragged
from ...support.geometry import SAME_SPOT
from .pipe_tree import PipeTree

# The sites lie so close that the range between the limits lasts for this many: roughly, and at
# least and at most finely. Between those two, a tree has about so many in all.
ROUGH_SITES, FINE_SITES, SITES_IN_ALL = 8, (16, 64), 300
MOST_SITES = 300  # on a line
# Finely, lines that use this share of the range have sites at all bends, if those are few in all.
BENDS_FROM, MOST_BENDS = 0.01, 600


class Sites(NamedTuple):
    """A layout with more nodes, after its own, on the lines of the nodes that they are `like`."""

    layout: Layout
    like: np.ndarray
    is_site: np.ndarray  # of the bends and those nodes. Any other node is a site anyway.
    may_reduce: bool = False  # whether a line may change its size at a station on one of those
    is_rough: bool = False
    may_part: bool = False  # whether nodes on one spot count as apart, since they can yet be parted

    @classmethod
    def at(cls, layout: Layout, nodes: np.ndarray) -> Sites:
        """For a layout that has its own nodes for them."""
        like = np.arange(len(layout.point))
        return cls(layout, like, np.isin(like, nodes) & layout.is_bend, may_reduce=True)

    @classmethod
    def of(cls, layout: Layout, diameter_mm: np.ndarray | float, roughly: bool = False) -> Sites:
        if not layout.instance.has_stations:
            like = np.arange(len(layout.point))
            return cls(layout, like, np.zeros(len(like), bool), is_rough=roughly)
        top, onward = layout.line_top, layout.tree.next
        surface = layout.instance.surface
        is_closed, is_barred = surface.is_closed(layout.point), surface.is_barred(layout.point)
        used = _shares_used(layout, diameter_mm)
        in_line = np.bincount(top, used, len(top))[top]
        wanted = (
            ROUGH_SITES if roughly else np.clip(SITES_IN_ALL / (used.sum() + 1e-9), *FINE_SITES)
        )
        per_share = np.minimum(wanted, MOST_SITES / (in_line + 1e-9))
        # A bend is a site where its line has used up another share, or has just left barred ground.
        passed = np.floor(layout.tree.sum_downstream(used * per_share))
        is_site = (in_line > BENDS_FROM) & layout.is_bend
        is_site &= not roughly and is_site.sum() <= MOST_BENDS
        is_site[onward[(passed > passed[onward]) & (in_line * per_share > 1) | is_barred]] = True
        count = np.floor(used * per_share) * ~(is_closed | is_closed[onward])
        node, point = _along_steps(layout, count.astype(np.intp))
        like = np.append(np.arange(len(top)), node)
        is_site = np.append(is_site & layout.is_bend & ~is_barred, np.ones(len(node), bool))
        return cls(layout.through(node, point), like, is_site, is_rough=roughly)

    def fees(self, pipe_tree: PipeTree) -> np.ndarray:
        """What a station at each line's top adds to its own cost; infinite where none may stand.

        One may at a sink, or on a new line on passable ground. It acts on all the flow through its
        node. Only a source that shares its spot with another, or with an outlet, is a node apart.
        """
        first, nodes = pipe_tree.start[pipe_tree.step_rows.starts], np.arange(pipe_tree.count)
        is_allowed = ~pipe_tree.is_old | (pipe_tree.parent < 0)
        is_allowed &= ~self.layout.instance.surface.is_barred(first)
        lowest = pipe_tree.tree.first_downstream(pipe_tree.length > 0)
        is_source = pipe_tree.head < len(self.layout.instance)
        is_apart = pipe_tree.is_old[lowest] | (np.bincount(lowest, is_source)[lowest] > 1)
        flows = pipe_tree.case_flow
        is_needless = (flows == flows[:, lowest]).all(axis=0) & is_allowed[lowest]
        parting = self.layout.instance.parting_cost if self.may_part else np.inf
        stacked = np.where(is_needless, np.inf, np.where(is_source & is_apart, 0, parting))
        return np.where(is_allowed, np.where(lowest == nodes, 0, stacked), np.inf)


def _shares_used(layout: Layout, diameter_mm: np.ndarray | float) -> np.ndarray:
    """How much of the range each step would use, in a likely pipe and by its ups and downs."""
    hydraulics, relief = layout.instance.hydraulics, layout.instance.surface.relief
    steps = np.flatnonzero((layout.length > SAME_SPOT) & (layout.flow > 0))
    flow, given = layout.flow[steps], np.broadcast_to(diameter_mm, layout.point.shape)[steps]
    bore = np.where(given > 0, given, hydraulics.diameters_mm[hydraulics.boosted_size(flow)])
    used = np.zeros(len(layout.point))
    used[steps] = hydraulics.drop(flow, bore) * layout.length[steps]
    if relief and len(steps):
        profile = relief.profile(layout.point[steps], layout.point[layout.parent[steps]])
        rise = np.abs(np.diff(profile.height, prepend=0))
        rise[profile.rows.starts] = 0
        high, low = (profile.rows.reduce(one, profile.height) for one in (np.maximum, np.minimum))
        metres, most = np.minimum(profile.rows.sum(rise), 2 * (high - low)), hydraulics.max_pressure
        above = hydraulics.potential(most, hydraulics.datum + metres)
        used[steps] += np.abs(above - hydraulics.potential(most))
    return used / hydraulics.boosting.window


def _along_steps(layout: Layout, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """So many points on each step, evenly. A step that only just clears ground gets none."""
    rows = Ragged(count)
    node = rows.rows()
    start, end = layout.point[node], layout.point[layout.tree.next[node]]
    point = start + (end - start) * (rows.steps() + 1) / (count[node] + 1)
    surface = layout.instance.surface
    is_kept = np.isfinite(surface.weigh(start, point) + surface.weigh(point, end))
    is_kept &= ~surface.is_barred(point)
    return node[is_kept], point[is_kept]
