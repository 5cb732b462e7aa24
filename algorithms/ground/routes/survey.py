"""The land about a field, its roadmap, and which spots can reach a sink over it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.spots import Spots
from ...model.terrain import Terrain
from ...support.errors import UnreachableError, listing
from ...support.monitor import Monitor
from ..land.access import Access
from ..land.land import Land
from ..land.region import Region
from ..relief import Relief
from .roadmap import Roadmap
from .skyline import Skyline

# Routes are sought this far round the field, in diagonals of it; farther if need be.
MARGINS = (0.55, 2, 8, 32, 128)
# In metres, for a field that is a single point.
LEAST_DIAGONAL = 1.0


class Survey:
    """`shortest` is each spot's path to a given sink on the roadmap, without its stub."""

    def __init__(self, spots: Spots, sink_names: Sequence[str], land: Land, monitor: Monitor):
        self.land, self.access = land, Access(spots, sink_names, land)
        self._spots, self._footed = spots, ~self.access.stuck
        self.inner = self.access.inner(spots.only(self._footed))
        self.shortest, self._piece = np.full(len(spots), np.inf), np.full(len(spots), -1)
        # If no spot has a footing, the sinks alone make a roadmap that nothing uses.
        mapped = self.inner if len(self.inner) else self.access.inner(spots)
        self.roadmap = Roadmap.over(
            land, land.relief and Skyline(land.relief, spots), mapped, monitor
        )
        nodes = self.roadmap.node(self.inner.point)
        self.shortest[self._footed] = self.roadmap.home[0][nodes]
        self._piece[self._footed] = self.roadmap.piece[nodes]

    @property
    def _is_cut_off(self) -> np.ndarray:
        return self._footed & np.isinf(self.shortest)

    @property
    def islands(self) -> int:
        """How many groups of spots could reach only a new sink of their own."""
        return len(np.unique(self._piece[self._is_cut_off]))

    @property
    def is_wide_enough(self) -> bool:
        """Whether no shortest route could gain by leaving the region."""
        region, sinks = self.land.region, self._spots.outlets.sinks
        if self.land.is_whole or not len(sinks):
            return self.land.is_whole or self.islands <= 1
        way_round = region.depth(self._spots.point) + region.depth(sinks).min()
        return bool((self.shortest <= way_round)[self._footed].all())

    def beats(self, other: Survey) -> bool:
        return self.islands < other.islands or bool((self.shortest < 0.999 * other.shortest).any())

    def stuck(self, monitor: Monitor) -> np.ndarray:
        """The optional spots that nothing can reach. Compulsory ones are refused."""
        spots, cut_off, new = self._spots, self._is_cut_off, self._spots.choice.new_sinks
        needy = cut_off & ~spots.is_optional
        if (islands := len(np.unique(self._piece[needy]))) > new:
            apart = f" They are in {islands} separate areas, with {new} new sink{'s' * (new > 1)}."
            raise UnreachableError(
                f"{self._what_bars} cut these sources off from every sink: "
                f"{self._named(needy)}.{apart * (new > 0)} Open a passage, reduce the buffer, "
                "add a sink, or leave them out."
            )
        if new or not cut_off.any():
            return self.access.stuck
        monitor.warn(
            f"{self._what_bars} cut these optional sources off from every sink, so they are left "
            f"out: {self._named(cut_off)}."
        )
        return self.access.stuck | cut_off

    @property
    def _what_bars(self) -> str:
        others = [", the boundary"] * bool(self.land.terrain.boundary)
        others += [", gaps in the corridors"] * self.land.only
        return f"Obstacles{''.join(others)} or impassable cells"

    def _named(self, which: np.ndarray) -> str:
        return listing(self._spots.names[i] for i in np.flatnonzero(which))

    def report(self, monitor: Monitor) -> None:
        for warning in self.access.warnings:
            monitor.warn(warning)
        if (surface := self.land.surface) and (step := surface.coarsening) > 1:
            monitor.warn(
                f"The search uses {surface.raster.source.label} coarsened {step} times, to cells "
                f"of about {surface.cell_size:.3g} m. Barriers stay closed, but narrower passages "
                "may close too. The cost is still taken from the full raster."
            )


def survey(
    spots: Spots,
    sink_names: Sequence[str],
    terrain: Terrain,
    relief: Relief | None,
    monitor: Monitor,
) -> Survey:
    """Widen the region while that might help. A wider one is coarser, so it must prove itself."""
    field, found = Region.around(np.append(spots.point, spots.outlets.sinks)), list[Survey]()
    for step, margin in enumerate(MARGINS):
        region = field.grown(margin * max(field.diagonal, LEAST_DIAGONAL))
        part = monitor.part(1 - 0.3**step, 1 - 0.3 ** (step + 1))
        wider = Survey(spots, sink_names, Land(terrain, region, monitor, relief), part)
        found = found if found and not wider.beats(found[0]) else [wider]
        if wider.is_wide_enough:
            break
    return found[0]
