"""The formats that declare their vertices, each against its specification."""

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from format_samples import SAMPLES, edges, lengths, notes, saved
from scipy import sparse
from scipy.io import mmwrite

from hybridbc import InputError, read_graph

MTX = "%%MatrixMarket matrix "
PROJECT = """*Network first
*Vertices 2
*Arcs
1 2
*Partition sides
*Vertices 2
1
2
*Network data : second
*Vertices 3
*Edges
2 3
"""


def graphml(body, graph='edgedefault="directed"'):
    return f'<graphml><graph {graph}><node id="a"/><node id="b"/>\n{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("content", "n", "expected"),
    [
        ("*Vertices 4\n*Arcs\n1 2\n*Edges\n2 3\n", 4, "1>2 2>3 3>2"),
        ("% note\n*VERTICES 3\n*arcs\n*EDGESLIST\n1 2 -3\n2\n", 3, "1-2 1-3"),
        ('*Vertices 3\n2 "b c" box\n1 a\n*Arcslist\n1 2 3\n', 3, "a>3 a>b c"),
        ('*Vertices 3\n*Arcs :1 "likes"\n1 2 1 [1-*]\n*Arcs\n2: 2 3 l "x y"\n', 3, "1>2 2>3"),
        ("*Vertices 3 1\n*Matrix\n1 1\n", 3, "1-2 1-3"),
        ("*Vertices 2\n*Matrix\n0 1 2\n0\n", 2, "1>2 2>1"),
        ("dl n=3 data: 0 1 0 0 0 1 0 0 0", 3, "1>2 2>3"),
        ("DL N 3 FORMAT UH DIAGONAL ABSENT\nDATA:\n1 0\n1\n", 3, "1-2 2-3"),
        ("dl n=3 format=upperhalf\ndata:\n0 0 1\n0 1\n0\n", 3, "1-3 2-3"),
        ("dl n=3, format=lowerhalf, diagonal=absent\nlabels embedded\ndata:\na b c\na\nb 1\nc 0 1\n", 3, "a-b b-c"),
        ("dl n=3 diagonal absent\ndata:\n0 1\n1 0\n0 1\n", 3, "1>3 2>1 3>2"),
        ("dl n=2\nlabels embedded\ndata:\nb a\na 1 0\nb 0 0\n", 2, "a>b"),
        ('dl nr=1,nc=2\nrow labels:\n"n b"\ncol labels: n, format\ndata:\n1 1\n', 3, "format-n b n-n b"),
        ("dl n=4 format=el1\nlabels embedded:\ndata:\nAnn Bob\nbob,Cy,2\nann cy 0\n", 4, "Ann>Bob Bob>Cy"),
        ("dl n=3 format=nodelist1\ndata:\n1 2 3\n2\n", 3, "1>2 1>3"),
        ("dl n=3 format=nodelist1b\ndata:\n2 2 3\n0\n1 1\n", 3, "1>2 1>3 3>1"),
        ("dl nr=2 nc=2 format=nodelist2\ndata:\n1 1 2\n2 1\n", 4, "1-3 1-4 2-3"),
        (MTX + "coordinate pattern general\n3 3 2\n1 2\n2 1\n", 3, "1>2 2>1"),
        (MTX + "coordinate complex hermitian\n2 2 1\n2 1 0 1\n", 2, "1-2"),
        (MTX + "coordinate integer general\n1 2 1\n1 2 5\n", 3, "1-3"),
        (MTX + "array real general\n2 2\n0\n1\n0\n0\n", 2, "2>1"),
        (MTX + "array real general\n2 1\n0\n1\n", 3, "2-3"),
        (MTX + "array real skew-symmetric\n3 3\n1\n0\n-1\n", 3, "1-2 2-3"),
        ("4 2\n3\n\n% aside\n1 4\n3\n", 4, "1-3 3-4"),
        ("3 1 110 2\n9 8 7 2\n9 8 7 1\n9 8 7\n", 3, "1-2"),
        ("c x\np sp 3 2\na 1 2 5\nc y\na 2 3 5\n", 3, "1>2 2>3"),
        ("p tw 4 2\n1 2\n2 3\n", 4, "1-2 2-3"),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", 2, "1>2"),
        ("p edge 2 2\ne 1 2\n", 2, "1-2"),
        ('graph[directed 1 edge[source 7 target 8]node[id 7 label "R&amp;D"]node[id 8 label "[#]"]]', 2, "R&D>[#]"),
        ('# x\ngraph [ node [ id 1 label "a" ] node [ id 2 label "a" ] edge [ source 2 target 1 ] ]', 2, "1-2"),
        (
            graphml('<edge source="a" target="b"/><edge source="b" target="c" directed="false"/><node id="c"/>'),
            3,
            "a>b b>c c>b",
        ),
        (graphml('<node id="c"><graph><node id="d"/></graph></node><edge source="d" target="a"/>'), 4, "d>a"),
        (graphml('<edge source="b" target="a"/>', graph=""), 2, "a-b"),
        (SAMPLES["gexf"].replace('weight="4"', 'type="directed"'), 4, "1>2 2>1 2>3 3>2 3>4"),
    ],
)
def test_specification(read, content, n, expected):
    graph = read(content)
    assert (graph.n, edges(graph)) == (n, expected)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("g", "*Vertices 2\n*Arcs\n1 2\n\n2 3\n", "line 5: '3' is not a vertex number from 1 to 2"),
        ("g", "*Vertices 2\n*Arcs\n1\n", "line 3: .*two ends"),
        ("g", "*Vertices two\n", "line 1: .*whole number"),
        ("g", "*Arcs\n1 2\n", r"line 1: edges come before '\*Vertices"),
        ("g", "*Vertices 2\n*Arks\n1 2\n", "line 2: unknown Pajek section"),
        ("g", "*Vertices 2\n1 a\n1 b\n", "vertex 1 has more than one line"),
        ("g", "*Vertices 2\n*Matrix\n0 1 1\n", "line 2: 4 matrix entries are declared but the file has 3"),
        ("g", "dl n=2\nlabels:\na b\n", "ends before 'DATA:'"),
        ("g", "dl n=2\nlabels:\na b c\ndata:\n0 1 1 0\n", "2 labels .* has 3"),
        ("g", "dl n=2 format=blockmatrix\ndata:\n", "'blockmatrix' cannot be read"),
        ("g", "dl n=2 format=el1 labels embedded\ndata:\na b\nb c\n", "line 4: 'c' is one label more"),
        ("g", "dl n=2 nm=2\ndata:\n0 1 1 0\n", "cut short"),
        ("g", MTX + "coordinate pattern general\n3 3 2\n1 2\n", "line 2: 2 entries are declared"),
        ("g", MTX + "coordinate real general\n3 3 1\n1 2\n", "line 3: .*ROW COLUMN VALUE"),
        ("g", MTX + "coordinate real symmetric\n3 2 0\n", "square"),
        ("g.mtx", "3 3 1\n1 2\n", "line 1: .*banner"),
        ("g.graph", "3 2\n2\n1 3\n", "line 1: 3 METIS vertex lines are declared"),
        ("g.graph", "3 3\n2\n1 3\n2\n", "6 METIS neighbour entries"),
        ("g.graph", "3 1\n2\n3\n\n", "1 lists 2, but 2 does not list 1"),
        ("g.graph", "2 1\n1\n0\n", "line 3: '0' is not a vertex"),
        ("g.graph", "2 1 1\n2 5\n1\n", "line 3: .*weights"),
        ("g", "p sp 3 2\na 1 2 5\n", "line 1: 2 edges are declared"),
        ("g", "p sp 3 1\na 1 2\n", "line 2: .*a TAIL HEAD WEIGHT"),
        ("g.gr", "a 1 2 3\n", "problem line"),
        ("g", "graph [\nnode [ id 1 ]\n", "line 1: .*never closed"),
        ("g", 'graph [\nnode [ label "x ] ]\n', "line 2: .*brackets and quotes"),
        ("g", "graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: a node repeats the id"),
        ("g", graphml('<edge source="a" target="z"/>'), "line 2: no node has the id 'z'"),
        ("g", graphml('<edge source="a"/>'), "line 2: an edge lacks"),
        ("g", graphml("<hyperedge/>"), "line 2: a hyperedge"),
        ("g", graphml("")[:-5], "line 2: malformed XML"),
        ("g", "<gexf></gexf>", "no <graph>"),
    ],
)
def test_malformed(read, name, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content, name)


@pytest.mark.parametrize(
    "content",
    ["*Vertices 2\n*Edges\n1 2\n", "2 1\n2\n1\n", "p tw 2 1\n1 2\n", graphml('<edge source="a" target="b"/>')],
)
def test_weights_of_a_file_without_any(read, content):
    with pytest.raises(InputError, match="no edge weights"):
        read(content, weight=True)


def test_repeated_pajek_labels_stay_separate(read):
    graph = read('*Vertices 3\n1 "x"\n2 "x"\n3 "y"\n*Edges\n1 3\n2 3\n')
    assert (graph.labels.tolist(), graph.m) == (["x", "x", "y"], 2)


def test_metis_multigraph_of_the_dimacs_challenge(read):
    assert edges(read("2 5 100\n1 2 2\n1 1\n", "g.graph")) == "1-2"


def test_content_outranks_the_extension(read):
    assert edges(read(SAMPLES["pajek"], "g.csv")) == edges(read(SAMPLES["snap"], "g.graph")) == "1-2 2-3 3-4"


@pytest.mark.parametrize("name", ["pajek", "dl", "mtx", "metis", "dimacs", "gml", "graphml", "gexf"])
def test_undirected_edges_go_both_ways_when_read_as_directed(read, name):
    assert edges(read(SAMPLES[name], directed=True)) == "1>2 2>1 2>3 3>2 3>4 4>3"


@pytest.mark.parametrize(
    "content",
    [
        PROJECT,
        "dl n=3 nm=2\nmatrix labels:\nfirst second\ndata:\n0 1 0 0 0 0 0 0 0\n0 0 0 0 0 1 0 0 0\n",
        "dl n=3 nm=2 format=el1\nmatrix labels:\nfirst second\ndata:\n1 2\n!\n2 3\n",
        'graph [ name "first" node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]\n'
        'graph [ name "second" node [ id 2 ] node [ id 3 ] edge [ source 2 target 3 ] ]\n',
        '<graphml><graph id="first"><node id="1"/><node id="2"/><edge source="1" target="2"/></graph>'
        '<graph id="second"><node id="2"/><node id="3"/><edge source="2" target="3"/></graph></graphml>',
    ],
)
def test_several_networks(read, content):
    assert list(lengths(read(content))) == [(1, 2)]
    assert "network 1 ('first') of 2; --network" in notes(read(content))
    for wanted in (2, "2", "SECOND"):
        assert list(lengths(read(content, network=wanted))) == [(2, 3)]
    with pytest.raises(InputError, match=r"no network 'third'.*1 \('first'\)"):
        read(content, network="third")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_edgelist])
def test_files_that_networkx_writes(tmp_path, write, directed):
    original = nx.relabel_nodes(nx.gnm_random_graph(12, 40, seed=1, directed=directed), lambda v: f"é{v:02}")
    expected = {edge: 1 + place / 7 for place, edge in enumerate(original.edges)}
    nx.set_edge_attributes(original, expected, "weight")
    write(original, tmp_path / "g")
    graph = read_graph(tmp_path / "g", weight=True, directed=directed if write is nx.write_edgelist else None)
    assert (graph.directed, lengths(graph)) == (directed, expected)


@pytest.mark.parametrize("kind", ["graphml", "gml", "pajek"])
def test_files_that_igraph_writes(tmp_path, kind):
    igraph = pytest.importorskip("igraph")
    original = igraph.Graph.TupleList([("a b", 'c"', 2.5), ('c"', "d", 1e-3)], weights=True)
    original.write(str(tmp_path / "g"), kind)
    assert lengths(read_graph(tmp_path / "g", weight=True)) == {("a b", 'c"'): 2.5, ('c"', "d"): 1e-3}


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_weights_from_a_named_attribute(tmp_path, write):
    write(nx.Graph([("a", "b", {"km": 7.5, "weight": 2})]), tmp_path / "g")
    assert lengths(read_graph(tmp_path / "g", weight="km")) == {("a", "b"): 7.5}
    with pytest.raises(InputError, match=r"no edge has the attribute 'miles'.*'km'"):
        read_graph(tmp_path / "g", weight="miles")


def parquet(**columns):
    return saved(lambda stream, table: pq.write_table(table, stream), pa.table(columns))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz(read, layout):
    matrix = sparse.coo_array([[0, 2, 0], [0, 0, 3], [0, 0, 0]])
    arcs = read(saved(sparse.save_npz, matrix.asformat(layout)), weight=True)
    both = read(saved(sparse.save_npz, (matrix + matrix.T).asformat(layout)), weight=True)
    assert lengths(arcs) == lengths(both) == {(0, 1): 2, (1, 2): 3}
    assert (arcs.directed, both.directed) == (True, False)


def test_npz_that_is_no_sparse_matrix(read):
    assert edges(read(saved(np.savez, 1 - np.eye(2)))) == "0-1"
    with pytest.raises(InputError, match="two dimensions"):
        read(saved(np.savez, np.ones(2)))
    wild = {"format": "csr", "shape": [2, 2], "data": [1], "indices": [9], "indptr": [0, 1, 1]}
    with pytest.raises(InputError, match="damaged"):
        read(saved(lambda stream, arrays: np.savez(stream, **arrays), wild))


def test_matrix_market_as_scipy_writes_it(read):
    matrix = sparse.random_array((9, 9), density=0.4, rng=0).toarray() * (1 - np.eye(9))
    for form in (matrix, sparse.coo_array(matrix), matrix + matrix.T, sparse.coo_array(matrix + matrix.T)):
        assert abs(read(saved(mmwrite, form), weight=True).to_scipy() - form).max() < 1e-14


@pytest.mark.parametrize("store", [pa.array, lambda cells: pa.array(cells).dictionary_encode()])
@pytest.mark.parametrize(
    ("kinds", "options", "expected"),
    [
        (["Directed", "Undirected"], {}, "b>a b>c c>b"),
        (["Directed", None], {}, "b>a b>c"),
        (["Directed", "Directed"], {"directed": False}, "a-b b-c"),
        (["Undirected", "mutual"], {}, "a-b b-c"),
        (["Directed", "Friend"], {}, "a-b b-c"),
        ([1, 2], {}, "a-b b-c"),
    ],
)
def test_a_type_column_in_parquet_counts_as_in_csv(read, store, kinds, options, expected):
    text = "Source,Target,Type\n" + "".join(f"b,{head},{kind or ''}\n" for head, kind in zip("ac", kinds, strict=True))
    assert edges(read(text, **options)) == expected
    assert edges(read(parquet(Source=["b", "b"], Target=["a", "c"], Type=store(kinds)), **options)) == expected


def test_parquet(read):
    table = parquet(km=[2.5, 0.0], Target=["b", "c"], Source=pa.array(["a", "b"]).dictionary_encode())
    assert edges(read(table, directed=True)) == "a>b b>c"
    assert lengths(read(table, min_weight=1)) == {("a", "b"): 2.5, ("b", "c"): 1}
    assert edges(read(parquet(a=[5], b=[6.0], c=[7]), columns="b,c")) == "6-7"
    with pytest.raises(InputError, match="row 2: the weight is zero"):
        read(table, weight="km")
    with pytest.raises(InputError, match="row 2: the column 'b' is empty"):
        read(parquet(a=[1, 2], b=[2, None]))
    with pytest.raises(InputError, match="cut short"):
        read(table[:-20])
