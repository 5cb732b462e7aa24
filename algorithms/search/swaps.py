"""What it would change if two subtrees traded places.

Between two full pipes or sinks, either half of such a trade would cost too much alone.
"""

from __future__ import annotations

import numpy as np

from .lines import Line, LinePricer
from .moves import Moves
from .proposals import Proposals


def price_swaps(pricer: LinePricer, proposals: Proposals, weight: np.ndarray) -> Moves:
    """Of the pairs of built edges that each drain into a junction above their confluence."""
    trees, sides = pricer.trees, np.minimum(proposals.edge_side, proposals.target_side)
    pairs = proposals.take(np.flatnonzero((sides > 1) & trees.is_built[proposals.edge]))
    a, b, weight = pairs.edge, pairs.target, weight[pairs.edge // trees.width]
    at_a, change_a = _replaced(pricer, a, b, pairs.edge_side, weight)
    at_b, change_b = _replaced(pricer, b, a, pairs.target_side, weight)
    nothing, loop = np.zeros(len(a)), (a, b, a, pairs.edge_side, pairs.target_side)
    ends = at_a, at_b, nothing, trees.piece[b]
    return Moves(*loop, *ends, change_a + change_b, nothing, np.ones(len(a), bool))


def _replaced(
    pricer: LinePricer, old: np.ndarray, new: np.ndarray, side: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where the junction below `old` goes when `new` feeds it instead, and the change in cost."""
    trees, tree, gained = pricer.trees, pricer.trees.tree, pricer.load(new) - pricer.load(old)
    joint, other = tree.parent[old], tree.sibling[old]
    change = pricer.loaded(tree.parent[joint], side - 2, gained)
    onward = Line(trees.place[tree.parent[joint]], pricer.rates(pricer.load(joint) + gained, joint))
    lines = *(Line(trees.place[edge], trees.rates.take(edge)) for edge in (new, other)), onward
    place = pricer.meet(*lines)
    spans = [pricer.span(line, place) for line in lines]
    for line, span, was in zip(lines, spans, (old, other, joint)):
        change += line.rates.value(span) - pricer.value[was]
    for state in trees.constraints:
        rest = state.arrival[tree.parent[joint]] + state.use(spans[2].length, joint)
        for node, span in zip((new, other), spans):
            longer = rest + state.use(span.length, node) - state.path[node]
            change += weight * state.penalty_change(node, state.worst[node] + longer)
        gain = state.path[tree.root[old]] - state.path[tree.root[new]]
        change += state.shadow_price[new] * gain
    return place, change
