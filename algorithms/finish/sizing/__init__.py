"""The cheapest pipe for each line of a tree, such that every source can deliver."""

from .pipe_tree import warn_of_gaps
from .sizing import nearest_pipes, sized, sized_anyhow, verified

__all__ = ["nearest_pipes", "sized", "sized_anyhow", "verified", "warn_of_gaps"]
