"""The cheapest pipe for each line of a tree, such that every source can deliver."""

from .pipe_tree import warn_of_gaps
from .sizing import nearest_pipes, shortfall, sized, sized_anyhow

__all__ = ["nearest_pipes", "shortfall", "sized", "sized_anyhow", "warn_of_gaps"]
