"""The heat that lines lose. A size's price has it, but the ground's factor must not apply."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout, LayoutTerm
from ..search.forest import Forest
from ..search.objective import Edges, SearchTerm
from ..support.arrays import Figure


class HeatLoss(LayoutTerm, SearchTerm):
    def cost(self, layout: Layout) -> float:
        lines = np.flatnonzero((layout.flow > 0) & np.isfinite(layout.weighted_length))
        unweighted = layout.length[lines] - layout.weighted_length[lines]
        return float(layout.pipes.loss[lines] @ unweighted) if layout.pipes else 0.0

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        hydraulics = forest.level.instance.hydraulics
        prices = np.maximum.accumulate(hydraulics.prices)
        loss = np.interp(edges.rates.price, prices, hydraulics.loss_prices)
        return loss * (edges.span.length - edges.span.weighted)
