"""Terrain's layers, and what each charges for a straight line."""

from .drawn import reliefs_for, surface_for, warn_of_trespass
from .layered import Reliefs

__all__ = ["Reliefs", "reliefs_for", "surface_for", "warn_of_trespass"]
