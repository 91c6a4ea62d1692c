"""hybridbc as it is at any commit, in a process of its own. Run as a script, this is that process."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

_ROOT = Path(__file__).parents[1]


class Runner:
    def __init__(self, process: Any, folder: Path) -> None:
        self._process, self._folder = process, folder

    def load(self, graph: Any) -> None:
        """As plain arrays, which every commit can read."""
        matrix = graph.to_scipy().tocoo()
        keep = (matrix.row < matrix.col) | graph.directed
        edges = matrix.row[keep], matrix.col[keep], matrix.data[keep] if graph.weighted else None
        (self._folder / "graph").write_bytes(pickle.dumps((edges, {"directed": graph.directed, "n": graph.n})))
        self._ask("load")

    def run(self) -> dict[str, Any]:
        return self._ask("run")

    def scores(self) -> np.ndarray:
        return np.load(self._folder / "scores.npy")

    def _ask(self, request: str) -> Any:
        print(request, file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "hybridbc"], cwd=_ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


@contextmanager
def running(tree: Path | None, cpu: str | None) -> Iterator[Runner]:
    """From a tree of `checked_out`, or from this one."""
    environment = {**os.environ, "PYTHONPATH": str(tree or _ROOT)}
    if cpu:  # the name alone would leave this machine's own features switched on
        environment |= {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen([sys.executable, __file__, folder], env=environment, **pipes) as process,
    ):
        yield Runner(process, Path(folder))


def _serve(folder: Path) -> None:
    import hybridbc as hb

    for request in sys.stdin:
        answer = None
        if request == "load\n":
            edges, options = pickle.loads((folder / "graph").read_bytes())
            graph = hb.Graph.from_edges(*edges, **options)
            with suppress(OSError):
                Path("/proc/self/clear_refs").write_text("5")  # so that the peak is this graph's
        else:
            scores = hb.betweenness(graph)
            np.save(folder / "scores.npy", scores.values)
            report, seconds = scores.report, scores.report["seconds"]
            answer = {"seconds": seconds["total"] - seconds["compile"], "peak_memory": report["peak_memory"]}
            answer["search"] = report["plan"]["search"]
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
