"""Where a network's lines cross each other, or existing ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.network import Network
from ..support.arrays import Ragged
from ..support.geometry import as_points, crossing_pairs, norm

# A line that ends within so many metres beyond another has only met it.
OVERSHOOT = 0.01


class LineCrossings(NamedTuple):
    """A row for each crossing, of which `node` has the new line that carries less."""

    node: np.ndarray
    along: np.ndarray  # metres from that node
    other: np.ndarray  # the other line's node; -1 for an existing line


def line_crossings(network: Network, existing: Sequence[np.ndarray] = ()) -> LineCrossings:
    lines = network.lines[np.argsort(network.flow[network.lines], kind="stable")]
    routes = [as_points(xy) for xy in (*map(network.route, lines.tolist()), *existing)]
    rows = Ragged(np.array([len(route) - 1 for route in routes], np.intp))
    start, end = (np.concatenate([[], *(r[part] for r in routes)]) for part in np.s_[:-1, 1:])
    node = rows.spread(np.append(lines, np.full(len(existing), -1)))
    one, two, place = crossing_pairs(start, end)
    passed = np.cumsum(norm(end - start)) - norm(end - start)
    along = (passed - rows.spread(passed[rows.starts]))[one] + norm(place - start[one])
    is_real = (node[one] >= 0) & (along < network.length[node[one]] - OVERSHOOT)
    return LineCrossings(node[one][is_real], along[is_real], node[two][is_real])
