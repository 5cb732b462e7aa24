"""The height of the ground under points and lines."""

from .coarse import CoarseRelief, EvenSlopes
from .relief import Relief

__all__ = ["CoarseRelief", "EvenSlopes", "Relief"]
