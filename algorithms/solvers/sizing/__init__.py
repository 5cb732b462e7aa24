"""The cheapest pipe for each line of a tree, such that every source can deliver."""

from .sizing import shortfall, sized

__all__ = ["shortfall", "sized"]
