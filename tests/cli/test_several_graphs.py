"""A measure's command with several GRAPHs."""

import csv
import json
import os
from contextlib import chdir

import pyarrow.parquet as pq
import pytest
from in_process import command
from processes import HYBRIDBC, errors_in, run, succeed

from hybridbc.measures import stress

FILES = {"numbers.txt": "1 2\n2 3\n", "=cmd, x.txt": "a b\nb c\nc c\n"}
ROWS = [
    *(["numbers.txt", vertex, score] for vertex, score in (("1", 0), ("2", 1), ("3", 0))),
    *(["=cmd, x.txt", vertex, score] for vertex, score in (("a", 0), ("b", 1), ("c", 0))),
]


@pytest.fixture(autouse=True)
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    with chdir(tmp_path):
        yield tmp_path


def test_every_table_starts_with_the_graph(folder):
    for suffix in ("csv", "tsv", "json", "parquet"):
        result = command("betweenness", *FILES, "-o", f"s.{suffix}", "--report", "r.json")
        assert "2, with 6 vertices and 4 edges in all" in result.stderr
        assert "1 self-loop dropped" in result.stderr
    records = [dict(zip(("graph", "vertex", "betweenness"), row, strict=True)) for row in ROWS]
    assert json.loads((folder / "s.json").read_text()) == pq.read_table("s.parquet").to_pylist() == records
    for name, delimiter in (("s.csv", ","), ("s.tsv", "\t")):
        heading, *rows = csv.reader((folder / name).read_text().splitlines(), delimiter=delimiter)
        assert heading == ["graph", "vertex", "betweenness"]
        assert rows == [[graph.replace("=", "'="), vertex, f"{score}.0"] for graph, vertex, score in ROWS]
    reports = json.loads((folder / "r.json").read_text())
    assert [(each["name"], each["report"]["graph"]["vertices"]) for each in reports] == [(name, 3) for name in FILES]


def test_other_shapes_of_table(folder):
    odd = os.fsdecode(b"\xff\x1b[2J.txt")
    (folder / odd).write_text("7 8\n")
    edges = command("edge-betweenness", odd, "grid:1x2", "-o", "s.json")
    assert "\x1b" not in edges.stderr
    rows = [list(row.values()) for row in json.loads((folder / "s.json").read_text())]
    assert rows == [["\\xff\x1b[2J.txt", 7, 8, 1], ["grid:1x2", 0, 1, 1]]
    table = command("analyze", "grid:1x2", "grid:1x3", "--measures", "reach,degree", "--cutoffs", "1", "--verify")
    assert table.stdout.splitlines()[::4] == ["graph,vertex,reach_1,degree", "grid:1x3,1,2.0,2.0"]
    estimates = command("betweenness", "grid:1x2", "grid:3x3", "--samples", "2", "--standard-error")
    assert estimates.stdout.startswith("graph,vertex,betweenness,standard_error\ngrid:1x2,0,0.0,0.0\n")
    shown = command("stress", *["numbers.txt"] * 12, terminal=True).stdout.splitlines()
    assert (shown[2].split(), shown[-1].strip()) == (["numbers.txt", "1", "2"], "and 2 more graphs")


def test_verify_names_the_graph_that_is_wrong(monkeypatch):
    assert "every graph agrees" in command("stress", *FILES, "--verify").stderr
    monkeypatch.setattr(stress, "halving", lambda session: 0.5 if session.graph.n == 3 else 0.6)
    result = command("stress", *FILES, "grid:2x2", "--verify")
    assert result.returncode == 1
    assert [error.split(": mismatch")[0] for error in errors_in(result)] == ["hybridbc: error: grid:2x2"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.txt -o s.npy", "scores of one graph"),
        ("absent.txt -o s.graphml", "scores of one graph"),
        ("absent.txt --plot p.png", "--plot serves one graph"),
        ("absent.txt --checkpoint c", "--checkpoint serves one graph"),
        ("-", "standard input"),
        ("bad.csv -o bad.csv", "both the graph and the output"),
        ("bad.csv -o s.csv --report r.json", "graph 3 of 3 (bad.csv)"),
        ("absent.txt", "graph 3 of 3 (absent.txt)"),
    ],
)
def test_refusals_leave_no_output(folder, words, cause):
    (folder / "bad.csv").write_text("1,2\n2,3\n4\n")
    result = command("betweenness", *FILES, *words.split())
    assert (result.returncode, result.stdout, cause in result.stderr) == (2, "", True), result.stderr
    assert len(list(folder.iterdir())) == 3


def test_ranks_divide_the_graphs():
    words = ["closeness", *FILES, "grid:2x3", "--verify"]
    assert succeed([*HYBRIDBC, *words], 2).stdout == command(*words).stdout
    result = run([*HYBRIDBC, "degree", "numbers.txt", "grid:2x2", "grid:1x2", "absent.txt"], 2)
    assert (result.returncode, result.stdout) == (2, "")
    assert ["absent.txt" in error for error in errors_in(result)] == [True]
