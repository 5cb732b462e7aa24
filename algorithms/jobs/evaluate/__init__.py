"""Put flows, paths, pressures and costs on a network that someone drew."""

from .evaluate import evaluate

__all__ = ["evaluate"]
