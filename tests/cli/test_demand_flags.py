"""Vertex weights, demand, radii and `analyze` on the command line, and what --verify makes of them."""

import csv
import json
from contextlib import chdir

import pytest
from in_process import command
from oracle import assert_same
from processes import HYBRIDBC, scores_in, succeed

import hybridbc as hb
from hybridbc.cli import verify
from hybridbc.measures.session import Session

HOMES = {number: 1 + number % 3 / 2 for number in range(0, 30, 2)}
JOBS = {number: number % 5 for number in range(30)}
TRIPS = [(number, number * 7 % 30, 1 + number / 4) for number in (*range(30), 3)]
FILES = {"source_weights": HOMES, "target_weights": JOBS, "demand": TRIPS}
CALLS = [
    ("betweenness", {"source_weights": HOMES, "normalized": True}),
    ("betweenness", {"target_weights": JOBS, "endpoints": True}),
    ("betweenness", {"source_weights": HOMES, "target_weights": JOBS, "decay": 0.01, "normalized": True}),
    ("betweenness", {"demand": TRIPS, "normalized": True}),
    ("betweenness", {"demand": TRIPS, "endpoints": True, "cutoff": 300}),
    ("edge_betweenness", {"demand": TRIPS, "decay": 0.01}),
    ("edge_betweenness", {"source_weights": HOMES, "normalized": True}),
    ("stress", {"cutoff": 300}),
    ("closeness", {"cutoff": 300, "target_weights": JOBS, "normalized": True}),
    ("harmonic", {"cutoff": 300, "target_weights": JOBS, "normalized": True}),
    ("reach", {"cutoff": 300, "target_weights": JOBS, "decay": 0.01}),
    ("eccentricity", {}),
]
GRAPH = ["er:30:3", "--weighted"]


@pytest.fixture(autouse=True)
def folder(tmp_path):
    with chdir(tmp_path):
        for name, rows in FILES.items():
            with open(f"{name}.csv", "w", newline="") as file:
                csv.writer(file).writerows(rows if name == "demand" else rows.items())
        yield tmp_path


def words_of(measure, keywords):
    words = [measure.replace("_", "-"), *GRAPH]
    for name, value in keywords.items():
        words += [f"--{name.replace('_', '-')}", f"{name}.csv" if name in FILES else value][: 1 + (value is not True)]
    return words


@pytest.mark.parametrize(("measure", "keywords"), CALLS)
@pytest.mark.parametrize("directed", [False, True])
def test_flags_mirror_keywords_and_verify(measure, keywords, directed, monkeypatch):
    words = [*words_of(measure, keywords), "--verify", *["--directed"] * directed]
    result, graph = command(*words), hb.erdos_renyi(30, 3, weighted=True, directed=directed)
    assert (result.returncode, "on all" in result.stderr) == (0, True), result.stderr
    assert_same(scores_in(result.stdout), getattr(hb, measure)(graph, **keywords))
    monkeypatch.setattr(verify, "_EFFORT", 500)  # as if the graph were big
    result = command(*words)
    assert (result.returncode, "on a sample of" in result.stderr) == (0, True), result.stderr


@pytest.mark.parametrize("effort", [500, 10**6])
@pytest.mark.parametrize(
    ("words", "field", "spoil"),
    [
        ("betweenness --source-weights source_weights.csv", "supply", lambda weights: weights * 1.000001),
        ("betweenness --target-weights target_weights.csv", "demand", lambda weights: weights[::-1].copy()),
        ("betweenness --decay 0.01", "decay", lambda decay: decay * 1.0001),
        ("edge-betweenness --demand demand.csv", "trips", lambda trips: trips._replace(amounts=trips.amounts * 2)),
        ("stress --cutoff 300", "cutoff", lambda cutoff: 2 * cutoff),
        ("closeness --cutoff 300", "cutoff", lambda cutoff: 2 * cutoff),
        ("harmonic --target-weights target_weights.csv", "supply", lambda weights: weights + 1),
        ("reach --decay 0.01", "decay", lambda decay: 0.0),
        ("eccentricity --directed", "backwards", lambda backwards: not backwards),
        ("analyze --measures degree reach --cutoffs 300", "cutoff", lambda cutoff: 2 * cutoff),
    ],
)
def test_verify_fails_if_a_keyword_is_misapplied(words, field, spoil, effort, monkeypatch):
    def misapplied(session, job, traverse=Session.traverse):
        setattr(job, field, spoil(getattr(job, field)))
        return traverse(session, job)

    monkeypatch.setattr(verify, "_EFFORT", effort)
    monkeypatch.setattr(Session, "traverse", misapplied)
    name, *flags = words.split()
    result = command(name, *GRAPH, *flags, "--verify")
    assert (result.returncode, "mismatch" in result.stderr) == (1, True), result.stderr


def test_verify_reruns_a_team_on_a_team():
    plan = {"method": "batch", "layout": "replicated", "search": "lean", "lanes": 32, "reductions": [], "team_size": 2}
    rerun = hb.betweenness(hb.grid(9, 9), sources=[0, 1], **verify._forcing(plan)).report["plan"]
    assert {name: rerun[name] for name in plan} == plan


def test_the_summary_has_the_unserved_amount(folder, monkeypatch):
    (folder / "g.txt").write_text("a b\nb c\nd e\n")
    (folder / "od.csv").write_text("origin,destination,trips\na,c,5\na,e,1200.5\nb,b,2\n")
    result = command("betweenness", "g.txt", "--demand", "od.csv")
    assert "1,207.5 in all, of which 1,200.5 found no path and 2 ended where it began" in result.stderr
    monkeypatch.setattr(
        "hybridbc.measures.betweenness.describe_demand", lambda *_: {"total": 9, "no_path": 0, "same_vertex": 0}
    )
    assert "mismatch with the unserved" in command("betweenness", "g.txt", "--demand", "od.csv", "--verify").stderr


def test_analyze_writes_one_table_alone_and_on_ranks(folder):
    flags = ["--measures", "betweenness,reach", "degree", "--cutoffs", "200,", "300.5", "None", "--verify"]
    flags += ["--target-weights", "target_weights.csv", "--report", "r.json"]
    graph, measures = hb.erdos_renyi(30, 3, weighted=True), ["betweenness", "reach", "degree"]
    right = hb.analyze(graph, measures, cutoffs=[200, 300.5, None], target_weights=JOBS)
    for result in (command("analyze", *GRAPH, *flags), succeed([*HYBRIDBC, "analyze", *GRAPH, *flags], 2)):
        rows = list(csv.DictReader(result.stdout.splitlines()))
        assert list(rows[0]) == ["vertex", *right]
        for name, scores in right.items():
            assert [float(row[name]) for row in rows] == pytest.approx(scores.values)
        assert result.stderr.count("verified") == len(json.loads((folder / "r.json").read_text())) == 7
    assert command("analyze", *GRAPH, *flags, "-o", "g.graphml").returncode == 0
    assert 'attr.name="reach_300.5"' in (folder / "g.graphml").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("betweenness --demand demand.csv -o demand.csv", "both the file of --demand and the output"),
        ("reach --target-weights target_weights.csv --report ./target_weights.csv", "--target-weights and the report"),
        ("stress --sources @demand.csv -o demand.csv", "both the file of --sources and the output"),
        ("betweenness --source-weights absent.csv", "absent.csv"),
        ("analyze", "--measures"),
        ("analyze --measures reach --cutoffs far", "such as 400,800,none"),
        ("analyze --measures nearness --verify", "one of"),
        ("analyze --measures reach -o s.npy", ".npy holds one column"),
        ("analyze --measures closeness --samples 3 --verify", "cannot check this estimate"),
    ],
)
def test_refusals(folder, words, cause):
    before = {file: file.read_bytes() for file in folder.iterdir()}
    name, *flags = words.split()
    result = command(name, *GRAPH, *flags)
    assert (result.returncode, result.stdout, cause in result.stderr) == (2, "", True), result.stderr
    assert {file: file.read_bytes() for file in folder.iterdir()} == before
