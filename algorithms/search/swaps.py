"""What it would change if two subtrees traded places.

Between two full pipes or sinks, either half of such a trade would cost too much alone.
"""

from __future__ import annotations

import numpy as np

from .candidates import Candidates
from .edges import Edges, toll
from .moves import Moves


def price_swaps(edges: Edges, pairs: Candidates, strict: np.ndarray) -> Moves:
    """Each of a pair must drain into a junction above the confluence."""
    rivals, a, b = edges.rivals, pairs.edge, pairs.target
    strict = strict[a // rivals.width]
    at_a, change_a = _replaced(edges, a, b, pairs.edge_side, strict)
    at_b, change_b = _replaced(edges, b, a, pairs.target_side, strict)
    nothing, loop = np.zeros(len(a)), (a, b, a, pairs.edge_side, pairs.target_side)
    ends = at_a, at_b, nothing, rivals.gate[b]
    return Moves(*loop, *ends, change_a + change_b, nothing, nothing, np.ones(len(a), bool))


def _replaced(
    edges: Edges, old: np.ndarray, new: np.ndarray, side: np.ndarray, strict: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where the junction below `old` goes when `new` feeds it instead, and the change in cost."""
    rivals, shape = edges.rivals, edges.rivals.shape
    joint, other, gained = (
        shape.parent[old],
        shape.sibling[old],
        rivals.load[new] - rivals.load[old],
    )
    rows, nodes = shape.paths(shape.parent[joint], side - 2)
    change = rows.sum(edges.repriced(nodes, rows.spread(gained)))
    price = edges.price_of(rivals.load[joint] + gained)
    onward = edges.end(joint).at(rivals.place[shape.parent[joint]], price=price)
    ends = edges.end(new), edges.end(other), onward
    place = edges.meet(*ends)
    spans = [edges.span(end, place) for end in ends]
    for end, span, was in zip(ends, spans, (old, other, joint)):
        change += end.rates.price * span.weighted - edges.price[was] * edges.weighted[was]
        if edges.has_tolls:
            change += toll(end.rates, span) - edges.toll[was]
    for tally in rivals.tallies:
        rest = tally.path[shape.parent[joint]] + tally.used(spans[2].length, joint)
        for node, span in zip((new, other), spans):
            longer = rest + tally.used(span.length, node) - tally.path[node]
            change += strict * tally.change(node, tally.worst[node] + longer)
        if tally.in_price:
            change += tally.shadow_price[new] * (
                tally.path[shape.root[old]] - tally.path[shape.root[new]]
            )
    return place, change
