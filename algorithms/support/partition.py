"""The cheapest few of many sets that hold each item exactly once, without an integer solver.

Lagrangian prices for the items tell which sets are worth their cost. A beam search then covers the
items in turn.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix


PRICE_STEPS = 250
CORE_SETS = 4_000
MOST_SETS = 6_000
BEAM = 2_500


def cheapest_partition(sets: csr_matrix, cost: np.ndarray, ceiling: float) -> np.ndarray | None:
    """Rows of `sets` (sets × items) that cost less than `ceiling` together, if any are found."""
    price = _item_prices(sets, cost, ceiling)
    reduced = cost - sets @ price
    room = ceiling - price.sum()
    kept = np.argsort(reduced, kind="stable")[:MOST_SETS]
    kept = kept[reduced[kept] < room - reduced[reduced < 0].sum()]
    chosen = _beam(sets[kept], reduced[kept], room)
    return None if chosen is None else kept[chosen]


def _item_prices(sets: csr_matrix, cost: np.ndarray, ceiling: float) -> np.ndarray:
    """Subgradient ascent with momentum, on a core of the sets that is renewed now and then."""
    share = cost / sets.getnnz(axis=1)
    by_item = sets.multiply(share[:, None]).tocsc()
    price = best = np.minimum.reduceat(by_item.data, by_item.indptr[:-1])
    direction, bound, pace = 0 * price, -np.inf, 1.0
    for step in range(PRICE_STEPS):
        if step % 10 == 0:
            core = np.argsort(cost - sets @ price, kind="stable")[:CORE_SETS]
            rows, columns = sets[core], sets[core].T
        reduced = cost[core] - rows @ price
        value = price.sum() + reduced[reduced < 0].sum()
        if value > bound and step % 10 == 0:
            best, bound = price, value
        direction = 0.8 * direction + 0.2 * (1 - columns @ (reduced < 0))
        pace *= 0.985
        size = max(direction @ direction, 0.05 * len(price))
        price = price + 0.2 * pace * min(max(ceiling - value, 0), 0.1 * ceiling) / size * direction
    return best


def _beam(sets: csr_matrix, reduced: np.ndarray, room: float) -> np.ndarray | None:
    count, order = sets.shape[1], _item_order(sets)
    member = sets[:, order].toarray() > 0
    masks = np.packbits(np.pad(member, [(0, 0), (0, -count % 64)]), axis=1).view(np.uint64)
    first, sizes = member.argmax(axis=1), member.sum(axis=1)
    salt = np.random.default_rng(0).integers(1, 2**63, masks.shape[1]).astype(np.uint64) | np.uint64(1)
    # Partial covers: their items, their reduced cost, how many items they hold, and their story.
    cover, spent, held, story = 0 * masks[:1], np.zeros(1), np.zeros(1, np.intp), np.full(1, -1)
    earlier, added = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    for item in range(count):
        lacks = cover.view(np.uint8)[:, item // 8] & (128 >> item % 8) == 0
        open_, options = np.flatnonzero(lacks), np.flatnonzero(first == item)
        fits = spent[open_, None] + reduced[options] < room
        for word in range(masks.shape[1]):
            fits &= cover[open_, word, None] & masks[options, word] == 0
        row, column = np.nonzero(fits)
        old, new = open_[row], options[column]
        cover = np.concatenate([cover[~lacks], cover[old] | masks[new]])
        spent = np.append(spent[~lacks], spent[old] + reduced[new])
        held = np.append(held[~lacks], held[old] + sizes[new])
        ranked = np.argsort(spent + room * (count - held) / count * HOPE, kind="stable")[: 4 * BEAM]
        distinct = np.unique((cover[ranked] * salt).sum(axis=1), return_index=True)[1]
        kept = ranked[np.sort(distinct)[:BEAM]]
        grown = kept[kept >= (~lacks).sum()] - (~lacks).sum()
        earlier.append(story[old[grown]])
        added.append(new[grown])
        story = np.append(story[~lacks], np.zeros(len(old), np.intp))
        story[(~lacks).sum() + grown] = sum(map(len, added[:-1])) + np.arange(len(grown))
        cover, spent, held, story = cover[kept], spent[kept], held[kept], story[kept]
        if not len(spent):
            return None
    return _retold(int(story[spent.argmin()]), np.concatenate(earlier), np.concatenate(added))

HOPE = 0.7

def _retold(step: int, earlier: np.ndarray, added: np.ndarray) -> np.ndarray:
    chosen = []
    while step >= 0:
        chosen.append(added[step])
        step = earlier[step]
    return np.array(chosen)


def _item_order(sets: csr_matrix) -> np.ndarray:
    """Each next item is the one that most often shares a set with those before it."""
    together = (sets.T @ sets).toarray()
    total = together.sum(axis=1) + 1e-9
    order, bond = [], -1e-9 * total
    for _ in range(len(total)):
        order.append(int(np.argmax(bond / total)))
        bond += together[order[-1]]
        bond[order[-1]] = -np.inf
    return np.array(order)
