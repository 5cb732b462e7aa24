"""Drawn lines read as a design delivers them: each a pipe of its own, from node to node.

Such lines may lie on each other, or pass over a node that is not theirs, as they do along a
corridor. Joining them wherever they touch would make another network of them.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...model.lines import Lines
from ...model.outlets import Outlets
from ...support.monitor import Monitor
from .drain import Drainage, named
from .ends import LineEnds
from .overlaps import overlaps

# How many readings are judged where nodes coincide: so many lines in all, and at least so many.
JUDGED_LINES, FEWEST_READINGS = 10_000, 8
MOST_SHARINGS = 4096

# Of two readings, that with the lesser figure is the likelier.
Judge = Callable[[Drainage], tuple[float, ...]]


def drain_whole(
    lines: Lines, outlets: Outlets, taps: np.ndarray, judge: Judge, monitor: Monitor
) -> Drainage | None:
    """None, unless the lines meet end to end in a tree that drains them all to the outlets.

    Every source that is near a line or an outlet must stand right on a node or an outlet.
    """
    if not lines.parts:
        return None
    ends = LineEnds(lines, outlets, taps)
    if not ends.places_all_taps(lines.snap_tolerance):
        return None
    ways = (np.zeros(len(lines.parts), bool), ends.leads_away())
    drainage = next((ends.drainage(way) for way in ways if ends.drains(way)), None)
    drainage = drainage or _with_twin_nodes(ends, judge, monitor)
    if drainage:
        _warn_of_overlaps(lines, monitor)
    return drainage


def _with_twin_nodes(ends: LineEnds, judge: Judge, monitor: Monitor) -> Drainage | None:
    """Two nodes of a design may stand on one street corner. Which line feeds which is not drawn."""
    apart, as_drawn = ends.with_own_starts(), np.zeros(len(ends.first), bool)
    shared = np.flatnonzero(np.bincount(ends.first) > 1)
    arrivals, options = ends.arrivals, []
    for place in shared:
        arriving = np.flatnonzero(arrivals == place)
        nodes = apart.first[ends.first == place]
        if not (sharings := list(_sharings(nodes, arriving >= len(ends.first)))):
            return None
        arrivals[arriving] = sharings[0]
        options += [(arriving, sharing) for sharing in sharings]
    best = None
    for arriving, sharing in options[: max(JUDGED_LINES // len(as_drawn), FEWEST_READINGS)]:
        monitor.check()
        tried = arrivals.copy()
        tried[arriving] = sharing
        if (reading := apart.arriving(tried)).drains(as_drawn):
            figure = judge(drainage := reading.drainage(as_drawn))
            if best is None or figure < best[0]:
                best, arrivals = (figure, drainage), tried
    if best is None:
        return None
    monitor.warn(
        f"In {ends.lines.label}, these lines start where another does: "
        f"{named(ends.lines, np.flatnonzero(np.isin(ends.first, shared)))}. They are read as "
        "leaving separate nodes, and what arrives there is shared out in the best way found."
    )
    return best[1]


def _sharings(nodes: np.ndarray, is_source: np.ndarray) -> Iterator[np.ndarray]:
    """Each way to give the arrivals to the nodes, so that each is a source or a true junction."""
    every = itertools.product(range(len(nodes)), repeat=len(is_source))
    for choice in itertools.islice(every, MOST_SHARINGS if len(is_source) else 0):
        if np.bincount(choice, 1 + is_source, len(nodes)).min() >= 2:
            yield nodes[list(choice)]


def _warn_of_overlaps(lines: Lines, monitor: Monitor) -> None:
    one, two = overlaps(lines)
    if len(one):
        monitor.warn(
            f"In {lines.label}, these lines lie on each other: {named(lines, np.append(one, two))}"
            ". Each runs from node to node with a flow of its own, so each is priced as a pipe. "
            "If they should share one, end one line where it meets the other."
        )
