"""Runs the examples of the manual. As a script, it rewrites the output that the given pages show.

Fences marked `python` or `sh` are run in order, in one folder; other kinds need a cluster or take long. A fence marked
`output` directly after one holds what it prints.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import MPIEXEC, environment, launcher, run

_EXAMPLE = re.compile(r"^```(python|sh)\n((?s:.*?))^```\n(?:\n```output\n((?s:.*?))^```)?", re.MULTILINE)
_PASSING_NOTICE = re.compile(r"^(hybridbc: )?(compiling|[\d.]+% |warning: .*\b(cores?|threads)\b).*\n", re.MULTILINE)
_DEPENDS_ON_THE_MACHINE = re.compile(r"^time .*(\n +\S.*)*|^ +method .*|\d+ threads?", re.MULTILINE)
_PLACE_IN_A_RANKING = re.compile(r"^ +\d+(?= +\d)", re.MULTILINE)


def examples_of(text, folder):
    """Each example's match, and what it printed."""
    for example in _EXAMPLE.finditer(text):
        language, code, _ = example.groups()
        if language == "python":
            command, ranks = [sys.executable, "-c", code], 2 if "mpi4py" in code else None
        else:
            code = code.replace("mpiexec -n", " ".join(launcher(1)[:-1])) if MPIEXEC else code
            command, ranks = ["bash", "-euo", "pipefail", "-c", code], None
        path = {"PATH": f"{Path(sys.executable).parent}:{environment()['PATH']}"}
        result = run(command, ranks, cwd=folder, env=path, stderr=subprocess.STDOUT)
        assert result.returncode == 0, code + result.stdout[-6000:]
        yield example, _PASSING_NOTICE.sub("", result.stdout)


def essence(output):
    """Its lines, without what depends on the machine, on last bits, or on the order of equal scores."""
    output = _PLACE_IN_A_RANKING.sub("", _DEPENDS_ON_THE_MACHINE.sub("", output))
    output = re.sub(r"\d+\.\d{10,}", lambda number: f"{float(number[0]):.8g}", output)
    return sorted(" ".join(line.split()) for line in output.splitlines() if line.strip())


def rewrite(page):
    text = page.read_text()
    with tempfile.TemporaryDirectory() as folder:
        for example, printed in reversed(list(examples_of(text, folder))):
            if example[3] is not None and essence(example[3]) != essence(printed):
                text = text[: example.start(3)] + printed + text[example.end(3) :]
    page.write_text(text)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        rewrite(Path(name))
