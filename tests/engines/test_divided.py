"""From the command line, a partitioned run keeps labels and results divided; and its refusals can be followed."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from oracle import assert_same
from processes import HYBRIDBC, errors_in, run, scores_in, succeed

import hybridbc as hb
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.remedies import Nodes
from hybridbc.options import RunOptions

GIB = 2**30
PARTITIONED = ["--layout", "partitioned", "--threads", "1"]


def test_divided_commands_write_what_one_process_writes(tmp_path):
    result = succeed([sys.executable, "-m", "mpi4py", Path(__file__).parent / "divided_runs.py", tmp_path], 3)
    assert result.stdout.count("agreed") == 3


def test_a_ranks_memory_falls_with_the_ranks(tmp_path):
    def peak(graph, ranks):
        flags = ["--samples", "8", "-o", tmp_path / "scores.npy", "--report", tmp_path / "report.json"]
        succeed([*HYBRIDBC, "betweenness", graph, *PARTITIONED, *flags], ranks)
        return json.loads((tmp_path / "report.json").read_text())["peak_memory"]

    _, idle = peak("er:1000:4", 1), peak("er:1000:4", 1)  # the first may compile
    assert peak("er:4000000:0.5", 5) - idle < 0.4 * (peak("er:4000000:0.5", 1) - idle)


def test_a_stopped_run_resumes_on_other_ranks(tmp_path):
    command = [*HYBRIDBC, "betweenness", "grid:15x15", *PARTITIONED, "--checkpoint", tmp_path / "saved"]
    stopping = "import sys; from hybridbc.cli import main; from hybridbc.runtime.watch import Watch, TIME_IS_UP\n"
    stopping += "calls = iter(range(10**9)); Watch.reason_to_stop = lambda _: TIME_IS_UP * (next(calls) > 150)\n"
    stopped = run([sys.executable, "-c", stopping + "sys.exit(main(sys.argv[1:]))", *command[3:]], 2)
    assert "the same command resumes" in stopped.stderr
    resumed = succeed([*command, "--report", tmp_path / "report.json"], 3)
    assert 0 < json.loads((tmp_path / "report.json").read_text())["checkpoint"]["resumed_units"] < 225
    assert_same(scores_in(resumed.stdout), hb.betweenness(hb.grid(15, 15)))


def test_a_failure_to_write_gives_one_message():
    result = run([*HYBRIDBC, "degree", "grid:3x3", *PARTITIONED, "-o", "/dev/full"], 2)
    (message,) = errors_in(result)
    assert (result.returncode, "/dev/full" in message) == (1, True)


def test_each_remedy_of_a_refusal_works(tmp_path):
    command = [*HYBRIDBC, "betweenness", "er:200000:2", "--samples", "8", *PARTITIONED, "-o", tmp_path / "scores.npy"]
    (message,) = errors_in(run([*command, "--memory", "40M"], 2))
    memory, ranks = re.search(r"raise --memory \(memory=\) to ([\d.]+ \w+), or run (\d+) ranks$", message).groups()
    expected = hb.betweenness(hb.erdos_renyi(200_000, 2), samples=8)
    for budget, count in [(memory, 2), ("40M", int(ranks))]:
        succeed([*command, "--memory", budget], count)
        assert_same(np.load(tmp_path / "scores.npy"), expected)


def arrange(size, nodes, ranks_each, memory=256 * GIB, **options):
    described = Nodes(ranks_each, memory, np.inf)
    run_options = RunOptions.of({"layout": "partitioned", **options})
    way = model.choose_arrangement(size, nodes * ranks_each, run_options, size.n, 16, memory / ranks_each, described)
    return model.choose_lanes(size, way, run_options, size.n, memory / ranks_each, described)


def test_a_billion_vertices_fit_as_many_nodes_as_the_refusal_names():
    size = model.Size(2**30, 2**35, weighted=False)
    with pytest.raises(hb.InputError, match="nodes like these") as refused:
        arrange(size, 1, 8)
    nodes = int(re.search(r"ranks on (\d+) nodes", str(refused.value))[1])
    assert arrange(size, nodes, 8) in (8, 16, 32)
    assert nodes < 16


def test_whole_results_fit_as_few_ranks_a_node_as_the_refusal_names():
    size = model.Size(2**30, 2**35, weighted=False, divided=False)
    with pytest.raises(hb.InputError, match="ranks a node") as refused:
        arrange(size, 64, 8)
    assert "nodes like these" not in str(refused.value)
    assert arrange(size, 64, int(re.search(r"run (\d+) ranks a node", str(refused.value))[1])) in (8, 16, 32)


def test_a_forced_shape_that_does_not_fit_is_named():
    size = model.Size(2**30, 2**35, weighted=False)
    with pytest.raises(hb.InputError, match=r"; run without --grid \(grid=\)$"):
        arrange(size, 16, 8, grid=(1, 128))
    assert arrange(size, 16, 8) in (8, 16, 32)
