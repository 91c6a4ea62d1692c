"""Imports point one way."""

import ast
from graphlib import TopologicalSorter

from processes import ROOT

# Each may import only from those after it.
LAYERS = [
    ["__main__"],
    ["cli", "nx_backend"],
    ["__init__"],
    ["measures", "reference"],
    ["engines", "formats"],
    ["prepare", "runtime"],
    ["graph"],
    ["kernels"],
    ["host", "options"],
    ["catalogue", "errors", "version"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def imports():
    """Each module's imports from the package, those inside functions included."""
    files = {".".join(file.relative_to(ROOT).with_suffix("").parts[1:]): file for file in ROOT.glob("hybridbc/**/*.py")}
    for module, file in files.items():
        found = set()
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                paths = (name.name.partition(".") for name in node.names)
                found |= {inner or "__init__" for package, _, inner in paths if package == "hybridbc"}
            if isinstance(node, ast.ImportFrom) and node.module.startswith("hybridbc"):
                home = node.module.split(".")[1:]
                for name in node.names:
                    options = ([*home, name.name], [*home, name.name, "__init__"], home, [*home, "__init__"])
                    found.add(next(option for option in map(".".join, options) if option in files))
        yield module, found


def test_layers():
    for module, imported in imports():
        for other in imported:
            top, other_top = module.split(".")[0], other.split(".")[0]
            assert top == other_top or DEPTH[top] < DEPTH[other_top], f"{module} imports {other}"


def test_no_cycles():
    graph = dict(imports())
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
