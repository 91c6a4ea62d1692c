"""The command line, in a process of its own."""

import json
import os
import pty
import subprocess
import sys

import pytest
from oracle import assert_same
from processes import HYBRIDBC, errors_in, run, scores_in, started, succeed

import hybridbc as hb

WEIGHTED = {"weighted": True, "directed": True, "seed": 4}


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("betweenness --normalized --endpoints --cutoff 300", {"normalized": True, "endpoints": True, "cutoff": 300}),
        ("betweenness --sources 1,2,3 --targets 4,5 --no-reduce", {"sources": [1, 2, 3], "targets": [4, 5]}),
        ("betweenness --method sources", {}),
        ("edge-betweenness --samples 20 --seed 2", {"samples": 20, "seed": 2}),
        ("stress --threads 3", {}),
        ("closeness --direction in --normalized", {"direction": "in", "normalized": True}),
        ("harmonic", {}),
        ("degree --direction out", {"direction": "out"}),
    ],
)
def test_flags_mirror_keywords_and_verify(command, options):
    name, *flags = command.split()
    result = succeed([*HYBRIDBC, name, "er:60:3", "--weighted", "--directed", "--graph-seed", "4", "--verify", *flags])
    measure = name.replace("-", "_")
    assert result.stdout.startswith(f"{'source,target' if 'edge' in name else 'vertex'},{measure}\n")
    assert_same(scores_in(result.stdout), getattr(hb, measure)(hb.erdos_renyi(60, 3, **WEIGHTED), **options))
    assert "verified" in result.stderr


@pytest.mark.parametrize("graph", ["grid:4x4", "grid:40x40"])
def test_verify_fails_on_wrong_scores(graph):
    sabotaged = """
import sys
from hybridbc.cli import main
from hybridbc.measures import normalizers
normalizers.halving = lambda session: 0.5000001
sys.exit(main(sys.argv[1:]))
"""
    result = run([sys.executable, "-c", sabotaged, "betweenness", graph, "--verify"])
    assert result.returncode == 1
    assert "mismatch" in errors_in(result)[0]


def test_files_summary_and_hostile_labels(tmp_path):
    (tmp_path / "g.csv").write_text("source,target,weight\n=1+1,\x1b[2J,3\n\x1b[2J,c,1\nc,c,1\nc,\x1b[2J,1\n")
    outputs = ["-o", "s.csv", "--report", "r.json", "--plot", "p.png"]
    result = succeed([*HYBRIDBC, "betweenness", "g.csv", *outputs], cwd=tmp_path)
    assert result.stdout == ""
    assert "\x1b" not in result.stderr
    for told in (
        "3 vertices, 2 edges, undirected",
        "1 self-loop dropped, 1 parallel edge merged",
        "not used",
        "--raw-labels",
    ):
        assert told in result.stderr
    assert "'=1+1" in (tmp_path / "s.csv").read_text()
    assert json.loads((tmp_path / "r.json").read_text())["plan"]["reason"]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    raw = succeed([*HYBRIDBC, "degree", "g.csv", "--raw-labels", "--quiet"], cwd=tmp_path)
    assert "\n=1+1,1" in raw.stdout
    assert raw.stderr == ""


def test_a_terminal_gets_the_top_ten():
    reader, terminal = pty.openpty()
    with started([*HYBRIDBC, "betweenness", "grid:1x31"], stdout=terminal) as process:
        assert process.wait(120) == 0
    rows = os.read(reader, 9999).decode().strip().splitlines()
    assert [row.split() for row in rows[:2]] == [["#", "betweenness", "vertex"], ["1", "225", "15"]]
    assert len(rows) == 11


def test_a_closed_pipe_is_no_error():
    with started([*HYBRIDBC, "degree", "grid:300x300"]) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(120)) == ("", 141)


def test_estimates(tmp_path):
    result = succeed([*HYBRIDBC, "betweenness", "grid:9x9", "--samples", "9", "--standard-error"])
    assert_same(scores_in(result.stdout), hb.betweenness(hb.grid(9, 9), samples=9).standard_error)
    result = succeed([*HYBRIDBC, "betweenness", "grid:9x9", "--vertex", "40"])
    assert_same(scores_in(result.stdout), hb.estimate_betweenness(hb.grid(9, 9), 40))
    result = succeed([*HYBRIDBC, "betweenness", "rmat:13", "--epsilon", "0.05", "--top", "3"])
    assert "probability at least 0.9, the top 3" in result.stderr


def test_generate_convert_and_info(tmp_path):
    succeed(
        [*HYBRIDBC, "generate", "er:60:8", "--weighted", "--directed", "--seed", "4", "-o", "g.txt.gz"], cwd=tmp_path
    )
    succeed([*HYBRIDBC, "convert", "g.txt.gz", "g.hbg", "--weighted"], cwd=tmp_path)
    assert_same(hb.betweenness(tmp_path / "g.hbg", weight=True), hb.betweenness(hb.erdos_renyi(60, 8, **WEIGHTED)))
    info = succeed([*HYBRIDBC, "info", "-"], input="1 2\n2 3\n3 4\n4 1\n7 8\n9 9\n").stdout
    for told in ("7 vertices, 5 edges", "3; the largest has 4 vertices; 1 isolated", "most 2", "method", "exact run"):
        assert told in info


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        (None, "betweenness g.txt", "No such file"),
        ("", "betweenness g.txt", "empty"),
        ("1 2\n2 3\n4\n", "betweenness g.txt", "line 3"),
        ("*Vertices 2\n*Arcs\n1 3\n", "betweenness g.txt", "line 3"),
        ("1 2\n", "betweenness g.txt --sources 3", "unknown vertex 3"),
        ("1 2\n", "betweenness g.txt --sources @none", "cannot read --sources"),
        ("1 2\n", "betweenness g.txt -o g.txt", "both the graph and the output"),
        ("1 2\n", "betweenness g.txt -o s.xlsx", "xlsx"),
        (None, "betweenness rmat:28 -o none/s.csv", "does not exist"),
        (None, "betweenness rmat:28 --report .", "folder"),
        (None, "betweenness rmat:30 --edge-factor 99", "memory"),
        (None, "betweenness rmat:x", "rmat:SCALE"),
        (None, "betweenness grid:2x2 --min-weight 1", "does not apply"),
        (None, "stress grid:2x2 --epsilon 0.1", "--epsilon"),
        (None, "convert grid:2x2", "name the file"),
        (None, "convert grid:2x2 g.csv", "binary format"),
        (None, "betweenness grid:2x2 --delta 0.5", "--epsilon"),
        (None, "betweenness grid:2x2 --directed --undirected", "contradict"),
        (None, "betweenness grid:2x2 --samples 2 --standard-error -o s.npy", "scores alone"),
    ],
)
def test_bad_input(tmp_path, text, arguments, cause):
    if text is not None:
        (tmp_path / "g.txt").write_text(text)
    result = run([*HYBRIDBC, *arguments.split()], cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    (message,) = errors_in(result)
    assert cause in message
    assert [file.name for file in tmp_path.iterdir()] == ["g.txt"] * (text is not None)


def test_help_loads_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *HYBRIDBC[1:], "--help"], capture_output=True, text=True
    )
    assert "edge-betweenness" in result.stdout
    assert "numpy" not in result.stderr


def test_closed_standard_streams_do_not_stop_a_run(tmp_path):
    scores = tmp_path / "scores.csv"
    succeed(["bash", "-c", '"$@" >&- 2>&-', "bash", *HYBRIDBC, "betweenness", "grid:1x3", "-o", scores])
    assert scores_in(scores.read_text()).tolist() == [0, 1, 0]
