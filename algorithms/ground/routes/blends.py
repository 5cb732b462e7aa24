"""Which kinds of route the search is offered. The first is the cheapest for a typical twig."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.spots import Spots
from .roadmap import Blend, Roadmap
from .scatter import thinned

# Tolls are weighed at prices about this many times apart.
PRICE_STEP = 2.5


class Variety(NamedTuple):
    prices: int
    hastes: tuple[float, ...]  # what a metre of path is worth, in typical metres of line
    ceilings: int


NARROW = Variety(2, (4.0,), 1)
USUAL = Variety(3, (0.7, 12.0), 3)
WIDE = Variety(3, (0.1, 0.3, 0.7, 1.5, 4.0, 12.0, 100.0), 9)


def blends(roadmap: Roadmap, spots: Spots, variety: Variety) -> list[Blend]:
    kinds = thrifty_blends(roadmap, spots, variety)
    thrift = kinds[-1].thrift
    is_pressed = spots.has_pressure or np.isfinite(spots.limit).any()
    if is_pressed and (thrift or not roadmap.land.is_uniform):
        kinds += [Blend(roadmap.typical_factor * haste, thrift) for haste in variety.hastes]
    if roadmap.is_hilly:
        ceilings = _ceilings(roadmap, spots, variety.ceilings)
        kinds += [Blend(0.0, thrift, ceiling) for ceiling in ceilings]
    return kinds


def thrifty_blends(roadmap: Roadmap, spots: Spots, variety: Variety) -> list[Blend]:
    """The cheapest routes, from a twig's to a trunk's, which goes less far to spare a toll."""
    if not roadmap.links.toll.any():
        return [Blend()]
    flows = np.array([np.quantile(spots.flow, 0.25), spots.flow.sum()])
    low, high = np.maximum(spots.unit_price(flows), 1e-100)
    steps = math.ceil(math.log(max(high / low, 1)) / math.log(PRICE_STEP) - 0.1)
    prices = np.geomspace(low, high, min(steps + 1, variety.prices))
    return [Blend(thrift=1 / price) for price in prices.tolist()]


def _ceilings(roadmap: Roadmap, spots: Spots, count: int) -> list[float]:
    """Heights from that of the lower ends to that of the hilltops between them."""
    ends = np.append(spots.point, spots.outlets.sinks)
    some, crest = thinned(ends, 100), roadmap.land.crest
    low = np.quantile(crest(some, some), 0.25)
    high = max(crest(some, others).max() for others in (np.roll(some, 1), 0 * some + ends[-1]))
    return np.linspace(low, high, count + 2)[1:-1].tolist() if high > low + 1 else []
