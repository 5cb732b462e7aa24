"""Terrain's layers, and what each charges for a straight line."""

from .drawn import relief_for, surface_for, warn_of_trespass

__all__ = ["relief_for", "surface_for", "warn_of_trespass"]
