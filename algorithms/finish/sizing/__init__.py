"""The cheapest pipe for each line of a tree, such that every source can deliver."""

from .sizing import nearest_pipes, sized, sized_anyhow, verified

__all__ = ["nearest_pipes", "sized", "sized_anyhow", "verified"]
