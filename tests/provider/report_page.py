"""Read a report as a browser without JavaScript would."""

from html.parser import HTMLParser

import numpy as np
from gis import ORIGIN, layer, points, run

MARKUP = [
    '<script>document.title="x"</script> & {0}',
    '</script><img src="x" onerror="document.title=1">',
    "</title></svg><!-- <b>O'Neil",
    "Łódź &amp; 井 \\u003c \u2028 2",
    "E",
]
CRUDE = {"FLUID": 1, "SOURCE_PRESSURE": 9, "SINK_PRESSURE": 4}


class Element:
    def __init__(self, name, attributes):
        self.name, self.attributes, self.children = name, attributes, []

    @property
    def text(self):
        if self.name in ("script", "style"):
            return ""
        return "".join(c if isinstance(c, str) else c.text for c in self.children)

    def all(self, name=None, **attributes):
        found = []
        for child in (c for c in self.children if isinstance(c, Element)):
            if name in (None, child.name) and all(
                value in child.attributes.get(key.rstrip("_"), "").split()
                for key, value in attributes.items()
            ):
                found.append(child)
            found += child.all(name, **attributes)
        return found

    def one(self, name=None, **attributes):
        (found,) = self.all(name, **attributes)
        return found

    def table(self, section):
        """Each row's cells by their headings, under the text of its first cell."""
        header, *rows = (
            [cell.text for cell in row.children] for row in self.one(id=section).all("tr")
        )
        return {row[0]: dict(zip(header, row)) for row in rows}

    @property
    def answer(self):
        return " ".join(line.text for line in self.one(class_="answer").children)

    @property
    def tiles(self):
        return {name.text: value.text for name, value in zip(self.all("dt"), self.all("dd"))}


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document", {})]

    def handle_starttag(self, name, attributes):
        self.open[-1].children.append(element := Element(name, dict(attributes)))
        if name not in ("meta", "input"):
            self.open.append(element)

    def handle_endtag(self, name):
        assert self.open.pop().name == name

    def handle_data(self, text):
        self.open[-1].children.append(text)


def read(outcome):
    parser = _Parser()
    with open(outcome["REPORT"], encoding="utf-8") as file:
        parser.feed(file.read())
    (document,) = parser.open
    return document


def reported(folder, name="designnetwork", **changes):
    """A run, and its report."""
    outcome = run(name, REPORT=str(folder / "report.html"), **changes)
    return outcome, read(outcome)


def amount(text):
    """The number that a cell starts with."""
    return float(text.split()[0].replace(",", "").rstrip("%"))


def comb(rows, columns):
    """Wells on a grid, each drawn to a junction of its own on its row's line. The rows are
    joined by a trunk, so there are twice as many lines as wells."""
    column, row = np.meshgrid(np.arange(1, columns + 1), np.arange(1, rows + 1))
    wells = ORIGIN + np.column_stack([200 * column.ravel(), 200 * row.ravel() + 90])
    (x, y), form = ORIGIN, "LineString ({} {}, {} {})"
    lines = [form.format(a, b, a, b - 90) for a, b in wells]
    lines += [form.format(x, y + 200 * i, x + 200 * columns, y + 200 * i) for i in row[:, 0]]
    lines.append(form.format(x, y, x, y + 200 * rows))
    names = [f"Well {i} of the northern lease" for i in range(len(wells))]
    flows = np.random.default_rng(1).uniform(1, 9, len(wells))
    bores = [52.5] * len(wells) + [154.1] * rows + [489.0]
    return {
        "SOURCES": points(wells, flow=flows, name=names),
        "NETWORK": layer("LineString", lines, mm=bores),
        "DIAMETER_FIELD": "mm",
    }
