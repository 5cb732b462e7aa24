"""The land as refinement sees it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.layout import Layout
from ..land.land import Land
from .appraisal import Appraiser
from .guides import Guides


class Scene:
    def __init__(self, land: Land) -> None:
        self.land = land
        self.is_graph = bool(land.corridors and land.corridors.only)

    @cached_property
    def guides(self) -> Guides:
        return Guides(self.land)

    def appraiser(self, layout: Layout, pull: np.ndarray) -> Appraiser:
        return Appraiser(self.land, self.guides, layout, pull)

    def curves(self, layout: Layout) -> bool:
        """Whether a good route may bend anywhere, and not only at guides and corners."""
        pipes = layout.pipes if self.land.relief else None
        return bool(self.land.surface or (pipes and np.isfinite(pipes.ceiling).any()))
