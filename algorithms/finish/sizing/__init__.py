"""The cheapest pipe for each line of a tree, and its stations, such that every source delivers."""

from .sizing import nearest_pipes, sized, sized_anyhow, verified, with_stations_built

__all__ = ["nearest_pipes", "sized", "sized_anyhow", "verified", "with_stations_built"]
