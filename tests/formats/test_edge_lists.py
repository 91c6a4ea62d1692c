"""Delimited text: delimiters, headers, labels, columns and direction."""

import numpy as np
import pytest
from format_samples import edges, lengths, notes

from hybridbc import InputError, InputWarning


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n",
        "  1   2 \n\n\t2\t3\n",
        "1,2\n2,3\n",
        "1, 2\n,\n2, 3,\n",
        "1;2\n2;3\n",
        "1,2,x;y\n2,3,z;w\n",
        "1|2\n2|3\n",
        '"1","2"\n"2","3"\n',
        "1.0,2.0\n2.00,3\n",
        "1.000000000000000000e+00 2e+00\n2 3\n",
        "1 2 # first, of two\n% aside\n2 3\n",
        "1 2\t7\n2 3\t8\n",
        "sep=:\n1:2\n2:3\n",
        "a b\n1 2\n2 3\n",
        "TARGET,Source\n2,1\n3,2\n",
        "Friends of 2024\n\nwho,whom\n1,2\n2,3\n",
        "Friends, 2024;;\n;;\nSource;Target;Note\n1;2;x\n2;3;y\n",
        "The roads of a small town\n1 2\n2 3\n",
        ",a,b\n0,1,2\n1,2,3\n",
        ",a,b\n4,1,2\n9,2,3\n",
        "Annual report\n\n1 2 5\n2 3 5\n",
        '"a" "b"\n"1" 1 2\n"2" 2 3\n',
        '"a" "b"\n"5" 1 2\n"9" 2 3\n',
        "id,node1,node2\n17,1,2\n23,2,3\n",
        "time,u,v\n17,1,2\n23,2,3\n",
        "Friends, 2024\nsource,target\n1,2\n2,3\n",
        "id,source_id,target_id\n7,1,2\n8,2,3\n",
        "from,to\n1,2\n\ufefffrom,to\n2,3\n",
        "1,2\xa0\n2,3\n\x1a",
    ],
)
def test_layouts_of_one_path(read, content):
    graph = read(content)
    assert (edges(graph), graph.labels.dtype) == ("1-2 2-3", np.int64)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("NA,007\n007,7\nnull,7.0\n", ["007", "7", "NA", "null"]),
        ("-5 9223372036854775807\n0 -5\n", [-5, 0, 2**63 - 1]),
        ("1 9223372036854775808\n1 123456789012345678901234\n", ["1", "123456789012345678901234", str(2**63)]),
        ("1 +1\n1 -0\n1 1.5\n1 1e5\n1 1e+05\n", ["+1", "-0", "1", "1.5", "100000", "1e5"]),
        ('"New York" Boston\nBoston "St. Louis, MO"\n', ["Boston", "New York", "St. Louis, MO"]),
        ("New York\tBoston\nBoston\tSt. Louis, MO\n", ["Boston", "New York", "St. Louis, MO"]),
        ('from,to\n"say ""hi""", 5" nail\n"two\nlines",O\'Neil\n', ['5" nail', "O'Neil", 'say "hi"', "two\nlines"]),
        ("#cats,#dogs\n# a comment\n#dogs,pets\n", ["#cats", "#dogs", "pets"]),
        ("from,to\n#cats,ann\n#dogs,ann\n", ["#cats", "#dogs", "ann"]),
        ("Zoë,ann\nann,東京\n", ["Zoë", "ann", "東京"]),
    ],
)
def test_labels_survive(read, content, labels):
    assert read(content).labels.tolist() == labels


def test_integers_of_every_length(read):
    ids = [int("9182736450918273645"[:digits]) * sign for digits in range(1, 20) for sign in (1, -1)]
    assert read("".join(f"0 {label}\n" for label in ids)).labels.tolist() == sorted([0, *ids])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("ann,bob\nbob,cy\n", "ann-bob bob-cy"),
        ("ann,bob,1\ncy,dee,2\n", "ann-bob cy-dee"),
        ("who,whom,often\nann,bob,1\n", "ann-bob"),
        ("node1,node2\nann,bob\n", "ann-bob"),
        ("node1,node2\nnode2,node3\n", "node1-node2 node2-node3"),
        ("#node1\tnode2\nann\tbob\nbob\tcy\n", "ann-bob bob-cy"),
        ("ann,bob\n", "ann-bob"),
        ("a b\nb c\n1 2\n2 3\n3 4\n", "1-2 2-3 3-4 a-b b-c"),
        ("start,end,5\nstart,a,1\n", "a-start end-start"),
        ("source,target,2024\na,b,1\n", "a-b"),
    ],
)
def test_header_or_edge(read, content, expected):
    assert edges(read(content)) == expected


@pytest.mark.parametrize("twin", ["ZOË", "Zoe\u0308"])
def test_labels_that_look_alike(read, twin):
    with pytest.warns(InputWarning, match="read as two vertices"):
        assert read(f"from,to\nZoë,Ann\nAnn,{twin}\n").n == 3


def test_first_row_that_could_be_either(read):
    content = "cat,dog\nann,bob\nbob,cy\n"
    with pytest.warns(InputWarning, match=r"line 1: cannot tell.*--header \(header=True\)"):
        assert read(content).m == 3
    assert (read(content, header=True).m, read(content, header=False).m) == (2, 3)


@pytest.mark.parametrize(
    ("content", "warning", "answer"),
    [
        ("".join(f"{i} {i * i} {i + 7} 0.5\n" for i in range(9)), "edge id", {"columns": "2,3"}),
        ("0 1 1\n1 0 1\n1 1 0\n", "adjacency matrix", {"format": "matrix"}),
        ("a,b,c\n0,1,1\n1,0,1\n1,1,0\n", "adjacency matrix", {"columns": "a,b"}),
        ("c,b,a,\n2,1,0,a\n1,0,1,b\n0,1,2,c\n", "adjacency matrix", {"columns": "a,b"}),
        ("1 2 3 4\n2 5\n3 4 5\n", "more fields", {"columns": "1,2"}),
        ("6 5\n1 2\n2 3\n3 4\n4 5\n5 6\n", "numbers of vertices and edges", {"header": True}),
        ("Oslo Rome\nRome New York\nRome Bern\n", "line 2: .*more fields", {"columns": "1,2"}),
        ("source,target\n1,2,10\n2,3,20\n3,4,30\n", "more fields than the header", {"columns": "1,2"}),
        ("source,target\nSmith, J,Lee\nLee, K,Wu\n", "more fields than the header", {"columns": "1,3"}),
        ("source,target\nsource,a\na,target\n", "took them as column names", {"header": False}),
        ("id,who,whom\n17,1,2\n23,2,3\n", "edge id", {"columns": "2,3"}),
        ("0.0e+00 1 1\n1 0.0e+00 1\n1 1 0.0e+00\n", "adjacency matrix", {"format": "matrix"}),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "adjacency matrix", {"format": "matrix", "header": True}),
        ("0,1\nann,bob\nbob,cy\n", "data frame's columns", {"header": True}),
        ("1 -> 2\n2 -> 3\n", "middle of every line", {"columns": "1,3"}),
        ("a pp b\nb pp c\n", "middle of every line", {"columns": "1,3"}),
        ("0 1 2\n1 2\n2 3 4\n3 0\n4 1\n", "more fields", {"columns": "1,2"}),
        ("#a,b\nb,c\nc,d\n", "line 1: skipped", {"columns": "1,2"}),
        ("ann,bob\n#1 fan,bob\nbob,ann\n", "line 2: skipped .* as a comment", {"columns": "1,2"}),
    ],
)
def test_ambiguities_and_what_settles_them(read, content, warning, answer):
    with pytest.warns(InputWarning, match=warning):
        read(content)
    assert read(content, **answer).m > 0


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,b,year,Weight\n1,2,1999,0.5\n", {"weight": True}, 0.5),
        ("a,b,kind,km\n1,2,road,7\n", {"weight": True}, 7),
        ("a,b,year,km\n1,2,1999,7\n", {"weight": "KM"}, 7),
        ("km,a,b\n7,1,2\n", {"columns": ["a", "b", "km"]}, 7),
        ("9 1 2 7\n", {"columns": (2, 3), "weight": True}, 7),
        ("# from to year km\n1 2 1999 7\n", {"weight": "km"}, 7),
        ("1 2 {'km': np.float64(7.5)}\n", {"weight": "km"}, 7.5),
        ("1\t2\t{'weight': 2.5}\n", {"weight": True}, 2.5),
        ("1,2,{'a': 1, 'weight': 2.5}\n", {"weight": True}, 2.5),
        ("1;2;0,5\n", {"weight": True}, 0.5),
        ("1;2;1,234\n", {"weight": True}, 1.234),
        ("1;2;1.234,5\n", {"weight": True}, 1234.5),
        ("1 2 0,5\n", {"weight": True}, 0.5),
        ('1,2,"1,234.5"\n', {"weight": True}, 1234.5),
        ("1\t2\t1,234\n", {"weight": True, "decimal": "."}, 1234),
        ("1/2/3\n", {"weight": True, "delimiter": "/"}, 3),
        ("1 2 5\n2 1 3\n1 1 0\n", {"weight": True}, 3),
    ],
)
def test_weights(read, content, options, expected):
    assert lengths(read(content, **options)) == {(1, 2): expected}


@pytest.mark.parametrize("point", ".,")
def test_many_weights_are_exact(read, point):
    weights = np.random.default_rng(0).lognormal(0, 20, 5000).tolist()
    content = "".join(f"0;{i + 1};{weight!r}\n" for i, weight in enumerate(weights)).replace(".", point)
    assert read(content, weight=True).to_scipy().data[:5000].tolist() == weights


@pytest.mark.parametrize(
    ("content", "expected", "reason"),
    [
        ("2 1\n", "1-2", "states no direction"),
        ("# Directed graph: x\n2 1\n", "2>1", "header says"),
        ("# directed: false\n2 1\n", "1-2", "header says"),
        ("# directed=True\n2 1\n", "2>1", "header says"),
        ("# Directed by: A. Director\n2 1\n", "1-2", "states no direction"),
        ("% asym unweighted\n% 1 2 2\n2 1\n", "2>1", "KONECT"),
        ("% sym unweighted\n2 1\n", "1-2", "KONECT"),
        ("% bip unweighted\n1 1\n2 1\n", "-1-1 -1-2", "negated"),
        ("Source,Target,Type\nb,a,Undirected\n", "a-b", "Type column"),
        ("Source,Target,Type\nb,a,Directed\nb,c,Undirected\n", "b>a b>c c>b", "Type column"),
    ],
)
def test_direction(read, content, expected, reason):
    assert edges(read(content)) == expected
    assert reason in notes(read(content))
    assert [read(content, directed=wish).directed for wish in (True, False)] == [True, False]


@pytest.mark.parametrize(
    ("content", "options", "complaint"),
    [
        ("1 2\n\n3\n4 5\n", {}, "line 3: found '3' but expected vertices in columns 1 and 2"),
        ("hello\n", {}, "line 1: found 'hello'"),
        ("1,2\n3,\n", {}, "line 2: .*a label at both ends"),
        ('from,to\na,b\n"c,d\ne,f\n', {}, "line 3: a quote is never closed"),
        ("from,to\na,b\nSmith, J,b\nb,c\n", {}, "line 3: .*put quotes around"),
        ("1 2\n" * 200 + "1 22 3\n", {}, "line 201: .*2 fields as above"),
        ("# Nodes: 9 Edges: 7\n1 2\n2 3\n", {}, "7 edges are declared but the file has 2"),
        ("1 2 3\n", {"name": "g.lgl"}, "LGL, which cannot be read"),
        ("1 2\n", {"weight": True}, "no edge weights"),
        ("1 2 {}\n", {"weight": True}, "no edge weights"),
        ("1 2 3\n2 3\n", {"weight": True}, "line 2: .*a weight in column 3"),
        ("1,2,3\n2,3,\n", {"weight": True}, "line 2: the weight is missing"),
        ("1 2 3\n2 3 x\x1b\x7fy\n", {"columns": "1,2,3"}, r"line 2: 'x\\x1b\\x7fy' is not a number"),
        ("1 2 3\n2 3 0\n", {"weight": True}, "line 2: .*zero.*--min-weight"),
        ("1 2 3\n2 3 inf\n", {"weight": True}, "line 2: .*infinite"),
        ("1\t2\t1,234\n", {"weight": True}, "line 1: .*--decimal"),
        ("a,b,x,y\n1,2,3,4\n", {"weight": True}, "which column.*'x', 'y'"),
        ("a,b\n1,2\n", {"columns": "a,c"}, "no column 'c'"),
        ("1,2\n", {"columns": "1,3"}, "no column 3"),
        ("1,2\n", {"columns": "1,1"}, "one column for both"),
        ("Source,Target,Type\n" + "a,b,Undirected\n" * 20000 + "a,c,Directed\n", {}, "line 20002: .*--directed"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors(read, content, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        ("who;a;b;c\na;;0,5;\nb;;;1\nc;;;\n", "a>b b>c"),
        (",c,a,b\na,0,0,1\nb,1,0,0\nc,0,0,0\n", "a>b b>c"),
        ('"a" "b"\n"a" 0 1\n"b" 0 0\n', "a>b"),
        (",A,B\na,0,1\nb,1,0\n", "a-b"),
        (",0,1\n0,0,1\n1,1,0\n", "0-1"),
        (",x,y,z\na,1,0,1\nb,0,1,0\n", "a-x a-z b-y"),
    ],
)
def test_labelled_matrices(read, content, expected):
    assert edges(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "'c' labels 0 rows"),
        (",a,b\na,0,1\nb,1\n", "line 3: .*2 cells"),
        (",a,b\na,0,n/a\nb,1,0\n", "line 2: 'n/a' is not a number"),
    ],
)
def test_damaged_matrices(read, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content)


def test_matrix_labelled_only_across_the_top(read):
    assert edges(read("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", format="matrix")) == "a-b b-c"
