"""Pressure that pumps or compressors may renew along the way."""

from .term import BoostedPressure

__all__ = ["BoostedPressure"]
