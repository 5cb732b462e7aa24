"""The cheapest few of many sets that hold each item exactly once, without an integer solver.

Lagrangian prices for the items tell which sets are worth their cost. A beam search then covers the
items in turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

PRICE_STEPS = 250
CORE_SETS = 4_000
MOST_SETS = 6_000
BEAM = 2_000
HOPE = 0.7


def cheapest_partition(sets: csr_matrix, cost: np.ndarray, ceiling: float) -> np.ndarray | None:
    """Rows of `sets` (sets × items) that cost less than `ceiling` together, if any are found."""
    price = _item_prices(sets, cost, ceiling)
    reduced = cost - sets @ price
    room = ceiling - price.sum()
    kept = np.argsort(reduced, kind="stable")[:MOST_SETS]
    kept = kept[reduced[kept] < room - reduced[reduced < 0].sum()]
    chosen = _beam(sets[kept], reduced[kept], room) if len(kept) else None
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


class _Covers(NamedTuple):
    """Partial partitions."""

    items: np.ndarray  # a row of bits each
    reduced: np.ndarray
    held: np.ndarray
    sets: np.ndarray  # a row each, filled up with -1

    def take(self, which: np.ndarray) -> _Covers:
        return _Covers(*(column[which] for column in self))


def _beam(sets: csr_matrix, reduced: np.ndarray, room: float) -> np.ndarray | None:
    """Each cover that lacks the next item takes any set whose first item that is, and that fits."""
    count, member = sets.shape[1], sets[:, _item_order(sets)].toarray() > 0
    bits = np.packbits(np.pad(member, [(0, 0), (0, -count % 64)]), axis=1).view(np.uint64)
    singles = _Covers(bits, reduced, member.sum(axis=1), np.arange(len(bits))[:, None])
    first, salt = member.argmax(axis=1), np.random.default_rng(0).random(bits.shape[1] * 4)
    nothing = np.zeros((1, bits.shape[1]), np.uint64)
    covers = _Covers(nothing, np.zeros(1), np.zeros(1), np.full((1, 1), -1))
    for item in range(count):
        lacks = covers.items.view(np.uint8)[:, item // 8] & (128 >> item % 8) == 0
        grown = _grown(covers.take(lacks), singles.take(first == item), room)
        done = covers.take(~lacks)
        done = done._replace(sets=np.pad(done.sets, [(0, 0), (0, 1)], constant_values=-1))
        covers = _Covers(*map(np.concatenate, zip(done, grown)))
        if not len(covers.held):
            return None
        # The items that a cover still lacks will take their share of the room too.
        ranked = np.argsort(covers.reduced - HOPE * room * covers.held / count, kind="stable")
        distinct = np.unique(covers.items[ranked].view(np.uint16) @ salt, return_index=True)[1]
        covers = covers.take(ranked[np.sort(distinct)[:BEAM]])
        covers = covers._replace(sets=np.sort(covers.sets)[:, -(covers.sets >= 0).sum(1).max() :])
    chosen = covers.sets[covers.reduced.argmin()]
    return chosen[chosen >= 0]


def _grown(covers: _Covers, options: _Covers, room: float) -> _Covers:
    reduced = covers.reduced[:, None] + options.reduced
    fits = reduced < room
    for word in range(covers.items.shape[1]):
        fits &= covers.items[:, word, None] & options.items[:, word] == 0
    best = np.argsort(reduced[fits], kind="stable")[: 4 * BEAM]
    old, new = (side.take(which[best]) for side, which in zip((covers, options), np.nonzero(fits)))
    sets = np.column_stack([old.sets, new.sets])
    return _Covers(old.items | new.items, old.reduced + new.reduced, old.held + new.held, sets)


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
