"""Put pressures on a network, check them, and say what is wrong or doubtful about them."""

from .check import check_pressures
from .measuring import measure, with_pressures
from .messages import pressure_faults, warn_of_pressures

__all__ = ["check_pressures", "measure", "pressure_faults", "warn_of_pressures", "with_pressures"]
