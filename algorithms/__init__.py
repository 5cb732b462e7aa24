"""GatherNet's optimiser. The names exported here are the public Python API."""

from .api import design_network, evaluate_network, sweep_limit
from .errors import GatherNetWarning, InputError, LimitError, UnreachableError
from .lines.drawn import Lines
from .network import Network
from .price import Catalogue, CostModel
from .terrain.inputs import CostRaster, Obstacles

__all__ = [
    "Catalogue",
    "CostModel",
    "CostRaster",
    "GatherNetWarning",
    "InputError",
    "LimitError",
    "Lines",
    "Network",
    "Obstacles",
    "UnreachableError",
    "design_network",
    "evaluate_network",
    "sweep_limit",
]
