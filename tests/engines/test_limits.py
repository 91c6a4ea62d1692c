"""Every measure, exact and estimated, under a tight memory budget and a short time limit.

The graph is far too large to finish in the time allowed, so the bound on stopping can be generous and still fail.
"""

import json
import sys
import time

import pytest
from oracle import assert_same
from processes import HYBRIDBC, python, run

import hybridbc as hb

_CALLS = """
betweenness {}
betweenness {"samples": 24}
betweenness {"epsilon": 0.02}
betweenness {"epsilon": 1e-5}
betweenness {"top": 50}
estimate_betweenness {"vertex": 5}
edge_betweenness {}
edge_betweenness {"samples": 4}
stress {}
stress {"samples": 24}
closeness {}
closeness {"epsilon": 0.7}
harmonic {}
harmonic {"samples": 24}
degree {}
"""
_WITHIN_LIMITS = """
import ctypes, gc, json, time, warnings, psutil, hybridbc as hb
from hybridbc.host.resources import peak_memory
warnings.simplefilter("ignore")
graph = hb.rmat(17, **{style})
held = sum(array.nbytes for array in graph._adjacency if array is not None)

def call(name, options, limit):
    try:
        return len(getattr(hb, name)(graph, threads=2, memory={budget} << 20, time_limit=limit, **options))
    except hb.Stopped:
        return None

for line in {calls!r}.strip().splitlines():
    name, options = line.split(" ", 1)
    compiling = True
    while compiling:  # which takes memory and time of its own, and is not the run's
        gc.collect(), ctypes.CDLL(None).malloc_trim(0), open("/proc/self/clear_refs", "w").write("5")
        before, started, compiled = psutil.Process().memory_info().rss - held, time.monotonic(), Stopwatch._compiling
        finished = call(name, json.loads(options), 0.3)
        compiling = Stopwatch._compiling > compiled
    print(json.dumps([line, (peak_memory() - before) / 2**20, time.monotonic() - started, finished]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("style", "budget"), [({}, 60), ({"directed": True, "weighted": True}, 56)], ids=str)
def test_every_measure_keeps_to_its_budget_and_its_time(style, budget):
    code = "from hybridbc.host.stopwatch import Stopwatch" + _WITHIN_LIMITS
    rows = [
        json.loads(line) for line in python(code.format(style=style, budget=budget, calls=_CALLS)).stdout.splitlines()
    ]
    assert [row for row in rows if row[1] > budget or row[2] > 5] == []
    assert {row[3] is None for row in rows} == {False, True}


def test_edge_scores_are_collected_within_the_budget():
    graph = hb.rmat(17)
    assert_same(hb.edge_betweenness(graph, samples=4, memory="60M"), hb.edge_betweenness(graph, samples=4))


@pytest.mark.parametrize(("ranks", "layout"), [(None, "replicated"), (2, "replicated"), (2, "partitioned")])
def test_the_time_limit_covers_loading(ranks, layout):
    result = run([*HYBRIDBC, "degree", "rmat:22", "--layout", layout, "--time-limit", "0.2"], ranks)
    assert (result.returncode, result.stderr.count("time limit while reading the graph")) == (142, 1)


def test_the_time_limit_covers_reading_a_file_and_preparing(tmp_path, monkeypatch):
    (tmp_path / "edges.txt").write_text("".join(f"{vertex} {vertex + 1}\n" for vertex in range(500_000)))
    with pytest.raises(hb.Stopped, match="while reading"):
        hb.degree(tmp_path / "edges.txt", time_limit=0)

    from hybridbc.prepare import reductions

    late = time.monotonic() + 1e6
    monkeypatch.setattr(reductions, "split_blocks", lambda _: monkeypatch.setattr(time, "monotonic", lambda: late))
    with pytest.raises(hb.Stopped, match="while preparing"):
        hb.betweenness(hb.rmat(8), time_limit=1e5)
