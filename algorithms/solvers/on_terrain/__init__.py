"""Designing on terrain: survey it, search among its sites, and refine the routes."""

from __future__ import annotations

import numpy as np

from ...ground.land import relief_for
from ...model.problem import Problem
from ...model.spots import Spots
from ...model.terrain import Terrain
from ...support.monitor import Monitor
from ..ground import Ground
from .hills import OpenHills
from .rough import RoughGround


def ground_on(spots: Spots, problem: Problem, terrain: Terrain, monitor: Monitor) -> Ground:
    relief = relief_for(terrain, np.append(spots.point, spots.outlets.sinks), monitor)
    if terrain.shapes_routes:
        return RoughGround(spots, problem.sink_names, terrain, relief, monitor)
    return OpenHills(spots, problem.sink_names, terrain, relief)
