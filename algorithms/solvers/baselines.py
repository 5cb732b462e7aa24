"""A simple layout that a design is compared with, laid on the same ground."""

from __future__ import annotations

from ..model.layout import Layout
from ..model.problem import Settings
from ..support.monitor import Monitor
from .ground import Ground, SurveyedGround, baseline
from .terrain import TerrainSolver


def on_ground(ground: Ground, layout: Layout) -> Layout:
    """A layout of straight lines, with each line taken round what is in its way."""
    if not isinstance(ground, SurveyedGround) or not ground.survey.surface.terrain.shapes_routes:
        return layout
    solver = TerrainSolver(ground, layout.instance, Settings(effort="quick"))
    routed = baseline(solver.rerouted(layout, Monitor()))
    return solver.delivered(solver.refiner.bend_only(routed, Monitor()))
