"""The physics of a fluid in pipes, and the pressures that users give and get."""

from ...physics.co2 import DenseCO2
from ...physics.fluids import FLUIDS, Fluid, Gas, Liquid
from ...physics.units import PRESSURE_UNITS
from ...physics.water import HotWater, Water
from .pipes import STEEL_PIPES, Pipe
from .pressures import Pressures
from .stations import Energy, Stations
from .supply import Supply
from .system import Hydraulics

__all__ = [
    "FLUIDS",
    "PRESSURE_UNITS",
    "STEEL_PIPES",
    "DenseCO2",
    "Energy",
    "Fluid",
    "Gas",
    "HotWater",
    "Hydraulics",
    "Liquid",
    "Pipe",
    "Pressures",
    "Stations",
    "Supply",
    "Water",
]
