"""Running hybridbc as users do: in processes of its own, alone or under a real mpiexec, with a time limit."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

TESTS = Path(__file__).parent
ROOT = TESTS.parent
HYBRIDBC = [sys.executable, "-m", "hybridbc"]
MPIEXEC = shutil.which("mpiexec", path=os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]))
IS_OPEN_MPI = bool(MPIEXEC) and "Open" in subprocess.run([MPIEXEC, "--version"], capture_output=True, text=True).stdout
TIME_LIMIT = 480  # seconds; a job may have a dozen kernels to compile on a busy machine

# All MPI traffic stays on the loopback interface.
_ENVIRONMENT = {
    "PYTHONPATH": os.pathsep.join([str(ROOT), str(TESTS)]),
    "HYDRA_IFACE": "lo",
    "FI_TCP_IFACE": "lo",
    "UCX_TLS": "self,sm,tcp",
    "UCX_NET_DEVICES": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,sm",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def environment(**more):
    return {**os.environ, **_ENVIRONMENT, **more}


def launcher(ranks):
    if ranks is None:
        return []
    if MPIEXEC is None:
        pytest.skip("no mpiexec")
    options = ["--oversubscribe", "--bind-to", "none"] if IS_OPEN_MPI else ["-iface", "lo"]
    return [MPIEXEC, *options, "-n", str(ranks)]


@contextmanager
def started(command, ranks=None, env=None, **options):
    """A process whose whole tree is dead when the block ends."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [*launcher(ranks), *map(str, command)]
    with subprocess.Popen(command, text=True, env=environment(**env or {}), **options) as process:
        try:
            yield process
        finally:
            kill_all(process)


def kill_all(process):
    with suppress(psutil.NoSuchProcess):
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                member.send_signal(signal.SIGKILL)


def ranks_of(process, program=HYBRIDBC):
    """The Python processes of a job, which may be the process itself."""
    ranks = []
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(process.pid)
        for member in [top, *top.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                ranks += [member] * (member.cmdline()[1:3] == program[1:3])
    return ranks


def run(command, ranks=None, input=None, **options):
    with started(command, ranks, **options, **({"stdin": subprocess.PIPE} if input is not None else {})) as process:
        out, err = process.communicate(input, timeout=TIME_LIMIT)
    return subprocess.CompletedProcess(command, process.returncode, out, err)


def succeed(command, ranks=None, **options):
    result = run(command, ranks, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-6000:]
    return result


def python(code, **options):
    return succeed([sys.executable, "-c", code], **options)


def scores_in(text):
    return np.array([row[-1] for row in csv.reader(text.splitlines()[1:])], float)


def wait_for(condition, process=None):
    deadline = time.monotonic() + TIME_LIMIT
    while not condition():
        assert process is None or process.poll() is None, f"it ended first: {process.stderr.read()}"
        assert time.monotonic() < deadline
        time.sleep(0.01)


def errors_in(result):
    assert "Traceback" not in result.stderr, result.stderr
    return [line for line in result.stderr.splitlines() if line.startswith("hybridbc: error")]
