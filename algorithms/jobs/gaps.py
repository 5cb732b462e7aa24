"""Gaps in the heights under a network."""

from __future__ import annotations

from ..finish.sizing.pipe_tree import PipeTree
from ..ground.relief import Relief
from ..model.layout import Layout


def warn_of_gaps(layout: Layout) -> None:
    """Under new lines for their slopes, and under any line that carries flow for its pressures."""
    surface, is_line = layout.instance.surface, layout.length > 0
    if isinstance(surface.relief, Relief) and len(layout.instance):
        pipe_tree = PipeTree.of(layout)
        surface.relief.warn_of_gaps(pipe_tree.start, pipe_tree.end)
    if isinstance(surface.slopes, Relief) and is_line.any():
        surface.slopes.warn_of_gaps(layout.point[is_line], layout.point[layout.parent[is_line]])
