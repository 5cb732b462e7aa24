"""Small array tools: ragged rows, range queries and bounded batches."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Union

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

# An array, or one number that holds for all.
Figure = Union[np.ndarray, float]


def pick(figure: Figure, which: object) -> Figure:
    return figure[which] if isinstance(figure, np.ndarray) else figure


def is_zero(figure: Figure) -> bool:
    """Whether it is the one number 0, for which the work can be spared."""
    return not isinstance(figure, np.ndarray) and not figure


class Ragged:
    """Rows of different lengths, laid end to end."""

    def __init__(self, counts: np.ndarray) -> None:
        self.counts = counts
        self.starts = counts.cumsum() - counts
        self.total = int(counts.sum())

    def spread(self, per_row: np.ndarray) -> np.ndarray:
        return np.asarray(per_row).repeat(self.counts)

    def rows(self) -> np.ndarray:
        return self.spread(np.arange(len(self.counts)))

    def steps(self, first: np.ndarray | int = 0) -> np.ndarray:
        """Counts up along each row, from `first`."""
        return np.arange(self.total) + self.spread(first - self.starts)

    def reduce(self, operation: np.ufunc, values: np.ndarray, empty: float = 0) -> np.ndarray:
        filled = self.counts > 0
        if self.total and filled.all():
            return operation.reduceat(values, self.starts).astype(values.dtype, copy=False)
        result = np.full(len(self.counts), empty, dtype=values.dtype)
        if self.total:
            result[filled] = operation.reduceat(values, self.starts[filled])
        return result

    def sum(self, values: np.ndarray) -> np.ndarray:
        return self.reduce(np.add, values)

    def argmax(self, values: np.ndarray) -> np.ndarray:
        """The position of each row's largest value within that row."""
        is_best = values == self.spread(self.reduce(np.maximum, values))
        return self.reduce(np.maximum, self.steps() * is_best)


class RangeMinimum:
    """Answers many "smallest value in start..stop" questions at once (a sparse table)."""

    def __init__(self, values: np.ndarray, longest: int) -> None:
        self._table = np.tile(values, (max(longest, 1).bit_length(), 1))
        for level in range(1, len(self._table)):
            below, half = self._table[level - 1], 1 << (level - 1)
            np.minimum(below[:-half], below[half:], out=self._table[level, :-half])

    def __call__(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        level = np.frexp(stop - start)[1].astype(np.intp) - 1
        row, flat = level * self._table.shape[1], self._table.ravel()
        return np.minimum(flat[row + start], flat[row + stop - (1 << level)])


def batches(work: np.ndarray, most: float) -> Iterator[slice]:
    """Cut items into runs of about `most` work each, to bound memory and the wait for Cancel."""
    done = np.cumsum(work) - work
    cuts = [0, *(np.flatnonzero(np.diff(done // most)) + 1), len(work)]
    return (slice(start, stop) for start, stop in zip(cuts, cuts[1:]))


def least_per_group(group: np.ndarray, value: np.ndarray) -> np.ndarray:
    """The index of the smallest value in each group, in the groups' order."""
    order = np.lexsort((value, group))
    return order[np.unique(group[order], return_index=True)[1]]


def unique_pairs(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct pairs of indices, in order. Keys sort far faster if they fit in 32 bits."""
    count = int(b.max(initial=0)) + 1
    is_small = (int(a.max(initial=0)) + 1) * count < 2**31
    keys = a.astype(np.int64) * count + b
    a, b = np.divmod(np.unique(keys.astype(np.int32) if is_small else keys), count)
    return a.astype(np.intp, copy=False), b.astype(np.intp, copy=False)


def components(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Label `count` items so that those linked by a pair (a, b) share a label."""
    links = coo_matrix((np.ones(len(a)), (a, b)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.intp)


class Groups:
    """Items that are merged one pair at a time (union-find)."""

    def __init__(self) -> None:
        self._leader: dict[int, int] = {}

    def find(self, item: int) -> int:
        while (leader := self._leader.get(item, item)) != item:
            self._leader[item] = self._leader.get(leader, leader)
            item = leader
        return item

    def merge(self, item: int, into: int) -> None:
        self._leader[self.find(item)] = self.find(into)
