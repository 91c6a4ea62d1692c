"""What the benchmarks share: graphs, timing, and result files."""

import argparse
import csv
import platform
import shlex
import statistics
import time
import warnings
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import hybridbc as hb
from hybridbc.cli.arguments import parse
from hybridbc.cli.translation import graph_of
from hybridbc.host.resources import usable_cores
from hybridbc.measures.session import open_session

BENCH = Path(__file__).parent
RESULTS = BENCH.parent / "results"
Row = dict[str, Any]

_GENERATED = {
    "unweighted": ["rmat:12", "rmat:12 --directed", "er:4000:6", "grid:60x60"],
    "weighted": ["rmat:11 --weighted", "grid:50x50 --weighted"],
    "large": ["rmat:15"],
}


def parser_for(description: str | None, *, data: bool = False) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small inputs, to see that it works")
    parser.add_argument("--out", type=Path, default=RESULTS, help="the folder for results")
    if data:
        parser.add_argument("--data", type=Path, help="a folder with graphs/EXPECTED.tsv; without it, generated graphs")
    return parser


def suite(name: str, data: Path | None) -> dict[str, str]:
    """Each graph's name, and its arguments as on the command line."""
    if data is None:
        return {arguments: arguments for arguments in _GENERATED[name]}
    lines = (line for line in (data / "graphs/EXPECTED.tsv").read_text().splitlines() if not line.startswith("#"))
    rows = (row for row in csv.DictReader(lines, delimiter="\t") if row["suite"] == name)
    return {row["file"]: f"{shlex.quote(str(data / 'graphs' / row['file']))} {row['flags']}" for row in rows}


def graph_input(arguments: str) -> Any:
    return graph_of(parse(["info", *shlex.split(arguments)]))


def load(arguments: str) -> Any:
    with warnings.catch_warnings(action="ignore"), open_session(graph_input(arguments), None, {}) as session:
        return session.graph


def connected_sources(graph: Any, count: int) -> np.ndarray:
    """Random labels of vertices that have an arc out, since any other source is no work."""
    candidates = graph.labels[hb.degree(graph, direction="out").values > 0]
    return np.random.default_rng(0).choice(candidates, min(count, len(candidates)), replace=False)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def seconds_of(scores: Any) -> float:
    """Everything but compiling."""
    return scores.report["seconds"]["total"] - scores.report["seconds"]["compile"]


def medians(calls: dict[Any, Callable[[], float]], repeats: int) -> dict[Any, float]:
    """The calls return their own times. They take turns, so that a noisy spell falls on all alike."""
    rounds = [{name: call() for name, call in calls.items()} for _ in range(repeats)]
    return {name: statistics.median(times[name] for times in rounds) for name in calls}


def require_agreement(found: np.ndarray, expected: np.ndarray, what: str) -> None:
    if not np.allclose(found, expected, rtol=1e-9, atol=0):
        raise SystemExit(f"{what}: the scores differ")


def machine() -> Row:
    described = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    models = [line.partition(":")[2].strip() for line in described.splitlines() if line.startswith("model name")]
    versions = [f"{name} {metadata.version(name)}" for name in ("hybridbc", "numba", "numpy", "mpi4py")]
    return {
        "cpu": models[0] if models else platform.processor(),
        "cores": usable_cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
        "versions": "; ".join([f"Python {platform.python_version()}", *versions]),
    }


def show(row: Row) -> Row:
    print("  ".join(f"{name}={_rounded(value)}" for name, value in row.items() if value != ""), flush=True)
    return row


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    rows = [{name: _rounded(value) for name, value in row.items()} for row in rows]
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with open(draft, "w", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(name for row in rows for name in row), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    draft.replace(path)


def read_csv(path: Path) -> list[Row]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def _rounded(value: Any) -> Any:
    return f"{value:.4g}" if isinstance(value, float) else value
