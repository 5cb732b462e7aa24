"""A network on a map: its lines, its nodes and their names.

Each path lists its nodes in `data-nodes`, one for each subpath, so the script needs no other copy
of the geometry. A node is the cap of a very short stroke, and is resized as a line is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....algorithms.model.network import JUNCTION, TIE_IN
from ... import palette
from ...compat import tr
from ...writing.materials import line_pipes
from ..page import Markup, tag
from ..standing import Standing
from .legend import Legend
from .view import FINE, View

THINNEST, WIDEST, FLOW_CLASSES, CASING = 1.4, 6.0, 6, 1.1
BATCH = 100
MOST_LABELS, LONGEST_LABEL, LABEL_SIZE = 70, 24, 11.0


class Symbol(NamedTuple):
    """Strokes are (colour, pixels), from the bottom up."""

    label: str
    strokes: tuple[tuple[str, float], ...]
    cap: str = "round"
    step: str = "l1 0"
    thins: float = 1  # how readily, on a crowded map


class NetworkPicture:
    def __init__(
        self, view: View, legend: Legend, standings: Sequence[Standing], most_bends: int
    ) -> None:
        """All the standings are drawn to one scale of widths."""
        self.view, self.legend, self.most_bends = view, legend, most_bends
        self.most_flow = max(one.network.flow.max() for one in standings)
        room = view.width * view.height / len(standings[0].failing)  # pixels for each source
        self.thinning = float(np.clip(room**0.5 / 55, 0.3, 1))

    def draw(self, standing: Standing) -> Iterator[Markup]:
        self._first_case = standing.network.first_case
        yield from self._lines(standing)
        places = self.view.units(standing.network.xy)
        for symbol, nodes in _symbols(standing):
            if len(nodes):
                order = self.view.by_place(standing.network.xy[nodes])
                yield from self._nodes(symbol, nodes[order], places)
        yield self._labels(standing, places)

    def _strokes(
        self,
        kind: str,
        nodes: np.ndarray,
        paths: Sequence[str],
        colour: str,
        width: float,
        thins: float = 0.45,
        **look: object,
    ) -> Markup:
        """The script looks only at the strokes that have a `kind`. It can fade later cases."""
        first = self._first_case[nodes]
        groups = (np.flatnonzero(first == case) for case in np.unique(first))
        batches = (
            tag(
                "path",
                d="".join(paths[index] for index in batch),
                data_nodes=" ".join(map(str, nodes[batch])) if kind else None,
                data_case=first[batch[0]] or None,
            )
            for group in groups
            for batch in np.split(group, range(BATCH, len(group), BATCH))
        )
        thinning = self.thinning**thins
        look.update(stroke=colour, stroke_width=width * thinning * FINE, data_thinning=thinning)
        return tag("g", *batches, class_=kind or None, **look)

    def _lines(self, standing: Standing) -> Iterator[Markup]:
        network, lines = standing.network, standing.network.lines
        if not len(lines):
            return
        if network.pressures is None:
            colour, width = np.full(len(lines), palette.LINE), self._by_flow(standing)
        else:
            colour, width = self._by_pressure(standing), self._by_diameter(standing)
        order = self.view.by_place(network.xy[lines])
        lines, colour, width = lines[order], colour[order], width[order]
        routes = [network.route(node) for node in lines.tolist()]
        paths = np.array(self.view.paths(routes, self.most_bends), object)
        if network.pressures is not None:
            for pixels in np.unique(width).tolist():
                some = width == pixels
                yield self._strokes("", lines[some], paths[some], palette.CASING, pixels + CASING)
        for pixels, shade in sorted(set(zip(width.tolist(), colour.tolist()))):
            some = (width == pixels) & (colour == shade)
            yield self._strokes("lines", lines[some], paths[some], shade, pixels)

    def _by_flow(self, standing: Standing) -> np.ndarray:
        def width(flow: np.ndarray) -> np.ndarray:
            step = np.round(np.sqrt(flow / self.most_flow) * FLOW_CLASSES) / FLOW_CLASSES
            return THINNEST + (WIDEST - THINNEST) * step * 0.85

        for share in (0.02, 0.25, 1):
            sample = float(f"{share * self.most_flow:.2g}")
            pixels = float(width(np.array(sample)))
            self.legend.line(tr("Flow"), standing.units.flow(sample), palette.LINE, pixels)
        return width(standing.network.flow[standing.network.lines])

    def _by_pressure(self, standing: Standing) -> np.ndarray:
        network, units = standing.network, standing.units
        pressure = (
            np.nan_to_num(network.known_pressures.inlet_pressure[network.lines]) * units.per_bar
        )
        bands = palette.pressure_bands(pressure.min(), pressure.max())
        for band in bands:
            label = palette.band_text(band, units.of_pressure)
            self.legend.line(tr("Pressure"), label, band.colour, 6)
        place = np.searchsorted([band.high for band in bands[:-1]], pressure)
        return np.array([band.colour for band in bands])[place]

    def _by_diameter(self, standing: Standing) -> np.ndarray:
        pipes = line_pipes(standing.problem, standing.network)
        least, most = min(pipes).scale, max(pipes).scale

        def width(mm: float) -> float:
            share = (mm - least) / max(most - least, least)
            return round(THINNEST + 0.9 + (WIDEST - THINNEST) * share, 1)

        for mm, name, _ in sorted(set(pipes)):
            self.legend.line(tr("Pipe"), name, palette.CASING, width(mm) + CASING)
        return np.array([width(pipe.scale) for pipe in pipes])

    def _nodes(self, symbol: Symbol, nodes: np.ndarray, places: np.ndarray) -> Iterator[Markup]:
        paths = [f"M{x} {y}{symbol.step}" for x, y in places[nodes].tolist()]
        swatch = []
        for level, (colour, pixels) in enumerate(symbol.strokes):
            kind, look = "" if level else "nodes", {"stroke_linecap": symbol.cap}
            yield self._strokes(kind, nodes, paths, colour, pixels, symbol.thins, **look)
            dot = f"M12 7{symbol.step.replace('1', '.01')}"
            swatch.append(tag("path", d=dot, stroke=colour, stroke_width=pixels * 0.93, **look))
        self.legend.add(tr("Nodes"), symbol.label, *swatch)

    def _labels(self, standing: Standing, places: np.ndarray) -> Markup:
        """The sinks, the sources in trouble, and the rest if they are few, as far as they fit."""
        sources = standing.by_urgency()
        if len(standing.failing) > MOST_LABELS or self.view.width < 600:
            sources = sources[standing.failing[sources] | (sources == standing.tightest())]
        else:
            sources = np.append(sources, np.flatnonzero(standing.unserved))
        texts, taken = [], list[tuple[float, float, float]]()
        for node in [*standing.sinks[standing.is_shown], *sources][:MOST_LABELS]:
            name = standing.names[node]
            name = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
            (x, y), width = places[node] / FINE, (0.6 * len(name) + 1) * LABEL_SIZE
            fits = x + width < self.view.width
            left = x if fits else x - width
            in_row = [(a, b) for a, b, row in taken if abs(y - row) < LABEL_SIZE]
            if any(a < left + width and left < b for a, b in in_row):
                continue
            taken.append((left, left + width, y))
            look = {"dx": ".7em"} if fits else {"dx": "-.7em", "text_anchor": "end"}
            weight = 600 if node >= len(standing.failing) else None
            x, y = places[node]
            texts.append(tag("text", name, x=x, y=y, dy="-.5em", font_weight=weight, **look))
        return tag("g", *texts, font_size=LABEL_SIZE * FINE, stroke_width=2.5 * FINE)


def _symbols(standing: Standing) -> Iterator[tuple[Symbol, np.ndarray]]:
    network, sinks = standing.network, standing.sinks
    ring = ((palette.LINE, 5), ("white", 2.8))
    yield Symbol(tr("Junction"), ring, thins=1.4), np.flatnonzero(network.kind == JUNCTION)
    # Under the source or sink that it may stand at.
    station = Symbol(tr("Station"), ((palette.STATION, 18), ("white", 12)), "square", "l1 1", 0.3)
    yield station, network.stations
    ring = ((palette.UNSERVED, 8), ("white", 4.6))
    yield Symbol(tr("Unserved"), ring), np.flatnonzero(standing.unserved)
    dot = ((palette.SOURCE, 7.5),)
    yield Symbol(tr("Source"), dot), np.flatnonzero(network.served & ~standing.failing)
    diamond = Symbol(tr("Tie-in"), (("white", 10), (palette.TIE_IN, 8)), "square", "l1 1")
    yield diamond, np.flatnonzero(network.kind == TIE_IN)
    target = ((palette.OVER, 13), ("white", 8), (palette.OVER, 4.5))
    yield Symbol(tr("Source that fails"), target, thins=0.4), np.flatnonzero(standing.failing)
    is_used = network.sink_load > 0
    is_fine = is_used & ~standing.overfull
    for label, rim, fill, mask in (
        (tr("Sink not used"), palette.SINK, "white", ~is_used & ~standing.is_new),
        (tr("Sink"), "white", palette.SINK, is_fine & ~standing.is_new),
        (tr("New sink"), "white", palette.NEW_SINK, is_fine & standing.is_new),
        (tr("Sink over capacity"), "white", palette.OVER, standing.overfull),
    ):
        yield Symbol(label, ((rim, 15), (fill, 12)), "square", thins=0), sinks[mask]
