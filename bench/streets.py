"""Radii, vertex weights, decay and demand on the streets of Pittsburgh, and radii beside cityseer. Writes streets.csv.

A time is that of the whole call on a loaded, undirected graph. Each call is made once untimed, to compile, and then all
take turns. cityseer runs in a process of its own, on as many threads. Without --data, the streets are generated.
"""

import os
import statistics
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from common import BENCH, Row, machine, parser_for, show, timed, write_csv
from peer_process import Peer, python_with
from scipy.sparse import triu

import hybridbc as hb
from hybridbc.host.resources import usable_cores

RADII = (500, 1000, 2000)  # metres
TURNS = 5
COPIES = 10
DEMAND_ROWS = 100_000
DECAY = 0.001  # a metre
CITYSEER_TIES = 1e-4  # the tie_tolerance under which our scores are nearest to cityseer's

RADIUS_JOB, LARGER_RADIUS_JOB = "radii", f"radii, {COPIES} copies"
PLAIN, WITHOUT_CELLS, CITYSEER = "plain", "plain, without cells", "radii, cityseer"
# For each job, the one that its time is divided by.
YARDSTICKS = {
    CITYSEER: RADIUS_JOB,
    LARGER_RADIUS_JOB: RADIUS_JOB,
    "vertex weights": PLAIN,
    "decay": WITHOUT_CELLS,
    "demand": WITHOUT_CELLS,
}


def streets_of(data: Path | None, quick: bool) -> tuple[str, Any]:
    if data and not quick:
        path = data / "graphs/pittsburgh_edges.csv.gz"
        return "Pittsburgh", hb.read_graph(path, columns="from_,to,length", directed=False)
    side = 30 if quick else 140
    tails, heads, _ = edges_of(hb.grid(side, side))
    lengths = np.random.default_rng(0).uniform(40, 160, len(tails)).round(3)
    return f"grid:{side}x{side}", hb.Graph.from_edges(tails, heads, lengths)


def edges_of(graph: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    matrix = triu(graph.to_scipy()).tocoo()
    return matrix.row, matrix.col, matrix.data


def joined_copies(graph: Any) -> Any:
    """In a row, with a street of the median length from a random junction of each to one of the next."""
    (tails, heads, lengths), starts = edges_of(graph), graph.n * np.arange(COPIES)
    exits, entries = np.random.default_rng(0).integers(graph.n, size=(2, COPIES - 1))
    tails, heads = (
        np.append(tails + starts[:, None], starts[:-1] + exits),
        np.append(heads + starts[:, None], starts[1:] + entries),
    )
    lengths = np.append(np.tile(lengths, COPIES), np.full(COPIES - 1, np.median(lengths)))
    return hb.Graph.from_edges(tails, heads, lengths, n=COPIES * graph.n)


def jobs_on(graph: Any) -> dict[str, Callable[[], Any]]:
    random, larger = np.random.default_rng(0), joined_copies(graph)
    people, places = random.uniform(1, 100, (2, graph.n))
    origins, destinations = random.choice(graph.labels, (2, DEMAND_ROWS))
    demand = np.c_[origins, destinations, random.integers(1, 100, DEMAND_ROWS)]
    return {
        RADIUS_JOB: lambda: hb.analyze(graph, ["betweenness", "closeness"], cutoffs=RADII),
        LARGER_RADIUS_JOB: lambda: hb.analyze(larger, ["betweenness", "closeness"], cutoffs=RADII),
        PLAIN: lambda: hb.betweenness(graph),
        "vertex weights": lambda: hb.betweenness(graph, source_weights=people, target_weights=places),
        WITHOUT_CELLS: lambda: hb.betweenness(graph, method="batch"),  # only the method auto takes cells
        "decay": lambda: hb.betweenness(graph, decay=DECAY),
        "demand": lambda: hb.betweenness(graph, demand=demand),
    }


@contextmanager
def cityseer_on(graph: Any, python: str) -> Iterator[Peer]:
    tails, heads, lengths = edges_of(graph)
    with TemporaryDirectory() as folder:
        graph_file, scores_file = Path(folder, "graph.npz"), Path(folder, "scores.npy")
        np.savez(graph_file, n=graph.n, edges=np.c_[tails, heads], lengths=lengths)
        command = [python, BENCH / "cityseer_peer.py", graph_file, scores_file, *map(str, RADII)]
        environment = {**os.environ, "RAYON_NUM_THREADS": str(usable_cores())}
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=environment, **pipes) as process:  # it ends when its input does
            if not (peer := Peer(process, scores_file)).version:
                raise SystemExit(f"{python} could not run cityseer")
            yield peer


def timings(jobs: dict[str, Callable[[], Any]], peer: Peer | None, turns: int) -> Iterator[Row]:
    results = {name: job() for name, job in jobs.items()}
    calls: dict[str, Any] = {name: lambda job=job: timed(job)[0] for name, job in jobs.items()}
    if peer:
        peer.seconds()
        calls[CITYSEER] = peer.seconds
    rounds = [{name: call() for name, call in calls.items()} for _ in range(turns)]
    seconds = {name: statistics.median(times[name] for times in rounds) for name in calls}
    for name in calls:
        row: Row = {"job": name, "seconds": seconds[name], "runs": " ".join(f"{times[name]:.4g}" for times in rounds)}
        if name in YARDSTICKS:
            row |= {"against": YARDSTICKS[name], "ratio": seconds[name] / seconds[YARDSTICKS[name]]}
        if name in results:
            found = results[name]
            reports = [found.report] if isinstance(found, hb.Scores) else list(found.report.values())
            row["traversed_edges"] = sum(report["traversed_edges"] for report in reports)
            row["search"] = "; ".join(dict.fromkeys(str(report["plan"].get("search")) for report in reports))
        yield row


def differences(graph: Any, theirs: np.ndarray) -> Iterator[Row]:
    """The sum of the absolute differences from cityseer's scores, as a share of the sum of ours."""
    for radius, betweenness, farness in zip(RADII, *theirs, strict=True):
        closeness = hb.closeness(graph, cutoff=radius).values
        # A tolerance stretches the cutoff too, which cityseer's does not.
        loosely: Any = {"cutoff": radius / (1 + CITYSEER_TIES), "tie_tolerance": CITYSEER_TIES, "reduce": False}
        compared = {
            "farness": (np.divide(1, closeness, out=np.zeros(graph.n), where=closeness > 0), farness),
            "betweenness": (hb.betweenness(graph, cutoff=radius).values, betweenness),
            "betweenness with cityseer's ties": (hb.betweenness(graph, **loosely).values, betweenness),
        }
        for name, (own, other) in compared.items():
            difference = float(abs(own - other).sum() / own.sum())
            yield {"job": f"{name}, {radius} m", "against": CITYSEER, "difference": difference}


def main() -> None:
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--cityseer", metavar="PYTHON", help="an interpreter that has cityseer, if this one has not")
    arguments = parser.parse_args()
    python, (name, graph) = arguments.cityseer or python_with("cityseer"), streets_of(arguments.data, arguments.quick)
    if python is None:
        print("cityseer is not installed, and is left out")
    with cityseer_on(graph, python) if python else nullcontext() as peer:
        rows = list(map(show, timings(jobs_on(graph), peer, 1 if arguments.quick else TURNS)))
        rows += map(show, differences(graph, peer.scores()) if peer else ())
    setting = {"cityseer": peer.version if peer else "", **machine()}
    write_csv(arguments.out / "streets.csv", ({"graph": name, **row, **setting} for row in rows))


if __name__ == "__main__":
    main()
