"""What the release promised still holds. Anything may be added, but nothing in its record may go or change."""

import hashlib
import inspect
import json
import pickle
import shutil

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.sparse
from processes import HYBRIDBC, TESTS, run
from release_record import (
    PICKLES,
    RECORD,
    REPORTING_CALLS,
    find,
    keys_of,
    parameters_of,
    pickled_objects,
    typed_keywords,
)

import hybridbc as hb
from hybridbc.cli.arguments import parse
from hybridbc.nx_backend import describe
from hybridbc.nx_backend.interface import Backend
from hybridbc.options import RunOptions

FIXTURES = TESTS / "fixtures"
RELEASE = json.loads((FIXTURES / RECORD).read_text())
FUNCTIONS = {name: signature for name, signature in RELEASE["names"].items() if signature}

# A path of three vertices in each text format.
TEXTS = {
    "edgelist": "1,2\n2,3\n",
    "matrix": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "pajek": "*Vertices 3\n*Edges\n1 2\n2 3\n",
    "dl": "DL n=3\ndata:\n0 1 0\n1 0 1\n0 1 0\n",
    "mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    "metis": "3 2\n2\n1 3\n2\n",
    "dimacs": "p edge 3 2\ne 1 2\ne 2 3\n",
    "graphml": "\n".join(nx.generate_graphml(nx.path_graph(3))),
    "gml": "\n".join(nx.generate_gml(nx.path_graph(3))),
    "gexf": "\n".join(nx.generate_gexf(nx.path_graph(3))),
}


def test_names():
    for name in RELEASE["names"]:
        owner, _, member = name.rpartition(".")
        listed = {"": hb.__all__, "reference": hb.reference.__all__, "Backend": describe()["functions"]}
        assert member in (listed[owner] if owner in listed else dir(find(owner))), name
        assert callable(find(name)) or name not in FUNCTIONS, name
    assert isinstance(hb.__version__, str)


def test_exceptions():
    assert issubclass(hb.InputError, ValueError)
    assert issubclass(hb.InputWarning, UserWarning)
    assert issubclass(hb.Stopped, SystemExit)
    assert (hb.Stopped(15).signal, hb.Stopped(15).code) == (15, 143)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signature(name):
    function, positional, defaults = find(name), FUNCTIONS[name]["positional"], FUNCTIONS[name]["defaults"]
    parameters = {each.name: each for each in parameters_of(function) if each.kind is not each.VAR_KEYWORD}
    by_place_or_name = [each.name for each in parameters.values() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert by_place_or_name[: len(positional)] == positional
    required = {each.name for each in parameters.values() if each.default is each.empty}
    assert required == set(positional) - defaults.keys()
    for keyword, default in defaults.items():
        if keyword in parameters:
            assert json.dumps(parameters[keyword].default) == json.dumps(default), keyword
        else:
            assert keyword in typed_keywords(function)
            # A keyword that has moved here has no default to read, so the next test tries it.
            assert json.dumps(getattr(RunOptions(), keyword, default)) == json.dumps(default), keyword


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if FUNCTIONS[name]["defaults"]])
def test_spelling_out_the_released_defaults_changes_nothing(name, tmp_path):
    network = nx.DiGraph([(0, 1, {"weight": 5}), (1, 2, {"weight": 1}), (0, 2, {"weight": 9}), (2, 3, {"weight": 2})])
    nx.write_weighted_edgelist(network, tmp_path / "edges.txt")
    graph = hb.Graph.from_networkx(network)
    arguments = {
        "graph": {"Graph.from_networkx": network, "Graph.from_igraph": igraph.Graph.from_networkx(network)}.get(
            name, graph
        ),
        "G": Backend.convert_from_nx(network),
        "matrix": nx.to_scipy_sparse_array(network),
        "path": tmp_path / "edges.txt",
        **dict.fromkeys(["tails", "sources"], (0, 1)),
        **dict.fromkeys(["heads", "targets"], (2, 3)),
        **dict.fromkeys(["vertex", "degree", "rows", "cols"], 2),
        **dict.fromkeys(["n", "scale"], 5),
    }
    positional, defaults = FUNCTIONS[name]["positional"], FUNCTIONS[name]["defaults"]
    required = [hb.degree(hb.grid(4, 4))] * ("self" in inspect.signature(find(name)).parameters)
    required += [arguments[each] for each in positional if each not in defaults]
    assert contents(find(name)(*required, **defaults)) == contents(find(name)(*required))


@pytest.mark.parametrize("command", RELEASE["commands"])
def test_flags(command):
    for use, settings in RELEASE["commands"][command].items():
        parsed = parse([*command.split(), *use.split()])
        assert json.dumps({name: getattr(parsed, name, None) for name in settings}) == json.dumps(settings), use


def test_format_names_and_suffixes(tmp_path):
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)
    pyarrow.parquet.write_table(pa.table({"source": [1, 2], "target": [2, 3]}), tmp_path / "parquet")
    with open(tmp_path / "npz", "wb") as stream:
        scipy.sparse.save_npz(stream, hb.grid(1, 3).to_scipy())
    shutil.copy(FIXTURES / "path-v1.hbg", tmp_path / "binary")

    def is_path(graph):
        return graph.n > 2 and graph.m == graph.n - 1

    for alias, name in RELEASE["formats"].items():
        assert is_path(hb.read_graph(tmp_path / name, format=alias)), alias
    for suffix, name in RELEASE["suffixes"].items():
        assert is_path(hb.read_graph(shutil.copy(tmp_path / name, tmp_path / f"graph{suffix}"))), suffix


@pytest.mark.filterwarnings("ignore:epsilon is")  # a coarse one keeps the test short
@pytest.mark.parametrize("call", RELEASE["reports"])
def test_report_keys(call, tmp_path):
    report = json.loads(json.dumps(REPORTING_CALLS[call](tmp_path).report))
    assert set(RELEASE["reports"][call]) - set(keys_of(report)) == set()


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("--version", 0),
        ("degree grid:2x2 --no-such-flag", 2),
        ("degree missing.txt", 2),
        ("degree grid:2x2 -o -", 1),
        ("betweenness grid:99x99 --checkpoint run.ckpt --time-limit 0 -o scores.csv", 142),
    ],
)
def test_exit_codes(arguments, code, tmp_path):
    with open("/dev/full" if code == 1 else tmp_path / "output", "w") as output:
        assert run([*HYBRIDBC, *arguments.split()], cwd=tmp_path, stdout=output).returncode == code


def test_the_report_of_a_verified_run(tmp_path):
    assert run([*HYBRIDBC, "degree", "grid:2x2", "--verify", "--report", "run.json"], cwd=tmp_path).returncode == 0
    assert {"passed", "message"} <= json.loads((tmp_path / "run.json").read_text())["verification"].keys()


def test_stored_files_are_as_released():
    stored = {name: hashlib.sha256((FIXTURES / name).read_bytes()).hexdigest() for name in RELEASE["fixtures"]}
    assert stored == RELEASE["fixtures"]


def test_released_pickles_load_and_work():
    old, new = pickle.loads((FIXTURES / PICKLES).read_bytes()), pickled_objects()
    for name, loaded in old.items():
        assert contents(loaded) == contents(pickle.loads(pickle.dumps(loaded))) == contents(new[name]), name
        assert repr(loaded) == repr(new[name])
        if isinstance(loaded, hb.Graph):
            assert contents(hb.edge_betweenness(loaded)) == contents(hb.edge_betweenness(new[name]))


def contents(result):
    """All that the released members show of a result, in a form that `==` compares."""
    if isinstance(result, hb.Graph):
        shape = result.n, result.m, result.directed, result.weighted
        return shape, result.labels.tolist(), result.to_scipy().toarray().tolist()
    if isinstance(result, hb.Scores):
        errors = None if result.standard_error is None else contents(result.standard_error)
        shapes = len(result), list(result.to_dict()), len(result.top()), list(result.to_pandas())
        return result.labels.tolist(), contents(result.values), errors, shapes, result.report["measure"]
    return result.round(9).tolist() if isinstance(result, np.ndarray) else result
