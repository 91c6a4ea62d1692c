"""A call inside another program: in pools, across `fork`, beside OpenMP, and where it cannot run at all."""

import ctypes.util
import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool

import numba
import numpy as np
import pytest
from processes import HYBRIDBC, python, run

import hybridbc as hb
from hybridbc.kernels.compiler import caching
from hybridbc.kernels.primitives import fork_join

OUT_OF_TIME = "hb.harmonic(hb.grid(9, 9), time_limit=0)"


def test_the_time_limit_reaches_a_pools_parent(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"""
import multiprocessing, hybridbc as hb
def call():
    {OUT_OF_TIME}
if __name__ == "__main__":
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            try:
                pool.apply_async(call).get(200)
            except hb.Stopped as stop:
                print(stop.code, stop)
""")
    result = run([sys.executable, script])
    assert (result.stdout.count("142 stopped by the time limit"), result.stderr.count("stopped")) == (2, 0)


def test_the_time_limit_reaches_a_thread_pools_caller():
    with ThreadPool(1) as pool, pytest.raises(SystemExit, match="time limit"):
        pool.apply_async(hb.harmonic, [hb.grid(9, 9)], {"time_limit": 0}).get(200)


def test_except_exception_swallows_neither_sigterm_nor_a_scripts_stop():
    with ThreadPoolExecutor(1) as side:
        assert not isinstance(side.submit(hb.Stopped, signal.SIGTERM).result(), Exception)
        from_a_worker = side.submit(hb.Stopped, signal.SIGALRM).result()
    assert not isinstance(pickle.loads(pickle.dumps(from_a_worker)), Exception)


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_script_says_once_why_it_stopped(ranks):
    call = OUT_OF_TIME.replace("=0", "=0, comm=MPI.COMM_WORLD") if ranks else OUT_OF_TIME
    code = f"import hybridbc as hb\n{'from mpi4py import MPI' * bool(ranks)}\n{call}"
    result = run([sys.executable, "-c", code], ranks)
    assert (result.returncode, result.stderr.count("hybridbc: stopped by the time limit")) == (142, 1)
    assert "Traceback" not in result.stderr


def test_fork_while_another_thread_compiles():
    code = """
import functools, multiprocessing, threading, time, hybridbc as hb
from numba.core.compiler_lock import global_compiler_lock
graph, harmonic = hb.grid(1, 3), hb.harmonic

class Lazy:
    __module__ = "hybridbc.measures.scores"
    def __init__(self, compiles):
        self.compiles = compiles
    @functools.cached_property
    def value(self):
        if self.compiles:
            with global_compiler_lock:
                inside.set()
                time.sleep(1)
            forked.wait()

def child():
    Lazy(False).value
    print(harmonic(graph).values.tolist())

hb.measures.scores.Lazy, inside, forked = Lazy, threading.Event(), threading.Event()
threading.Thread(target=lambda: Lazy(True).value).start()
inside.wait()
process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
process.start()
forked.set()
process.join(60)
"""
    assert python(code).stdout == "[1.5, 2.0, 1.5]\n"


@pytest.mark.skipif(sys.platform != "linux" or not ctypes.util.find_library("gomp"), reason="needs GNU OpenMP")
@pytest.mark.parametrize("loaded", [True, False])
def test_beside_openmp_that_binds(loaded):
    code = f"""
import ctypes, os
given = os.sched_getaffinity(0)
if {loaded}:
    ctypes.CDLL("libgomp.so.1")
    assert len(os.sched_getaffinity(0)) == 1
before = os.sched_getaffinity(0)
import hybridbc as hb
from hybridbc.host.pool import submit
hb.betweenness(hb.grid(9, 9), method="levels")
print(hb.betweenness(hb.grid(9, 9)).report["threads"])
assert submit(lambda: os.sched_getaffinity(0)).result() == given
assert os.sched_getaffinity(0) == before
"""
    threads = python(code, env={"OMP_PROC_BIND": "spread", "OMP_PLACES": "threads"}).stdout
    assert int(threads) == hb.betweenness(hb.grid(9, 9)).report["threads"]


def test_those_who_waited_for_a_kernel_load_it_outside_the_lock(monkeypatch, tmp_path):
    def compile_afresh():
        caching.keep_on_disk(kernel := numba.njit(fork_join.dismiss.py_func))
        kernel(fork_join.Pool(1, 0, np.zeros(fork_join.BOARD, np.int64)))

    @contextmanager
    def after_another_rank(entry):
        os.rename(tmp_path / "made", entry)
        events.append("locked")
        yield
        events.append("unlocked")

    monkeypatch.setattr(caching, "entry_named", lambda name: tmp_path / name)
    compile_afresh()
    next(tmp_path.glob("dismiss-" + "?" * 32)).rename(tmp_path / "made")
    events, load = [], caching._Store.load_overload
    monkeypatch.setattr(caching, "exclusively", after_another_rank)
    monkeypatch.setattr(caching._Store, "load_overload", lambda *given: events.append("load") or load(*given))
    compile_afresh()
    assert events == ["locked", "unlocked", "load"]


def test_followers_are_dismissed_with_ordered_stores():
    team, dismiss = fork_join.Pool(1, 0, np.ones(fork_join.BOARD, np.int64)), numba.njit(fork_join.dismiss.py_func)
    dismiss(team)
    assert (team.board[fork_join.ADDRESS], team.board[fork_join.POSTED]) == (0, 2)
    body = next(iter(dismiss.inspect_llvm().values())).partition("\ndefine")[2].partition("\n}")[0]
    assert body.count("seq_cst") == 2


WINDOWS = "import signal, sys; del signal.SIGUSR1; sys.modules['fcntl'] = None"


@pytest.mark.parametrize(
    ("set_up", "cause"), [(WINDOWS, "WSL"), ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT")]
)
def test_where_it_cannot_run_one_line_says_why(set_up, cause):
    command_line = f"{set_up}; import runpy; runpy.run_module('hybridbc', run_name='__main__')"
    result = run([HYBRIDBC[0], "-c", command_line, "betweenness", "grid:3x3"])
    (line,) = result.stderr.splitlines()
    assert (result.returncode, cause in line) == (2, True)
    library = f"{set_up}\nimport hybridbc as hb\ntry: hb.betweenness\nexcept hb.InputError as error: print(error)"
    assert cause in python(library).stdout
