"""Rules along a path: each line uses up a resource, of which each terminal has only so much.

Length is one such resource, and pressure another. The finish knows them only in this form.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import Figure

LENGTH = "length"
# By the name of a rule: for each terminal, the price of a metre of excess.
Multipliers = dict[str, np.ndarray]


class PathRule(NamedTuple):
    """The sum of rate × length + fixed along a terminal's path may not exceed its allowance."""

    name: str
    rate: np.ndarray  # of each node's line; at a root, of the existing lines beyond it
    allowance: np.ndarray  # of each terminal; infinite where the rule does not apply
    fixed: Figure = 0.0  # what each node's line uses whatever its length


class Boosts(NamedTuple):
    """A row for each station. It stands on its node's line, at the node or farther down."""

    node: np.ndarray  # or for a station at a sink, -1 less the sink's number
    point: np.ndarray
    inlet: np.ndarray  # in gauge bar, on the side away from the sink
    added: np.ndarray


NO_BOOSTS = Boosts(np.zeros(0, np.intp), np.zeros(0, complex), np.zeros(0), np.zeros(0))


class Pipes(NamedTuple):
    """A size for each node's line, with the pressure rule made linear about those sizes."""

    size: np.ndarray
    price: np.ndarray  # with `loss`
    rate: np.ndarray
    ceiling: np.ndarray  # the height that the line must stay below
    bottom: np.ndarray  # and that which it must stay above
    loss: np.ndarray  # the price of the heat that a metre loses, whatever the ground's factor
    allowance: np.ndarray  # of each terminal
    station_cost: float = 0.0
    boosts: Boosts = NO_BOOSTS  # as of the last sizing

    def take(self, nodes: np.ndarray) -> Pipes:
        """For another numbering, in which each node has the pipe of the given one."""
        size, price, rate, ceiling, bottom, loss = (column[nodes] for column in self[:6])
        return Pipes(size, price, rate, ceiling, bottom, loss, self.allowance, self.station_cost)
