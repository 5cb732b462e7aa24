"""The cheapest pipe for each line of a tree, such that every source can deliver."""

from .sizing import shortfall, sized, sized_anyhow

__all__ = ["shortfall", "sized", "sized_anyhow"]
