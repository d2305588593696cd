"""No module of the package imports itself through others, even only for its annotations."""

import ast
import graphlib

from support.files import ROOT


def modules():
    """Each module's name, and the names that it imports anywhere in its text."""
    for path in (ROOT / "attitude_estimation").rglob("*.py"):
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names |= {prefix + alias.name for alias in node.names}
        parts = path.relative_to(ROOT).with_suffix("").parts
        yield ".".join(parts).removesuffix(".__init__"), names


IMPORTS = dict(modules())
GRAPH = {
    module: {name if name in IMPORTS else name.rpartition(".")[0] for name in names} & set(IMPORTS)
    for module, names in IMPORTS.items()
}


def test_there_is_no_import_circle():
    assert sum(map(len, GRAPH.values())) > len(GRAPH)
    graphlib.TopologicalSorter(GRAPH).prepare()


def test_conditioning_hears_nothing_from_the_checks():
    imported = set().union(*(names for module, names in GRAPH.items() if "conditioning" in module))
    assert imported and not [name for name in imported if ".findings" in name]
