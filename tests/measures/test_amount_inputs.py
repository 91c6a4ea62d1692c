"""Vertex weights and demand in every form that users have them, and the errors that name a row."""

import gzip
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracle import assert_same

import hybridbc as hb
from hybridbc.formats.text import lines

NUMBERED = hb.Graph.from_edges([7, 8, 9], [8, 9, 10])
NAMED = hb.Graph.from_edges(["7", "8", "Main St, N"], ["8", "Main St, N", "é"])
WEIGHTS = [1.5, 0, 20, 300]
TRIPS, LOADS = [(7, 9, 1.5), (10, 8, 20), (7, 9, 1)], [2.5, 22.5, 20]
TRIP_FRAME = pd.DataFrame(TRIPS, columns=["origin", "destination", "trips"])


def assert_weighs(graph, given):
    """On a path of four, what each vertex reaches in one step tells all the weights."""
    assert_same(hb.reach(graph, target_weights=given, cutoff=1), [0, 21.5, 300, 20])


def saved(folder, content, name="table.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def test_weights_in_memory():
    series = pd.Series({10: 300, 7: 1.5, 9: 20})
    forms = [series, series.to_dict(), series.astype("Float64"), series.to_frame(), series.reset_index()]
    forms += [
        series.rename_axis("osmid").to_frame("weight").assign(x=1.0),
        pd.DataFrame({"n": series, "id": series.index}),
    ]
    for given in [*forms, WEIGHTS, np.array(WEIGHTS, np.float32), iter(WEIGHTS), np.repeat(WEIGHTS, 2)[::2]]:
        assert_weighs(NUMBERED, given)
    cells = nx.grid_2d_graph(1, 4)
    for keyed in (dict, pd.Series):
        assert_weighs(cells, keyed(dict(zip(cells, WEIGHTS, strict=True))))


def peopled():
    graph = nx.path_graph("wxyz")
    nx.set_node_attributes(graph, {"w": 1.5, "y": 20.0, "z": 300.0}, "people")
    return graph


def test_attributes_of_other_libraries():
    assert_weighs(peopled(), "people")
    assert_weighs(pytest.importorskip("igraph").Graph.from_networkx(peopled()), "people")
    assert_weighs(pytest.importorskip("rustworkx").networkx_converter(peopled(), keep_attributes=True), "people")


@pytest.mark.parametrize("kind", ["graphml", "gml", "gexf"])
def test_attributes_in_files(kind, tmp_path):
    getattr(nx, f"write_{kind}")(peopled(), path := tmp_path / f"town.{kind}")
    for graph in (path, hb.read_graph(path), pickle.loads(pickle.dumps(hb.read_graph(path)))):
        assert_weighs(graph, "people")
    with pytest.raises(hb.InputError, match=r"no file 'jobs', and the vertices' numeric attributes are .*'people'"):
        hb.reach(path, target_weights="jobs")


def test_the_default_of_an_attribute(tmp_path):
    graph = peopled()
    graph.graph["node_default"] = {"people": graph.nodes["z"].pop("people")}
    graph.nodes["x"]["people"] = 0.0
    nx.write_graphml(graph, tmp_path / "town.graphml")
    assert_weighs(tmp_path / "town.graphml", "people")


def test_demand_in_memory():
    import pyarrow as pa

    summed = TRIP_FRAME.groupby(["origin", "destination"]).sum()
    frames = [TRIP_FRAME, TRIP_FRAME.iloc[:, ::-1], TRIP_FRAME.assign(year=2020), pd.DataFrame(TRIPS), summed]
    others = [TRIPS, iter(TRIPS), np.array(TRIPS), TRIP_FRAME.to_records(index=False), pa.table(TRIP_FRAME)]
    for given in [*frames, *others, summed["trips"], summed["trips"].to_dict()]:
        assert_same(hb.edge_betweenness(NUMBERED, demand=given), LOADS)


SAVED_WEIGHTS = {
    "plain": "7,1.5\n9,20\n10,300\n",
    "header": "node,people\n7,1.5\n9,20\n10,300",
    "year": "node,2020\n7,1.5\n9,20\n10,300",
    "remarks": "junction,,people,remarks\n7,,1.5,\n9,,20,a school\n10,,300,\n",
    "value first": "people,node\n1.5,7\n20,9\n300,10\n",
    "Series": ",0\n7,1.5\n9,20\n10,300\n",
    "index": ",node,people\n0,7,1.5\n1,9,20\n2,10,300\n",
    "R": '"node" "people"\n"1" 7 1.5\n"2" 9 20\n"3" 10 300\n',
    "more columns": "x,osmid,weight\n0.5,7,1.5\n0.25,9,20\n0.75,10,300\n",
    "Windows": '\ufeff"Knoten";"Einwohner"\r\n"7";"1,5"\r\n"9";"20"\r\n"10";"300"\r\n;\r\n',
    "UTF-16": "7\t1.5\r\n9\t20\r\n10\t300\r\n".encode("utf-16"),
    "title": "People by junction\n\nnode,people\n7.0,1.5\n\n9.0,20\n10.0,3e2\n",
    "comments": "# people\n7 1.5\n9  20\n10 300 # the centre\n",
    "gzip": gzip.compress(b"7,1.5\n9,20\n10,300\n"),
}


@pytest.mark.parametrize("form", SAVED_WEIGHTS)
def test_files_of_weights(form, tmp_path):
    path = saved(tmp_path, SAVED_WEIGHTS[form])
    assert_weighs(NUMBERED, path)
    assert_weighs(nx.path_graph(["7", "8", "9", "10"]), str(path))


def test_names_in_files(tmp_path):
    assert_weighs(NAMED, saved(tmp_path, '7,1.5\n"Main St, N",20\né,300\n'))
    assert_weighs(NAMED, saved(tmp_path, 'n,name\n20,"Main St, N"\n300,e\u0301\n1.5,7\n'))
    assert_weighs(nx.grid_2d_graph(1, 4), saved(tmp_path, '"(0, 0)",1.5\n"(0, 2)",20\n"(0, 3)",300\n'))


@pytest.mark.parametrize("writer", ["to_csv", "to_excel", "to_parquet"])
def test_files_that_pandas_writes(writer, tmp_path):
    path = tmp_path / {"to_csv": "t.csv.gz", "to_excel": "t.xlsx", "to_parquet": "t.parquet"}[writer]
    for index in (True, False):
        getattr(TRIP_FRAME.iloc[[2, 0, 1]], writer)(path, index=index)
        assert_same(hb.edge_betweenness(NUMBERED, demand=path), LOADS)
    getattr(pd.DataFrame({"people": {"7": 1.5, "9": 20, "10": 300}}), writer)(path)
    assert_weighs(NUMBERED, path)


def test_a_file_of_many_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 64)
    rows = "from,to,amount\n" + "7,8,1\n" * 100 + "7,é,2\n"
    assert_same(hb.edge_betweenness(NAMED, demand=saved(tmp_path, rows)), [102, 2, 2])
    with pytest.raises(hb.InputError, match="line 103: unknown vertex 'x'"):
        hb.betweenness(NAMED, demand=saved(tmp_path, rows + "x,7,1\n"))


@pytest.mark.parametrize(
    ("keyword", "content", "message"),
    [
        ("source_weights", "id,n\n7,1\n11,2\n", "line 3: unknown vertex 11"),
        ("source_weights", "7,1\n8,2\n7,1\n", "line 3: the vertex 7 already has a weight"),
        ("source_weights", "7,1\n8,-2\n", "line 2: the weight -2 is negative"),
        ("source_weights", "7,1\n8,\n9,1\n", "line 2: the weight is missing"),
        ("source_weights", "7,\n8,1\n9,1\n", "line 1: the weight is missing"),
        ("source_weights", "7,many\n8,1\n9,1\n", "line 1: the weight 'many' is not a number"),
        ("source_weights", "7,1\n8,1\n9,1,5\n10,1\n", "line 3: found '9,1,5' but expected 2 fields"),
        ("source_weights", '7,"1,234"\n8,1\n', "line 1: the weight '1,234' has an unclear decimal mark"),
        ("source_weights", "id,x,y\n7,1,2\n", "expected the columns label and value, but found 'id', 'x', 'y'"),
        ("source_weights", "7\n8\n", "expected the columns label and value, but found 1 column"),
        ("source_weights", "id,n\n", "no rows of label and value"),
        ("source_weights", "", "no rows of label and value"),
        ("demand", "7,8,1\n8,9,inf\n", "line 2: the amount is infinite"),
        ("demand", "7,8,1\n8,9,nan\n", "line 2: the amount is missing"),
        ("demand", "7,8\n8,9,1\n9,7,1\n", "line 1: found '7,8' but expected origin, destination and amount"),
        ("demand", "7,8,1\n8,,1\n", "line 2: unknown vertex ''"),
        ("demand", "trip,x,y,amount\n7,8,9,1\n", "found 'trip', 'x', 'y', 'amount'; keep only those, or name them so"),
        ("demand", "7,8\n8,9\n", "expected the columns origin, destination and amount"),
    ],
)
def test_bad_files(keyword, content, message, tmp_path):
    with pytest.raises(hb.InputError, match=rf"table\.csv.*{message}"):
        hb.betweenness(NUMBERED, **{keyword: saved(tmp_path, content)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source_weights": {7: 1, "8": 1}}, r"source_weights\['8'\]: unknown vertex '8'; labels look like 7, 8, 9"),
        ({"source_weights": {7: None}}, r"source_weights\[7\]: the weight is missing"),
        ({"source_weights": {7: "many"}}, "the weight 'many' is not a number"),
        ({"source_weights": {7: [1, 2]}}, "must be a single number"),
        ({"source_weights": {7: 1e200}}, "past the limit"),
        ({"target_weights": pd.Series([1, 2], [7, 7])}, "the vertex 7 already has a weight"),
        ({"target_weights": [1, 2, np.inf, 4]}, r"position 2 \(the vertex 9\): the weight is infinite"),
        ({"target_weights": np.ma.array([1, 2, 3, 4], mask=[0, 1, 0, 0])}, "position 1.*missing"),
        ({"target_weights": [1, 2]}, "2 values for 4 vertices"),
        ({"target_weights": {7: 1}.items()}, r"pass their dict\(\)"),
        ({"target_weights": {1, 2, 3, 4}}, "must be a mapping or Series"),
        ({"target_weights": 3}, "must be a mapping or Series"),
        ({"target_weights": "people"}, "this graph holds no vertex attributes; give a mapping"),
        ({"demand": [(7, 8, 1), (7, 11, 1)]}, r"demand, row 1 \(7, 11\): unknown vertex 11"),
        ({"demand": [(7, 8, -1)]}, "row 0.*the amount -1 is negative"),
        ({"demand": [(7, 8, 1), (7, 8)]}, "row 1: expected origin, destination and amount"),
        ({"demand": TRIP_FRAME.assign(trips=[1, None, 1])}, r"row 1 \(10, 8\): the amount is missing"),
        ({"demand": TRIP_FRAME.assign(origin=[7, None, 7])}, "row 1.*unknown vertex nan"),
        ({"demand": np.array([[7.5, 8, 1]])}, "unknown vertex 7.5"),
        ({"demand": np.ones((4, 4))}, r"not be a matrix of shape \(4, 4\)"),
        ({"demand": 3}, "must be a table or file"),
        ({"demand": "nowhere.csv"}, "nowhere.csv"),
    ],
)
def test_bad_values(options, message):
    with pytest.raises(hb.InputError, match=message):
        hb.betweenness(NUMBERED, **options)


def test_the_remedy_for_a_matrix_of_demand():
    cells = np.zeros((4, 4))
    cells[0, 2], cells[3, 1] = 2.5, 20
    listed = pd.DataFrame(cells, NUMBERED.labels, NUMBERED.labels).stack()
    assert_same(hb.edge_betweenness(NUMBERED, demand=listed), LOADS)


def test_masses_as_sources_draw_a_warning_that_names_the_keyword():
    with pytest.warns(hb.InputWarning, match="source_weights="):
        hb.betweenness(NUMBERED, sources={7: 5})
