"""Nodes that share a site, or all but do."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout


def merged(layout: Layout) -> Layout:
    """Tie together the nodes that all but coincide, unless that uses up a path's last margin."""
    tree, is_fixed = layout.tree, ~layout.is_free & ~layout.is_loose
    most = np.maximum(layout.allowance * (1 - 2e-10), layout.used * (1 + 1e-14))
    for share in (1e-8, 1e-6):
        group = tree.first_downstream(layout.length > share * layout.instance.reach)
        place = layout.point.copy()
        place[group[is_fixed]] = layout.point[is_fixed]
        point = np.where(is_fixed, layout.point, place[group])
        while (over := (layout.moved(point).used > most).any(axis=0)).any():
            point = np.where(np.isin(group, group[layout.downstream_of(over)]), layout.point, point)
        layout = layout.moved(point)
    return layout
