"""Edge scores and weights in the order of the input."""

import pickle
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from holders import FRAMES, HOLDERS, columns_of, hold, listed_by, networkx_scores, tangle
from processes import HYBRIDBC, errors_in, run, scores_in, succeed
from scipy import sparse

import hybridbc as hb

pytestmark = pytest.mark.filterwarnings("error::hybridbc.InputWarning")


def in_order(graph, **options):
    return hb.edge_betweenness(graph, order="input", **options)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("holder", HOLDERS)
def test_a_score_for_each_edge_as_listed(holder, directed, tmp_path):
    graph, options = hold(holder, tangle(), directed, tmp_path)
    edges = listed_by(holder, graph, tangle())
    for layout in ("replicated", "partitioned"):
        scores = in_order(graph, layout=layout, **options)
        assert [label[:2] for label in scores.labels] == [edge[:2] for edge in edges]
        assert scores.values == pytest.approx(networkx_scores(edges, directed))
    unweighted = in_order(graph, **options | {"weight": False})
    assert unweighted.values == pytest.approx(networkx_scores(edges, directed, weighted=False))


@pytest.mark.parametrize("holder", HOLDERS)
def test_weights_in_an_array(holder, tmp_path):
    graph, options = hold(holder, tangle(), False, tmp_path)
    edges = listed_by(holder, graph, tangle())
    minutes = np.random.default_rng(1).integers(1, 5, len(edges))
    expected = networkx_scores([(*edge[:2], time) for edge, time in zip(edges, minutes, strict=True)], False)
    for layout, weights in (("replicated", minutes), ("partitioned", minutes.tolist())):
        assert in_order(graph, layout=layout, **options | {"weight": weights}).values == pytest.approx(expected)
    speeds = options | {"weight": pd.Series(1 / minutes), "invert_weights": True}
    assert in_order(graph, **speeds).values == pytest.approx(expected)
    with pytest.raises(hb.InputError, match=f"{len(edges)} edges but weights of shape"):
        hb.degree(graph, **options | {"weight": minutes[1:]})
    with pytest.raises(hb.InputError, match="negative"):
        hb.degree(graph, **options | {"weight": -minutes})


def test_scores_go_back_onto_a_multigraph():
    streets = nx.MultiDiGraph()
    streets.add_edges_from([(30, 10, "old", {"km": 2}), (30, 10, "new", {"km": 1}), (10, 20, 0, {"km": 1})])
    scores = in_order(streets, weight="km")
    nx.set_edge_attributes(streets, scores.to_dict(), "score")
    assert list(streets.edges(keys=True, data="score")) == [(30, 10, "old", 0), (30, 10, "new", 2), (10, 20, 0, 2)]
    assert scores.to_pandas().columns.tolist() == ["source", "target", "key", "edge_betweenness"]
    assert in_order(hb.Graph.from_networkx(streets, "km")).to_dict() == scores.to_dict()
    assert hb.edge_betweenness(streets).labels.tolist() == [(30, 10), (10, 20)]


@pytest.mark.parametrize("make", [np.array, sparse.csr_array, sparse.csc_array, sparse.lil_array, pd.DataFrame])
def test_both_cells_of_a_symmetric_matrix_get_the_edges_score(make):
    cells = np.array([[1, 2, 0, 0], [2, 0, 5, 0], [0, 5, 0, 1], [0, 0, 1, 0]])
    matrix = make(cells)
    rows, columns = (matrix.tocoo() if sparse.issparse(matrix) else cells).nonzero()
    placed = np.zeros((4, 4))
    placed[rows, columns] = in_order(matrix, weight=True).values
    assert placed.tolist() == [[0, 3, 0, 0], [3, 0, 4, 0], [0, 4, 0, 3], [0, 0, 3, 0]]
    assert hb.closeness(matrix, weight=2 * cells[rows, columns]).values[0] == 1 / (4 + 14 + 16)


def test_weights_that_make_mirrored_cells_differ():
    assert in_order(np.ones((2, 2)) - np.eye(2), weight=[1, 9]).report["graph"]["directed"]
    assert hb.closeness(hb.Graph.from_scipy(np.ones((2, 2)) - np.eye(2)), weight=[1, 9]).values.tolist() == [1, 1]


def test_a_series_of_weights_in_another_order():
    frame = pd.DataFrame(columns_of(tangle()))
    with pytest.warns(hb.InputWarning, match="reindex"):
        in_order(frame, weight=frame.km.sort_values())
    scores = in_order(frame, weight=frame.km.sort_values().reindex(frame.index))
    assert scores.values == pytest.approx(networkx_scores(tangle(), False))


def test_an_entry_stored_twice_in_one_half():
    matrix = sparse.coo_array(([7, 5, 5], ([0, 0, 1], [1, 1, 0])))
    assert in_order(matrix, weight=True).values.tolist() == [0, 1, 1]


MIXED = {"source": list("abcc"), "target": list("bcdd"), "Type": ["Undirected", "Directed", "Undirected", "Directed"]}


@pytest.mark.parametrize("holder", [*FRAMES, "csv", "parquet", "gexf"])
def test_a_row_that_goes_both_ways_gets_the_sum_of_its_arcs(holder, tmp_path):
    graph = FRAMES[holder](MIXED) if holder in FRAMES else tmp_path / f"mixed.{holder}"
    if holder == "gexf":
        nodes = "".join(f'<node id="{node}"/>' for node in "abcd")
        rows = zip(*MIXED.values(), strict=True)
        edges = "".join(f'<edge source="{a}" target="{b}" type="{kind.lower()}"/>' for a, b, kind in rows)
        graph.write_text(f"<gexf><graph><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>")
    elif holder not in FRAMES:
        getattr(pd.DataFrame(MIXED), f"to_{holder}")(graph, index=False)
    scores = in_order(graph)
    assert scores.labels.tolist() == [("a", "b"), ("b", "c"), ("c", "d"), ("c", "d")]
    assert scores.values.tolist() == [3 + 1, 4, 1.5 + 1, 1.5]
    assert hb.closeness(graph, weight=[2, 1, 4, 3]).values.tolist() == [1 / 11, 1 / 7, 1 / 3, 1 / 4]


def test_undirected_edges_taken_as_arcs():
    scores = in_order(nx.Graph([(2, 1), (1, 1), (1, 0)]), directed=True)
    assert scores.to_dict() == {(2, 1): 4, (1, 1): 0, (1, 0): 4}


def test_a_graph_remembers_its_input(tmp_path):
    edges = tangle()
    path, options = hold("csv", edges, True, tmp_path)
    graph = pickle.loads(pickle.dumps(hb.read_graph(path, **options)))
    assert in_order(graph).values == pytest.approx(networkx_scores(edges, True))
    assert in_order(graph, directed=False).values == pytest.approx(networkx_scores(edges, False))
    tails, heads, weights = np.array([2, 0, 1], np.uint32), np.array([1, 1, 0], np.uint32), np.array([1.0, 1.0, 2.0])
    graph = hb.Graph.from_edges(tails, heads, weights, n=3)
    tails[:], weights[:] = 1, 1
    assert in_order(graph).to_dict() == {(2, 1): 2, (0, 1): 2, (1, 0): 0}


def test_a_generated_graph_is_in_its_own_order():
    graph = hb.grid(2, 2)
    assert in_order(graph).labels.tolist() == hb.edge_betweenness(graph).labels.tolist()
    assert in_order(graph, weight=[1, 1, 1, 9]).to_dict() == {(0, 1): 4, (0, 2): 3, (1, 3): 3, (2, 3): 0}


def test_no_edges_but_loops():
    assert in_order(hb.Graph.from_edges([1], [1], [0])).values.tolist() == [0]
    assert len(in_order(nx.MultiGraph())) == len(in_order(np.zeros((2, 2)))) == 0


def test_the_command(tmp_path):
    path, _ = hold("csv", tangle(), False, tmp_path)
    command = [*HYBRIDBC, "edge-betweenness", path, "--order", "input", "--weight-column", "km"]
    output = succeed([*command, "--layout", "partitioned"], 2).stdout
    assert [tuple(map(int, line.split(",")[:2])) for line in output.splitlines()[1:]] == [e[:2] for e in tangle()]
    assert scores_in(output) == pytest.approx(networkx_scores(tangle(), False))
    assert "leave out --order or --verify" in errors_in(run([*command, "--verify"]))[0]


def test_every_rank_gets_the_rows(tmp_path):
    pd.DataFrame(columns_of(tangle())).to_csv(tmp_path / "edges.csv", index=False)
    code = f"""
import numpy as np, pandas as pd, hybridbc as hb
from mpi4py import MPI
frame = pd.read_csv("edges.csv")
for graph in ("edges.csv", frame):
    for layout in ("replicated", "partitioned"):
        for weight in ("km", frame.km):
            scores = hb.edge_betweenness(graph, order="input", weight=weight, layout=layout, comm=MPI.COMM_WORLD)
            assert scores.labels.tolist() == list(zip(frame.source, frame.target))
            assert np.allclose(scores.values, {networkx_scores(tangle(), False)})
try:
    hb.degree("edges.csv", weight=[1], comm=MPI.COMM_WORLD)
except hb.InputError:
    print("refused")
"""
    assert succeed([sys.executable, "-m", "mpi4py", "-c", code], 2, cwd=tmp_path).stdout.count("refused") == 2
