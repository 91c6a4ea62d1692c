"""Both layouts under a real mpiexec."""

import gzip
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from oracle import assert_same
from processes import HYBRIDBC, IS_OPEN_MPI, errors_in, run, scores_in, succeed

import hybridbc as hb

HERE = Path(__file__).parent
TWO_NODES = {"MPIR_CVAR_NUM_CLIQUES": "2"}
needs_cliques = pytest.mark.skipif(IS_OPEN_MPI, reason="only MPICH can treat one machine as two nodes")


def agree(ranks, runs, folder, **options):
    command = [sys.executable, "-m", "mpi4py", HERE / "agreement.py", json.dumps(runs), folder]
    assert succeed(command, ranks, **options).stdout.count("agreed") == ranks


def replicated(method, checks="measures"):
    return [{"threads": 1, "checks": checks}, {"threads": 8}, {"method": method, "threads": 2}]


def partitioned(replicas, rows, cols, threads, checks="measures"):
    return {"grid": [rows, cols], "replicas": replicas, "lanes": 32, "threads": threads, "checks": checks}


# Every rank of a job loads every kernel, which takes longer than the checks, so there is one job of each size.
RUNS = {
    1: [*replicated("batch", "measures adaptive"), partitioned(1, 1, 1, 1), partitioned(1, 1, 1, 2)],
    2: [
        *replicated("sources", "measures adaptive"),
        partitioned(1, 1, 2, 1, "measures counts_past_float64"),
        partitioned(1, 1, 2, 2, "measures weighed_pairs"),
        partitioned(1, 2, 1, 1, "large_counts counts_past_float64 resuming"),
    ],
    3: [
        *replicated("levels", "measures adaptive"),
        partitioned(1, 3, 1, 1, "measures large_counts"),
        partitioned(1, 3, 1, 2),
        partitioned(1, 1, 3, 1, "large_counts"),
    ],
    4: [
        *replicated("levels-pool"),
        partitioned(1, 2, 2, 2, "measures weighed_pairs"),
        partitioned(2, 1, 2, 1, "measures weighed_pairs resuming"),
    ],
    6: [partitioned(1, 2, 3, 1)],
}


@pytest.mark.parametrize("ranks", [2, 4, *(pytest.param(ranks, marks=pytest.mark.thorough) for ranks in (1, 3, 6))])
def test_every_rank_gets_what_one_process_gets(ranks, tmp_path):
    agree(ranks, RUNS[ranks], tmp_path)


def test_two_nodes_with_messages_in_pieces(tmp_path):
    """Under Open MPI it is one node."""
    agree(4, [{"checks": "small_messages"}, partitioned(1, 2, 2, 1, "small_messages")], tmp_path, env=TWO_NODES)


@pytest.fixture
def files(tmp_path):
    pairs = np.random.default_rng(0).integers(0, 40, (300, 2)).tolist()
    lines = "".join(f"{a} {b}\n" for a, b in pairs)
    texts = {
        "plain.txt": lines,
        "sparse.txt": "# Directed graph\r\n" + "".join(f"{a * 10**12 - 7}\t{b * 10**12 - 7}\r\n" for a, b in pairs),
        "weighted.csv": "source,target,weight\n" + "".join(f"Zoë {a},Zoë {b},{1 + a * b % 3}\n" for a, b in pairs),
        "late-name.txt": lines + "007 3",
        "one-line.txt": "1 2",
        "pajek.net": "*Vertices 45\n*Arcs\n" + "".join(f"{a + 1} {b + 1}\n" for a, b in pairs),
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.encode())
    (tmp_path / "packed.txt.gz").write_bytes(gzip.compress(lines.encode()))
    succeed([*HYBRIDBC, "convert", tmp_path / "weighted.csv", tmp_path / "weighted.hbg", "--weighted"])
    return [tmp_path / name for name in [*texts, "packed.txt.gz", "weighted.hbg"]]


@pytest.mark.parametrize(("env", "nodes"), [({}, 1), pytest.param(TWO_NODES, 2, marks=needs_cliques)])
def test_loading_and_one_copy_a_node(files, env, nodes):
    result = succeed([sys.executable, "-m", "mpi4py", HERE / "loading.py", *files], 4, env=env)
    copies = result.stdout.replace("copy", " ").split()
    assert len(copies) == 4
    assert len(set(copies)) == nodes
    assert not any(Path(copy).exists() for copy in copies)


@pytest.mark.parametrize("flags", [[], ["--layout", "partitioned", "--lanes", "32"]])
def test_the_command_line(flags):
    result = succeed([*HYBRIDBC, "betweenness", "er:300:4", "--verify", *flags], 3)
    assert_same(scores_in(result.stdout), hb.betweenness(hb.erdos_renyi(300, 4)))
    assert result.stderr.count("verified") == 1


@pytest.mark.skipif(IS_OPEN_MPI, reason="Open MPI 5.0 never passes on the end of input, even to cat")
@pytest.mark.parametrize("flags", [[], ["--layout", "partitioned", "--lanes", "32"]])
def test_standard_input(flags):
    piped = succeed([*HYBRIDBC, "betweenness", "-", *flags], 2, input="a b\nb c\n")
    assert piped.stdout == "vertex,betweenness\na,0.0\nb,1.0\nc,0.0\n"


def test_auto_partitions_what_does_not_fit(tmp_path):
    report = tmp_path / "report.json"
    result = succeed(
        [
            *HYBRIDBC,
            "betweenness",
            "rmat:15",
            "--edge-factor",
            "64",
            "--samples",
            "8",
            "--memory",
            "30M",
            "--report",
            report,
        ],
        4,
    )
    assert_same(scores_in(result.stdout), hb.betweenness(hb.rmat(15, 64), samples=8))
    report = json.loads(report.read_text())
    blocks = report["plan"]["block_arcs"]
    assert report["plan"]["layout"] == "partitioned"
    assert max(blocks) <= 1.25 * np.mean(blocks)
    assert min(report["bytes_sent"], report["seconds"]["communication"]) > 0


def test_a_bad_line_or_any_bad_input_gives_one_message(tmp_path):
    lines = [f"{i} {i + 1} 1" for i in range(300_000)]
    lines[250_000] = "5 6 heavy"
    text = "\n".join(["# roads", *lines]).encode()
    (tmp_path / "plain").write_bytes(text)
    (tmp_path / "packed").write_bytes(gzip.compress(text, 1))
    causes = {
        "missing.txt": "missing.txt",
        "grid:3x3 --sources 99": "unknown vertex 99",
        "grid:3x3 --sources 5,99 --layout partitioned": "unknown vertex 99; labels look like 0 1 2",
        "grid:3x3 -o /no/such/folder/scores.csv": "cannot write",
        "grid:3x3 --grid 2x2": "does not fit 3 ranks",
        "grid:3x3 --threads 0": "threads",
        "grid:3x3 --frobnicate": "--frobnicate",
        "rmat:14 --memory 100K": "budget",
        "plain --columns 1,2,3 --grid 3x1": "line 250002",
        "packed --columns 1,2,3 --grid 3x1": "line 250002",
    }
    code = "import sys; from hybridbc.cli import main\n"
    code += "sys.exit(*{main(['betweenness', *words.split()]) for words in sys.argv[1:]})"
    result = run([sys.executable, "-c", code, *causes], 3, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    for message, cause in zip(errors_in(result), causes.values(), strict=True):
        assert cause in message.replace(",", "")


def test_ranks_given_different_graphs_or_seeds():
    code = """
import hybridbc as hb, pytest
from mpi4py import MPI
with pytest.raises(hb.InputError, match="different graphs"):
    hb.betweenness(hb.rmat(6, seed=MPI.COMM_WORLD.rank), comm=MPI.COMM_WORLD)
with pytest.raises(hb.InputError, match="disagree on the sources"):
    hb.betweenness(hb.rmat(6), samples=9, seed=MPI.COMM_WORLD.rank, comm=MPI.COMM_WORLD, layout="partitioned")
print("refused")
"""
    assert succeed([sys.executable, "-c", code], 2).stdout.count("refused") == 2
