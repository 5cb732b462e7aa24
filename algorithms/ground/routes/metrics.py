"""Which kinds of route the search is offered. The first is the cheapest for a typical twig."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from .roadmap import Roadmap, RouteMetric
from .scatter import thinned

# Tolls are weighed at prices about this many times apart.
PRICE_STEP = 2.5


class Variety(NamedTuple):
    prices: int
    length_weights: tuple[float, ...]  # what a metre of path is worth, in typical metres of line
    ceilings: int


NARROW = Variety(2, (4.0,), 1)
USUAL = Variety(3, (0.7, 12.0), 2)
WIDE = Variety(3, (0.1, 0.3, 0.7, 1.5, 4.0, 12.0, 100.0), 9)


def metrics(roadmap: Roadmap, instance: Instance, variety: Variety) -> list[RouteMetric]:
    kinds = toll_metrics(roadmap, instance, variety)
    toll_weight = kinds[-1].toll_weight
    is_pressed = instance.has_pressure or np.isfinite(instance.limit).any()
    if is_pressed and (toll_weight or not roadmap.surface.is_uniform):
        weights = roadmap.typical_factor * np.array(variety.length_weights)
        kinds += [RouteMetric(weight, toll_weight) for weight in weights.tolist()]
    if roadmap.is_hilly:
        ceilings = _ceilings(roadmap, instance, variety.ceilings)
        kinds += [RouteMetric(0.0, toll_weight, ceiling) for ceiling in ceilings]
    return kinds


def toll_metrics(roadmap: Roadmap, instance: Instance, variety: Variety) -> list[RouteMetric]:
    """The cheapest routes, from a twig's to a trunk's, which goes less far to spare a toll."""
    if not roadmap.links.toll.any():
        return [RouteMetric()]
    flows = np.array([np.quantile(instance.flow, 0.25), instance.flow.sum()])
    low, high = np.maximum(instance.unit_price(flows), 1e-100)
    steps = math.ceil(math.log(max(high / low, 1)) / math.log(PRICE_STEP) - 0.1)
    prices = np.geomspace(low, high, min(steps + 1, variety.prices))
    return [RouteMetric(toll_weight=1 / price) for price in prices.tolist()]


def _ceilings(roadmap: Roadmap, instance: Instance, count: int) -> list[float]:
    """Heights from that of the lower ends to that of the hilltops between them."""
    ends = np.append(instance.point, instance.outlets.sinks)
    some, crest = thinned(ends, 100), roadmap.surface.crest
    low = np.quantile(crest(some, some), 0.25)
    high = max(crest(some, others).max() for others in (np.roll(some, 1), 0 * some + ends[-1]))
    return np.linspace(low, high, count + 2)[1:-1].tolist() if high > low + 1 else []
