"""Which kinds of route the search is offered. The first is the cheapest for a typical twig."""

from __future__ import annotations

import math

import numpy as np

from ...model.spots import Spots
from .roadmap import Blend, Roadmap

# With so few spots, tables are cheap and one route is much of the cost, so there are more kinds.
FEW_SPOTS = 4
# What a metre of path is worth, in typical metres of line.
HASTES = (0.7, 12.0)
MORE_HASTES = (0.1, 0.3, 0.7, 1.5, 4.0, 12.0, 100.0)
# Tolls are weighed at prices about this many times apart.
PRICE_STEP = 2.5
MOST_PRICES = 3
CEILINGS, MORE_CEILINGS = 3, 9


def blends(roadmap: Roadmap, spots: Spots) -> list[Blend]:
    is_few, has_tolls = len(spots) <= FEW_SPOTS, roadmap.links.toll.any()
    kinds = thrifty_blends(roadmap, spots)
    thrift = kinds[-1].thrift
    is_pressed = spots.has_pressure or np.isfinite(spots.limit).any()
    if is_pressed and (has_tolls or not roadmap.land.is_uniform):
        hastes = roadmap.typical_factor * np.array(MORE_HASTES if is_few else HASTES)
        kinds += [Blend(haste, thrift) for haste in hastes.tolist()]
    if spots.has_pressure and roadmap.land.relief:
        ceilings = _ceilings(roadmap, spots, MORE_CEILINGS if is_few else CEILINGS)
        kinds += [Blend(0.0, thrift, ceiling) for ceiling in ceilings]
    return kinds


def thrifty_blends(roadmap: Roadmap, spots: Spots) -> list[Blend]:
    """The cheapest routes, from a twig's to a trunk's, which goes less far to spare a toll."""
    if not roadmap.links.toll.any():
        return [Blend()]
    flows = np.array([np.quantile(spots.flow, 0.25), spots.flow.sum()])
    low, high = np.maximum(spots.unit_price(flows), 1e-100)
    steps = math.ceil(math.log(max(high / low, 1)) / math.log(PRICE_STEP) - 0.1)
    prices = np.geomspace(low, high, min(steps + 1, MOST_PRICES))
    return [Blend(thrift=1 / price) for price in prices.tolist()]


def _ceilings(roadmap: Roadmap, spots: Spots, count: int) -> list[float]:
    """Heights from that of the lower ends to that of the hilltops between them."""
    ends = np.append(spots.point, spots.outlets.sinks)
    crests = roadmap.land.crest(ends, np.roll(ends, 1))
    low, high = np.quantile(roadmap.land.crest(ends, ends), 0.25), crests.max()
    return np.linspace(low, high, count + 2)[1:-1].tolist() if high > low + 1 else []
