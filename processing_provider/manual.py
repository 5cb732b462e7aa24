"""Where the manual is."""

from __future__ import annotations

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def manual_url(page: str) -> str:
    """The zip holds it as HTML. A clone has only the Markdown that this is made from."""
    built = ROOT / "manual" / f"{page}.html"
    return (built if built.exists() else ROOT / "docs" / f"{page}.md").as_uri()
