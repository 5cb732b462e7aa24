"""Maps of networks on their ground, as SVG in the local frame. explore.js brings them to life."""

from .frames import maps

__all__ = ["maps"]
