"""The parts of the optimiser import in one direction."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

PARTS = [
    "support",
    "physics",
    "model",
    "ground",
    "search",
    "terms",
    "finish",
    "solvers",
    "jobs",
    "api",
]


def imports(root, path):
    package = ".".join(["gathernet", *path.parent.relative_to(root).parts])
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_listing_shows_just_the_parts(root):
    names = {path.name for path in (root / "algorithms").iterdir()}
    assert names - {"__init__.py", "__pycache__"} == set(PARTS)


def test_a_part_imports_only_those_below_it_and_never_qgis(root):
    for rank, part in enumerate(PARTS):
        allowed = tuple(f"gathernet.algorithms.{below}." for below in PARTS[: rank + 1])
        allowed += ("gathernet.wording.",)
        for path in (root / "algorithms" / part).rglob("*.py"):
            for name in imports(root, path):
                assert not name.startswith(("qgis", "osgeo")), (path, name)
                assert name.startswith(allowed) or not name.startswith("gathernet"), (path, name)


def test_no_modules_import_each_other_in_a_circle(root):
    """Not even for the sake of annotations."""
    paths = (root / "algorithms").rglob("*.py")
    modules = {
        ".".join(["gathernet", *p.relative_to(root).with_suffix("").parts]): p for p in paths
    }

    def module_of(name):
        options = (
            name,
            f"{name}.__init__",
            *(name.rpartition(".")[0] + end for end in ("", ".__init__")),
        )
        return next((option for option in options if option in modules), None)

    graph = {
        name: {*map(module_of, imports(root, path))} - {None} for name, path in modules.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
