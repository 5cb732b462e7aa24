"""The cost surface about a field, its roadmap, and which terminals can reach a sink over it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....wording import word
from ...model.instance import Instance
from ...model.terrain import Terrain
from ...support.errors import UnreachableError, listing
from ...support.monitor import Monitor
from ..access.access_lines import AccessLines
from ..access.overland import placed
from ..access.service_points import ServicePoints
from ..region import Region
from ..relief import CoarseRelief
from ..surface import Reliefs
from ..surface.routing import RoutingSurface
from .roadmap import Roadmap
from .tables import RouteTables

# Routes are sought this far round the field, in diagonals of it; farther if need be.
MARGINS = (0.55, 2, 8, 32, 128)
# In metres, for a field that is a single point.
LEAST_DIAGONAL = 1.0


class Survey:
    """`shortest` is each terminal's path to a given sink on the roadmap, less its access line."""

    def __init__(
        self,
        instance: Instance,
        sink_names: Sequence[str],
        surface: RoutingSurface,
        monitor: Monitor,
    ):
        buildings = surface.terrain.buildings
        self.service_points = ServicePoints(buildings, instance, surface) if buildings else None
        places = self.service_points.places(instance) if self.service_points else {}
        instance = placed(instance, places, surface)
        self.surface, self.access = surface, AccessLines(instance, sink_names, surface, places)
        instance = replace(instance, point=self.access.starts)
        self.instance, self._footed = instance, ~self.access.stuck
        self.inner = self.access.inner(instance.only(self._footed))
        self.shortest, self._piece = np.full(len(instance), np.inf), np.full(len(instance), -1)
        self._monitor, self._route_tables = monitor, dict[float, RouteTables]()
        self.sees_sinks = self._sees_sinks()
        if self.sees_sinks:
            self.shortest[self._footed] = self.inner.outlets.sink_distance(self.inner.point)
        else:
            nodes = self.roadmap.node(self.inner.point)
            self.shortest[self._footed] = self.roadmap.home[0][nodes]
            self._piece[self._footed] = self.roadmap.piece[nodes]

    def _sees_sinks(self) -> bool:
        """Whether every shortest route is a straight line, so that the roadmap can wait."""
        outlets, point = self.inner.outlets, self.inner.point
        if self.surface.only or not outlets.sink_count or outlets.base[: outlets.sink_count].any():
            return False
        return bool(np.isfinite(self.surface.weigh(point, outlets.nearest_sink(point).point)).all())

    @cached_property
    def roadmap(self) -> Roadmap:
        # If no terminal has a footing, the sinks alone make a roadmap that nothing uses.
        mapped = self.inner if len(self.inner) else self.access.inner(self.instance)
        monitor = replace(self._monitor, progress=None) if self.sees_sinks else self._monitor
        return Roadmap.over(self.surface, self._coarse_relief, mapped, monitor)

    @cached_property
    def _coarse_relief(self) -> CoarseRelief | None:
        return CoarseRelief(self.surface.relief, self.instance) if self.surface.relief else None

    @property
    def bars_ground(self) -> bool:
        """Whether some ground is too high or too low for any line."""
        return bool(self._coarse_relief and self._coarse_relief.bars_ground)

    def route_tables(self, share: float) -> RouteTables:
        """Among that share of the optional sites."""
        if share not in self._route_tables:
            self._route_tables[share] = RouteTables(self.roadmap, self.inner, share)
        return self._route_tables[share]

    @property
    def _is_cut_off(self) -> np.ndarray:
        return self._footed & np.isinf(self.shortest)

    @property
    def islands(self) -> int:
        """How many groups of terminals could reach only a new sink of their own."""
        return len(np.unique(self._piece[self._is_cut_off]))

    @property
    def is_wide_enough(self) -> bool:
        """Whether no shortest route could gain by leaving the region."""
        region, sinks = self.surface.region, self.instance.outlets.sinks
        if self.surface.is_whole or not len(sinks):
            return self.surface.is_whole or self.islands <= 1
        way_round = region.depth(self.instance.point) + region.depth(sinks).min()
        return bool((self.shortest <= way_round)[self._footed].all())

    def beats(self, other: Survey) -> bool:
        return self.islands < other.islands or bool((self.shortest < 0.999 * other.shortest).any())

    def stuck(self, monitor: Monitor) -> np.ndarray:
        """The optional terminals that nothing can reach. Compulsory ones are refused."""
        instance, cut_off, new = self.instance, self._is_cut_off, self.instance.choice.new_sinks
        needy = cut_off & ~instance.is_optional
        if (islands := len(np.unique(self._piece[needy]))) > new:
            apart = (
                f" They are in {islands} separate areas, with {new} new "
                f"{word.sink}{'s' * (new > 1)}."
            )
            raise UnreachableError(
                f"{self._what_bars} cut these {word.sources} off from every {word.sink}: "
                f"{self._named(needy)}.{apart * (new > 0)} Open a passage, reduce the buffer"
                f"{self._snapping}, add a {word.sink}, or leave them out."
            )
        if new or not cut_off.any():
            return self.access.stuck
        monitor.warn(
            f"{self._what_bars} cut these optional {word.sources} off from every {word.sink}, so "
            f"they are left out: {self._named(cut_off)}."
        )
        return self.access.stuck | cut_off

    @property
    def _what_bars(self) -> str:
        others = [", the boundary"] * bool(self.surface.terrain.boundary)
        others += [", gaps in the corridors"] * self.surface.only
        return f"Obstacles{''.join(others)} or impassable cells"

    @property
    def _snapping(self) -> str:
        """A narrow gate in a fence is taken for a gap."""
        obstacles = self.surface.terrain.obstacles
        has_fences = obstacles and any(not part.area for part in obstacles.parts)
        return " or the snap tolerance" if has_fences else ""

    def _named(self, which: np.ndarray) -> str:
        return listing(self.instance.names[i] for i in np.flatnonzero(which))

    def report(self, monitor: Monitor) -> None:
        for warning in self.access.warnings:
            monitor.warn(warning)
        if (coarse := self.surface.coarse_raster) and (step := coarse.coarsening) > 1:
            monitor.warn(
                f"The search uses {coarse.raster.source.label} coarsened {step} times, to cells "
                f"of about {coarse.cell_size:.3g} m. Barriers stay closed, but narrower passages "
                "may close too. The cost is still taken from the full raster."
            )


def survey(
    instance: Instance,
    sink_names: Sequence[str],
    terrain: Terrain,
    reliefs: Reliefs,
    monitor: Monitor,
) -> Survey:
    """Widen the region while that might help. A wider one is coarser, so it must prove itself."""
    buildings = terrain.buildings
    corners = buildings.bounds[: len(buildings.owner)] if buildings else []
    points = np.concatenate([instance.point, instance.outlets.sinks, np.ravel(corners)])
    field, found = Region.around(points), list[Survey]()
    for step, margin in enumerate(MARGINS):
        region = field.grown(margin * max(field.diagonal, LEAST_DIAGONAL))
        part = monitor.part(1 - 0.3**step, 1 - 0.3 ** (step + 1))
        surface = RoutingSurface(terrain, region, monitor, reliefs)
        wider = Survey(instance, sink_names, surface, part)
        found = found if found and not wider.beats(found[0]) else [wider]
        if wider.is_wide_enough:
            break
    return found[0]
