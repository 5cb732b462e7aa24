"""Designing on terrain: survey it, search among its sites, and refine the routes."""

from __future__ import annotations

import numpy as np

from ...ground.surface import relief_for
from ...model.instance import Instance
from ...model.problem import Problem
from ...model.terrain import Terrain
from ...support.monitor import Monitor
from ..ground import Ground
from .hills import OpenHills
from .rough import RoughGround


def ground_on(instance: Instance, problem: Problem, terrain: Terrain, monitor: Monitor) -> Ground:
    relief = relief_for(terrain, np.append(instance.point, instance.outlets.sinks), monitor)
    if terrain.shapes_routes:
        return RoughGround(instance, problem.sink_names, terrain, relief, monitor)
    return OpenHills(instance, problem.sink_names, terrain, relief)
