"""Workbooks, arrays, MATLAB files, JSON, adjacency lists, SIF, GDF and TNTP, and what is refused by name."""

import json
import pickle
import re
import sys
from importlib import import_module

import networkx as nx
import numpy as np
import pytest
from format_samples import PATH, SAMPLES, edges, lengths, notes, saved, workbook
from processes import ROOT
from scipy import io, sparse

import hybridbc as hb
from hybridbc import InputError, InputWarning
from hybridbc.formats.registry import FORMATS

ARCS = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 0]])
TABLE = [["Source", "Target", "Weight"], *([*ends, weight] for ends, weight in PATH.items())]


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_has_a_reader_and_a_row_in_the_manual(name):
    module, function = FORMATS[name].reader.split(".")
    assert callable(getattr(import_module(f"hybridbc.formats.readers.{module}"), function))
    assert f"\n| `{name}` |" in (ROOT / "docs/formats.md").read_text()


def test_sheet_of_edges(read):
    padded = [["Roads of 2024"], [], *([None, *row] for row in TABLE)]
    book = workbook(Notes=[["Collected in May"]], People=[["id", "age"], [1, 30]], Roads=padded[1:], Titled=[])
    assert lengths(read(book, weight=True)) == PATH
    assert "sheet 3 ('Roads') of 4" in notes(read(book))
    assert edges(read(book, network="People")) == "1-30"
    assert lengths(read(workbook(One=[["Roads of 2024"], [], *TABLE]), weight=True)) == PATH


def test_cells_of_a_sheet_stay_as_typed(read):
    book = workbook(One=[["from", "to"], ["#a", 'b, "c"'], ["007", 7.0], ["two\nlines", "é"]])
    assert read(book).labels.tolist() == ["#a", "007", "7", 'b, "c"', "two\nlines", "é"]


def test_sheet_with_a_matrix(read):
    book = workbook(One=[[None, "a", "b", "c"], ["a", None, 2], ["b", None, None, 0.5], ["c"]])
    assert lengths(read(book, weight=True)) == {("a", "b"): 2, ("b", "c"): 0.5}


def test_sheets_of_lists_and_of_pasted_text(read):
    assert edges(read(workbook(One=[[1, 2, 3], [2, 3], [3]]))) == "1-2 1-3 2-3"
    assert edges(read(workbook(One=[["from;to"], ["a;b"]]))) == "a-b"


def test_sheets_that_are_alike(read):
    book = workbook(May=TABLE, June=TABLE[:2])
    with pytest.warns(InputWarning, match=r"'June' could as well.*--network"):
        assert read(book).m == 3
    assert (read(book, network="May").m, read(book, network="June").m) == (3, 1)


def test_errors_name_the_sheet_and_the_row(read, monkeypatch):
    book = workbook(Roads=[*TABLE, [4, None, 1]])
    with pytest.raises(InputError, match="sheet 'Roads', line 5"):
        read(book)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"hybridbc\[excel\]"):
        read(book)


@pytest.mark.parametrize("store", [np.float32, ">f8", np.uint8])
def test_npy_matrix(read, store):
    assert lengths(read(saved(np.save, np.asfortranarray(ARCS.astype(store))), weight=True)) == {(0, 1): 2, (1, 2): 3}
    assert edges(read(saved(np.save, (ARCS + ARCS.T).astype(store)))) == "0-1 1-2"


def test_npy_of_edges(read):
    rows = np.array([[1, 2, 2.5], [2, 3, 1], [3, 4, 4], [4, 4, 1]])
    assert lengths(read(saved(np.save, rows), weight=True)) == PATH
    assert edges(read(saved(np.save, rows[:, :2].T.astype(int)))) == "1-2 2-3 3-4"
    with pytest.warns(InputWarning, match=r"could be 3 edges.*--format edgelist"):
        read(saved(np.save, rows[:3]))
    assert lengths(read(saved(np.save, rows[:3]), format="edgelist", weight=True)) == PATH


def test_npy_of_two_modes(read):
    content = saved(np.save, np.array([[3, 4, 0, 5, 7], [0, 2, 9, 0, 0], [1, 6, 0, 0, 8]]))
    with pytest.warns(InputWarning, match="--format matrix"):
        read(content)
    assert (read(content, format="matrix").n, read(content, format="matrix").m) == (8, 9)


@pytest.mark.parametrize(
    ("array", "complaint"),
    [(np.array([[None]]), "pickled"), (np.ones((2, 2, 2)), "two dimensions"), (np.where(ARCS, 1, np.nan), "NaN")],
)
def test_npy_that_is_no_graph(read, array, complaint):
    with pytest.raises(InputError, match=complaint):
        read(saved(np.save, array))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    "store", [np.array, sparse.csc_array, lambda matrix: {"title": "x", "A": sparse.csc_array(matrix)}]
)
def test_mat(read, store, compressed):
    variables = {"n": 3, "names": np.array(["a", "b"], object), "xy": np.ones((3, 2)), "W": store(ARCS * 1.0)}
    graph = read(saved(io.savemat, variables, do_compression=compressed), weight=True)
    assert (lengths(graph), graph.directed) == ({(1, 2): 2, (2, 3): 3}, True)


def test_mat_with_several_matrices(read):
    content = saved(io.savemat, {"sc": ARCS, "fc": sparse.csc_array(ARCS.T > 0)})
    with pytest.warns(InputWarning, match=r"'fc' could as well.*--network"):
        assert edges(read(content)) == "1>2 2>3"
    assert edges(read(content, network="fc")) == "2>1 3>2"


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_node_link_as_networkx_writes_it(read, kind, key):
    original = kind([(2, 0, {"km": 3}), (0, 1, {"km": 0.5})])
    original.add_node(3)
    graph = read(json.dumps(nx.node_link_data(original, edges=key)), weight="km")
    assert (graph.labels.tolist(), graph.directed) == ([2, 0, 1, 3], original.is_directed())
    assert lengths(graph) == {(2, 0) if graph.directed else (0, 2): 3, (0, 1): 0.5}


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": 1, "target": 0}]},
        {"nodes": [{"id": "b"}, {"id": "a"}], "links": [{"source": 1, "target": 0}]},
        {"nodes": ["a", "b"], "edges": [{"from": "a", "to": "b"}]},
        {
            "elements": {
                "nodes": [{"data": {"id": v}} for v in "ab"],
                "edges": [{"data": {"source": "a", "target": "b"}}],
            }
        },
        [{"source": "a", "target": "b"}],
    ],
)
def test_other_node_link_styles(read, document):
    assert edges(read(json.dumps(document, indent=1))) == "a-b"


@pytest.mark.parametrize("original", [nx.gnm_random_graph(30, 40, seed=1, directed=True), nx.grid_2d_graph(2, 3)])
def test_adjlist_as_networkx_writes_it(read, original):
    graph = read(
        saved(lambda stream, graph: nx.write_adjlist(graph, stream), original), directed=original.is_directed()
    )
    assert (graph.n, graph.m) == (len(original), original.size())
    assert {tuple(map(str, edge)) for edge in lengths(graph)} == {tuple(map(str, edge)) for edge in original.edges}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.adjlist", "# friends\na b c # two\nb\nd\n"),
        ("g.adjlist", "a,b,c\nb,,\nd,,\n"),
        ("g.adjlist", "a: b, c\nd:\n"),
        ("g.sif", "a pp b c\nd\n"),
        ("g.sif", "source\tinteraction\ttarget\na\tbinds to\tb\na\tpd\tc\nd\t\t\n"),
        ("g", "nodedef>name VARCHAR,color VARCHAR\na,'1,2,3'\n\"d\",x\nedgedef>node1,node2\na,b\n'a', c\n"),
    ],
)
def test_vertices_without_edges_are_kept(read, name, content):
    graph = read(content, name)
    assert (edges(graph), sorted(graph.labels)) == ("a-b a-c", list("abcd"))


def test_lists_that_could_be_edges(read):
    content = "1 2 3 4\n2 5\n3 4 5\n"
    with pytest.warns(InputWarning, match="--format adjlist"):
        read(content)
    assert read(content, format="adjlist").m == 6


def test_sif_that_is_a_table(read):
    with pytest.warns(InputWarning, match=r"looks like a weight.*--format edgelist --columns 1,3"):
        read("a pp b 0.5\nb pp c 2\n", "g.sif")
    assert edges(read("a pp b 0.5\nb pp c 2\n", "g.sif", format="edgelist", columns="1,3")) == "a-b b-c"
    with pytest.raises(InputError, match=r"line 1: .*--format edgelist"):
        read("a b\nb c\n", "g.sif")
    assert edges(read("a b\nb c\n", "g.sif", format="edgelist")) == "a-b b-c"


def test_gdf_says_of_each_edge_whether_it_is_directed(read):
    content = (
        "nodedef>name,label\na,Ann\nb,O'Neil\nc,Cy\nedgedef>node1,node2,directed BOOLEAN default true\na,b\nb,c,false\n"
    )
    assert edges(read(content)) == "Ann>O'Neil Cy>O'Neil O'Neil>Cy"
    assert edges(read(content, labels="name")) == "a>b b>c c>b"


TNTP = """<NUMBER OF ZONES> 1
<NUMBER OF NODES> 4\t\t
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 2
<ORIGINAL HEADER>~ Tail Head
<END OF METADATA>

~ \tInit node \tTerm node \tCapacity (veh/h)\tLength (ft)\tFree Flow Time (min)\t;
\t1\t2\t900\t6\t0.5\t;
\t2\t3\t900\t4\t1.5;
"""


def test_tntp(read):
    assert (read(TNTP).n, lengths(read(TNTP, weight=True))) == (4, {(1, 2): 6, (2, 3): 4})
    assert lengths(read(TNTP, weight="free_flow_time")) == {(1, 2): 0.5, (2, 3): 1.5}
    with pytest.warns(InputWarning, match="zones 1 to 2"):
        read(TNTP.replace("NODE> 1", "NODE> 3"))
    with pytest.raises(InputError, match="3 links are declared"):
        read(TNTP.replace("LINKS> 2", "LINKS> 3"))
    with pytest.raises(InputError, match="not a TNTP network"):
        read("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\n<END OF METADATA>\nOrigin 1\n2 : 5;\n")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("%MatrixMarket matrix coordinate pattern symmetric\n% 4 4 3\n2 1\n3 2\n4 3\n", "1-2 2-3 3-4"),
        ("%MatrixMarket matrix coordinate real general\n% 3 3 2\n2 1 1\n3 2 1\n", "2>1 3>2"),
        ("%MatrixMarket matrix coordinate real general\n% 9 9 9\n3 3 1\n3 2 1\n", "3>2"),
        ("Class 4b\n\n*Vertices 2\n*Edges\n1 2\n", "1-2"),
        ("*net towns\n*vertices 2\n*arcs\n1 2\n", "1>2"),
        ('<gexf><graph><node id="1"/><node id="2"/><edge source="1" target="2" type="dir"/></graph></gexf>', "1>2"),
        (
            '<gexf><graph><node id="1" end="2"/><node id="1" start="5"/><node id="2"/>'
            '<edge source="1" target="2"/></graph></gexf>',
            "1-2",
        ),
    ],
)
def test_variants_of_network_formats(read, content, expected):
    assert edges(read(content)) == expected


def test_small_network_before_the_main_one(read):
    content = "*Network triad\n*Vertices 3\n*Edges\n1 2\n*Network village\n*Vertices 9\n*Edges\n8 9\n"
    with pytest.warns(InputWarning, match=r"--network.*2 'village'"):
        assert read(content).n == 3
    assert (read(content, network=1).n, read(content, network="village").n) == (3, 9)


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_labels_from_an_attribute(read, write):
    original = nx.path_graph(2)
    nx.set_node_attributes(original, {0: "Oslo", 1: "Rome"}, "town")
    content = saved(lambda stream, graph: write(graph, stream), original)
    assert (edges(read(content)), edges(read(content, labels="town"))) == ("0-1", "Oslo-Rome")
    with pytest.raises(InputError, match=r"no node has the attribute 'city'.*'town'"):
        read(content, labels="city")


def test_note_that_offers_labels(read):
    nodes = "".join(f'<node id="{n}"><data key="label">{name}</data></node>' for n, name in enumerate(["Ann", "Bob"]))
    content = f"<graphml><graph>{nodes}</graph></graphml>"
    offered = re.search(r"--labels (\w+)", notes(read(content)))[1]
    assert (read(content).labels.tolist(), read(content, labels=offered).labels.tolist()) == ([0, 1], ["Ann", "Bob"])
    with pytest.raises(InputError, match=r"--labels .* does not apply"):
        read(SAMPLES["snap"], labels="name")


@pytest.mark.parametrize(
    ("name", "content", "format_name"),
    [
        ("g", "// friends\ngraph G {\n a -- b;\n}\n", "DOT"),
        ("g.tgf", "1 Ann\n2 Bob\n#\n1 2\n", "TGF"),
        ("g", "*Node data\nID\na\n*Tie data\nfrom to\n", "VNA"),
        ("g", "LEDA.GRAPH\nstring\nint\n", "LEDA"),
        ("g", '<graph label="x"><node id="1"/></graph>', "XGMML"),
        ("g", pickle.dumps([(1, 2)]), "pickle"),
        ("g", b"MATLAB 7.3 MAT-file".ljust(600, b"\0"), "7.3"),
        ("g", '{"type": "FeatureCollection", "features": []}', "not a node-link graph"),
    ],
)
def test_refused_by_name(read, name, content, format_name):
    with pytest.raises(InputError, match=format_name):
        read(content, name)


@pytest.mark.parametrize(
    "content",
    [
        "Source,Target,Type\n1,2,Undirected\n4,3,Directed\n2,3,Undirected\n",
        "edgedef>node1,node2,directed\n1,2,false\n4,3,true\n2,3,false\n",
        "p x 4 3\ne 1 2\na 4 3\ne 2 3\n",
        "*Vertices 4\n*Edges\n1 2 1\n4 3\n2 3 1\n",
        "dl n=4 format=edgelist1\ndata:\n1 2 1\n4 3\n2 3 1\n",
    ],
)
def test_edges_keep_the_order_of_the_file(save, content):
    assert hb.edge_betweenness(save(content), order="input").labels.tolist() == [(1, 2), (4, 3), (2, 3)]
