"""Threads and idle cores on a made-up machine: 64 cores, where CPUs n and n + 64 are the two threads of one."""

import math
import os

import pytest
from processes import HYBRIDBC, succeed

from hybridbc.host import topology
from hybridbc.host.resources import usable_cores
from hybridbc.runtime.binding import Binding
from hybridbc.runtime.placement import place
from hybridbc.runtime.world import World

LIMITS = ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK", "NSLOTS"]
ONE_RANK = {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "1"}
needs_two_cores = pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or topology.count_cores(os.sched_getaffinity(0)) < 2 or usable_cores() < 2,
    reason="needs a core to leave idle",
)


def cores(first, count=1):
    return frozenset(cpu for core in range(first, first + count) for cpu in (core, core + 64))


@pytest.fixture
def bind(tmp_path, monkeypatch):
    (tmp_path / "online").write_text("0-127\n")
    for cpu in range(128):
        (folder := tmp_path / f"cpu{cpu}/topology").mkdir(parents=True)
        (folder / "thread_siblings_list").write_text(f"{cpu % 64},{cpu % 64 + 64}\n")
    monkeypatch.setattr(topology, "_CPUS", tmp_path)

    def forget():
        topology.open_cpus.cache_clear()
        topology._core_of.cache_clear()

    def bind(masks, env=(), cpuset="", quota=math.inf):
        monkeypatch.setattr(os, "environ", dict(env))
        monkeypatch.setattr(topology, "cpuset", lambda: cpuset)
        forget()
        binding = Binding(masks[0], masks, quota, len(masks))
        threads, source = binding.default_threads()
        return threads, " ".join(binding.warnings(threads)), " ".join(binding.waste(threads, source))

    yield bind
    forget()


@pytest.mark.parametrize(
    ("masks", "env", "words"),
    [
        ([cores(0), cores(1)], {}, "62 of its 64 cores"),
        ([cores(0)], ONE_RANK, "63 of its 64 cores"),
        ([cores(0, 16)] * 4, {}, "48 of its 64 cores"),
        ([cores(0), cores(1)], {"SLURM_CPUS_ON_NODE": "8"}, "bound to one core each"),
        ([frozenset({0})], {"SLURM_CPUS_PER_TASK": "32"}, "is 32, but a rank may use only 1 CPU"),
        ([cores(core) for core in range(16)], {"SLURM_CPUS_PER_TASK": "8"}, "is 8, but a rank may use only 2 CPUs"),
        ([frozenset({0})], {"OMP_PROC_BIND": "spread"}, "unset OMP_PROC_BIND"),
    ],
)
def test_every_run_warns_of_bad_binding(bind, masks, env, words):
    _, warned, wasted = bind(masks, env)
    assert words in warned
    assert words in wasted


@pytest.mark.parametrize(
    ("masks", "env", "words"),
    [
        ([cores(0, 2)], {}, "62 of its 64 cores"),
        ([cores(first, 16) for first in (0, 16, 32)], {}, "16 of its 64 cores"),
        ([cores(0)], {"PMI_RANK": "3", "PMI_SIZE": "64"}, "63 of its 64 cores"),  # a farm of separate calls
        *(([cores(0, 64)], {name: "1"}, f"{name} leaves 1 rank × 1 thread on 64 cores") for name in LIMITS),
    ],
)
def test_only_the_doctor_reports_what_may_be_meant(bind, masks, env, words):
    _, warned, wasted = bind(masks, env)
    assert not warned
    assert words in wasted


@pytest.mark.parametrize(
    ("masks", "setting", "threads"),
    [
        ([cores(first, 16) for first in range(0, 64, 16)], {}, 32),
        ([cores(0, 64)] * 4, {}, 32),
        ([cores(0, 64)] * 4, {"env": {"NSLOTS": "64"}}, 16),
        ([cores(0, 64)], {"env": {"OMP_NUM_THREADS": "64,1", "NSLOTS": "many", "NUMBA_NUM_THREADS": "0"}}, 64),
        ([cores(0, 64)], {"env": {"OMP_NUM_THREADS": "999"}}, 128),
        ([frozenset({core}) for core in range(64)], {}, 1),
        ([cores(0), cores(1)], {"cpuset": "0-1,64-65"}, 2),
        ([cores(0), cores(1)], {"env": {"SLURM_CPUS_ON_NODE": "4"}}, 2),
        ([cores(0, 2), cores(2, 2)], {"env": {"SLURM_CPUS_PER_TASK": "8", "SLURM_CPUS_ON_NODE": "8"}}, 4),
        ([cores(0), cores(1)], {"quota": 2}, 1),
    ],
)
def test_a_job_that_uses_what_it_was_given_draws_no_advice(bind, masks, setting, threads):
    assert bind(masks, **setting) == (threads, "", "")


@needs_two_cores
@pytest.mark.parametrize("name", LIMITS)
def test_a_variable_sets_the_default_and_the_option_overrules_it(name, monkeypatch):
    monkeypatch.setenv(name, "1")
    default, asked = place(World(), None, None), place(World(), 2, None)
    assert (default.threads, default.threads_from, usable_cores()) == (1, name, 1)
    assert (asked.threads, asked.threads_from) == (2, "the threads option")


@needs_two_cores
def test_the_doctor_names_a_limit_and_a_lone_bound_rank():
    assert "change      NSLOTS leaves 1 rank" in succeed([*HYBRIDBC, "doctor"], env={"NSLOTS": "1"}).stdout
    pinned = ["taskset", "-c", min(os.sched_getaffinity(0)), *HYBRIDBC, "doctor"]
    assert succeed(pinned, 1).stdout.count("bound to one core each") == 1


def test_a_warm_call_reads_no_topology(monkeypatch):
    place(World(), None, None)
    monkeypatch.setattr(topology, "read_text", pytest.fail)
    monkeypatch.setattr(topology, "cpuset", pytest.fail)
    assert place(World(), None, None).threads == usable_cores()
