"""How hosts.sh binds ranks: by the real mpiexec's account of a made-up machine, and with stand-ins for the others."""

import re

import pytest
from processes import IS_OPEN_MPI, MPIEXEC, ROOT, run, succeed
from stand_ins import install, mpiexec

SCRIPT = ROOT / "launch/hosts.sh"


@pytest.mark.skipif(MPIEXEC is None, reason="no mpiexec")
def test_four_ranks_get_a_numa_domain_each(tmp_path):
    (tmp_path / "hosts").write_text("localhost\n")
    env = install(tmp_path, hybridbc="", mpiexec=f'exec "{MPIEXEC}" "$@"')
    env |= {"HWLOC_SYNTHETIC": "pack:2 numa:2 core:8 pu:1", "HYDRA_TOPO_DEBUG": "1"}
    env["MPIEXEC_OPTIONS"] = "--display map --runtime-options donotlaunch" * IS_OPEN_MPI
    shown = run([SCRIPT, tmp_path / "hosts", 4, 8, "doctor"], env=env).stdout
    if IS_OPEN_MPI:
        spans = [(int(first), int(last)) for first, last in re.findall(r"Binding: .*core:L?(\d+)-(\d+)", shown)]
    else:
        spans = [(mask.index("1"), mask.rindex("1")) for mask in re.findall(r"binding: ([01]+)", shown)]
    assert sorted(spans) == [(0, 7), (8, 15), (16, 23), (24, 31)]


@pytest.mark.parametrize(
    ("version", "bind", "expected"),
    [
        (
            "mpiexec (Open MPI) 5.0.11",
            "numa",
            "--host a:4,b:4 --map-by numa --bind-to numa:overload-allowed",
        ),
        ("mpiexec (OpenRTE) 4.1.4", "none", "--hostfile hosts --map-by ppr:4:node:oversubscribe --bind-to none"),
        ("Intel(R) MPI Library for Linux* OS, Version 2021.6", "numa", "domain=numa -f hosts -ppn 4"),
        ("Intel(R) MPI Library for Linux* OS, Version 2021.6", "none", "pin=off -f hosts -ppn 4"),
        ("mpiexec version 1.8.0", "numa", "--hosts a,b --ppn 4 --cpu-bind numa"),
    ],
)
def test_each_launcher_gets_its_own_flags(version, bind, expected, tmp_path):
    (tmp_path / "hosts").write_bytes(b"# two hosts\r\na\r\n\r\nb  # the second")
    echo = 'echo ${I_MPI_PIN_DOMAIN:+domain=$I_MPI_PIN_DOMAIN} ${I_MPI_PIN:+pin=$I_MPI_PIN} "$@"'
    env = {**install(tmp_path, hybridbc="", mpiexec=mpiexec(version, echo)), "BIND": bind}
    result = succeed([SCRIPT, "hosts", 4, 8, "doctor"], env=env, cwd=tmp_path)
    assert result.stdout == f"{expected} -n 8 {tmp_path}/hybridbc doctor --threads 8\n"
