"""All of a run's layers, as one checked problem in ground metres. Every tool reads through here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...algorithms.model.network import Network
from ...algorithms.model.problem import Problem
from ...algorithms.support.errors import UnreachableError
from ...algorithms.support.frame import local_frame
from ..compat import tr
from ..job import Job
from .catalogue import read_sizes
from .choice import read_choice
from .crs import Frame
from .fluid import is_heat
from .ground import read_ground
from .heights import read_elevation
from .lines import read_existing
from .pads import suggest_pads
from .points import Points, read_cases, read_sinks, read_sources
from .pressure import read_hydraulics
from .price import read_junction_cost, read_price
from .topology import read_shape


@dataclass(frozen=True)
class MappedProblem:
    """A problem, which knows only metres, with the features and the CRS that it came from."""

    problem: Problem
    sources: Points
    sinks: Points  # the given ones
    frame: Frame
    readings: dict[str, str]  # by parameter: which columns or band were used, and in what unit

    @property
    def pressure_unit(self) -> str:
        return self.problem.hydraulics.pressure_unit if self.problem.hydraulics else "bar"

    def sink_names(self, network: Network) -> list[str]:
        loads = network.sink_load[len(self.sinks.sites) :]
        forms = (tr("new sink {}") if load else tr("new sink {} (not built)") for load in loads)
        new = [form.format(number) for number, form in enumerate(forms, 1)]
        return [site.name for site in self.sinks.sites] + new

    def on_map(self, network: Network) -> Network:
        """In the sources' CRS. Sources, and sinks in that CRS, keep their own coordinates."""
        crs, given = self.sources.crs, self.sources.xy
        ways = self.frame.outward(crs, given[0, 0]), self.frame.inward(crs)
        network = replace(network, stages=()).carried(*ways, self.problem.needs_true_courses)
        given = np.vstack([given, self.sinks.xy]) if self.sinks.crs == crs else given
        # Across the date line, a longitude has gained a whole turn to keep its line short.
        same = np.abs(network.xy[: len(given), :1] - given[:, :1]) < 180
        same &= self.problem.stays_put[: len(given), None]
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


def read_problem(job: Job) -> MappedProblem:
    job.announce(tr("reading the layers"))
    sinks = read_sinks(job)
    sources = read_sources(job, sinks)
    sizes, has_fluid = read_sizes(job, is_heat(job)), job.declares("FLUID")
    price = read_hydraulics(job, sources, sinks, sizes) if has_fluid else read_price(job, sizes)
    source_lonlat, sink_lonlat = sources.lonlat(job), sinks.lonlat(job)
    definition = local_frame(source_lonlat, sink_lonlat, sinks.labels, job.monitor, sources.labels)
    frame = Frame(job, definition, sources.crs)
    elevation, heights_read = read_elevation(job, frame)
    own_limit = sources.amounts("MAX_PATH_FIELD")
    problem = Problem(
        sources=frame.from_lonlat(source_lonlat),
        sinks=frame.inward(sinks.crs)(sinks.xy),
        flows=np.array([site.flow for site in sources.sites]),
        limits=np.where(own_limit > 0, own_limit, job.amount("MAX_PATH") or np.inf),
        price=price,
        names=sources.labels,
        sink_names=sinks.labels,
        terrain=read_ground(job, frame, elevation, sources),
        existing=read_existing(job, frame),
        junction_cost=read_junction_cost(job),
        junction_cost_at_sources=job.flag("JUNCTION_COST_AT_SOURCES"),
        choice=read_choice(job, sources, sinks),
        shape=read_shape(job, sinks),
        cases=read_cases(job, sources),
    )
    if not job.declares("NETWORK") and not problem.is_supply:
        suggest_pads(job, problem.sources)
    readings = {"CATALOGUE": sizes.reading if sizes else "", "ELEVATION": heights_read}
    return MappedProblem(problem, sources, sinks, frame, readings)
