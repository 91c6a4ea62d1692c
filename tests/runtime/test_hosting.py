"""hybridbc as a guest: in cold, unwritable and upgraded installs, after a fork, and on several threads at once."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from oracle import WAYS, assert_same
from processes import HYBRIDBC, ROOT, python, scores_in, succeed

import hybridbc as hb

QUICK_TO_COMPILE = [*HYBRIDBC, "harmonic", "grid:1x3", "--no-reduce"]


def test_a_cold_start_on_several_ranks_then_damage_then_an_upgrade(tmp_path):
    install, cache = tmp_path / "install", tmp_path / "cache"
    shutil.copytree(ROOT / "hybridbc", install / "hybridbc")
    options = {"cwd": install, "env": {"HYBRIDBC_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}}
    installed = sorted(install.rglob("*"))

    def expect(scores, compiles, ranks=None):
        result = succeed(QUICK_TO_COMPILE, ranks, **options)
        assert scores_in(result.stdout).tolist() == scores
        assert result.stderr.count("compiling the kernels") == compiles

    expect([1.5, 2, 1.5], compiles=1, ranks=3)
    expect([1.5, 2, 1.5], compiles=0)
    assert sorted(install.rglob("*")) == installed  # so it may be read-only
    assert not list(cache.glob("run_batches*"))

    for entry in cache.iterdir():
        entry.write_bytes(entry.read_bytes()[:999])
    expect([1.5, 2, 1.5], compiles=1)

    callee = install / "hybridbc/kernels/accumulators.py"
    callee.write_text(callee.read_text().replace("+= supply / hops", "+= 2 * supply / hops"))
    expect([3, 4, 3], compiles=1)


def test_no_folder_is_writable():
    code = """
import os, sys, tempfile
from hybridbc.cli import main
tempfile.tempdir = os.environ["XDG_CACHE_HOME"] = os.environ["HYBRIDBC_CACHE_DIR"] = "/dev/null/none"
os.environ.pop("NUMBA_CACHE_DIR", None)
sys.exit(main(["harmonic", "grid:1x3", "--no-reduce"]))
"""
    result = python(code)
    assert scores_in(result.stdout).tolist() == [1.5, 2, 1.5]
    assert "set HYBRIDBC_CACHE_DIR" in result.stderr


@pytest.mark.parametrize("layer", ["default", "workqueue"])
def test_after_a_fork(layer):
    code = """
import multiprocessing, hybridbc as hb
from oracle import WAYS, assert_same
graph = hb.rmat(14)
def run(way):
    return hb.betweenness(graph, samples=8, threads=2, **WAYS[way]).values
before = [run(way) for way in WAYS]
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert_same(pool.map_async(run, WAYS).get(200), before)
"""
    python(code, env={"NUMBA_THREADING_LAYER": layer})


def test_several_callers_at_once_and_numbas_thread_count():
    graph = hb.rmat(14)
    expected = hb.betweenness(graph, samples=40)

    def call(way):
        numba.set_num_threads(1)
        assert_same(hb.betweenness(graph, samples=40, threads=2, **WAYS[way]), expected)
        return numba.get_num_threads()

    with ThreadPoolExecutor(6) as callers:
        assert set(callers.map(call, [*WAYS] * 3)) == {1}
