"""The design review: what an engineer checks before signing, and the worst place for each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...algorithms.finish.tidy import SHORT_METRES
from ...algorithms.jobs.crossings import line_crossings
from ...algorithms.jobs.pressures.measuring import ROUNDING
from ...algorithms.jobs.shape import limit_breaches
from ...algorithms.model.hydraulics.pressures import FULL_LINE, FULL_SINK
from ...algorithms.model.network import SINK, TIE_IN
from ...algorithms.support.trees import Tree
from ...wording import either
from ..compat import tr
from ..palette import metres, number
from ..writing.log import headroom_text
from .page import Markup, note, on_line, on_map, section, tag
from .standing import Standing
from .units import figure

# Rules of thumb, beyond which a place deserves a look.
LITTLE_HEADROOM = 1.1
STEEP_PERCENT = 30

GOOD, DOUBTFUL, BAD, UNKNOWN = "good", "doubtful", "bad", "note"


class Finding(NamedTuple):
    check: str
    verdict: str
    text: str
    place: Markup = Markup()


def review(standing: Standing) -> Markup:
    if not len(standing.network.lines):
        return Markup()
    words = {GOOD: tr("Fine"), DOUBTFUL: tr("Look"), BAD: tr("Fails"), UNKNOWN: tr("Not known")}
    header = tr("Check"), tr("Verdict"), tr("Finding"), tr("Worst place")
    rows = (
        (check, tag("span", words[verdict], class_=verdict), text, place)
        for check, verdict, text, place in _Review(standing).findings()
    )
    head = tag("thead", tag("tr", *(tag("th", title) for title in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    caution = tr(
        "'Look' marks what passes a rule of thumb, though it breaks no limit that was set."
    )
    pressures = standing.network.pressures
    if pressures and (factor := pressures.hydraulics.design_factor) != 1:
        scaled = tr("Velocities and pressures are at {} times the flows given.")
        caution = f"{caution} {scaled.format(number(factor))}"
    table = tag("div", tag("table", head, body, class_="review"), class_="scrolls")
    return section(tr("Design review"), table, note(caution), id="review")


class _Review:
    def __init__(self, standing: Standing) -> None:
        self._standing, self._network = standing, standing.network
        self._edge_id = np.cumsum(self._network.length > 0)

    def findings(self) -> Iterator[Finding]:
        if self._network.pressures is not None:
            yield from (self._velocity(), self._necks(), self._headroom())
        if self._standing.problem.limits_lines:
            yield self._shape()
        yield from (*self._slopes(), self._crossings())
        # In a town, service lines and the mains between their tees are short as a rule.
        yield self._highest_pressure() if self._standing.problem.is_supply else self._short_lines()

    def _line(self, node: int, along: float | None = None) -> Markup:
        """By its number in the layer of lines."""
        text = tr("line {}").format(self._edge_id[node])
        if node < len(self._network.limit):
            text = either(tr("{}, from {}"), tr("{}, to {}")).format(
                text, self._standing.names[node]
            )
        return on_line(text, node, 0.5 if along is None else along / self._network.length[node])

    def _velocity(self) -> Finding:
        pressures = self._network.known_pressures
        hydraulics, speed = pressures.hydraulics, np.nan_to_num(pressures.circuit.velocity)
        limit, worst = hydraulics.max_velocity or hydraulics.usual_velocity, int(speed.argmax())
        is_given = hydraulics.max_velocity is not None and not hydraulics.has_usual_limit
        form = (
            tr("Up to {}; the maximum is {}.")
            if is_given
            else tr("Up to {}; the usual limit is {}.")
        )
        fastest = figure(speed[worst], "m/s") + self._standing.problem.when(
            pressures.fastest_case(worst)
        )
        text, verdict = form.format(fastest, figure(limit, "m/s")), GOOD
        if count := int(np.sum(speed > limit * (1 + ROUNDING))):
            text += " " + tr("Lines over it: {:,}.").format(count)
            verdict = DOUBTFUL if hydraulics.max_velocity is None else BAD
        place = self._line(worst) if worst in self._network.lines else self._old_line(worst)
        return Finding(tr("Velocity"), verdict, text, place)

    def _old_line(self, node: int) -> Markup:
        """By a tie-in whose flow it carries."""
        tie_ins = np.flatnonzero(self._network.kind == TIE_IN)
        parent = self._network.known_pressures.circuit.parent
        above = tie_ins[Tree(parent).sum_downstream(np.arange(len(parent)) == node)[tie_ins] > 0]
        return on_map(tr("an existing line"), int(above[0])) if len(above) else Markup()

    def _necks(self) -> Finding:
        network, pressures = self._network, self._network.known_pressures
        if not len(necks := network.necks):
            return Finding(
                tr("Necks"), GOOD, tr("No line is narrower than one whose flow it carries.")
            )
        bore, widest = pressures.diameter_mm[necks], network.widest_upstream[necks]
        worst = int(np.argmin(bore / widest))
        text = tr(
            "Lines narrower than one whose flow they carry: {:,}. The worst has {} beside {}."
        ).format(len(necks), figure(bore[worst], "mm"), figure(widest[worst], "mm"))
        verdict = BAD if pressures.hydraulics.good_practice else DOUBTFUL
        return Finding(tr("Necks"), verdict, text, self._line(int(necks[worst])))

    def _headroom(self) -> Finding:
        check, pressures = tr("Room for more flow"), self._network.known_pressures
        if (headroom := pressures.headroom) is None:
            return Finding(check, UNKNOWN, tr("Nothing flows."))
        network, names, node = self._network, self._standing.names, headroom.source
        text, verdict = headroom_text(headroom, self._standing.problem, network), GOOD
        if headroom.is_short:
            verdict = BAD
        elif headroom.factor < LITTLE_HEADROOM * (1 - ROUNDING):
            verdict = DOUBTFUL
            if headroom.limit not in (FULL_SINK, FULL_LINE):
                text += " " + tr("A design factor leaves more.")
        if headroom.limit == FULL_SINK:
            node = int(self._standing.sinks[network.sink[node]])
        place = on_map(names[node], node) if headroom.factor < np.inf else Markup()
        return Finding(check, verdict, text, place)

    def _highest_pressure(self) -> Finding:
        pressures, spell = self._network.known_pressures, self._standing.units.pressure
        circuit, most = pressures.circuit, pressures.hydraulics.max_pressure
        at_rest = np.nan_to_num(pressures.highest, nan=-np.inf)
        is_line = circuit.rows.spread(circuit.diameter_mm) > 0
        sample = int(np.where(is_line, at_rest, -np.inf).argmax())
        node, highest = int(circuit.rows.rows()[sample]), at_rest[sample]
        text, verdict = tr("Up to {}; no maximum was given.").format(spell(highest)), UNKNOWN
        if most is not None:
            text = tr("Up to {}; the maximum is {}.").format(spell(highest), spell(most))
            verdict = BAD if highest > most + ROUNDING * (1 + abs(most)) else GOOD
        is_new = node in self._network.lines
        place = self._line(node, circuit.along[sample]) if is_new else self._old_line(node)
        return Finding(tr("Pressure with no flow"), verdict, text, place)

    def _shape(self) -> Finding:
        check, network = tr("Shape of the tree"), self._network
        if breaches := limit_breaches(self._standing.problem, network):
            node, names = breaches[0].worst, self._standing.names
            place = on_map(names[node] if node < len(names) else str(network.kind[node]), node)
            return Finding(check, BAD, " ".join(breach.text for breach in breaches), place)
        is_sink, inlets = network.kind == SINK, network.inlets
        text = tr(
            "Most lines on a path: {:,}. Most branches at a node: {:,}. Most at a sink: {:,}."
        )
        most = network.hops.max(), inlets[~is_sink].max(), inlets[is_sink].max()
        return Finding(check, GOOD, text.format(*most))

    def _slopes(self) -> Iterator[Finding]:
        checks, steepest = (tr("Grade"), tr("Side slope")), self._network.steepest
        if steepest is None:
            yield from (Finding(one, UNKNOWN, tr("No elevation was given.")) for one in checks)
            return
        for check, percent, along in zip(checks, *steepest):
            worst, count = int(percent.argmax()), int(np.sum(percent > STEEP_PERCENT))
            text = tr("Up to {}%.").format(number(round(percent[worst], 1)))
            if count:
                text += " " + tr("Lines that pass {}%: {:,}.").format(STEEP_PERCENT, count)
            place = self._line(worst, along[worst]) if percent[worst] else Markup()
            yield Finding(check, DOUBTFUL if count else GOOD, text, place)

    def _crossings(self) -> Finding:
        check, existing = tr("Lines that cross"), self._standing.problem.existing
        node, along, other = line_crossings(self._network, existing.parts if existing else ())
        if not len(node):
            return Finding(check, GOOD, tr("No line crosses another."))
        counts = (
            (tr("Crossings of two new lines: {:,}."), np.sum(other >= 0)),
            (tr("Crossings of an existing line: {:,}."), np.sum(other < 0)),
        )
        text = " ".join(form.format(count) for form, count in counts if count)
        is_barred = (other >= 0) & (not self._standing.problem.shape.may_cross)
        worst = np.lexsort((self._network.flow[node], is_barred))[-1]
        return Finding(
            check,
            BAD if is_barred.any() else DOUBTFUL,
            text,
            self._line(int(node[worst]), along[worst]),
        )

    def _short_lines(self) -> Finding:
        check, lines = tr("Very short lines"), self._network.lines
        length = self._network.length[lines]
        text = tr("The shortest has {}.").format(figure(length.min(), "m"))
        if count := int(np.sum(length < SHORT_METRES)):
            text = tr("Lines under {}: {:,}. {}").format(metres(SHORT_METRES), count, text)
        place = self._line(int(lines[length.argmin()]))
        return Finding(check, DOUBTFUL if count else GOOD, text, place)
