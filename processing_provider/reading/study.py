"""All of a run's layers, as one checked problem in ground metres. Every tool reads through here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.model.network import Network
from ...algorithms.model.problem import Problem
from ...algorithms.model.terrain.inputs import Terrain
from ...algorithms.support.errors import UnreachableError
from ...algorithms.support.frame import local_frame
from ..compat import tr
from ..job import Job
from .crs import Frame
from .points import Points, read_sinks, read_sources
from .price import read_price
from .raster import read_raster
from .shapes import read_lines, read_obstacles


@dataclass(frozen=True)
class Study:
    """The problem, and what is needed to put its answer back on the map."""

    problem: Problem
    sources: Points
    sinks: Points
    frame: Frame

    def on_map(self, network: Network) -> Network:
        """In the sources' CRS. Sources, and sinks in that CRS, keep their own coordinates."""
        crs, given = self.sources.crs, self.sources.xy
        ways = self.frame.outward(crs, given[0, 0]), self.frame.inward(crs)
        network = replace(network, stages=()).carried(*ways, self.problem.terrain is not None)
        given = np.vstack([given, self.sinks.xy]) if self.sinks.crs == crs else given
        # Across the date line, a longitude has gained a whole turn to keep its line short.
        same = np.abs(network.xy[: len(given), :1] - given[:, :1]) < 180
        xy = np.vstack([np.where(same, given, network.xy[: len(given)]), network.xy[len(given) :]])
        return replace(network, xy=xy)

    @contextmanager
    def naming_the_layer(self) -> Iterator[None]:
        """The optimiser names the sources that it cannot connect, but knows of no layers."""
        try:
            yield
        except UnreachableError as error:
            note = tr("The sources are those of {}.").format(self.sources.label)
            raise UnreachableError(f"{error} {note}") from None


def read_study(job: Job, max_path: float) -> Study:
    """`max_path` is the limit of the sources that have none of their own; 0 for none."""
    price, sinks = read_price(job), read_sinks(job)
    sources = read_sources(job, sinks)
    source_lonlat, sink_lonlat = sources.lonlat(job), sinks.lonlat(job)
    frame = Frame(job, local_frame(source_lonlat, sink_lonlat, sinks.labels, job.monitor))
    own = np.array([site.limit for site in sources.sites])
    problem = Problem(
        sources=frame.from_lonlat(source_lonlat),
        sinks=frame.from_lonlat(sink_lonlat),
        flows=np.array([site.flow for site in sources.sites]),
        limits=np.where(own > 0, own, max_path or np.inf),
        price=price,
        names=sources.labels,
        sink_names=sinks.labels,
        terrain=_terrain(job, frame),
        existing=read_lines(job, "EXISTING", frame) if job.given("EXISTING") else None,
    )
    return Study(problem, sources, sinks, frame)


def _terrain(job: Job, frame: Frame) -> Terrain | None:
    obstacles = read_obstacles(job, frame) if job.given("OBSTACLES") else None
    if job.given("COST_RASTER"):
        return Terrain(obstacles, *read_raster(job, frame))
    return Terrain(obstacles) if obstacles and obstacles.parts else None
