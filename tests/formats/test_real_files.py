"""Every row of the data folder's EXPECTED.tsv files. They run when HYBRIDBC_DATA names that folder."""

import csv
import os
import re
from pathlib import Path

import pytest

from hybridbc import InputError, InputWarning, read_graph

DATA = Path(os.environ.get("HYBRIDBC_DATA", ""))
FLAGS = {
    "": {},
    "--undirected": {"directed": False},
    "--weighted": {"weight": True},
    "--columns 2,3,4 --weighted": {"columns": "2,3,4", "weight": True},
}

pytestmark = pytest.mark.skipif(not os.environ.get("HYBRIDBC_DATA"), reason="HYBRIDBC_DATA is not set")


def expected(folder):
    if not os.environ.get("HYBRIDBC_DATA"):
        return []
    lines = (DATA / folder / "EXPECTED.tsv").read_text().splitlines()
    rows = csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    return [pytest.param(row, id=row["file"]) for row in rows]


def assert_size(graph, row):
    assert (graph.n, graph.m) == (int(row["vertices"]), int(row["edges"]))
    assert graph.directed == (row["directed"] == "yes")


@pytest.mark.parametrize("row", expected("graphs"))
def test_benchmark_graph(row):
    assert_size(read_graph(DATA / "graphs" / row["file"], **FLAGS[row["flags"]]), row)


@pytest.mark.parametrize("row", expected("formats"))
def test_format_sample(row):
    igraph = pytest.importorskip("igraph")
    graph = read_graph(DATA / "formats" / row["file"])
    assert_size(graph, row)
    arcs = list(zip(*graph.to_scipy().nonzero(), strict=True))
    scores = igraph.Graph(graph.n, arcs, directed=graph.directed).simplify().betweenness()
    assert (sum(scores), max(scores)) == pytest.approx((float(row["sum"]), float(row["max"])), rel=1e-9)


# What the warning about each of these files advises, and what then gives the stated graph.
ADVICE = {
    "two_mode_no_labels.txt": {"format": "matrix"},
    "clubs.csv": {"format": "matrix"},
    "helper_network_first.paj": {"network": 2},
    "routes.dat": {"columns": "3,5"},
    "sif_as.txt": {"columns": "1,3"},
    "space_then_tab.txt": {"delimiter": "space"},
}


@pytest.mark.parametrize("row", expected("inputs"))
def test_input_of_a_kind(row):
    path, advice = DATA / "inputs" / row["file"], ADVICE.get(row["file"], {})
    try:
        graph = read_graph(path)
    except (InputError, InputWarning) as ambiguity:
        assert row["outcome"] == "doubt" and all(f"--{name}" in str(ambiguity) for name in advice)
        if not advice:
            return
        graph = read_graph(path, **advice)
    if advice.get("format") == "matrix":
        row = {**row, "edges": re.split(r"[\s,]", path.read_text()).count("1")}  # each 1 is a tie
    assert_size(graph, row)


def test_zero_lengths_of_a_road_network():
    with pytest.raises(InputError, match=r"DE\.gr, line \d+: the weight is zero.*--min-weight"):
        read_graph(DATA / "graphs/DE.gr", weight=True)
    assert read_graph(DATA / "graphs/DE.gr", min_weight=0.5).to_scipy().data.min() == 0.5


def test_leading_edge_ids_of_a_road_network():
    with pytest.warns(InputWarning, match="edge id.*--columns 2,3"):
        read_graph(DATA / "graphs/cal.cedge")
