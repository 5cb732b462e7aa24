"""Freeing a routed tree from the roadmap."""

from .context import DescentContext
from .refiner import Refiner

__all__ = ["DescentContext", "Refiner"]
