"""The outlets in the few pieces that the search must tell apart, and two ends that are no place."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..model.instance import Instance
from ..model.outlets import Foot
from ..support.arrays import Ragged

# Under pressure it matters where along a line a tie-in is, so lines are cut into about this many.
PRESSURE_PIECES = 150


class Gates:
    """Each root has a gate: a sink, a piece of existing line, `new` or `void`.

    A branch at the gate `new` has a sink of its own, wherever suits it. One at `void` is not
    built. It keeps its shape, so that a cluster that pays only as a whole can return as one.
    """

    def __init__(self, instance: Instance) -> None:
        outlets = self._outlets = instance.outlets
        self._run, first = self._runs(instance)
        length = np.bincount(self._run, outlets.length, len(first))
        cuts = PRESSURE_PIECES * instance.has_pressure * length / (length.sum() + 1e-9)
        self._pieces = pieces = Ragged(np.maximum(np.ceil(cuts), 1).astype(np.intp))
        self._run_base, self._piece_length = outlets.base[first], length / pieces.counts
        self.segment = pieces.spread(first)
        self.length = pieces.spread(self._piece_length)
        self.capacity = outlets.capacity[self.segment]
        if instance.has_pressure:
            fastest = instance.price.most_flow(outlets.diameter_mm[self.segment])
            self.capacity = np.fmin(self.capacity, fastest)
        self.new, self.void = pieces.total, pieces.total + 1
        onward = np.arange(pieces.total) - 1
        below = outlets.onward[first]
        last = (pieces.starts + pieces.counts - 1)[self._run[below]]
        onward[pieces.starts] = np.where(below < 0, -1, last)
        self.passes = _passes(np.append(onward, [-1, -1]))
        tie_ins = instance.junction_price * (self.segment >= outlets.sink_count)
        self.fee = np.append(tie_ins, [instance.choice.new_sink_cost, 0.0])

    @staticmethod
    def _runs(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """Segments in a row that are alike: the run of each, and each run's lowest segment."""
        outlets, tree = instance.outlets, instance.outlets.tree
        begins = (outlets.onward < outlets.sink_count) | (tree.child_count[tree.next] > 1)
        for column in (outlets.capacity, np.nan_to_num(outlets.diameter_mm)):
            begins |= column != column[tree.next]
        first, run = np.unique(tree.first_downstream(begins), return_inverse=True)
        return run, first

    def of(self, foot: Foot) -> np.ndarray:
        run = self._run[foot.segment]
        along = (foot.base - self._run_base[run]) / (self._piece_length[run] + 1e-9)
        step = np.clip(along.astype(np.intp), 0, self._pieces.counts[run] - 1)
        return self._pieces.starts[run] + step

    def loads(self, tree: np.ndarray, gate: np.ndarray, flow: np.ndarray, trees: int) -> np.ndarray:
        """For each tree and gate, what passes through, given what enters."""
        count = self.void + 1
        entering = np.bincount(tree * count + gate, flow, trees * count).reshape(trees, count)
        return (self.passes.T @ entering.T).T


def _passes(onward: np.ndarray) -> csr_matrix:
    """A row for each gate, with a 1 for itself and for each gate on its way to the sink."""
    rows, columns = [np.arange(len(onward))], [np.arange(len(onward))]
    while (going := onward[columns[-1]] >= 0).any():
        rows.append(rows[-1][going])
        columns.append(onward[columns[-1][going]])
    entries = np.concatenate(rows), np.concatenate(columns)
    return csr_matrix((np.ones(len(entries[0])), entries), shape=(len(onward),) * 2)
