"""Freeing a routed tree from the roadmap."""

from .refiner import Refiner

__all__ = ["Refiner"]
