"""The README, the changelog and docs/ as HTML pages, since a browser shows Markdown as text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

import markdown

STYLE = """
body { display: flex; gap: 2.5em; margin: 2em; color: #1c2530; font: 15px/1.5 system-ui, sans-serif }
nav { flex: 0 0 8em; padding-top: .6em } nav a { display: block; padding: .15em 0 }
main { min-width: 0; max-width: 60em } h1 { margin-top: 0 } h2, h3 { margin: 1.6em 0 .4em }
a { color: #1f5fa8 } img { max-width: 100% } code { font-size: .9em }
pre { padding: .8em; overflow-x: auto; background: #f1f4f8 }
table { margin: 1em 0; border-collapse: collapse }
td, th { padding: .3em 1.2em .3em 0; border-bottom: 1px solid #dde2e8; text-align: left; vertical-align: top }
"""  # noqa: E501


def pages(root: Path) -> Iterator[tuple[str, str]]:
    """Each file's name and text. The README's table of pages is the menu."""
    readme = (root / "README.md").read_text("utf-8")
    entries = ["[GatherNet](index.md)", *re.findall(r"^\| (\[\w.*?\)) \|", readme, re.MULTILINE)]
    menu = _as_html("".join(entries))
    paths = [*sorted(root.glob("docs/*.md")), root / "CHANGELOG.md"]
    for name, text in {"index": readme, **{p.stem: p.read_text("utf-8") for p in paths}}.items():
        title = html.escape(text.partition("\n")[0].lstrip("# "))
        head = f'<meta charset="utf-8"><title>{title}</title><style>{STYLE}</style>'
        body = f"<nav>{menu}</nav><main>{_as_html(text)}</main>"
        yield f"{name}.html", f'<!DOCTYPE html><html lang="en">{head}{body}</html>\n'


def _as_html(text: str) -> str:
    """With its links led to the pages, which all stand in one folder."""
    page = markdown.markdown(text, extensions=["fenced_code", "tables", "toc"])
    page = re.sub(r'href="(?:docs/|\.\./)?([\w-]+)\.md\b', r'href="\1.html', page)
    return page.replace('src="docs/', 'src="').replace('href="LICENSE"', 'href="../LICENSE"')
