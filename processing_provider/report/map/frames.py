"""One map or several side by side, with their controls and their key."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....algorithms.model.problem import Problem
from ....algorithms.model.terrain import Terrain, outlines
from ....algorithms.support.monitor import Monitor
from ...compat import tr
from ...palette import round_step
from ..page import Markup, data_block, joined, lone_tag, note, tag
from ..standing import Standing
from .backdrop import backdrop
from .figures import figures
from .ground import GroundPicture
from .legend import Legend
from .network import NetworkPicture
from .view import View

WIDE, NARROW = 900, 440
# For all of a page's networks together. 10,000 sources have up to 40,000 lines and nodes.
MOST_FIGURES, MOST_BENDS = 42_000, 120_000


def maps(standings: Sequence[Standing], monitor: Monitor, captions: Sequence[str] = ()) -> Markup:
    """Networks of one problem. They share the view, and one drawing of the ground."""
    problem, legend, count = standings[0].problem, Legend(), len(standings)
    view = View(_extent(standings), WIDE if count == 1 else NARROW)
    drawing, networks = NetworkPicture(view, legend, standings, MOST_BENDS // count), []
    for standing in standings:
        monitor.check()
        networks.append(joined(drawing.draw(standing)))
    ground = GroundPicture(view, legend, drawing.thinning)
    layers = backdrop(view, problem.terrain or Terrain(), legend, monitor), *ground.layers(problem)
    frames = []
    for index, (standing, network) in enumerate(zip(standings, networks)):
        monitor.check()
        under = tag("use", href="#ground") if index else tag("g", *layers, id="ground")
        data = data_block(figures(standing, MOST_FIGURES // count))
        caption = tag("figcaption", captions[index]) if captions else ""
        frames.append(tag("figure", _frame(view, under, network), data, caption))
    notes = map(note, _notes(standings, ground))
    grid = tag("div", *frames, class_="maps")
    return joined([_tools(problem), grid, legend.markup(), _hint(), *notes])


def _extent(standings: Sequence[Standing]) -> np.ndarray:
    """All that is built or left out, and the boundary unless it would dwarf them."""
    xy = np.vstack([p for one in standings for p in (one.network.xy, *one.network.bends.values())])
    terrain = standings[0].problem.terrain
    if not terrain or not terrain.boundary:
        return xy
    wider = np.vstack([xy, *(outlines(part)[0] for part in terrain.boundary.parts)])
    return wider if np.ptp(wider, axis=0).max() < 1.5 * np.ptp(xy, axis=0).max() else xy


def _frame(view: View, ground: Markup, network: Markup) -> Markup:
    look = {"fill": "none", "fill_rule": "evenodd"}
    look.update(stroke_linecap="round", stroke_linejoin="round")
    svg = tag("svg", ground, network, viewBox=view.box, role="img", aria_label=tr("Map"), **look)
    tip = tag("div", class_="tip", role="status", hidden="")
    return tag("div", tag("div", svg, class_="window"), _scale_bar(view), tip, class_="frame")


def _scale_bar(view: View) -> Markup:
    across = view.width * view.metres_per_pixel
    length = round_step(across / 5)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    style = f"width:{100 * length / across:.2f}%"
    return tag("div", label, class_="scale", style=style, data_across=across)


def _tools(problem: Problem) -> Markup:
    """Hidden until the script is there to make them work."""
    find = tr("Find a name")
    search = lone_tag("input", type="search", placeholder=find, aria_label=find)
    buttons = (
        tag("button", text, data_zoom=zoom, title=title, aria_label=title)
        for text, zoom, title in (
            ("+", 2, tr("Zoom in")),
            ("−", 0.5, tr("Zoom out")),
            (tr("All"), 0, tr("Show all")),
        )
    )
    return tag("div", _case_choice(problem), search, *buttons, class_="tools", hidden="")


def _case_choice(problem: Problem) -> Markup:
    if not (problem.cases and problem.has_cases):
        return Markup()
    options = [
        tag("option", tr("As of case {}: {}").format(case + 1, name), value=case)
        for case, name in enumerate(problem.cases.names)
    ]
    whole = tag("option", tr("All that is built"), value=len(options))
    return tag("select", whole, *options, aria_label=tr("Show the network as of a case"))


def _hint() -> Markup:
    text = tr("Scroll to zoom, drag to pan, and point at a line or node for its figures.")
    return tag("p", text, class_="note hint", hidden="")


def _notes(standings: Sequence[Standing], ground: GroundPicture) -> Iterator[str]:
    if standings[0].network.pressures is not None:
        yield tr("A line's colour is the pressure with which it starts.")
    largest = max(len(one.network.xy) + len(one.network.lines) for one in standings)
    if largest > MOST_FIGURES // len(standings):
        yield tr(
            "To keep this file small, only the lines and nodes with most flow show figures. "
            "The output layers have them all."
        )
    if ground.is_partial:
        yield tr("To keep this file small, the smallest shapes of the ground are not drawn.")
