"""The README and docs/ as HTML pages for the zip, since a browser shows Markdown as plain text.

It knows only the Markdown that they use, so that building the zip needs nothing but Python.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

STYLE = """
body { display: flex; gap: 2.5em; margin: 2em; color: #1c2530; font: 15px/1.5 system-ui, sans-serif }
nav { flex: 0 0 8em; padding-top: .6em } nav a { display: block; padding: .15em 0 }
main { min-width: 0; max-width: 60em } h1 { margin-top: 0 } h2, h3 { margin: 1.6em 0 .4em }
a { color: #1f5fa8 } img { max-width: 100% } code { font-size: .9em }
pre { padding: .8em; overflow-x: auto; background: #f1f4f8 }
table { margin: 1em 0; border-collapse: collapse }
td, th { padding: .3em 1.2em .3em 0; border-bottom: 1px solid #dde2e8; text-align: left; vertical-align: top }
"""  # noqa: E501
BLOCK = re.compile(r"^```\w*\n(?P<code>(?s:.*?))^```$|^(?P<text>(?:(?!```).+\n)+)", re.MULTILINE)
ITEM = re.compile(r"^(?:- |\d+\. )", re.MULTILINE)
SPAN = re.compile(
    r"`(?P<code>[^`]+)`|(?P<image>!?)\[(?P<label>[^\]]+)\]\((?P<target>[^)]+)\)"
    r"|\*\*(?P<strong>[^*]+)\*\*|\*(?P<em>[^*]+)\*"
)


def pages(root: Path) -> Iterator[tuple[str, str]]:
    """Each file's name and text. The README's table of pages is the menu."""
    readme = (root / "README.md").read_text("utf-8")
    entries = ["[GatherNet](index.md)", *re.findall(r"^\| (\[\w.*?\)) \|", readme, re.MULTILINE)]
    menu = "".join(map(_inline, entries))
    texts = {path.stem: path.read_text("utf-8") for path in sorted(root.glob("docs/*.md"))}
    for name, text in {"index": readme, **texts}.items():
        title = html.escape(text.partition("\n")[0].lstrip("# "))
        head = f'<meta charset="utf-8"><title>{title}</title><style>{STYLE}</style>'
        body = f"<nav>{menu}</nav><main>{''.join(map(_block, BLOCK.finditer(text)))}</main>"
        yield f"{name}.html", f'<!DOCTYPE html><html lang="en">{head}{body}</html>\n'


def _block(match: re.Match) -> str:
    if (text := match["text"]) is None:
        return f"<pre><code>{html.escape(match['code'])}</code></pre>\n"
    if text.startswith("#"):
        marks, title, rest = re.split(r" (.*)\n", text, maxsplit=1)
        anchor = re.sub(r"\]\(.*\)(?= )|[^\w -]", "", title).lower().replace(" ", "-")
        heading = f'<h{len(marks)} id="{anchor}">{_inline(title)}</h{len(marks)}>\n'
        return heading + "".join(map(_block, BLOCK.finditer(rest)))
    if text.startswith("|"):
        head, _, *rows = text.splitlines()
        return f"<table>{_row(head, 'th')}{''.join(_row(row, 'td') for row in rows)}</table>\n"
    if ITEM.match(text):
        tag = "ul" if text.startswith("-") else "ol"
        items = "".join(f"<li>{_inline(item)}</li>" for item in ITEM.split(text)[1:])
        return f"<{tag}>{items}</{tag}>\n"
    return f"<p>{_inline(text)}</p>\n"


def _row(line: str, tag: str) -> str:
    cells = (f"<{tag}>{_inline(cell.strip())}</{tag}>" for cell in line.split("|")[1:-1])
    return f"<tr>{''.join(cells)}</tr>\n"


def _inline(text: str) -> str:
    return SPAN.sub(_span, html.escape(text))


def _span(match: re.Match) -> str:
    if match["code"]:
        return f"<code>{match['code']}</code>"
    if not match["target"]:
        inner = SPAN.sub(_span, match["strong"] or match["em"])
        return f"<{match.lastgroup}>{inner}</{match.lastgroup}>"
    target = match["target"].removeprefix("docs/").replace(".md", ".html")
    if match["image"]:
        return f'<img src="{target}" alt="{match["label"]}">'
    target = "../LICENSE" if target == "LICENSE" else target
    return f'<a href="{target}">{SPAN.sub(_span, match["label"])}</a>'
