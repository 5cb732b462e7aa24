"""HTML building blocks. Plain strings are always escaped; only Markup passes as it is."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530; background: #fff;
  max-width: 920px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; } h2 { font-size: 1.15em; margin-top: 1.8em; }
table { border-collapse: collapse; } th { font-weight: 600; }
td, th { padding: .25em 1.6em .25em 0; border-bottom: 1px solid #dde2e8; text-align: left;
  overflow-wrap: anywhere; vertical-align: top; }
.figures td + td, .figures th + th { text-align: right; font-variant-numeric: tabular-nums; }
svg { max-width: 100%; height: auto; font: 13px system-ui, sans-serif; }
.map { border: 1px solid #dde2e8; } .note { color: #566270; }
.warnings li { margin: .3em 0; color: #7a4a00; overflow-wrap: anywhere; }
.maps { display: grid; grid-template-columns: repeat(auto-fill, minmax(270px, 1fr)); gap: 1em; }
figure { margin: 0; }
"""


class Markup(str):
    """Text that is already HTML."""


def joined(children: Iterable[object]) -> Markup:
    return Markup("".join(c if isinstance(c, Markup) else html.escape(str(c)) for c in children))


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An underscore in an attribute's name becomes a hyphen, or goes if it is the last letter."""
    spelled = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(_text(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{spelled}>{joined(children)}</{name}>")


def _text(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], figures: bool = True) -> Markup:
    head = [tag("tr", *(tag("th", cell) for cell in header))] if header else []
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    return tag("table", *head, *body, class_="figures" if figures else "words")


def section(title: str, *children: object) -> Markup:
    return tag("section", tag("h2", title), *children)


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def page(title: str, *sections: object) -> str:
    meta = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    head = tag("head", meta, tag("title", title), tag("style", Markup(STYLE)))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", tag("h1", title), *sections)) + "\n"
