"""The memory budget, and graphs that are larger than it."""

import json
import re
import sys

import pytest
from oracle import assert_same
from processes import HYBRIDBC, python, scores_in, succeed

import hybridbc as hb

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and relies on RLIMIT_DATA")


@pytest.mark.parametrize("method", ["auto", "batch", "sources", "levels"])
def test_a_refusal_names_a_size_that_is_enough(method):
    graph, run = hb.rmat(11), {"method": method, "threads": 2}
    with pytest.raises(hb.InputError, match=r"budget is 50\.0 KiB") as refusal:
        hb.betweenness(graph, memory="50K", **run)
    needed = re.search(r"needs ([\d.]+ \w+)", str(refusal.value))[1]
    assert_same(hb.betweenness(graph, memory=needed, **run), hb.betweenness(graph))


@pytest.mark.parametrize("weighted", [False, True])
def test_less_memory_gives_leaner_plans_and_the_same_scores(weighted):
    graph, plans = hb.rmat(12, weighted=weighted), set()
    expected = hb.betweenness(graph, samples=400)
    for megabytes in (30, 12, 8, 6, 5, 4, 3, 2.2, 1.7, 1.3):
        found = hb.betweenness(graph, samples=400, threads=2, memory=f"{megabytes}M")
        assert_same(found, expected)
        assert found.report["plan"]["workspace_bytes"] < megabytes * 2**20
        plans.add((found.report["plan"]["method"], found.report["plan"]["lanes"]))
    assert len(plans) >= 3
    assert "memory" in found.report["plan"]["reason"]


@linux_only
@pytest.mark.parametrize("megabytes", [25, 60, 150])
def test_resident_memory_stays_inside_the_budget(megabytes):
    python(f"""
import psutil, hybridbc as hb
from hybridbc.host.resources import peak_memory
graph, run = hb.rmat(17), dict(samples=256, threads=4, memory="{megabytes}M")
hb.betweenness(graph, **run)
open("/proc/self/clear_refs", "w").write("5")
before = psutil.Process().memory_info().rss - sum(array.nbytes for array in graph._adjacency[:2])
hb.betweenness(graph, **run)
assert peak_memory() - before < {megabytes} << 20, (peak_memory() - before) >> 20
""")


@linux_only
def test_a_graph_larger_than_private_memory(tmp_path):
    """The cap leaves less room than the adjacency takes, for the conversion and for the run."""
    capped = """
import resource, sys, psutil
from hybridbc.cli import main
for warm_up in ("generate er:9:2 -o w.hbg -q", "betweenness w.hbg --method levels-pool -o w.csv -q"):
    assert main(warm_up.split()) == 0
cap = psutil.Process().memory_info().data + (48 << 20)
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
sys.exit(main(sys.argv[1:]))
"""
    graph = ["er:30000:600"]
    succeed([sys.executable, "-c", capped, "generate", *graph, "-o", "g.hbg"], cwd=tmp_path)
    assert (tmp_path / "g.hbg").stat().st_size > 64 << 20
    run = ["betweenness", "g.hbg", "--samples", "4", "--threads", "2"]
    found = succeed([sys.executable, "-c", capped, *run, "--report", "r.json"], cwd=tmp_path)
    assert "mapped" in json.loads((tmp_path / "r.json").read_text())["plan"]["layout_reason"]
    assert_same(
        scores_in(found.stdout), scores_in(succeed([*HYBRIDBC, "betweenness", *graph, "--samples", "4"]).stdout)
    )
