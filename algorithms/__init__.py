"""GatherNet's optimiser. The names exported here are the public Python API."""

from .api.functions import design_network, evaluate_network, sweep_limit
from .model.lines import Lines
from .model.network import Network
from .model.price import Catalogue, CostModel
from .model.terrain.inputs import CostRaster, Obstacles
from .support.errors import GatherNetWarning, InputError, LimitError, UnreachableError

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
