"""The cheapest pipe for each line of a tree, and its stations, such that every source delivers."""

from .sizing import nearest_pipes, sized, sized_anyhow, verified, with_station_nodes

__all__ = ["nearest_pipes", "sized", "sized_anyhow", "verified", "with_station_nodes"]
