"""Let two neighbouring lines share a stretch, which whole pipe sizes may make pay.

The search sees no difference between the ways to pair the lines that meet at one point. But a pipe
that has room for both flows costs no more than the dearer of the two.
"""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT, fermat_point, norm, same_spots

# The shared pipe is guessed to cost the dearer one's price, and up to this share of the other's.
MOST_SHARED_PRICE = 0.6
# The noise on the gains by which a pair is picked, as a share of what a line costs.
NOISE = 0.1


def interchanged(layout: Layout, rng: np.random.Generator) -> Layout | None:
    """A nearest-neighbour interchange of straight lines, picked at random. It has no pipes."""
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
    parent = np.append(layout.parent, layout.parent[two[best]])
    parent[[one[best], two[best]]] = len(point)
    return Layout(layout.instance, np.append(point, joint[best]), parent).straightened()


def _neighbours(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of lines, of which the second ends where the first does, or its next line."""
    tree, spot = layout.tree, same_spots(layout.point)
    lines = np.flatnonzero((layout.length > SAME_SPOT) & (layout.flow > 0))
    end = tree.next[lines]
    onward = tree.next[layout.site[end]]
    meets = (spot[end] == spot[end, None]) | (spot[end] == spot[onward, None])
    one, two = (lines[axis] for axis in np.nonzero(meets))
    is_apart = (one != two) & (two != layout.site[tree.next[one]])
    is_apart &= layout.path[one] > layout.path[tree.next[two]]
    return one[is_apart], two[is_apart]
