"""The cheapest pipe for each line of a tree, and its stations, such that every source delivers."""

from .sizing import finely_sized, nearest_pipes, relinearised, sized, sized_anyhow, verified

__all__ = ["finely_sized", "nearest_pipes", "relinearised", "sized", "sized_anyhow", "verified"]
