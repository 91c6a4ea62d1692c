"""Tables whose first two columns are not the ends, as R, pandas, Gephi and Cytoscape save them."""

import io
import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from format_samples import edges, saved

from hybridbc import InputError, InputWarning, betweenness, read_graph

TIES = nx.to_pandas_adjacency(nx.path_graph("pqrst"))


def lines(header, row, count=30):
    return header + "".join(row(at) + "\n" for at in range(count))


@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
def test_a_logical_matrix(read, spell):
    def text(**options):
        return re.sub("True|False", lambda word: spell(word[0]), (TIES > 0).to_csv(**options))

    assert edges(read(text())) == edges(read(text(index=False, sep=";"))) == "p-q q-r r-s s-t"
    assert edges(read(text(index=False, header=False))) == "1-2 2-3 3-4 4-5"


def test_truth_values_beside_edges_and_as_labels(read):
    assert edges(read("a,b,True,False\nb,c,False,False\nc,d,True,True\nd,e,True,True\n")) == "a-b b-c c-d d-e"
    assert edges(read("true false\nfalse maybe\n")) == "false-maybe false-true"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TIES.stack().rename_axis(["from", "to"]).to_csv(), "every cell"),
        (TIES.unstack().swaplevel().rename_axis(["Var1", "Var2"]).reset_index(name="Freq").to_csv(), "every cell"),
        (lines("", lambda at: f"{at // 150} {at % 150} {at % 2}", 300), "every cell"),
        ("Id,Label\n0,Ann\n1,Bob\n2,Cy\n", "table of vertices"),
        ("0,1,1,2,2,3\n1,0,2,1,3,2\n", "transpose"),
        ("SUID,score,interaction,name\n71,2,pp,a (pp) b\n72,4,pd,b (pd) c\n", "SIF"),
        (lines("", lambda at: f"{140 + at // 2 * 20} {1500 + at % 7} {1501 + at % 5}"), "times.*2,3"),
        (lines("vendor,at,PULocationID,DOLocationID\n", lambda at: f"1,x{at},{at + 5},{at + 70}"), "3,4"),
        (lines("day,buyer,paid\n", lambda at: f"2024-03-{at + 1:02},b{at % 4},{at}"), "dates"),
        ("site,elm,oak,ash,yew\nA,3,6,12,5\nB,7,2,4,1\nC,9,4,9,2\nD,2,8,1,3\nE,5,1,7,3\n", "format matrix"),
        ("5,3,2,7,1\n4,8,1,2,9\n3,3,6,1,2\n7,2,2,9,4\n1,5,3,2,8\n", "format matrix"),
    ],
    ids=lambda value: value[:12],
)
def test_a_warning_that_its_columns_settle(read, content, cause):
    with pytest.warns(InputWarning, match=cause) as caught:
        graph = read(content)
    kept = re.findall(r"--columns (\d,\d)", str(caught[0].message))[-1]
    assert edges(read(content, columns=kept)) == edges(graph)


def test_a_stacked_matrix_in_memory():
    cells = TIES.stack()
    with pytest.warns(InputWarning, match="remove the rows whose value is 0"):
        betweenness(cells)
    assert betweenness(cells[cells != 0]).top(1) == [("r", 4)]


@pytest.mark.parametrize(
    "content",
    [
        lines("", lambda at: f"{at // 3} {at * 7 % 11 + 20} {at % 2}"),
        lines("", lambda at: f"0 {at + 1} {at % 2}", 150),
        lines("", lambda at: f"{at * 10} {at * 10 + 10} {at * 10 + 20}"),
        lines("", lambda at: f"{at // 5} {at % 5} {at + 1}", 25),
        "1 2 5 100 7\n2 3 4 101 7\n",
        lines("", lambda at: f"{at} {at + 1} 5 1566634994 0.5", 4),
        lines("gene1,gene2,a,b,c\n", lambda at: f"g{at},g{at + 1},1,2,3"),
    ],
    ids=[
        "labelled pairs",
        "star",
        "ids in tens",
        "complete",
        "two wide rows",
        "four wide rows",
        "a path with attributes",
    ],
)
def test_similar_edge_lists_stay_silent(read, content):
    assert edges(read(content)) == edges(read(content, columns="1,2"))


def test_ends_named_in_a_comment_over_few_rows(read):
    header = "#Interaction ID\tGene Interactor A\tGene Interactor B\tScore\tYear\n"
    assert edges(read(lines(header, lambda at: f"{at * 9}\t{at + 1}\t{at + 2}\t7\t1999", 4))) == "1-2 2-3 3-4 4-5"


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(("key", "first"), [("source", "target"), ("payer", "payee"), ("year", "payee")])
def test_an_end_that_partitioning_took_out(tmp_path, key, first, suffix):
    for value in (7, 8):
        (folder := tmp_path / f"{key}={value}").mkdir()
        part = pd.DataFrame({first: [value + 1, value + 2], "amount": [50, 60]})
        getattr(part, f"to_{suffix}")(folder / f"part-0000{value}.{suffix}", index=False)
    if key == "year":
        assert read_graph(tmp_path).m == 4
    else:
        with pytest.warns(InputWarning, match=f"'{key}' is only in the folders' names"):
            read_graph(tmp_path)


def test_unquoted_row_numbers_of_r(read):
    content = "V1 V2\n1 a b\n2 b c\n3 c d\n"
    with pytest.warns(InputWarning, match="columns by number"):
        read(content)
    assert edges(read(content, columns="2,3")) == "a-b b-c c-d"


def test_a_stack_of_matrices_is_passed_over(read):
    assert edges(read(saved(scipy.io.savemat, {"T": np.ones((5, 5, 2)), "A": TIES.values}))) == "1-2 2-3 3-4 4-5"


def test_totals_in_a_file(read):
    log = pd.read_csv(io.StringIO("a,b\np,q\nq,r\nr,p\np,q\n"))
    with pytest.warns(InputWarning, match="'All' look like totals"):
        read(pd.crosstab(log.a, log.b, margins=True).to_csv())


def test_more_shapes_of_json(read):
    arcs = {"options": {"type": "directed"}, "edges": [{"key": "e", "source": "b", "target": "a"}]}
    assert edges(read(json.dumps(arcs), "g.json")) == "b>a"
    mixed = {
        "options": {"type": "mixed"},
        "edges": [*arcs["edges"], {"source": "a", "target": "c", "undirected": True}],
    }
    assert edges(read(json.dumps(mixed), "g.json")) == "a>c b>a c>a"
    assert edges(read(json.dumps({"nodes": [5, 6, 7], "edges": [[5, 6], [6, 7]]}), "g.json")) == "5-6 6-7"
    with pytest.raises(InputError, match="not a node-link graph"):
        read("[[0, 1], [1, 0]]", "g.json")


def test_matlab_files_read_as_scipy_reads_them():
    samples = sorted(Path(scipy.io.__file__).parent.glob("matlab/tests/data/test[ms][ap][ta]r[is][xe]_[67]*.mat"))
    if not samples:
        pytest.skip("this scipy comes without its sample files")
    for path in samples:
        matrix = scipy.sparse.coo_array(scipy.io.loadmat(path)[path.name.partition("_")[0]]).toarray()
        read = read_graph(path, format="matrix", weight=True).to_scipy().toarray()
        np.testing.assert_array_equal(read[: len(matrix), len(matrix) :], matrix)
