"""Write build/gathernet.ts, the plugin's translatable strings, for Qt Linguist.

Qt's own extractor would file each call of our plain tr() under the class that it stands in.
"""

from __future__ import annotations

import ast
import runpy
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

ROOT = Path(__file__).resolve().parent.parent


def strings() -> list[str]:
    paths = [ROOT / "plugin.py", *ROOT.glob("processing_provider/**/*.py")]
    trees = (ast.parse(path.read_bytes()) for path in paths)
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    texts = {ast.literal_eval(call.args[0]) for call in calls if ast.unparse(call.func) == "tr"}
    wording = runpy.run_path(str(ROOT / "wording.py"))
    with wording["speaking"](of_supply=True):
        return sorted(texts | set(map(wording["worded"], texts)))


if __name__ == "__main__":
    document = Element("TS", version="2.1")
    context = SubElement(document, "context")
    SubElement(context, "name").text = "GatherNet"
    for text in strings():
        message = SubElement(context, "message")
        SubElement(message, "source").text = text
        SubElement(message, "translation", type="unfinished")
    (ROOT / "build").mkdir(exist_ok=True)
    ElementTree(document).write(ROOT / "build/gathernet.ts", "utf-8", xml_declaration=True)
    print("Wrote build/gathernet.ts")
