"""Matrices and other libraries' graphs, the reading options on each, and the remedies that errors name."""

import re
from collections import Counter

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
from holders import HOLDERS, hold
from processes import python
from scipy import sparse

import hybridbc as hb

pytestmark = pytest.mark.filterwarnings("error::hybridbc.InputWarning")

TRIANGLE = [(0, 1, 4.0), (1, 2, 4.0), (0, 2, 1.0)]
PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def values(graph, **options):
    return hb.betweenness(graph, **options).values.tolist()


@pytest.mark.parametrize("make", [np.array, sparse.csr_array])
def test_rounding_leaves_a_matrix_symmetric(make):
    assert values(hb.Graph.from_scipy(make([[0, 0.3, 0], [0.1 + 0.2, 0, 1], [0, 1, 0]]))) == [0, 1, 0]
    for kind in (np.float64, np.float32):
        correlations = np.corrcoef(np.random.default_rng(0).random((30, 40)), dtype=kind)
        assert (correlations != correlations.T).any()
        graph = hb.Graph.from_scipy(make(abs(correlations)), weight=True)
        assert (graph.directed, graph.m, hb.degree(graph).report["graph"]["parallel_edges_merged"]) == (False, 435, 0)
    assert hb.Graph.from_scipy(make([[0, 0.3], [0.4, 0]])).directed
    assert hb.Graph.from_scipy(make([[0, 10**13], [10**13 + 1, 0]])).directed


def test_a_nearly_symmetric_matrix_is_ambiguous():
    matrix = PATH * [0.3, 0.30001, 0.3]
    with pytest.warns(hb.InputWarning, match="directed=False or directed=True"):
        assert values(matrix) == [0, 2, 0]
    assert (values(matrix, directed=False), values(matrix, directed=True)) == ([0, 1, 0], [0, 2, 0])


@pytest.mark.parametrize(
    "matrix",
    [
        np.where(PATH, 1, np.nan),
        np.where(PATH, 1, np.inf),
        np.where(PATH, 1, None),
        np.ma.array(np.ones((3, 3)), mask=PATH == 0),
        sparse.csr_array(np.where(PATH, 1, np.nan)),
    ],
)
def test_only_zero_is_no_edge(matrix):
    for weight in (None, True):
        with pytest.raises(hb.InputError, match=r"entry \(0, 2\) .*write 0 where there is no edge"):
            values(matrix, weight=weight)


def test_dense_arrays():
    for matrix in (PATH, PATH > 0, PATH.astype(np.float16), PATH.astype(object), PATH + np.diag([np.nan] * 3)):
        assert values(matrix) == values(matrix, weight=True) == [0, 1, 0]
    assert values(sparse.csr_matrix(PATH).todense()) == [0, 1, 0]
    assert values(np.triu(PATH), directed=False) == values(np.triu(PATH)) == [0, 1, 0]
    rows = np.array([[0, 1], [1, 2], [2, 3]])
    with pytest.raises(hb.InputError, match=re.escape("Graph.from_edges(*array.T)")):
        values(rows)
    assert values(hb.Graph.from_edges(*rows.T)) == [0, 2, 2, 0]


@pytest.mark.parametrize("holder", HOLDERS)
def test_the_same_options_everywhere(holder, tmp_path):
    graph, options = hold(holder, TRIANGLE, True, tmp_path)
    assert values(graph, **options) == [0, 0, 0]
    assert values(graph, **options, invert_weights=True) == [0, 1, 0]
    assert hb.closeness(graph, **options, min_weight=2).values.tolist() == [1 / 6, 1 / 4, 0]
    assert hb.harmonic(graph, **options | {"directed": False}).values.tolist() == [1.25, 0.5, 1.25]
    with pytest.raises(hb.InputError, match="directed must be True or False"):
        values(graph, **options | {"directed": "no"})
    with pytest.raises(TypeError, match="invert_weights"):
        values(graph, inverse_weights=True)


def test_the_same_options_on_every_method():
    options = {"directed": False, "invert_weights": True, "min_weight": 2}
    graphs = [
        hb.Graph.from_edges([0, 1, 0], [1, 2, 2], [4, 4, 1], **options),
        hb.Graph.from_scipy(hold("scipy", TRIANGLE, True, None)[0], **options),
        hb.Graph.from_networkx(hold("networkx", TRIANGLE, True, None)[0], "km", **options),
        hb.Graph.from_igraph(hold("igraph", TRIANGLE, True, None)[0], "km", **options),
    ]
    for graph in graphs:
        assert graph.to_scipy().toarray().tolist() == [[0, 0.25, 0.5], [0.25, 0, 0.25], [0.5, 0.25, 0]]


@pytest.mark.parametrize("holder", [holder for holder in HOLDERS if holder != "graph"])
def test_the_remedies_for_bad_weights_work(holder, tmp_path):
    graph, options = hold(holder, [(0, 1, 0.0), (1, 2, 1.0)], False, tmp_path)
    with pytest.raises(hb.InputError, match="min_weight="):
        values(graph, **options)
    assert hb.closeness(graph, **options, min_weight=0.5).values[0] == 1 / 2
    graph, options = hold(holder, [(0, 1, -1.0), (1, 2, 1.0)], False, tmp_path)
    with pytest.raises(hb.InputError, match="run without weights"):
        values(graph, **options)
    assert values(graph, **options | {"weight": None}) == [0, 1, 0]


@pytest.mark.parametrize("holder", HOLDERS)
def test_the_remedy_for_a_vanishing_weight_works(holder, tmp_path):
    graph, options = hold(holder, [(0, 1, 1e-20), (1, 2, 1.5), (2, 3, 1.5), (3, 0, 1.5)], False, tmp_path)
    with pytest.raises(hb.InputError, match="min_weight="):
        values(graph, **options)
    assert values(graph, **options, min_weight=0.25) == [1, 1, 0, 0]


def test_keywords_that_cannot_apply_to_a_graph():
    roads = nx.Graph([(0, 1, {"length": 1, "minutes": 9}), (1, 2, {"length": 1}), (0, 2, {"length": 3})])
    graph = hb.Graph.from_networkx(roads, "length")
    assert values(graph, weight="length") == values(graph, weight=True, directed=False, columns=None) == [0, 1, 0]
    with pytest.raises(hb.InputError, match="only the weights 'length'; pass weight='minutes' where it is"):
        values(graph, weight="minutes")
    assert values(hb.Graph.from_networkx(roads, weight="minutes")) == [0, 0, 1]
    for keyword in ({"directed": True}, {"columns": "1,2"}, {"labels": "name"}, {"format": "gml"}, {"header": False}):
        with pytest.raises(hb.InputError, match=f"{min(keyword)}="):
            values(graph, **keyword)
    with pytest.raises(hb.InputError, match="no weights"):
        values(hb.grid(2, 2), invert_weights=True)
    with pytest.warns(hb.InputWarning, match="may not be 'minutes'"):
        values(hb.Graph.from_edges([0], [1], [2]), weight="minutes")


def test_a_graph_from_a_file_knows_its_weights(tmp_path):
    path, options = hold("csv", TRIANGLE, False, tmp_path)
    assert values(hb.read_graph(path, **options), weight="km") == [0, 0, 0]
    with pytest.raises(hb.InputError, match="only the weights 'km'"):
        values(hb.read_graph(path, **options), weight="minutes")


def test_inverting_a_graph_takes_the_strongest_of_parallel_edges():
    assert hb.closeness(hb.Graph.from_edges([0, 0], [1, 1], [1, 4]), invert_weights=True).values.tolist() == [4, 4]


def test_labels_from_an_attribute():
    people = nx.path_graph([7, 5, 6])
    nx.set_node_attributes(people, {7: "Ann", 5: "Bob", 6: "Cy"}, "called")
    nx.set_node_attributes(people, {7: "Annie"}, "nickname")
    kit = networkit.nxadapter.nx2nk(nx.path_graph(3))
    called, nickname = kit.attachNodeAttribute("called", str), kit.attachNodeAttribute("nickname", str)
    called[0], called[1], called[2], nickname[0] = "Ann", "Bob", "Cy", "Annie"
    converted = [igraph.Graph.from_networkx(people), rustworkx.networkx_converter(people, keep_attributes=True)]
    for graph in (people, *converted, kit):
        assert hb.betweenness(graph, labels="called").to_dict() == {"Ann": 0, "Bob": 1, "Cy": 0}
        for absent, cause in (("age", "no vertex has the attribute 'age'"), ("nickname", "has no attribute")):
            with pytest.raises(hb.InputError, match=cause):
                values(graph, labels=absent)
    for graph in converted:
        assert hb.betweenness(graph).to_dict() == {7: 0, 5: 1, 6: 0}
    with pytest.warns(hb.InputWarning, match="labels='payload'"):
        assert hb.betweenness(rustworkx.networkx_converter(people)).top(1) == [(1, 1)]
    assert hb.betweenness(rustworkx.networkx_converter(people), labels="payload").top(1) == [(5, 1)]


@pytest.mark.parametrize("directed", [False, True])
def test_rustworkx_and_networkit_with_removed_vertices(directed):
    edges = [(tail, head, 1.0) for tail, head in nx.gnm_random_graph(12, 30, seed=2, directed=directed).edges]
    rust, kit = (hold(holder, edges, directed, None)[0] for holder in ("rustworkx", "networkit"))
    rust.remove_node(4)
    kit.removeNode(4)
    expected = dict(rustworkx.betweenness_centrality(rust, normalized=False))
    assert hb.betweenness(rust).to_dict() == pytest.approx(expected)
    assert hb.betweenness(kit).to_dict() == pytest.approx(expected)
    rust.add_edge(0, 1, None)  # it takes the index of an edge that was removed
    ends = [rust.get_edge_endpoints_by_index(index) for index in rust.edge_indices()]
    assert hb.edge_betweenness(rust, order="input").labels.tolist() == ends


def test_other_places_for_weights():
    rust = rustworkx.PyGraph()
    rust.extend_from_weighted_edge_list([(0, 1, 2), (1, 2, {"weight": 3}), (2, 3, None)])
    assert hb.closeness(rust, weight=True).values[0] == 1 / (2 + 5 + 6)
    kit = networkit.Graph(3, edgesIndexed=True)
    lengths = kit.attachEdgeAttribute("km", float)
    for edge, (tail, head, km) in enumerate([(2, 1, 7), (1, 0, 3), (1, 2, 5)]):
        kit.addEdge(tail, head)
        lengths[edge] = float(km)
    assert hb.closeness(kit, weight="km").values[0] == 1 / (3 + 8)
    assert hb.edge_betweenness(kit, weight="km", order="input").values.tolist() == [2, 0, 2]
    with pytest.raises(hb.InputError, match="no edge has the attribute 'weight'"):
        values(kit, weight=True)


@pytest.mark.parametrize("name", ["sources", "targets"])
def test_masses_are_not_dropped_in_silence(name):
    path = nx.path_graph(3)
    for masses in ({0: 5.0, 2: 1.0}, [0, 2, 0], Counter([0, 0, 2]), pd.Series([0, 2, 2])):
        with pytest.warns(hb.InputWarning, match=f"{name} .* ignored, and each vertex counts once"):
            assert values(path, **{name: masses}) == [0, 1, 0]
    for series in (pd.Series({0: 1.0, 2: 2.0}), pd.Series([0, 2, 2]).rename("stop").value_counts()):
        with pytest.warns(hb.InputWarning, match="not as their masses; pass its .index"):
            values(path, **{name: series})
        assert values(path, **{name: series.index}) == [0, 1, 0]
    for plain in (path.nodes, path[1], dict.fromkeys([0, 2]), pd.Series([0, 2], [1, 2])):
        assert values(path, **{name: plain}) == [0, 1, 0]


def test_conversions_import_only_what_they_need():
    python("""
import sys, numpy as np, networkx as nx, rustworkx, hybridbc as hb
for graph in (np.ones((3, 3)), nx.path_graph(3), rustworkx.generators.path_graph(3), hb.Graph.from_edges([0], [1])):
    hb.degree(graph, directed=False)
assert not {"pandas", "pyarrow", "scipy.sparse", "polars", "igraph"} & sys.modules.keys()
""")
