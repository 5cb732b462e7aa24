"""Warnings of what a drawn network leaves out, and of the limits that it breaks."""

from __future__ import annotations

import numpy as np

from ....wording import word
from ...ground.lines.drain import named
from ...model.layout import SUMMING, Layout
from ...model.lines import Lines
from ...model.network import UNSERVED, Network
from ...model.problem import Problem
from ...support.errors import listing
from ...support.monitor import Monitor


def warn_of_idle_lines(lines: Lines, layout: Layout, part: np.ndarray, monitor: Monitor) -> None:
    idle = (layout.parent >= 0) & (layout.flow == 0)
    if (metres := layout.length[idle].sum()) >= 0.05:
        monitor.warn(
            f"In {lines.label}, {metres:,.1f} m of line carry no flow, and are left out of the "
            f"result and its cost. They belong to: {named(lines, part[idle])}."
        )


def warn_of_sources(problem: Problem, network: Network, lines: Lines, monitor: Monitor) -> None:
    """An optional source need not be connected."""
    slack = network.slack
    if len(loose := np.flatnonzero(np.isnan(slack) & (network.kind[: len(slack)] != UNSERVED))):
        monitor.warn(
            f"These {word.sources} are not connected to a {word.sink}: "
            f"{listing(problem.names[i] for i in loose)}. Draw a line to within "
            f"{lines.snap_tolerance:g} m of each."
        )
    if len(over := np.flatnonzero(slack < 0)):
        over = over[np.argsort(slack[over], kind="stable")]
        described = listing(f"{problem.names[i]} (by {-slack[i]:,.2f} m)" for i in over)
        monitor.warn(f"These {word.sources} are over their limit: {described}.")


def warn_of_capacities(
    problem: Problem, layout: Layout, old_part: np.ndarray, monitor: Monitor
) -> None:
    """`old_part` is the existing part of each of the outlets' segments after the sinks."""
    outlets, load, lines = layout.instance.outlets, layout.loads, problem.existing
    over = np.flatnonzero(load > outlets.capacity * (1 + SUMMING))
    over = over[np.argsort((outlets.capacity - load)[over], kind="stable")]
    names = [*problem.sink_names, *(lines.names[part] for part in old_part if lines)]
    for is_sink, what in ((True, word.sinks), (False, "existing lines")):
        worst: dict[str, str] = {}
        for i in over[(over < outlets.sink_count) == is_sink]:
            when = problem.when(int(layout.case_loads[:, i].argmax()))
            figures = f"takes {load[i]:,.10g}{when}, has room for {outlets.capacity[i]:,.10g}"
            worst.setdefault(names[i], f"{names[i]} ({figures})")
        if worst:
            monitor.warn(f"These {what} are over their capacity: {listing(worst.values())}.")
