"""Junctions that would do best on one spot stay a little apart, if a rule forbids them to merge."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT

# The shortest line that they get, as a share of the field's width.
LEAST_LINE = 1e-4


def kept_apart(before: Layout, after: Layout) -> tuple[Layout, np.ndarray] | None:
    """Each group that has shrunk to a spot, as a small copy of what it was; and which nodes those
    are. None if they may merge."""
    tree, least = after.tree, LEAST_LINE * after.instance.reach
    has_shrunk = (before.length > SAME_SPOT) & (after.length < least)
    if not after.instance.holds_sites or not has_shrunk.any():
        return None
    group, is_fixed = tree.first_downstream(after.length >= least), ~after.is_free
    anchor = np.arange(tree.count)
    anchor[group[is_fixed]] = np.flatnonzero(is_fixed)
    anchor = np.where(
        np.isin(before.site, before.site[is_fixed]), np.arange(tree.count), anchor[group]
    )
    if after.moved(after.point[anchor]).violations <= before.violations:
        return None
    scale = np.zeros(tree.count)
    np.maximum.at(scale, group[has_shrunk], np.minimum(least / before.length[has_shrunk], 1))
    point = after.point[anchor] + scale[group] * (before.point - before.point[anchor])
    return after.moved(point), scale[group] > 0
