"""What the package offers, as `__init__.pyi` lists it.

Modules are parsed and not imported, since importing a measure loads numba, which `--help` should not wait for.
"""

import ast
from functools import cache
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parent


class Measure(NamedTuple):
    """A public function from a graph alone to `Scores`."""

    name: str
    summary: str
    keywords: dict[str, str]  # each one's annotation


@cache
def public_names() -> dict[str, str]:
    """The module that defines each."""
    imports = (node for node in _statements(_PACKAGE / "__init__.pyi") if isinstance(node, ast.ImportFrom))
    return {name.name: node.module for node in imports if node.module and "." in node.module for name in node.names}


def measures() -> list[Measure]:
    found = []
    for name, module in public_names().items():
        if not module.startswith("hybridbc.measures."):
            continue
        for node in _statements(_PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")):
            if isinstance(node, ast.FunctionDef) and node.name == name and _is_measure(node):
                keywords = {keyword.arg: _written(keyword.annotation) for keyword in node.args.kwonlyargs}
                found.append(Measure(name, (ast.get_docstring(node) or name).splitlines()[0], keywords))
    return found


def _is_measure(function: ast.FunctionDef) -> bool:
    return [argument.arg for argument in function.args.args] == ["graph"] and _written(function.returns) == "Scores"


def _written(annotation: ast.expr | None) -> str:
    return "" if annotation is None else ast.unparse(annotation)


@cache
def _statements(path: Path) -> list[ast.stmt]:
    return ast.parse(path.read_bytes()).body
