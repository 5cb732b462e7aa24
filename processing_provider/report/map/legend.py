"""The key under a map, filled in by whatever draws on it."""

from __future__ import annotations

from ..page import Markup, tag


class Legend:
    def __init__(self) -> None:
        self._groups: dict[str, dict[str, Markup]] = {}

    def add(self, group: str, label: str, *shapes: Markup) -> None:
        """The shapes fill a box of 24 by 14 pixels."""
        swatch = tag("svg", *shapes, width=24, height=14, aria_hidden="true")
        self._groups.setdefault(group, {}).setdefault(label, swatch)

    def line(self, group: str, label: str, colour: str, width: float, **look: object) -> None:
        self.add(group, label, tag("path", d="M0 7h24", stroke=colour, stroke_width=width, **look))

    def area(self, group: str, label: str, colour: str, **look: object) -> None:
        self.add(group, label, tag("path", d="M1 1h22v12H1z", fill=colour, **look))

    def markup(self) -> Markup:
        rows = (
            tag(
                "div",
                tag("b", group),
                *(tag("span", swatch, text) for text, swatch in keys.items()),
            )
            for group, keys in self._groups.items()
        )
        return tag("div", *rows, class_="legend")
