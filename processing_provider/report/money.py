"""Where the money goes: the bill of materials, for reading."""

from __future__ import annotations

from collections.abc import Iterator

from ...algorithms.model.network import SINK, STATION
from ...algorithms.model.price import Catalogue, CostModel
from ...algorithms.model.problem import Problem
from ..compat import tr
from ..palette import number
from ..writing.materials import EACH, ENERGY, GROUND, PIPE, Item, bill
from .page import Markup, bar, note, section, table
from .standing import Standing
from .units import figure, percent

MOST_SINKS_LISTED = 5


def money(standing: Standing) -> Markup:
    problem, network = standing.problem, standing.network
    if not len(network.lines) and not network.cost:
        return Markup()
    items = _stations_summed(_few_sinks(bill(problem, network)))
    items = [_without_noise(item, network.cost) for item in items]
    dearest = max(abs(item.cost) for item in items) or 1
    rows = [
        [
            _name(problem, item),
            figure(item.diameter_mm, "mm"),
            _quantity(item),
            _price(item),
            number(item.cost),
            percent(item.cost, network.cost),
            bar(item.cost / dearest, "saves" if item.cost < 0 else ""),
        ]
        for item in items
    ]
    header = tr("Item"), tr("Inner diameter"), tr("Quantity"), tr("Price"), tr("Cost"), tr("Share")
    total = tr("Total"), "", "", "", number(network.cost), "", ""
    return section(
        tr("Where the money goes"),
        table([*header, ""], rows, total),
        note(" ".join(_notes(problem, items))),
        id="money",
    )


def _without_noise(item: Item, total: float) -> Item:
    """A line that only grazes a zone or a corridor leaves a trace of cost."""
    return item._replace(cost=0.0) if abs(item.cost) < 1e-8 * total else item


def _few_sinks(items: list[Item]) -> list[Item]:
    """Many sinks become one row, since they have a table of their own."""
    costs = [item.cost for item in items if item.category == SINK]
    if len(costs) <= MOST_SINKS_LISTED:
        return items
    others = (item for item in items if item.category != SINK)
    return [*others, Item(SINK, tr("all in use"), sum(costs), len(costs), EACH)]


def _stations_summed(items: list[Item]) -> list[Item]:
    """They have a table of their own."""
    capital, energy = ([i.cost for i in items if i.category == kind] for kind in (STATION, ENERGY))
    items = [item for item in items if item.category not in (STATION, ENERGY)]
    if capital:
        items.append(Item(STATION, tr("Stations"), sum(capital), len(capital), EACH))
    if energy:
        items.append(Item(ENERGY, tr("Energy, at its present value"), sum(energy)))
    return items


def _name(problem: Problem, item: Item) -> str:
    if item.category == PIPE and not isinstance(problem.price, CostModel):
        return tr("Pipe: {}").format(item.name)
    forms = {GROUND: tr("Ground: {}"), SINK: tr("Sink: {}")}
    return forms.get(item.category, "{}").format(item.name)


def _quantity(item: Item) -> str:
    return figure(item.quantity, "" if item.unit == EACH else item.unit or "")


def _price(item: Item) -> str:
    if not item.cost:
        return ""
    return figure(
        item.unit_cost, tr("each") if item.unit == EACH else tr("per {}").format(item.unit)
    )


def _notes(problem: Problem, items: list[Item]) -> Iterator[str]:
    if problem.hydraulics and problem.hydraulics.has_built_in_pipes:
        yield tr("The pipe prices are the built-in ones, which are illustrative and no quotation.")
    elif isinstance(problem.price, CostModel) and (problem.price.fixed, problem.price.rate) == (
        0,
        1,
    ):
        yield tr("No prices were set, so these costs serve only to compare networks.")
    else:
        yield tr("Costs are in the currency of the prices given.")
    if isinstance(problem.price, CostModel):
        yield tr("The price per metre varies with the flow, and its mean is shown.")
    if isinstance(problem.price, Catalogue) and problem.price.parallel:
        yield tr("Parallel pipes are counted one by one.")
    if any(item.category == GROUND for item in items):
        yield tr(
            "Pipe is priced on ordinary ground; each ground row is what that layer adds or saves."
        )
