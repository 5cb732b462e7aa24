"""How messages about pressure name lines, and in what order."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ....wording import word
from ...model.network import Network
from ...model.problem import Problem
from ...support.trees import Tree


def worst_first(values: np.ndarray, most: float) -> np.ndarray:
    over = np.flatnonzero(values > most)
    return over[np.argsort(-values[over], kind="stable")]


def line_names(problem: Problem, network: Network) -> Callable[[int], str]:
    """Users know no number for a line yet, so each is named by a source whose flow it carries."""
    circuit, sources = network.known_pressures.circuit, len(problem.names)
    number = np.arange(len(circuit.parent))
    first = -Tree(circuit.parent).max_upstream(np.where(number < sources, -number, -np.inf))
    is_new = np.isin(number, network.lines)

    own, shared = ("to", "on the way to") if problem.is_supply else ("from", "downstream of")

    def name(node: int) -> str:
        if not circuit.diameter_mm[node]:
            return f"a {word.sink}"
        line = "the line" if is_new[node] else "an existing line"
        if node < sources:
            return f"{line} {own} {problem.names[node]}"
        return f"{line} {shared} {problem.names[int(first[node])]}"

    return name
