"""Wells grouped into pads, and the advice to do that where the sources look like wellheads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from scipy.spatial import cKDTree

from ...algorithms.ground.plane.spanning import clusters
from ...algorithms.support.errors import InputError, listing
from ...algorithms.support.frame import local_frame
from ...algorithms.support.geometry import as_points
from ..compat import tr
from ..job import Job
from ..parameters.pads import PAD_METRES
from ..parameters.pressure import LOWEST_GAUGE
from .crs import Frame
from .points import Points, read_wells

FEWEST, LEAST_SHARE = 4, 0.2


class Pads(NamedTuple):
    """A row for each pad, with its middle in the wells' CRS."""

    xy: np.ndarray
    crs: QgsCoordinateReferenceSystem
    wells: list[list[str]]
    flow: np.ndarray  # with cases and no flow field, the highest
    cases: np.ndarray  # a column for each
    pressure: np.ndarray  # NaN if no well has one


def read_pads(job: Job) -> Pads:
    wells = read_wells(job)
    lonlat = wells.lonlat(job)
    frame = Frame(job, local_frame(lonlat, lonlat[:0], [], job.monitor, wells.labels), wells.crs)
    xy = frame.from_lonlat(lonlat)
    pad = clusters(as_points(xy), job.amount("SPACING"))
    count = np.bincount(pad)

    def summed(values: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(count), *values.shape[1:]))
        np.add.at(sums, pad, np.nan_to_num(values))
        return sums

    cases = summed(np.array([site.cases for site in wells.sites], float))
    is_of_cases = cases.size and not job.given("FLOW_FIELD")
    flow = cases.max(axis=1) if is_of_cases else summed(wells.amounts("FLOW_FIELD"))
    pressure = np.full(len(count), np.nan)
    names: list[list[str]] = [[] for _ in count]
    np.fmin.at(pressure, pad, _pressures(job, wells))
    for site, number in zip(wells.sites, pad):
        names[number].append(site.name)
    middles = frame.outward(wells.crs, wells.xy[0, 0])(summed(xy) / count[:, None])
    return Pads(middles, wells.crs, names, flow, cases, pressure)


def _pressures(job: Job, wells: Points) -> np.ndarray:
    """In a unit that is not known here, so only what is under a vacuum in any can be refused."""
    pressure = wells.amounts("PRESSURE_FIELD")
    if len(bad := np.flatnonzero(pressure <= LOWEST_GAUGE)):
        named = listing(f"{wells.sites[i].label} ({pressure[i]:g})" for i in bad)
        message = tr(
            "In {}, these have a '{}' below a vacuum: {}. Correct it, or give a blank for a "
            "pressure that is not known."
        )
        raise InputError(message.format(wells.label, job.text("PRESSURE_FIELD"), named))
    if job.given("PRESSURE_FIELD") and len(blank := np.flatnonzero(np.isnan(pressure))):
        message = tr("In {}, these have no pressure, so their pads have the others' lowest: {}.")
        job.warn(message.format(wells.label, listing(wells.sites[i].label for i in blank)))
    return pressure


def suggest_pads(job: Job, sources: np.ndarray) -> None:
    spots, counts = np.unique(sources, axis=0, return_counts=True)
    gaps = cKDTree(spots).query(spots, 2, distance_upper_bound=PAD_METRES)[0][:, 1]
    close = int(counts[np.isfinite(gaps)].sum())
    if close >= max(FEWEST, LEAST_SHARE * len(sources)):
        message = tr(
            "{:,} of the {:,} sources stand within {} m of another. If they are wells on pads, "
            "run the tool 'Group wells into pads' (gathernet:groupwells) first, and gather the "
            "pads."
        )
        job.feedback.pushInfo(message.format(close, len(sources), PAD_METRES))
