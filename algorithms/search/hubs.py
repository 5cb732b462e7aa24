"""Move each site with all its lines at once: onto one of its own terminals, or between them.

Where sites are held, single moves could do that only by way of far dearer trees. No path gains a
line but that of a terminal which the site leaves, and the site's other terminals have as many.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ground.space import Rates
from ..support.arrays import least_per_group
from ..support.geometry import norm
from .forest import APART, Forest

STEPS = 4


class _Arms(NamedTuple):
    """The edges that would be lines if their hub stood elsewhere. Each hub's outlet comes last."""

    hub: np.ndarray
    edge: np.ndarray
    far: np.ndarray  # the node at the other end


def rehubbed(forest: Forest, rates: Rates, place: np.ndarray) -> np.ndarray:
    """Hubs at odd and even depths take turns, so that their neighbours stand still."""
    tree, site, place = forest.tree, forest.site, place.copy()
    is_hub = tree.is_junction & forest.is_apart
    parity = tree.sum_downstream(forest.is_apart * 1) % 2
    for is_due in (is_hub & (parity == 0), is_hub & (parity == 1)):
        if not len(hubs := np.flatnonzero(is_due)):
            continue
        number, onward = np.cumsum(is_due) - 1, site[tree.next]
        inlets = np.flatnonzero(is_due[onward] & (forest.is_apart | forest.is_terminal))
        hub = number[np.append(onward[inlets], hubs)]
        arms = _Arms(hub, np.append(inlets, hubs), np.append(inlets, tree.next[hubs]))
        best = _best_places(forest, rates.take(arms.edge), arms, place[arms.far], place[hubs])
        moves = is_due[site] & tree.is_junction
        place[moves] = best[number[site[moves]]]
    return place


def _best_places(
    forest: Forest, rates: Rates, arms: _Arms, far: np.ndarray, now: np.ndarray
) -> np.ndarray:
    space, instance, hub = forest.level.space, forest.level.instance, arms.hub
    ends = space.points(far)
    middle = _medians(hub, ends, rates.weight)
    gap = norm(ends - middle[hub])
    is_other = forest.is_terminal[arms.far] & forest.is_apart[arms.edge]
    nearest = least_per_group(hub, np.where(is_other, gap, np.inf))
    options = [now, np.where(is_other[nearest], far[nearest], now)]
    options += [space.nearest(middle)] * (instance.junction_cost < np.inf)
    values = []
    for option in options:
        value = np.bincount(hub, rates.value(space.span(far, option[hub], rates)))
        is_line = norm(ends - space.points(option)[hub]) > APART
        # A hub that lands on another site would bring its inlets there.
        merges = np.bincount(hub, ~is_line & forest.is_apart[arms.edge] & ~is_other) > 0
        is_barred = merges | (np.bincount(hub, is_line) - 1 > instance.shape.inlets)
        values.append(np.where(is_barred & (option != now), np.inf, value))
    return np.choose(np.argmin(values, axis=0), options)


def _medians(group: np.ndarray, points: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Weiszfeld's steps toward the point of each group with the least weighted distance."""
    pull = weight
    for _ in range(STEPS):
        x, y = (np.bincount(group, pull * axis) for axis in (points.real, points.imag))
        middle = (x + 1j * y) / np.bincount(group, pull)
        pull = weight / (norm(points - middle[group]) + APART)
    return middle
