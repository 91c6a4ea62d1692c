"""Data frames as users hold them, in pandas, Polars and Arrow."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from holders import FRAMES

import hybridbc as hb

pytestmark = pytest.mark.filterwarnings("error::hybridbc.InputWarning")
each_library = pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
with_an_index = pytest.mark.parametrize("held", [lambda frame: frame, pa.Table.from_pandas], ids=["pandas", "arrow"])

PATH = {"a": [0, 1, 0, 0], "b": [1, 0, 1, 0], "c": [0, 1, 0, 1], "d": [0, 0, 1, 0]}
PATH_SCORES = {"a": 0, "b": 2, "c": 2, "d": 0}
LOG = pd.DataFrame({"buyer": list("aabcc"), "seller": list("bbcdd"), "amount": [5, 6, 7, 8, 9]})


def scores(graph, **options):
    return hb.betweenness(graph, **options).to_dict()


@each_library
def test_a_matrix(frame):
    assert scores(frame(PATH)) == PATH_SCORES
    assert scores(frame({"name": list("abcd"), **PATH})) == PATH_SCORES
    assert hb.Graph.from_scipy(frame(PATH)).labels.tolist() == list("abcd")
    assert scores(frame(PATH), directed=True) == {"a": 0, "b": 4, "c": 4, "d": 0}
    doubled = frame({name: [2 * cell for cell in column] for name, column in PATH.items()})
    assert hb.closeness(doubled, weight=True).values[0] == 1 / 12
    assert hb.closeness(doubled, invert_weights=True).values[0] == 1 / 3
    with pytest.raises(hb.InputError, match=r"entry \('c', 'a'\) of the matrix is missing"):
        scores(frame({**PATH, "a": [0, 1, None, 0]}))


@with_an_index
def test_a_matrix_with_an_index(held, tmp_path):
    matrix = pd.DataFrame(PATH, index=list("abcd"))
    assert scores(held(matrix)) == scores(held(matrix[list("cadb")])) == scores(held(matrix > 0)) == PATH_SCORES
    assert scores(held(matrix.iloc[:3, :3])) == {"a": 0, "b": 1, "c": 0}
    nx.to_pandas_adjacency(nx.path_graph([30, 10, 40, 20])).to_csv(tmp_path / "matrix.csv")
    assert scores(held(pd.read_csv(tmp_path / "matrix.csv", index_col=0))) == {30: 0, 10: 2, 40: 2, 20: 0}
    correlations = pd.DataFrame(np.random.default_rng(0).random((20, 6)), columns=list("uvwxyz")).corr()
    assert hb.degree(held(correlations)).to_dict() == dict.fromkeys("uvwxyz", 5)


@pytest.mark.parametrize("nodes", [[0, 1, 2], [2, 0, 1], [1, 2, 3], [3, 1, 0, 2], list("xyz"), ["1", "2", "3"]])
def test_the_labels_of_a_matrix_are_kept(nodes):
    graph = nx.path_graph(nodes)
    assert scores(nx.to_pandas_adjacency(graph)) == nx.betweenness_centrality(graph, normalized=False)


def test_matrices_with_levels_of_labels():
    pairs = pd.MultiIndex.from_product([["x", "y"], [1, 2]], names=["land", "sector"])
    assert scores(pd.DataFrame(PATH).set_axis(pairs).set_axis(pairs, axis=1)) == dict(
        zip(pairs, [0, 2, 2, 0], strict=True)
    )
    log = pd.DataFrame({"from": list("abcd"), "to": list("bcde"), "amount": 2})
    assert scores(log.pivot_table(["amount"], "from", "to", fill_value=0)) == {"a": 0, "b": 3, "c": 4, "d": 3, "e": 0}


def test_a_matrix_whose_labels_are_the_names_of_ends():
    graph = nx.path_graph(["source", "a", "b", "target"])
    assert scores(nx.to_pandas_adjacency(graph)) == {"source": 0, "a": 2, "b": 2, "target": 0}


@with_an_index
def test_cross_tabulations(held):
    log = pd.DataFrame({"from": list("abcd"), "to": list("bcde"), "club": ["chess", "chess", "golf", "polo"]})
    assert scores(held(pd.crosstab(log["from"], log["to"]))) == {"a": 0, "b": 3, "c": 4, "d": 3, "e": 0}
    with pytest.warns(hb.InputWarning, match="'All' look like totals"):
        scores(held(pd.crosstab(log["from"], log["to"], margins=True)))
    clubs = held(pd.crosstab(log["from"], log["club"]))
    with pytest.warns(hb.InputWarning, match="format"):
        scores(clubs)
    assert hb.degree(clubs, format="matrix").top(1) == [("chess", 2)]


def test_square_by_chance():
    assert scores(pd.DataFrame([[0, 1], [1, 2]])) == {0: 0, 1: 1, 2: 0}
    table = pd.DataFrame([[0, 1, 5], [1, 2, 3], [2, 3, 4]])
    with pytest.warns(hb.InputWarning, match="format='matrix', or .* columns='1,2'"):
        assert scores(table) == scores(table, format="matrix")
    assert scores(table, columns="1,2") == {0: 0, 1: 2, 2: 2, 3: 0}


@each_library
def test_three_columns_stay_edges_with_a_warning_whose_advice_works(frame):
    table = frame({"a": [0, 1, 0], "b": [1, 0, 1], "c": [0, 1, 0]})
    with pytest.warns(hb.InputWarning, match="adjacency matrix") as caught:
        assert scores(table) == {0: 0, 1: 0}
    advice = str(caught[0].message)
    assert scores(table, format=re.search(r"--format (\w+)", advice)[1]) == {"a": 0, "b": 1, "c": 0}
    assert scores(table, columns=re.search(r"--columns (\S+)", advice)[1]) == {0: 0, 1: 0}


@with_an_index
def test_the_index_holds_the_ends(held):
    for log in (LOG, LOG.rename(columns={"buyer": "source", "seller": "target"})):
        grouped = log.groupby(list(log.columns[:2]))
        assert scores(held(grouped.amount.agg(["count", "sum"]))) == PATH_SCORES
        assert scores(held(grouped.agg({"amount": ["count", "sum"]}))) == PATH_SCORES
        assert scores(held(grouped.sum())) == scores(grouped.size()) == PATH_SCORES
        assert hb.closeness(held(grouped.amount.agg(["count", "sum"])), weight="sum").values[0] == 1 / (11 + 18 + 35)
    assert scores(held(log.set_index("source"))) == PATH_SCORES


@with_an_index
def test_an_index_that_is_not_the_ends(held):
    numbered = pd.DataFrame({"p": [1, 2, 3], "q": [2, 3, 4]})
    for table, expected in ((LOG, PATH_SCORES), (numbered, {1: 0, 2: 2, 3: 2, 4: 0})):
        assert scores(held(table.iloc[::-1])) == expected
        assert scores(held(table.rename_axis("row"))) == expected
        assert scores(held(table.set_axis([f"e{row}" for row in table.index]))) == expected
        assert scores(held(table.set_axis(pd.date_range("2020", periods=len(table))))) == expected
        assert scores(held(pd.concat({"spring": table, "autumn": table}))) == expected
        assert scores(held(pd.concat({0: table, 1: table}))) == expected


@with_an_index
def test_columns_or_index_by_what_they_hold(held):
    episodes = LOG.assign(season=[1, 1, 2, 2, 3], episode=[1, 2, 1, 2, 1]).set_index(["season", "episode"])
    assert scores(held(episodes)) == scores(held(LOG.set_index("buyer"))) == PATH_SCORES
    months = pd.DataFrame({"p": [1, 2, 3], "q": [2, 3, 4], "year": 2020, "month": [1, 1, 2]})
    assert scores(held(months.set_index(["year", "month"]))) == {1: 0, 2: 2, 3: 2, 4: 0}


def test_osmnx_edges():
    streets = {"osmid": [[7, 8], 9, 9], "highway": "residential", "length": [10.0, 20.0, 30.0]}
    edges = pd.DataFrame(streets, pd.MultiIndex.from_tuples([(5, 3, 0), (3, 4, 0), (3, 4, 1)], names=["u", "v", "key"]))
    plain = edges.assign(osmid=[7, 9, 9])
    for table in (edges, edges.reset_index(), pa.Table.from_pandas(plain), pl.from_pandas(plain, include_index=True)):
        found = hb.edge_betweenness(table, weight="length", directed=True, order="input")
        assert (found.labels.tolist(), found.values.tolist()) == ([(5, 3), (3, 4), (3, 4)], [2, 2, 0])


@each_library
def test_neo4j_columns(frame):
    table = frame({":START_ID(Place)": list("abc"), "role": ["near"] * 3, ":END_ID(Place)": list("bcd")})
    assert scores(table) == PATH_SCORES


@each_library
@pytest.mark.parametrize(("kind", "first"), [(np.float64, 2**53), (np.float32, 2**24)])
def test_ids_that_floats_have_rounded(frame, kind, first):
    ids = np.array([first - 3, first - 2, first - 1, first + 1])
    assert scores(frame({"source": ids[:2].astype(kind), "target": ids[1:3].astype(kind)}))[first - 2] == 1
    with pytest.raises(hb.InputError, match=r"'target' holds float\d+ ids .* lost their last digits"):
        scores(frame({"source": ids[:3].astype(kind), "target": ids[1:].astype(kind)}))
    assert first + 1 in scores(frame({"source": ids[:3], "target": ids[1:]}))


@each_library
@pytest.mark.parametrize(
    ("tails", "heads"),
    [
        ([1, 2, 3], ["x", "x", "2"]),
        ([1, 2, 10], ["2", "10", "-4"]),
        ([1, 2], ["007", "1"]),
        (np.array([2**64 - 1, 5], np.uint64), np.array([5, 2**63], np.uint64)),
        (np.array([2**64 - 1, 5], np.uint64), [5, -6]),
        (np.array([2**63 - 1, 5], np.uint64), np.array([5, 6], np.uint64)),
    ],
)
def test_ids_are_what_the_csv_gives(frame, tails, heads, tmp_path):
    pd.DataFrame({"source": tails, "target": heads}).to_csv(tmp_path / "edges.csv", index=False)
    expected = list(scores(tmp_path / "edges.csv").items())
    assert list(scores(frame({"source": tails, "target": heads})).items()) == expected
    assert list(scores(hb.Graph.from_edges(tails, heads)).items()) == expected


def test_integers_and_strings_in_one_column():
    assert scores(pd.DataFrame({"source": [1, "x"], "target": ["x", 2**70]})) == {"1": 0, str(2**70): 0, "x": 1}
    with pytest.raises(hb.InputError, match="'source' has no label at position 2"):
        scores(pd.DataFrame({"source": [1, "x", None], "target": [1, 2, 3]}))


@each_library
def test_reading_options(frame):
    table = frame({"km": ["1,5", "2,5"], "x": ["a", "b"], "y": ["b", "c"]})
    found = hb.closeness(table, columns=("y", "x", "km"), decimal=",", directed=True)
    assert found.to_dict() == {"a": 0, "b": 1 / 1.5, "c": 1 / 6.5}
    for keyword in ({"encoding": "utf-8"}, {"delimiter": ";"}, {"labels": "x"}, {"format": "gml"}, {"network": 1}):
        with pytest.raises(hb.InputError, match=f"{min(keyword)}="):
            hb.degree(table, **keyword)
