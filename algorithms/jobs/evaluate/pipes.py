"""The pipes of drawn lines: those with a diameter keep it, and the rest are sized."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ...finish.sizing import nearest_pipes
from ...ground.lines.drain import named
from ...model.hydraulics import Hydraulics, Pipe
from ...model.layout import Layout
from ...model.lines import Lines
from ...model.network import Network
from ...model.problem import Problem
from ...model.rules import Pipes
from ...physics.plausibility import diameter_doubts
from ...support.errors import listing
from ...support.geometry import SAME_SPOT
from ...support.monitor import Monitor
from ..assemble import assemble
from ..pressures import (
    WIDER_PIPE,
    having,
    measure,
    of_narrow_mains,
    of_necks,
    pressure_faults,
    warn_of_pressures,
)

# A diameter this close to a catalogue's, relatively, is that one stored with fewer digits.
SAME_BORE = 1e-6
AS_WIDE_AS_HELPS = " Lines without a diameter are made as wide as still helps."


def assemble_with_pipes(
    problem: Problem,
    layout: Layout,
    covered: np.ndarray,
    lines: Lines,
    part: np.ndarray,
    monitor: Monitor,
) -> Network:
    """`part` is the drawn part that each node's line belongs to, or negative."""
    hydraulics = layout.instance.hydraulics
    listed = hydraulics.diameters_mm
    for message in diameter_doubts(lines.diameters_mm, lines.names, lines.label, listed):
        monitor.warn(message)
    drawn = np.append(lines.diameters_mm, np.nan)[np.maximum(part, -1)]
    size, others = _sizes(hydraulics, drawn)
    known = [*hydraulics.pipes, *reversed(others), Pipe("", np.nan, np.nan)]
    bore, price = np.array([pipe[1:] for pipe in known], float)[size].T
    layout, like = nearest_pipes(layout, monitor, bore)
    pipes, size, price, part = cast(Pipes, layout.pipes), size[like], price[like], part[like]
    is_drawn = size != -1
    size = np.where(is_drawn, size, pipes.size)
    price = np.where(is_drawn, price, pipes.price - pipes.loss)
    pipes = pipes._replace(size=size, price=price, loss=0 * price)
    network = assemble(problem, replace(layout, pipes=pipes), covered)
    pressures = measure(problem, layout.instance, network, others)
    network = having(replace(network, size=np.maximum(network.size, -1)), pressures)
    if others:
        monitor.warn(_of_other_bores(lines, part[size < -1], others))
    is_built = layout.length > SAME_SPOT
    wider = "widen the drawn lines" if (is_drawn & is_built).any() else WIDER_PIPE
    for fault in pressure_faults(problem, network, wider):
        monitor.warn(fault + (AS_WIDE_AS_HELPS if (~is_drawn & is_built).any() else ""))
    if hydraulics.good_practice and len(network.necks):
        monitor.warn(of_necks(problem, network))
    if len(network.narrow_mains):
        monitor.warn(of_narrow_mains(problem, network))
    warn_of_pressures(problem, layout.instance, network, monitor)
    return network


def _of_other_bores(lines: Lines, parts: np.ndarray, others: list[Pipe]) -> str:
    priced = listing((f"{pipe.name} at {pipe.price:,.6g} a metre" for pipe in others), most=10)
    return (
        f"In {lines.label}, these lines have a diameter that is not in the catalogue: "
        f"{named(lines, parts)}. They keep it, and are priced from the nearest sizes: {priced}. "
        "Add them to the catalogue to set their price."
    )


def _sizes(hydraulics: Hydraulics, drawn: np.ndarray) -> tuple[np.ndarray, list[Pipe]]:
    """Each diameter's place in the catalogue; -1 if blank; -2, -3 and so on for the others."""
    bores, prices = hydraulics.diameters_mm, hydraulics.pipe_prices
    size = np.minimum(np.searchsorted(bores, drawn * (1 - SAME_BORE)), len(bores) - 1)
    size[np.isnan(drawn)] = -1
    is_other = np.abs(bores[size] - drawn) > SAME_BORE * drawn
    others, which = np.unique(drawn[is_other], return_inverse=True)
    size[is_other] = -2 - which
    # A narrower pipe costs about as much to lay as the narrowest; a wider one, more by its bore.
    price = np.interp(others, bores, prices) * np.maximum(others / bores[-1], 1)
    return size, [Pipe(f"{d:g} mm", d, p) for d, p in zip(others.tolist(), price.tolist())]
