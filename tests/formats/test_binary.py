"""The binary graph format."""

from pathlib import Path

import numpy as np
import pytest
from oracle import KINDS, assert_same

import hybridbc as hb
from hybridbc.formats.readers.binary import GRAPH, write_graph
from hybridbc.graph.generators import rmat_recipe
from hybridbc.graph.label_bytes import labels_as_bytes
from hybridbc.host.container import Writer

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_version_1_stays_readable():
    towns = hb.read_graph(FIXTURES / "towns-v1.hbg", weight=True)
    assert (towns.labels.tolist(), towns.directed) == (["007", "Ås", "Évry"], True)
    assert towns.to_scipy().toarray().tolist() == [[0, 0, 0.25], [1.5, 0, 0], [0, 2, 0]]
    path = hb.read_graph(FIXTURES / "path-v1.hbg")
    assert hb.betweenness(path).to_dict() == {-5: 0, 3: 2, 7: 2, 10**15: 0}


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
@pytest.mark.parametrize("memory", [1, 1e6, 1e9])
def test_any_budget_writes_the_same_graph(tmp_path, directed, weighted, memory):
    recipe = rmat_recipe(11, 32, directed=directed, weighted=weighted)
    write_graph(tmp_path / "g.hbg", recipe.stream(), memory)
    mapped, built = hb.read_graph(tmp_path / "g.hbg", weight=weighted), recipe.build()
    assert repr(mapped) == repr(built)
    assert (mapped.to_scipy() != built.to_scipy()).nnz == 0
    assert (mapped._origin.self_loops, mapped._origin.parallel_edges) == (
        built._origin.self_loops,
        built._origin.parallel_edges,
    )
    assert_same(hb.betweenness(mapped, samples=40), hb.betweenness(built, samples=40))
    assert [file.name for file in tmp_path.iterdir()] == ["g.hbg"]


def test_reading_options():
    path = FIXTURES / "towns-v1.hbg"
    assert not hb.read_graph(path).weighted
    assert hb.read_graph(path, directed=False, invert_weights=True).to_scipy().toarray()[2].tolist() == [4, 0.5, 0]
    with pytest.raises(hb.InputError, match="no weights"):
        hb.read_graph(FIXTURES / "path-v1.hbg", weight=True)


def test_inverting_warns_that_merged_edges_kept_the_wrong_weight(tmp_path):
    write_graph(tmp_path / "g.hbg", rmat_recipe(5, 32, weighted=True).stream(), 1e9)
    with pytest.warns(UserWarning, match="convert with --invert-weights"):
        hb.read_graph(tmp_path / "g.hbg", invert_weights=True)


def test_every_cut_and_every_flipped_byte_is_refused(tmp_path):
    whole = (FIXTURES / "towns-v1.hbg").read_bytes()
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x40]) + whole[place + 1 :]):
            (tmp_path / "g.hbg").write_bytes(damaged)
            with pytest.raises(hb.InputError):
                hb.read_graph(tmp_path / "g.hbg")


@pytest.mark.parametrize(
    ("offsets", "heads", "cause"),
    [
        ([0, 1, 2], [1, 2], "out of range"),
        ([0, 3, 2], [1, 0], "offsets"),
        ([0, 1, 2], [0, 1], "out of range or out of order"),
        ([0, 1, 1], [1], "only one way"),
        ([0, 2], [1, 0], "wrong size"),
    ],
)
def test_right_checksums_do_not_excuse_wrong_rows(tmp_path, offsets, heads, cause):
    with open(tmp_path / "g.hbg", "wb") as file:
        writer = Writer(file, GRAPH)
        writer.add("offsets", [np.array(offsets, np.int64)])
        writer.add("heads", [np.array(heads, np.uint32)])
        writer.add("labels", [labels_as_bytes(np.arange(2))])
        writer.finish({"vertices": 2, "directed": False, "self_loops": 0, "parallel_edges": 0})
    with pytest.raises(hb.InputError, match=cause):
        hb.read_graph(tmp_path / "g.hbg")
