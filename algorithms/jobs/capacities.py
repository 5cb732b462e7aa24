"""How full a network leaves its sinks and the existing lines."""

from __future__ import annotations

import numpy as np

from ..model.network import TIE_IN, Network
from ..model.outlets import Outlets
from ..model.problem import Problem
from ..model.simultaneity import carried
from ..support.geometry import as_points
from ..support.trees import Tree


def tie_in_segments(outlets: Outlets, network: Network) -> np.ndarray:
    """For each source, the segment of existing line that its flow joins, or -1."""
    end = Tree(network.parent).first_downstream(network.kind == TIE_IN)[: len(network.served)]
    is_tied, segment = network.kind[end] == TIE_IN, np.full(len(end), -1)
    segment[is_tied] = outlets.under(as_points(network.xy[end[is_tied]])).segment
    return segment


def existing_loads(problem: Problem, outlets: Outlets, segment: np.ndarray) -> np.ndarray:
    """What sources that join these segments put on each of the outlets', by case in columns."""
    flows = problem.case_flows[segment >= 0]
    return carried(outlets.tree, flows, problem.simultaneity, segment[segment >= 0])
