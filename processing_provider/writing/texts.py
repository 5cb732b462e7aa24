"""Keep users' text as text, and whole, in a file's format."""

from __future__ import annotations

import re
from collections.abc import Collection

from ...algorithms.support.errors import listing
from ..compat import tr
from ..job import Job

# Where a cell would start with a formula. Many spreadsheets split a CSV at semicolons or tabs.
FORMULAS = {
    ".csv": re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[-=+@－＝＋＠])"),
    ".ods": re.compile(r"^(?=of:=)"),
}
LONGEST_BYTES = dict.fromkeys((".shp", ".dbf", ".tab"), 254)
# The other formats have one encoding.
ENCODED = (".csv", ".shp", ".dbf", ".tab", ".gxt")


def as_written(job: Job, name: str, suffix: str, texts: Collection[str]) -> dict[str, str]:
    """The texts that must change, each with what stands for it."""
    if cut := [one for one in texts if len(one.encode()) > LONGEST_BYTES.get(suffix, float("inf"))]:
        message = tr("A {} file cuts these texts of {} short: {}. A GeoPackage keeps them whole.")
        job.warn(message.format(suffix, job.title(name), listing((f"'{t[:40]}…'" for t in cut), 5)))
    if (formula := FORMULAS.get(suffix)) is None:
        return {}
    if changed := {text: formula.sub("'", text) for text in texts if formula.search(text)}:
        message = tr(
            "In {}, an apostrophe keeps spreadsheets from taking these texts for formulas: {}. An "
            ".xlsx file or a GeoPackage keeps them as they are."
        )
        job.warn(message.format(job.title(name), listing(changed, 5)))
    return changed


def encoding_for(job: Job, name: str, suffix: str, texts: Collection[str]) -> str:
    """UTF-8 unless another is chosen. On Windows, the system's would turn letters into '?'."""
    options = job.output(name).createOptions
    chosen = options.get("fileEncoding") or job.context.defaultEncoding() or "system"
    if chosen.lower() == "system" or suffix not in ENCODED:
        return "UTF-8"
    if lost := [text for text in texts if not _fits(text, chosen)]:
        message = tr("{} is written in UTF-8, since {} may not hold these texts: {}.")
        job.warn(message.format(job.title(name), chosen, listing(lost, 5)))
    return "UTF-8" if lost else chosen


def _fits(text: str, encoding: str) -> bool:
    try:
        return text.encode(encoding).decode(encoding) == text
    except (UnicodeError, LookupError):
        return text.isascii()
