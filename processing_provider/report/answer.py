"""The opening of a report: the answer in a few lines, and its main figures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...algorithms.jobs.crossings import OVERSHOOT
from ...algorithms.jobs.pressures.measuring import ROUNDING
from ...algorithms.jobs.shape import shape_breaches
from ...algorithms.model.network import JUNCTION
from ...algorithms.support.errors import listing
from ...wording import either
from ..compat import tr
from ..palette import metres, number
from ..writing.log import heat_loss_text
from .comparison import Baseline
from .page import Markup, alarming, joined, tag
from .standing import Standing
from .units import distance, figure, percent

MOST_NAMED = 5


def opening(sentences: Iterable[object], warnings: Sequence[str], fails: bool = False) -> Markup:
    lines = list(sentences)
    if warnings:
        several = tr("Read the {} warnings below.").format(len(warnings))
        text = several if len(warnings) > 1 else tr("Read the warning below.")
        lines.append(tag("a", text, href="#warnings"))
    paragraphs = (tag("p", line) for line in lines)
    return tag("div", *paragraphs, class_="answer fails" if fails else "answer")


def answer(standing: Standing, baselines: Sequence[Baseline], warnings: Sequence[str]) -> Markup:
    faults = [alarming(fault) for fault in _faults(standing)]
    sentences = [_headline(standing), *faults]
    if not standing.network.served.any():
        return opening(sentences, warnings, bool(faults))
    groups = _returns(standing), _rules_met(standing), _merit(standing, baselines)
    sentences += filter(None, map(" ".join, groups))
    tiles = (tag("div", tag("dt", name), tag("dd", value)) for name, value in _tiles(standing))
    return joined([opening(sentences, warnings, bool(faults)), tag("dl", *tiles, class_="tiles")])


def _headline(standing: Standing) -> str:
    network = standing.network
    served, count = int(network.served.sum()), len(network.served)
    if not served:
        return _why_empty(standing)
    if count == 1:
        sources = standing.names[0]
    elif served == count:
        sources = tr("both sources") if count == 2 else tr("all {:,} sources").format(count)
    else:
        sources = tr("{:,} of {:,} sources").format(served, count)
    used = standing.sinks[network.sink_load > 0]
    sinks = standing.names[used[0]] if len(used) == 1 else tr("{:,} sinks").format(len(used))
    message = either(
        tr("The network connects {} to {} with {} of line, at a cost of {}."),
        tr("The network supplies {} from {} with {} of line, at a cost of {}."),
    )
    return message.format(sources, sinks, distance(network.total_length), number(network.cost))


def _why_empty(standing: Standing) -> str:
    choice = standing.problem.choice
    if not standing.unserved.all():
        return tr("No source is connected to a sink.")
    if choice.budget is not None:
        message = tr("Nothing is built: no source was found that a budget of {} can connect.")
        return message.format(number(choice.budget))
    if standing.has_revenue:
        return tr("Nothing is built: no source was found that pays for its line.")
    return tr("Nothing is built: no source has to be connected.")


def _faults(standing: Standing) -> Iterator[str]:
    nodes = np.arange(len(standing.failing))
    for message, culprits, has_case in (
        (tr("Not connected: {}."), nodes[standing.cut_off], False),
        (tr("Short of pressure: {}."), nodes[standing.too_weak], True),
        (tr("Over the path limit: {}."), nodes[standing.too_far], False),
        (tr("Over capacity: {}."), standing.sinks[standing.overfull], True),
    ):
        if len(culprits):
            names = (standing.names[i] + standing.when(i) * has_case for i in culprits)
            yield message.format(listing(names, MOST_NAMED))
    if shape_breaches(standing.problem, standing.network, OVERSHOOT):
        yield tr("It breaks a rule on the shape of the tree. The review says where.")
    if standing.network.pressures is not None:
        yield from _faults_in_lines(standing)


def _faults_in_lines(standing: Standing) -> Iterator[str]:
    pressures = standing.network.known_pressures
    hydraulics = pressures.hydraulics
    # The circuit has the existing lines too, and the valleys between nodes.
    fastest = np.fmax.reduce(pressures.circuit.velocity, initial=0)
    highest = np.fmax.reduce(pressures.highest, initial=-np.inf)
    lowest = np.fmin.reduce(pressures.circuit.pressure, initial=np.inf)
    spell = standing.units.pressure
    if (most := hydraulics.max_velocity) is not None and fastest > most * (1 + ROUNDING):
        usual = tr("The velocity reaches {}, above the {} of good practice.")
        given = tr("The velocity reaches {}, above the maximum of {}.")
        message = usual if hydraulics.has_usual_limit else given
        yield message.format(figure(fastest, "m/s"), figure(most, "m/s"))
    if hydraulics.good_practice and len(necks := standing.network.necks):
        yield tr("Necks, against good practice: {:,}.").format(len(necks))
    if len(mains := standing.network.narrow_mains):
        yield tr("Mains that are narrower than allowed: {:,}.").format(len(mains))
    if lowest < (least := hydraulics.min_pressure) - ROUNDING * (1 + abs(least)):
        message = tr("The pressure falls to {}, below the minimum of {}.")
        yield message.format(spell(lowest), spell(least))
    most = hydraulics.max_pressure
    if most is not None and highest > most + ROUNDING * (1 + abs(most)):
        message = tr("The pressure reaches {}, above the maximum of {}.")
        yield message.format(spell(highest), spell(most))


def _returns(standing: Standing) -> Iterator[str]:
    network, choice, units = standing.network, standing.problem.choice, standing.units
    if standing.has_revenue:
        gain = tr("It earns a revenue of {}, for a profit of {}.")
        loss = tr("It earns a revenue of {}, for a loss of {}.")
        message = gain if standing.profit >= 0 else loss
        yield message.format(number(network.revenue), number(abs(standing.profit)))
    if not network.served.all():
        share = percent(network.gathered, standing.problem.mean_flows.sum())
        yield tr("It carries {} of the sources' flow.").format(share)
    if choice.target_flow is not None:
        message = tr("It delivers {} against a target of {}.")
        yield message.format(units.flow(network.gathered), units.flow(choice.target_flow))
    if choice.budget:
        message = tr("It spends {} of the budget of {}.")
        yield message.format(percent(network.cost, choice.budget), number(choice.budget))
    if network.pressures and network.pressures.hydraulics.simultaneity < 1:
        yield tr("With simultaneity, the peak load is {}.").format(
            units.flow(network.sink_load.sum())
        )
    if network.pressures and network.pressures.hydraulics.is_heat:
        yield heat_loss_text(network)
    if choice.new_sinks:
        built = np.sum(standing.is_new & standing.is_shown)
        yield tr("New sinks built: {}, of up to {}.").format(built, choice.new_sinks)


def _rules_met(standing: Standing) -> Iterator[str]:
    if standing.failing.any():
        return
    if (source := standing.tightest()) is not None:
        message = tr("Every connected source has the pressure it needs; {} has least to spare, {}.")
        margin = standing.units.pressure(standing.margin[source])
        yield message.format(standing.names[source], margin + standing.when(source))
    if np.isfinite(slack := standing.network.slack).any():
        source = int(np.nanargmin(slack))
        message = tr("Every path is within its limit; {} has least to spare, {}.")
        yield message.format(standing.names[source], metres(max(slack[source], 0)))


def _merit(standing: Standing, baselines: Sequence[Baseline]) -> Iterator[str]:
    cost = standing.network.cost
    for baseline in baselines:
        if baseline.works and cost < baseline.network.cost * 0.999:
            saving = percent(baseline.network.cost - cost, baseline.network.cost)
            yield baseline.verdict.format(saving)
    if standing.network.optimal:
        yield tr("The network is proved optimal.")


def _tiles(standing: Standing) -> Iterator[tuple[str, str]]:
    network = standing.network
    if standing.has_revenue:
        yield tr("Revenue"), number(network.revenue)
    yield tr("Total cost"), number(network.cost)
    if standing.has_revenue:
        yield tr("Profit"), number(standing.profit)
    gathered = tr("Mean flow gathered") if standing.problem.has_cases else tr("Flow gathered")
    yield gathered, standing.units.flow(network.gathered)
    yield tr("Total length"), distance(network.total_length)
    if not standing.has_revenue:
        yield tr("Longest path"), distance(network.longest_path)
        if standing.problem.has_stations:
            yield tr("Stations"), f"{len(network.stations):,}"
            return
        yield tr("Junctions"), f"{np.sum(network.kind == JUNCTION):,}"
