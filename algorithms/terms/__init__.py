"""Each feature of a design, as one term that the search and the finish both ask."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.instance import Instance, Term
from .budget import Budget
from .heat_loss import HeatLoss
from .hops import Hops
from .inlets import Inlets
from .junction_cost import JunctionCost
from .line_capacity import LineCapacity
from .line_price import LinePrice
from .new_sinks import NewSinks
from .no_crossing import NoCrossing
from .optional_sources import Revenue, Target
from .outlets import Capacities, OpeningCosts
from .path_length import PathLength
from .pressure import Pressure
from .stations import BoostedPressure


def with_terms(instance: Instance) -> Instance:
    """With the terms that its data call for."""
    choice, outlets = instance.choice, instance.outlets
    terms: list[tuple[Term, object]] = [
        (PathLength(), True),
        (LinePrice(), not instance.has_pressure),
        (Pressure(), instance.has_pressure and not instance.has_stations),
        (BoostedPressure(), instance.has_stations),
        (HeatLoss(), instance.has_pressure and instance.hydraulics.loss_prices.any()),
        (JunctionCost(), instance.junction_cost),
        (LineCapacity(), instance.line_capacity < instance.flow.sum()),
        (Hops(), instance.shape.hops < np.inf),
        (Inlets(), instance.shape.limits_arrivals),
        (NoCrossing(), not instance.shape.may_cross),
        (Capacities(), outlets.can_fill or np.isfinite(instance.sink_capacities).any()),
        (OpeningCosts(), outlets.cost.any() or choice.new_sink_cost),
        (NewSinks(), choice.new_sinks),
        (Revenue(), instance.is_optional.any()),
        (Target(), choice.target_flow),
        (Budget(), choice.budget is not None),
    ]
    return replace(instance, terms=tuple(term for term, applies in terms if applies))
