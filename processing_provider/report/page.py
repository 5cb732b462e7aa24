"""HTML building blocks. Plain strings are always escaped; only Markup passes as it is."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..compat import tr

HERE = Path(__file__).parent
MOST_ROWS = 200


class Markup(str):
    """Text that is already HTML."""


def joined(children: Iterable[object]) -> Markup:
    return Markup("".join(c if isinstance(c, Markup) else html.escape(str(c)) for c in children))


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An underscore in an attribute's name becomes a hyphen, or goes if it is the last letter."""
    return Markup(f"{lone_tag(name, **attributes)}{joined(children)}</{name}>")


def lone_tag(name: str, /, **attributes: object) -> Markup:
    """An element that has no end tag. Attributes that are None are left out."""
    spelled = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(_text(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{spelled}>")


def _text(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def data_block(data: object) -> Markup:
    """JSON for the page's script. With no "<" in it, no name can end the block."""
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Markup(text), type="application/json")


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], total: Sequence[object] = ()
) -> Markup:
    """Figures, under a name in the first column. A column with nothing in it is left out."""
    rows = list(rows)
    shown, hidden = rows[:MOST_ROWS], len(rows) - MOST_ROWS
    used = [i for i in range(len(header)) if any(row[i] != "" for row in shown)]

    def line(cell: str, row: Sequence[object]) -> Markup:
        return tag("tr", *(tag(cell, row[i]) for i in used))

    parts = tag("thead", line("th", header)), tag("tbody", *(line("td", row) for row in shown))
    foot = tag("tbody", line("td", total), class_="total") if total else ""
    more = tr("{:,} more rows are left out here. The output layers have them all.").format(hidden)
    scrolling = tag("div", tag("table", *parts, foot, class_="figures"), class_="scrolls")
    return joined([scrolling, note(more) if hidden > 0 else ""])


def bar(share: float, kind: str = "") -> Markup:
    fill = tag("span", style=f"width:{100 * min(abs(share), 1):.1f}%")
    return tag("span", fill, class_=f"bar {kind}".strip())


def alarming(text: object, is_bad: object = True) -> Markup:
    return tag("strong", text, class_="bad") if is_bad else joined([text])


def on_map(name: str, node: int) -> Markup:
    """A name that the script turns into a way to its place on the map."""
    return tag("span", name, data_node=node)


def on_line(text: str, node: int, share: float = 0.5) -> Markup:
    """The same for a place along the line from a node."""
    return tag("span", text, data_node=node, data_share=f"{share:.4f}")


def section(title: str, *children: object, id: str | None = None) -> Markup:
    return tag("section", tag("h2", title), *children, id=id)


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def page(title: str, *sections: object) -> str:
    style, script = ((HERE / name).read_text("utf-8") for name in ("style.css", "map/explore.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser itself then refuses to fetch anything, or to run any script but ours.
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    head = tag(
        "head",
        lone_tag("meta", charset="utf-8"),
        lone_tag("meta", http_equiv="Content-Security-Policy", content=policy),
        lone_tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    body = tag("body", tag("main", tag("h1", title), *sections), tag("script", Markup(script)))
    return "<!DOCTYPE html>\n" + tag("html", head, body) + "\n"
