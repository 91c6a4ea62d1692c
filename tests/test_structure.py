"""Imports point one way, modules and tests are where one would look, and a measure is registered once."""

import ast
import shutil
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import pytest
from processes import HYBRIDBC, ROOT, TESTS, errors_in, run, scores_in, succeed

PACKAGE = ROOT / "hybridbc"

# The parts of a package, in layers. Each may import only from the layers after its own. "*" is all not named.
LAYERS = {
    "": [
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
    ],
    "kernels": [["*"], ["accumulators", "network"], ["work_queue"], ["primitives"], ["compiler"]],
    "engines": [["*"], ["workers"], ["planner"], ["cost_model"], ["plans"], ["job", "teams", "workspaces"], ["trips"]],
    "formats": [["*"], ["readers"], ["tables"], ["structures"], ["text"], ["*"]],
}

NEW_MEASURE = '''
from hybridbc.measures.local import degree
from hybridbc.measures.scores import Scores


def raised_degree(graph, *, to_power: float = 1.0, negated: bool = False, normalized: bool = False, **run) -> Scores:
    """The degree, raised to a power."""
    scores = degree(graph, normalized=normalized, **run)
    scores.values = scores.values**to_power * (-1 if negated else 1)
    return scores
'''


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


def imports_between_parts():
    """For each package, what each of its modules and subpackages imports of the others, with an example."""
    packages = defaultdict(lambda: defaultdict(dict))
    for module, imported in imports():
        for other in imported - {module}:
            path, other_path = module.split("."), other.split(".")
            level = next(level for level, name in enumerate(path) if name != other_path[level])
            packages[".".join(path[:level])][path[level]][other_path[level]] = f"{module} imports {other}"
    return packages


@pytest.mark.parametrize("package", LAYERS, ids=lambda package: package or "hybridbc")
def test_layers(package):
    def depths(part):
        found = [depth for depth, layer in enumerate(LAYERS[package]) if part in layer]
        return found or [depth for depth, layer in enumerate(LAYERS[package]) if "*" in layer]

    named = {part for layer in LAYERS[package] for part in layer} - {"*"}
    assert named <= {path.stem for path in (PACKAGE / package).iterdir()}
    for part, imported in imports_between_parts()[package].items():
        for other, example in imported.items():
            assert depths(part) and depths(other), f"{example}, and one of them has no layer"
            assert not {part, other} & named or min(depths(part)) < max(depths(other)), example


def test_no_cycles_between_the_parts_of_any_package():
    """This rules out cycles between modules too, and is stricter: two subpackages cannot each use the other."""
    packages = imports_between_parts()
    assert {"", "kernels", "kernels.batch", "engines.partitioned"} <= packages.keys()
    for parts in packages.values():
        TopologicalSorter(parts).prepare()  # raises an error that names the cycle


@pytest.mark.parametrize("root", [PACKAGE, TESTS], ids=lambda root: root.name)
def test_no_two_modules_share_a_name(root):
    names = Counter(file.stem for file in root.rglob("*.py") if file.stem not in ("__init__", "conftest"))
    assert [name for name, count in names.items() if count > 1] == []


def test_tests_mirror_the_package():
    folders = {file.parent.relative_to(TESTS) for file in TESTS.rglob("test_*.py")}
    assert [folder for folder in folders if not (PACKAGE / folder).is_dir() and folder.name != "launch"] == []
    about_the_whole = {"test_docs", "test_release", "test_structure"}
    assert {file.stem for file in TESTS.glob("test_*.py")} == about_the_whole


def test_one_line_gives_a_new_measure_its_command_and_flags(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "hybridbc")
    (package / "measures/raised.py").write_text(NEW_MEASURE)
    command = [*HYBRIDBC, "raised-degree", "grid:1x3", "--to-power", "2", "--negated", "--normalized", "--threads", "1"]
    assert "invalid choice" in errors_in(run(command, cwd=tmp_path))[0]

    with open(package / "__init__.pyi", "a") as stub:
        stub.write("from hybridbc.measures.raised import raised_degree as raised_degree\n")
    assert scores_in(succeed(command, cwd=tmp_path).stdout).tolist() == [-0.25, -1, -0.25]
    assert "The degree, raised to a power." in succeed([*HYBRIDBC, "--help"], cwd=tmp_path).stdout
