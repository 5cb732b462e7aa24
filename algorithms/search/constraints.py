"""A limit on what each terminal's path uses of a resource, as an augmented Lagrangian.

Terminal i has the excess gᵢ = use − allowance and the multiplier λᵢ ≥ 0, and is charged

    P(λ, k, g) = λg + kg²/2,   with g held at −λ/k or more (Rockafellar's form for inequalities).

The linear part belongs to the edges: each pays for its use at the shadow price Λ, the sum of the
multipliers upstream. The stiffness k is chosen so that P is about what removing the excess would
cost, and the multipliers take Newton steps.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Figure, is_zero, pick
from ..support.binary_trees import BinaryTree
from ..support.trees import Tree
from .forest import APART


@dataclass(frozen=True, eq=False)
class ConstraintState:
    """One resource's figures for each node. Those about terminals are 0 at other nodes."""

    tree: BinaryTree
    multiplier: np.ndarray
    shadow_price: np.ndarray
    path: np.ndarray  # what is used from the node to the sink
    excess: np.ndarray
    per_metre: Figure = 0.0  # what the edge uses
    per_line: float = 0.0  # and what it uses besides, if it has any length
    compliance: Figure = 0.0  # −∂use/∂Λ of the edge; 0 if only another tree would use less
    flex: Figure = 1.0  # the share of its edges' compliance that a terminal can count on
    most_step: Figure = np.inf
    penalty_scale: float = 1.0  # how many times its likely cost an excess is charged
    least_stiffness: Figure = 0.0
    breach: Figure = 0.0  # a lump sum for any excess at all
    surcharge: Figure = 0.0  # charged in the score, but not foreseen in moves

    @property
    def spans(self) -> Tree:
        """As in Resource."""
        return self.tree

    @property
    def arrival(self) -> np.ndarray:
        """The `path` that edges meet at each node."""
        return self.path

    @property
    def binding(self) -> np.ndarray:
        """The part of the shadow price that is due to limits."""
        return self.shadow_price

    def use(self, length: np.ndarray, edge: np.ndarray) -> np.ndarray:
        """What lines of these lengths would use in place of the given edges."""
        use = length * pick(self.per_metre, edge)
        return use + self.per_line * (length > APART) if self.per_line else use

    @cached_property
    def stiffness(self) -> np.ndarray:
        """k = 1 / Σ compliance along the path: how fast λ must rise for each unit taken out."""
        likely = np.full(self.tree.count, 1e-100)
        if not is_zero(self.compliance):
            likely = 1 / (self.flex * self.spans.sum_downstream(self.compliance) + 1e-100)
        return self.penalty_scale * np.maximum(likely, self.least_stiffness)

    @cached_property
    def critical(self) -> np.ndarray:
        """For each node, the terminal upstream that has the most excess."""
        return self.tree.argmax_upstream(self.excess, np.flatnonzero(self.tree.first_child < 0))

    @cached_property
    def worst(self) -> np.ndarray:
        return self.excess[self.critical]

    @cached_property
    def beside(self) -> np.ndarray:
        """Plus the path of a node upstream: the sibling's worst excess on arriving at that node."""
        return self.worst[self.tree.sibling] - 2 * self.path[self.tree.next]

    def penalty(
        self, multiplier: np.ndarray, terminal: np.ndarray | slice, excess: np.ndarray
    ) -> np.ndarray:
        """P − λg, for paths that give way as those of the given terminals do."""
        stiffness = self.stiffness[terminal]
        held = np.maximum(excess, -multiplier / stiffness)
        return stiffness * held**2 / 2 + multiplier * (held - excess)

    def charge(self) -> np.ndarray:
        """What each terminal adds to the score."""
        charge = self.penalty(self.multiplier, np.s_[:], self.excess)
        charge += self.multiplier * self.excess
        return charge + self.breach * (self.excess > 0) + self.surcharge

    def penalty_change(self, node: np.ndarray, excess: np.ndarray) -> np.ndarray:
        """Beyond the linear part, if the worst excess upstream of each node became this.

        A subtree is taken for its critical terminal, with the multipliers of all.
        """
        critical = self.critical[node]
        change = self.penalty(self.binding[node], critical, excess) - self._present[node]
        if not is_zero(self.breach):
            change += pick(self.breach, critical) * ((excess > 0) * 1 - (self.worst[node] > 0))
        return change

    def is_affected(self, node: np.ndarray, gone: np.ndarray) -> np.ndarray:
        """Whether each node's penalty still follows its path, once a subtree has gone elsewhere."""
        return ~self.tree.contains(gone, self.critical[node])

    @cached_property
    def _present(self) -> np.ndarray:
        return self.penalty(self.binding, self.critical, self.worst)

    def stepped(self) -> np.ndarray:
        """The multipliers after a Newton step, λ + g / Σ compliance, toward an excess of 0."""
        active = (self.excess > 0) | (self.multiplier > 0)
        if not active.any():
            return self.multiplier
        # Terminals that share an edge all raise its shadow price, so each takes its share.
        sharing = np.maximum(self.spans.sum_upstream(active), 1)
        compliance = self.flex * self.spans.sum_downstream(self.compliance * sharing)
        step = np.minimum(self._aim() / (compliance + 1e-100), self.most_step)
        return np.maximum(self.multiplier + step, 0)

    def _aim(self) -> np.ndarray:
        """The g of that step, which need not be the excess where the compliance is not constant."""
        return self.excess
