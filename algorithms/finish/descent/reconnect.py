"""New lines for the terminals whose paths are too long."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...model.layout import Layout
from ...support.monitor import Monitor
from ...support.trees import way_down
from .context import DescentContext

# Terminals are reconnected with care for as long as the layouts tried have no more nodes in all.
MOST_NODES_TRIED = 3_000_000


class Reconnector:
    """`direct` holds the terminals' shortest routes, if they all have one."""

    def __init__(self, context: DescentContext, direct: Layout | None) -> None:
        self._context, self._direct = context, direct

    def __call__(self, layout: Layout, monitor: Monitor) -> Layout | None:
        """Within the limits on length, and with no pipes. None if it would break another rule."""
        layout, tried = _rewired(layout, layout.point, layout.parent), 0
        settled, faults = np.zeros(len(layout.instance), bool), layout.violations
        while layout.over.any():
            if monitor.expired() or tried > MOST_NODES_TRIED:
                layout = _sent_direct(layout, self._direct) if self._direct else layout
                break
            terminal = int(layout.excess_length.argmax())
            options = self._options(layout, terminal)
            settled[terminal], tried = True, tried + len(options) * len(layout.point)
            options = [new for new in options if not (new.over & settled).any()]
            options = [new for new in options if new.cost < np.inf and new.violations <= faults]
            if not options:
                return None
            layout = _pruned(min(options, key=_worth(layout)))
        return None if layout.over.any() else layout

    def _options(self, layout: Layout, terminal: int) -> list[Layout]:
        routes, direct = [self._straightened(layout, terminal)], self._direct
        routes += [direct.point[way_down(direct.parent, terminal)]] if direct else []
        return [_along(layout, terminal, route) for route in routes]

    def _straightened(self, layout: Layout, terminal: int) -> np.ndarray:
        """The shortest way along the course of the terminal's path."""
        point = layout.point[way_down(layout.parent, terminal)]
        instance = layout.instance.only(np.arange(len(layout.instance)) == terminal)
        alone = Layout(instance, point, np.append(np.arange(1, len(point)), -1))
        taut = self._context.tauten.shortest(alone)
        return taut.point[way_down(taut.parent, 0)]


def _worth(old: Layout) -> Callable[[Layout], float]:
    """The extra cost for each terminal that is brought within its limit."""
    return lambda new: (new.cost - old.cost) / max(old.over.sum() - new.over.sum(), 0.5)


def _rewired(old: Layout, point: np.ndarray, parent: np.ndarray) -> Layout:
    """Only the lines that differ are weighed again."""
    new, count = Layout(old.instance, point, parent), len(old.point)
    changed = np.append(parent[:count] != old.parent, np.ones(len(point) - count, bool))
    weighted = np.append(old.weighted_length, np.zeros(len(point) - count))
    weighted[changed] = old.instance.surface.weigh(point[changed], point[new.tree.next[changed]])
    vars(new)["weighted_length"] = weighted
    return new


def _pruned(layout: Layout) -> Layout:
    pruned = layout.pruned()
    vars(pruned)["weighted_length"] = layout.weighted_length[layout.flow > 0]
    return pruned


def _along(layout: Layout, terminal: int, route: np.ndarray) -> Layout:
    """The terminal takes the route, and with it whatever drains into the terminal."""
    new = len(layout.point) + np.arange(len(route) - 1)
    parent = np.concatenate([layout.parent, new[1:], [-1]])
    parent[terminal] = new[0]
    return _rewired(layout, np.append(layout.point, route[1:]), parent)


def _sent_direct(layout: Layout, direct: Layout) -> Layout:
    """Every terminal that is over its limit takes its shortest route."""
    count, parent = len(layout.point), layout.parent.copy()
    parent[np.flatnonzero(layout.over)] = count + np.flatnonzero(layout.over)
    parent = np.append(parent, np.where(direct.parent < 0, -1, direct.parent + count))
    return Layout(layout.instance, np.append(layout.point, direct.point), parent).pruned()
