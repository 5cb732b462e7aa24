"""The physics of a fluid in pipes, and the pressures that users give and get."""

from .co2 import DenseCO2
from .fluids import FLUIDS, Fluid, Gas, Liquid
from .pipes import STEEL_PIPES, Pipe
from .pressures import Pressures
from .system import Hydraulics
from .units import FLOW_UNITS, PRESSURE_UNITS
from .water import Water

__all__ = [
    "FLOW_UNITS",
    "FLUIDS",
    "PRESSURE_UNITS",
    "STEEL_PIPES",
    "DenseCO2",
    "Fluid",
    "Gas",
    "Hydraulics",
    "Liquid",
    "Pipe",
    "Pressures",
    "Water",
]
