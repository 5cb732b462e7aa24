"""What the search hands to a ground to finish."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...ground.space import Rates
from ...model.spots import Spots


class Sketch(NamedTuple):
    """One tree on a space's places. It may be a little over its rules.

    `spots` are those that it serves, with its new sinks, and they are its first nodes.
    """

    spots: Spots
    place: np.ndarray
    parent: np.ndarray
    rates: Rates
    multiplier: np.ndarray  # for each rule and spot, as Layout.pull takes them


class Found(NamedTuple):
    """The best finalist comes first."""

    stages: list[tuple[str, Sketch]]
    finalists: list[Sketch]
