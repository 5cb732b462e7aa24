"""Freeing a routed tree from the roadmap."""

from .context import DescentContext
from .refiner import Refiner
from .smoothing import smoothed

__all__ = ["DescentContext", "Refiner", "smoothed"]
