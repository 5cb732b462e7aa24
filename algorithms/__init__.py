"""GatherNet's optimiser. The names exported here are the public Python API."""

from .api.functions import design_network, evaluate_network, sweep_limit
from .model.hydraulics import (
    STEEL_PIPES,
    DenseCO2,
    Energy,
    Gas,
    HotWater,
    Hydraulics,
    Liquid,
    Stations,
    Supply,
    Water,
)
from .model.lines import Lines
from .model.network import Network
from .model.price import Catalogue, CostModel
from .model.terrain import Corridors, CostRaster, Crossings, Obstacles, Slope, Zones
from .model.terrain.elevation import Elevation
from .model.topology import Topology
from .support.errors import GatherNetWarning, InputError, LimitError, NoFitError, UnreachableError

__all__ = [
    "STEEL_PIPES",
    "Catalogue",
    "Corridors",
    "CostModel",
    "CostRaster",
    "Crossings",
    "DenseCO2",
    "Elevation",
    "Energy",
    "Gas",
    "GatherNetWarning",
    "HotWater",
    "Hydraulics",
    "InputError",
    "LimitError",
    "Lines",
    "Liquid",
    "Network",
    "NoFitError",
    "Obstacles",
    "Slope",
    "Stations",
    "Supply",
    "Topology",
    "UnreachableError",
    "Water",
    "Zones",
    "design_network",
    "evaluate_network",
    "sweep_limit",
]
