"""Rules along a path: each line uses up something of which each terminal has only so much.

Length is one such rule, and pressure another. The search, the placement and the refinement know
them only in this form.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class PathRule(NamedTuple):
    """The sum of rate × length along a terminal's path may not exceed its allowance."""

    rate: np.ndarray  # of each node's line; at a root, of the existing lines beyond it
    allowance: np.ndarray  # of each terminal; infinite where the rule does not apply


class Pipes(NamedTuple):
    """A size for each node's line, with the pressure rule made linear about those sizes."""

    size: np.ndarray
    price: np.ndarray
    rate: np.ndarray
    ceiling: np.ndarray  # the height that the line must stay below
    allowance: np.ndarray  # of each terminal

    def take(self, nodes: np.ndarray) -> Pipes:
        """For another numbering, in which each node has the pipe of the given one."""
        size, price, rate, ceiling, allowance = self
        return Pipes(size[nodes], price[nodes], rate[nodes], ceiling[nodes], allowance)
