"""What a table is, which columns are its ends, and that the advice of each warning works."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from format_samples import edges, lengths

from hybridbc import InputError, InputWarning, read_graph

PATH = np.eye(5, k=1) + np.eye(5, k=-1)


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "1-2 2-3 3-4"),
        ("1 .5 0 0\n.5 1 .2 0\n0 .2 1 .7\n0 0 .7 1\n", "1-2 2-3 3-4"),
        ("0 7 0 0\n0 0 3 0\n0 0 0 9\n0 0 0 0\n", "1>2 2>3 3>4"),
        ("a,b,c,d\n1,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "a-b b-c c-d"),
        ("a,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        ("0,1,2,3\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "0-1 1-2 2-3"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', "1-2 2-3"),
        ('"","a","b","c"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', "a-b b-c"),
        ('"","Al.B","X2nd","c"\n"Al B",0,1,0\n"2nd",1,0,1\n"c",0,1,0\n', "2nd-Al B 2nd-c"),
        ("id,a,b,c\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", "a-b b-c"),
        (f",a,b,c\na,0,0.3,0\nb,{0.1 + 0.2},0,1\nc,0,1,0\n", "a-b b-c"),
        ("NA,1,0,0\n1,NA,1,0\n0,1,NA,1\n0,0,1,NA\n", "1-2 2-3 3-4"),
        (",a,b,c\na,-,1,0\nb,1,-,1\nc,0,1,-\n", "a-b b-c"),
        ("who,whom,km\n1,0,4\n2,0,5\n3,0,6\n", "0-1 0-2 0-3"),
        ("subject\tpredicate\tobject\nb\tlikes\ta\n", "a-b"),
        (":START_ID(Place),role,:END_ID(Place)\na,road,b\n", "a-b"),
        ("osmid,highway,u,v,key\n77,residential,1,2,0\n", "1-2"),
        ("#Pair ID\tGene Interactor A\tGene Interactor B\n103\t1\t2\n117\t2\t3\n", "1-2 2-3"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'weight': 2}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("1 2 3\n2 3\n3\n4\n", "1-2 1-3 2-3"),
    ],
)
def test_clear_evidence(read, content, expected):
    assert edges(read(content)) == expected


def test_triples_run_from_the_head(read):
    assert edges(read("head,relation,tail\na,likes,b\n", directed=True)) == "a>b"
    assert edges(read("head,tail\na,b\n", directed=True)) == "b>a"


def test_matrix_larger_than_the_sample(read):
    correlations = np.corrcoef(np.random.default_rng(0).normal(size=(150, 20)))
    graph = read(as_text(correlations.tolist()))
    assert (graph.n, graph.m, graph.directed) == (150, 150 * 149 // 2, False)


def test_names_in_a_comment_serve_as_columns(read):
    assert edges(read("#Pair\tWho\tWhom\tA\tB\n9\t1\t2\tx\ty\n", columns="A,B")) == "x-y"


@pytest.mark.parametrize(
    ("content", "cause", "expected"),
    [
        ("0 1 1 0\n1 0 0 0\n0 0 1 1\n", "two-mode", "1-5 1-6 2-4 3-6 3-7"),
        ("person,chess,golf,judo\np,1,0,0\nq,0,1,1\n", "two-mode", "chess-p golf-q judo-q"),
        ("person,x,y,z\np,0,4,0\nq,0,0,2\nr,3,0,0\ns,0,0,1\n", "matrix", "p-y q-z r-x s-z"),
        ("0 1 0\n1 0 1\n0 1 0\n", "columns 1 and 2", "1-2 2-3"),
        ("XA,1,A,10,B\nXA,1,B,20,C\nYB,2,C,30,A\n", "columns 3 and 5", "A-B A-C B-C"),
        ("A\tpp\tB\nB\tpd\tC\nC\tpp\tA\n", "columns 1 and 3", "A-B A-C B-C"),
        ("ride,kind,start_dock,end_dock\nr1,x,A,B\nr2,y,C,D\n", "'ride' and 'kind'", "A-B C-D"),
        ("a b\t4\nb c\t4\nc a\t2\n", "two vertices", "a-b a-c b-c"),
    ],
)
def test_weak_evidence_and_its_advice(read, content, cause, expected):
    with pytest.warns(InputWarning, match=cause) as caught:
        read(content)
    advice = re.findall(r"--(format|columns|delimiter) ([\w,]*\w)", str(caught[0].message))
    assert edges(read(content, **dict(advice[:1]))) == expected
    assert read(content, **dict(advice[1:])).m > 0


@pytest.mark.parametrize("label", ["1.5e+18", "1.23457E+11", "1500000000000000000.0"])
def test_rounded_ids(read, label):
    with pytest.warns(InputWarning, match="rounded to a float"):
        read(f"source,target\n7,{label}\n")


def test_header_alone(read):
    with pytest.warns(InputWarning, match="there are no edges"):
        assert read("source,target\n").n == 0


def test_matrix_cut_short_is_not_two_mode(read):
    with pytest.raises(InputError, match="cut short"):
        read(as_text(PATH[:4].tolist()), format="matrix")


@pytest.mark.parametrize("gap", ["inf", "nan", "NA"])
def test_matrix_with_gaps_is_refused(read, gap):
    with pytest.raises(InputError, match="line 2"):
        read(f"0,1,2,3\n1,0,5,{gap}\n2,5,0,1\n3,{gap},1,0\n")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("a,b,c,d\n#REF!,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "line 2: '#REF!' is not a number"),
        ("0,about 1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "line 1: 'about 1' is not a number"),
        (",A.b,C.d\nA b,0,1\nC d,1,0\nTotal,1,1\n", "'Total' labels 1 rows and 0 columns"),
    ],
)
def test_damaged_matrix_is_not_taken_for_something_else(read, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content.replace("#REF!", '"#REF!"'))


def test_matrix_with_a_column_of_remarks(read):
    with pytest.warns(InputWarning, match="looks like an adjacency matrix"):
        read("a,b,c,d,note\n1,1,0,0,x\n1,0,1,0,y\n0,1,0,1,x\n0,0,1,0,z\n")


def test_cross_tabulation(read):
    content = "who,b,c,d\na,1,0,0\nb,0,2,0\nc,0,0,1\n"
    with pytest.raises(InputError, match=r"'a' labels 1 rows and 0 columns.*--format matrix"):
        read(content)
    assert edges(read(content, format="matrix")) == "a>b b>c c>d"


@pytest.mark.parametrize("rows", [6, 30, 300])
@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize("names", ["{} {}", "n{} n{}", "user{} film{}", "{} film{}"])
@pytest.mark.parametrize(
    "extras", ["", "rating", "real", "rating time", "word", "word word real", "flag flag", "date date"]
)
def test_ordinary_edge_lists_are_silent(read, rows, in_order, names, extras):
    draw = np.random.default_rng(rows)
    ends = draw.integers(0, rows, (rows, 2)).tolist()
    makers = {
        "rating": lambda: draw.integers(1, 11),
        "real": draw.random,
        "time": lambda: draw.integers(10**9, 2 * 10**9),
        "word": lambda: draw.choice(["red", "green", "blue"]),
        "flag": lambda: draw.integers(2),
        "date": lambda: f"2024-01-{draw.integers(10, 28)}",
    }
    table = [
        [*names.format(*pair).split(), *(makers[extra]() for extra in extras.split())]
        for pair in (sorted(ends) if in_order else ends)
    ]
    with warnings.catch_warnings(action="error"):
        graph = read(as_text(table), header=False)
    assert set(map(str, graph.labels)) == {end for row in table for end in row[:2]}


@pytest.fixture
def read_parquet(tmp_path):
    def read(frame, **options):
        frame.to_parquet(tmp_path / "table")
        return read_graph(tmp_path / "table", **options)

    return read


def test_index_stored_in_parquet(read_parquet):
    roads = pd.DataFrame({"u": [1, 2], "v": [2, 3], "key": 0, "osmid": [70, 80], "highway": "lane", "length": [4.0, 5]})
    assert lengths(read_parquet(roads.set_index(["u", "v", "key"]), weight=True)) == {(1, 2): 4, (2, 3): 5}
    log = pd.DataFrame({"payer": list("aab"), "payee": list("bbc"), "amount": [1, 2, 4]})
    totals = log.groupby(["payer", "payee"]).amount.agg(["count", "sum"])
    assert lengths(read_parquet(totals, weight="sum")) == {("a", "b"): 3, ("b", "c"): 4}
    assert lengths(read_parquet(log.iloc[[2, 0]], weight=True)) == {("a", "b"): 1, ("b", "c"): 4}
    assert edges(read_parquet(log.set_index("payer"))) == "a-b b-c"


def test_matrix_in_parquet(read_parquet):
    frame = pd.DataFrame(PATH, list("abcde"), list("abcde"))
    assert edges(read_parquet(frame)) == edges(read_parquet(frame.reset_index(drop=True))) == "a-b b-c c-d d-e"
    small = frame.iloc[:3, :3].reset_index(drop=True)
    with pytest.warns(InputWarning, match=r"'a' and 'b'.*--format matrix"):
        read_parquet(small)
    assert edges(read_parquet(small, format="matrix")) == "a-b b-c"
