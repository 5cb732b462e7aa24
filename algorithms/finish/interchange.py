"""Let two neighbouring lines share a stretch, which whole pipe sizes may make pay.

The search sees no difference between the ways to pair the lines that meet at one point. But a pipe
that has room for both flows costs no more than the dearer of the two.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT, dot, fermat_point, norm, same_spots, unit

# The shared pipe is guessed to cost the dearer one's price, and up to this share of the other's.
MOST_SHARED_PRICE = 0.6
# The noise on the gains by which a pair is picked, as a share of what a line costs.
NOISE = 0.1


def interchanged(layout: Layout, rng: np.random.Generator) -> Layout | None:
    """A nearest-neighbour interchange, picked at random. It has no pipes."""
    one, two = _neighbours(layout)
    point, price, end = layout.point, layout.price, layout.point[layout.parent[two]]
    shared = np.maximum(price[one], price[two])
    shared = shared + MOST_SHARED_PRICE * rng.random(len(one)) * np.minimum(price[one], price[two])
    joint = fermat_point(point[one], point[two], end, price[one], price[two], shared)
    if not len(parts := np.flatnonzero(norm(joint - end) > SAME_SPOT)):
        return None
    cost, left = price * layout.length, layout.parent[one]
    gain = cost[one] + cost[two] + cost[left] * price[one] / (price[left] + price[one])
    gain -= price[one] * norm(point[one] - joint) + price[two] * norm(point[two] - joint)
    gain -= shared * norm(joint - end)
    best = parts[(gain[parts] + NOISE * cost.mean() * rng.gumbel(size=len(parts))).argmax()]
    other = _joined(replace(layout, pipes=None), one[best], two[best], joint[best])
    return other if np.isfinite(other.cost) else None


def paired(layout: Layout, rng: np.random.Generator) -> Layout:
    """Two of the lines that end at one sink or source meet in a junction there, which may move."""
    lines = _last_steps(layout)
    end, spot = layout.parent[lines], same_spots(layout.point)
    is_pair = (spot[end] == spot[end, None]) & ~((end == end[:, None]) & layout.is_free[end])
    one, two = (lines[axis] for axis in np.nonzero(is_pair & ~layout.is_loose[end]))
    is_lesser = layout.flow[one] < layout.flow[two]
    if not is_lesser.any():
        return layout
    one, two, end = one[is_lesser], two[is_lesser], layout.point[layout.parent[two[is_lesser]]]
    # The narrower the angle and the dearer the lesser line, the more there is to gain.
    appeal = 1.001 + dot(unit(layout.point[one] - end), unit(layout.point[two] - end))
    appeal *= np.sqrt(layout.price[one] * layout.length[one])
    best = rng.choice(len(one), p=appeal / appeal.sum())
    return _joined(layout, one[best], two[best], end[best])


def _joined(layout: Layout, one: int, two: int, joint: complex) -> Layout:
    """Without the root or the junction that this leaves idle."""
    joined = layout.joined(one, two, joint)
    return joined.only((joined.flow > 0) & (joined.is_bend <= np.append(layout.is_bend, False)))


def _last_steps(layout: Layout) -> np.ndarray:
    """The nodes from which lines run straight to their ends."""
    is_step = (layout.length > SAME_SPOT) & (layout.flow > 0)
    return np.flatnonzero(is_step & ~layout.is_bend[layout.tree.next])


def _neighbours(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of lines, of which the second ends where the first does, or its next line."""
    tree, spot = layout.tree, same_spots(layout.point)
    lines = _last_steps(layout)
    end = tree.next[lines]
    onward = tree.next[layout.site[end]]
    meets = (spot[end] == spot[end, None]) | (spot[end] == spot[onward, None])
    one, two = (lines[axis] for axis in np.nonzero(meets))
    is_apart = (one != two) & (two != layout.site[tree.next[one]])
    is_apart &= layout.path[one] > layout.path[tree.next[two]]
    return one[is_apart], two[is_apart]
