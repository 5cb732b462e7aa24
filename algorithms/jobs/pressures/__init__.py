"""Put pressures on a network, check them, and say what is wrong or doubtful about them."""

from .check import check_pressures, station_costs
from .doubts import warn_of_pressures
from .headroom import with_headroom
from .measuring import having, measure, with_pressures
from .messages import of_narrow_mains, of_necks, pressure_faults
from .needs import WIDER_PIPE, Needs, advice

__all__ = [
    "WIDER_PIPE",
    "Needs",
    "advice",
    "check_pressures",
    "having",
    "measure",
    "of_narrow_mains",
    "of_necks",
    "pressure_faults",
    "station_costs",
    "warn_of_pressures",
    "with_headroom",
    "with_pressures",
]
