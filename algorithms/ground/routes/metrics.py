"""Which kinds of route the search is offered. The first is the cheapest for a typical twig."""

from __future__ import annotations

import math
from typing import Callable, NamedTuple, cast

import numpy as np

from ...model.instance import Instance
from ..relief import CoarseRelief, Relief
from .roadmap import Roadmap, RouteMetric
from .scatter import thinned

# Tolls are weighed at prices about this many times apart.
PRICE_STEP = 2.5
# In metres, from a height that no line can pass. A link's extremes are not exact.
CLEARANCE = 0.25


class Variety(NamedTuple):
    prices: int
    length_weights: tuple[float, ...]  # what a metre of path is worth, in typical metres of line
    heights: int  # ceilings, and as many bottoms


NARROW = Variety(2, (4.0,), 1)
USUAL = Variety(3, (0.7, 12.0), 2)
FINE = Variety(3, (0.3, 1.0, 3.0, 12.0, 1e3), 2)
WIDE = Variety(3, (0.1, 0.3, 0.7, 1.5, 4.0, 12.0, 100.0), 9)


def metrics(roadmap: Roadmap, instance: Instance, variety: Variety) -> list[RouteMetric]:
    kinds = toll_metrics(roadmap, instance, variety)
    trunk = kinds[-1]
    is_pressed = instance.has_pressure or np.isfinite(instance.limit).any()
    if is_pressed and (trunk.toll_weight or not roadmap.surface.is_uniform):
        weights = roadmap.typical_factor * np.array(variety.length_weights)
        kinds += [trunk._replace(length_weight=weight) for weight in weights.tolist()]
    if roadmap.crests_bind and (relief := roadmap.surface.relief):
        ceilings = _contours(relief.crest, instance, trunk.ceiling, variety.heights)
        kinds += [trunk._replace(ceiling=ceiling) for ceiling in ceilings]
    if roadmap.troughs_bind:
        bottoms = _bottoms(roadmap, instance, trunk.bottom, variety.heights)
        kinds += [trunk._replace(bottom=bottom) for bottom in bottoms]
    return kinds


def toll_metrics(roadmap: Roadmap, instance: Instance, variety: Variety) -> list[RouteMetric]:
    """The cheapest routes, from a twig's to a trunk's, which goes less far to spare a toll."""
    plain, coarse = RouteMetric(), roadmap.coarse_relief
    if coarse and coarse.bars_ground:
        ceiling = coarse.ceiling - CLEARANCE if roadmap.crests_bind else np.inf
        bottom = coarse.bottoms[0] + CLEARANCE if roadmap.troughs_bind else -np.inf
        plain = RouteMetric(ceiling=ceiling, bottom=bottom)
    if not roadmap.links.toll.any():
        return [plain]
    flows = np.array([np.quantile(instance.flow, 0.25), instance.flow.sum()])
    low, high = np.maximum(instance.unit_price(flows), 1e-100)
    steps = math.ceil(math.log(max(high / low, 1)) / math.log(PRICE_STEP) - 0.1)
    prices = np.geomspace(low, high, min(steps + 1, variety.prices))
    return [plain._replace(toll_weight=1 / price) for price in prices.tolist()]


def _bottoms(roadmap: Roadmap, instance: Instance, lowest: float, count: int) -> list[float]:
    """In a supply with no stations, those that its other plants set."""
    relief, coarse = cast(Relief, roadmap.surface.relief), cast(CoarseRelief, roadmap.coarse_relief)
    if instance.hydraulics.is_supply and not (instance.has_stations or instance.choice.new_sinks):
        others = coarse.bottoms[1:][coarse.bottoms[1:] > coarse.lowest] + CLEARANCE
        return others[:: -math.ceil(len(others) / count) or 1].tolist()
    depths = _contours(lambda *ends: -relief.trough(*ends), instance, -lowest, count)
    return [-depth for depth in depths]


def _contours(
    crest: Callable[..., np.ndarray], instance: Instance, most: float, count: int
) -> list[float]:
    """Heights from that of the lower ends to that of the hilltops between them, or to the most."""
    ends = np.append(instance.point, instance.outlets.sinks)
    some = thinned(ends, 100)
    low = np.quantile(crest(some, some), 0.25)
    high = max(crest(some, others).max() for others in (np.roll(some, 1), 0 * some + ends[-1]))
    high = min(high, most)
    return np.linspace(low, high, count + 2)[1:-1].tolist() if high > low + 1 else []
