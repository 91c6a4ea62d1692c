"""The limits of control groups, read from made-up folders."""

import math

import pytest

from hybridbc.host import cgroup
from hybridbc.host.resources import node_memory

MIB = 1 << 20


@pytest.fixture
def confine(tmp_path, monkeypatch):
    def confine(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        monkeypatch.setattr(cgroup, "_ROOT", tmp_path)
        monkeypatch.setattr(cgroup, "_MEMBERSHIP", tmp_path / "membership")
        cgroup._files.cache_clear()

    yield confine
    cgroup._files.cache_clear()


def version_2(limit, used, cached):
    stat = f"anon 5\nfile {used * MIB}\nactive_file {cached * MIB // 2}\ninactive_file {cached * MIB // 2}"
    files = {"job/memory.max": limit * MIB, "job/memory.current": used * MIB, "job/memory.stat": stat}
    return "0::/job/step", {**files, "job/step/memory.max": "max", "job/step/memory.current": 1}


def version_1(limit, used, cached):
    files = {"limit_in_bytes": limit * MIB, "usage_in_bytes": used * MIB}
    files["stat"] = f"inactive_file 0\ntotal_inactive_file {cached * MIB}"
    return "4:memory:/job", {f"memory/job/memory.{name}": text for name, text in files.items()}


@pytest.mark.parametrize("version", [version_1, version_2])
@pytest.mark.parametrize(("used", "cached", "left"), [(0, 0, 200), (176, 0, 24), (176, 100, 124), (201, 0, 0)])
def test_memory_in_use_counts_unless_it_can_be_reclaimed(confine, version, used, cached, left):
    confine(*version(200, used, cached))
    assert node_memory() == left * MIB


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/a/b", {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000"}, 1.5),
        ("2:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": 300, "cpu,cpuacct/cpu.cfs_period_us": 100}, 3),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, math.inf),
    ],
)
def test_the_quota(confine, membership, files, quota):
    confine(membership, files)
    assert cgroup.core_quota() == quota


def test_the_nearest_cpuset(confine):
    confine("0::/a/b", {"cpuset.cpus.effective": "0-127", "a/cpuset.cpus.effective": "4-7"})
    assert cgroup.cpuset() == "4-7"
