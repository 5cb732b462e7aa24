"""All the layers of the ground together."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.frame import Transform
from .elevation import Elevation
from .raster import CostRaster, Toward
from .slope import Slope
from .vectors import Boundary, Buildings, Corridors, Crossings, Obstacles, Zones

# The layers that bare shapes are enough for, and how the others must be spelt.
_BARE = {"obstacles": Obstacles, "boundary": Boundary, "corridors": Corridors}
_SPELT = {
    "cost_raster": (CostRaster, "values, geotransform"),
    "zones": (Zones, "polygons, factors"),
    "crossings": (Crossings, "lines, costs"),
    "slope": (Slope, "elevation, grade, side_slope"),
}


@dataclass(frozen=True)
class Terrain:
    """True if any layer is given. The optimiser needs it `carried` into the local frame."""

    obstacles: Obstacles | None = None
    cost_raster: CostRaster | None = None
    zones: Zones | None = None
    corridors: Corridors | None = None
    crossings: Crossings | None = None
    boundary: Boundary | None = None
    elevation: Elevation | None = None  # that pressures follow
    slope: Slope | None = None
    buildings: Buildings | None = None

    @classmethod
    def of(cls, **layers: Any) -> Terrain:
        """From the keywords of the public functions."""
        given = {name: layer for name, layer in layers.items() if layer is not None}
        for name, layer in given.items():
            if name in _BARE and not isinstance(layer, _BARE[name]):
                given[name] = _BARE[name](layer)
            elif name in _SPELT and not isinstance(layer, _SPELT[name][0]):
                kind, arguments = _SPELT[name]
                raise InputError(
                    f"`{name}` is a {type(layer).__name__}. Give {kind.__name__}({arguments})."
                )
        return cls(**given)

    @property
    def layers(self) -> dict[str, Any]:
        """Those that are given, by name."""
        named = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: layer for name, layer in named if layer is not None}

    def __bool__(self) -> bool:
        return bool(self.layers)

    @property
    def shapes_routes(self) -> bool:
        """Whether the cheapest way between two points may be other than straight."""
        is_sloped = bool(self.slope and self.slope.is_priced)
        return is_sloped or bool(self.layers.keys() - {"elevation", "slope"})

    def carried(self, inward: Transform, toward: Toward) -> Terrain:
        layers = {name: one.carried(inward, toward) for name, one in self.layers.items()}
        if self.slope and self.slope.elevation is self.elevation:
            layers["elevation"] = layers["slope"].elevation
        return Terrain(**layers)

    def factors(self, xy: np.ndarray) -> np.ndarray:
        """The raster's factor near each local point, for a picture; infinite if impassable."""
        return self.cost_raster.factors(xy) if self.cost_raster else np.ones(len(xy))
