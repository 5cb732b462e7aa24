"""The local metric frame: where to put it, how true it is, and how lines move in and out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...wording import word
from .errors import InputError, listing
from .geometry import as_points, closest_on_segment, norm
from .monitor import Monitor

Transform = Callable[[np.ndarray], np.ndarray]  # (n, 2) coordinates in, (n, 2) out

OPEN_SEA_DEGREES = 4.0  # No land is nearer to longitude and latitude 0.
EARTH_RADIUS = 6_371_000.0
STATED_ERROR = 0.001
REFUSED_ERROR = 0.05
SINK_CENTRED_RADIUS = 350_000.0
FAR_METRES = 100_000.0
FAR_SINK_WIDTHS = 5
STRAY_WIDTHS = 20
# How far, in metres, a line may stray from its course when it changes CRS.
STRAY = 0.001
# A line that bows by this share of its length is longer by less than a hundred-millionth.
BOW = 5e-5


def look_like_degrees(xy: np.ndarray) -> bool:
    """Whether points that are given as metres are plainly longitudes and latitudes.

    They then have fractions, lie in those ranges, and form a cluster far from the origin. A sketch
    in metres starts near its origin. Few points may cluster by chance, so they must do so closely.
    """
    lesser, greater = np.sort(np.abs(xy).max(axis=0, initial=0))
    if not (lesser <= 90 and greater <= 360) or (xy == xy.round()).all():
        return False
    width, distance = np.ptp(xy, axis=0).max(), np.hypot(*xy.T).min()
    return bool(width > 0 and distance > max(width * (1 + 8 / len(xy)), OPEN_SEA_DEGREES))


def local_frame(
    sources: np.ndarray,
    sinks: np.ndarray,
    sink_names: Sequence[str],
    monitor: Monitor,
    source_names: Sequence[str] = (),
) -> str:
    """The PROJ definition of a frame in ground metres, for points in WGS 84 (lon, lat).

    It is azimuthal equidistant. Centred on a lone sink, it makes direct distances exact.
    """
    on_sources, on_sinks = _on_sphere(sources), _on_sphere(sinks)
    _warn_of_far_sinks(on_sources, on_sinks, sink_names, monitor)
    strays = _strays(sources, on_sinks, source_names)
    if len(sinks) == 1 and _radius(on_sources, on_sinks[0]) <= SINK_CENTRED_RADIUS:
        lon, lat = sinks[0]
    else:
        points = np.vstack([on_sources, on_sinks])
        x, y, z = centre = _centre(points)
        _check_width(_radius(points, centre), strays, monitor)
        lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    if strays:
        monitor.warn(strays)
    return f"+proj=aeqd +lat_0={lat:.15f} +lon_0={lon:.15f} +datum=WGS84 +units=m +no_defs"


def _on_sphere(lonlat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _metres(chord: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1))


def _radius(points: np.ndarray, centre: np.ndarray) -> float:
    return float(_metres(np.linalg.norm(points - centre, axis=1)).max())


def _centre(points: np.ndarray) -> np.ndarray:
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    size = np.linalg.norm(middle)
    return middle / size if size > 1e-9 else points[0]


def _warn_of_far_sinks(
    sources: np.ndarray, sinks: np.ndarray, names: Sequence[str], monitor: Monitor
) -> None:
    if not len(sinks):
        return
    distance = _metres(cKDTree(sources).query(sinks)[0])
    plausible = max(FAR_METRES, FAR_SINK_WIDTHS * 2 * _radius(sources, _centre(sources)))
    if len(far := np.flatnonzero(distance > plausible)):
        named = listing(f"{names[i]} ({distance[i] / 1000:,.0f} km)" for i in far)
        monitor.warn(
            f"These {word.sinks} are implausibly far from the nearest {word.source}: {named}. "
            "Check their CRS and its zone, and whether x and y are swapped."
        )


def _strays(lonlat: np.ndarray, sinks: np.ndarray, names: Sequence[str]) -> str:
    """A message about the sources that lie far from the others and from every sink, if any do."""
    sources = _on_sphere(lonlat)
    points = np.vstack([sources, sinks])
    distance = _metres(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    usual = np.sort(distance)[int(0.75 * (len(points) - 1))]
    distance = distance[: len(sources)]
    if len(sinks):
        distance = np.minimum(distance, _metres(cKDTree(sinks).query(sources)[0]))
    far = np.flatnonzero(distance > max(FAR_METRES, STRAY_WIDTHS * usual))
    if not len(far) or not len(names):
        return ""
    named = listing(
        f"{names[i]} ({distance[i] / 1000:,.0f} km, at {lonlat[i, 0]:.4f}, {lonlat[i, 1]:.4f})"
        for i in far
    )
    return (
        f"These {word.sources} are implausibly far from the rest of the field: {named}. Correct "
        "or remove them. Blank coordinates often become 0, 0, and x and y may be swapped."
    )


def _check_width(radius: float, strays: str, monitor: Monitor) -> None:
    error = 1 / max(np.sinc(radius / EARTH_RADIUS / np.pi), 1e-3) - 1
    facts = (
        f"The {word.sources} and {word.sinks} span about {2 * radius / 1000:,.0f} km, so wide "
        f"that lengths may be up to {error:.2%} too long."
    )
    if error > REFUSED_ERROR:
        remedy = "Check each layer's CRS and whether x and y are swapped, or split the field."
        raise InputError(strays or f"{facts} {remedy}")
    if error > STATED_ERROR:
        monitor.warn(f"{facts} Split the field if that matters.")


def continuous(lonlat: np.ndarray, around: float) -> np.ndarray:
    """Longitudes within 180° of `around`, so that a line over the date line stays short."""
    turns = np.round((lonlat[:, 0] - around) / 360)
    return np.column_stack([lonlat[:, 0] - 360 * turns, lonlat[:, 1]])


def carry_lines(
    lines: Sequence[np.ndarray], transform: Transform, back: Transform, closely: bool
) -> list[np.ndarray]:
    """Carry lines out of the frame, halving segments until they keep their length.

    `closely` makes them keep their course too, which matters among obstacles.
    """

    def is_bent(local: np.ndarray, mapped: np.ndarray) -> np.ndarray:
        # The ends go back too, as the way back may not be the exact inverse of the way out.
        returned = back(mapped.reshape(-1, 2)).reshape(mapped.shape)
        offset, length = _offset(returned[1], returned)
        return (offset > STRAY + (0 if closely else BOW * length)) & (offset < length)

    return _densified(lines, transform, is_bent)


def bring_lines(lines: Sequence[np.ndarray], transform: Transform) -> list[np.ndarray]:
    """Bring lines into the frame, halving segments until they keep their course."""

    def is_bent(mapped: np.ndarray, local: np.ndarray) -> np.ndarray:
        offset, length = _offset(transform(mapped[1]), local)
        # A middle that is farther off than the segment is long went round the world the wrong way.
        return (offset > STRAY) & (offset < length)

    return _densified(lines, transform, is_bent)


def _offset(point: np.ndarray, segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far points are from segments, given as (start, middle, end), and their lengths."""
    point, start, end = as_points(point), as_points(segments[0]), as_points(segments[2])
    return norm(closest_on_segment(point, start, end) - point), norm(end - start)


def _densified(
    lines: Sequence[np.ndarray],
    transform: Transform,
    is_bent: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> list[np.ndarray]:
    if not len(lines):
        return []
    before = np.vstack(lines)
    after = transform(before)
    owner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    doubtful = np.flatnonzero(owner[:-1] == owner[1:])
    for _ in range(12):
        if not len(doubtful):
            break
        old, new = (
            np.array([xy[doubtful], (xy[doubtful] + xy[doubtful + 1]) / 2, xy[doubtful + 1]])
            for xy in (before, after)
        )
        with np.errstate(invalid="ignore"):
            bent = is_bent(old, new)
        if not bent.any():
            break
        at, middle = doubtful[bent] + 1, old[1, bent]
        before, after = np.insert(before, at, middle, 0), np.insert(after, at, transform(middle), 0)
        owner = np.insert(owner, at, owner[at])
        doubtful = ((at + np.arange(len(at)))[:, None] + [-1, 0]).ravel()
    return np.split(after, np.flatnonzero(np.diff(owner)) + 1)
