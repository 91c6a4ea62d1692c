"""One point of a sweep, run by every rank: point.py POINT_JSON REPEATS SCORES.npy. Rank 0 prints a row as JSON."""

import json
import statistics
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from common import connected_sources, graph_input, load, machine, seconds_of
from variants import VARIANTS

import hybridbc as hb
from hybridbc.runtime.launcher import launched_world, load_mpi


@dataclass(frozen=True)
class Point:
    graph: str  # as on the command line
    ranks: int = 1
    threads: int = 1
    method: str = "auto"
    layout: str = "replicated"
    measure: str = "betweenness"
    sources: int = 0  # drawn at random; 0 is all
    connected: bool = False  # draw them only from vertices with arcs
    reduce: bool = True
    variant: str = ""  # one of `VARIANTS`, or "independent": every rank runs the whole job alone, side by side
    experiment: str = "strong"
    turn: int = 0  # for points that are repeated in turns, so that a noisy spell falls on all alike


def main(point: Point, repeats: int, scores_file: str) -> None:
    if point.variant in VARIANTS:
        VARIANTS[point.variant]()
    comm = launched_world()
    # A sweep's graph may be too big to load whole, and then each run loads its blocks.
    whole = point.layout == "replicated" or point.connected or comm is None
    graph = load(point.graph) if whole else graph_input(point.graph)
    options: dict[str, Any] = {key: getattr(point, key) for key in ("threads", "method", "layout", "reduce")}
    if point.connected:
        options["sources"] = connected_sources(graph, point.sources)
    elif point.sources:
        options["samples"] = point.sources
    options["comm"] = None if point.variant == "independent" else comm
    runs = [getattr(hb, point.measure)(graph, **options) for _ in range(repeats)]
    if point.variant == "independent":  # one core may be the slower, so every rank's time counts
        runs = comm.allreduce(runs)
    if comm is None or comm.rank == 0:
        np.save(scores_file, runs[0].values)
        report, mpi = runs[0].report, "" if comm is None else load_mpi().get_vendor()
        times = {
            phase: statistics.median(run.report["seconds"].get(phase, 0.0) for run in runs)
            for phase in ("traverse", "communication")
        }
        row = {
            "seconds": statistics.median(
                seconds_of(run) - (0 if whole else run.report["seconds"]["read"]) for run in runs
            ),
            **times,
            "repeats": repeats,
            "chosen": f"{report['plan']['method']}{report['plan']['lanes']}",
            "grid": "x".join(map(str, report["plan"].get("grid", []))),
            "vertices": report["graph"]["vertices"],
            "arcs": report["graph"]["edges"] * (1 if report["graph"]["directed"] else 2),
            "oversubscribed": any("oversubscribed" in line for line in report["advice"]),
            "mpi": mpi and f"{mpi[0]} {'.'.join(map(str, mpi[1]))}",
        }
        print(json.dumps(row | machine()))


if __name__ == "__main__":
    main(Point(**json.loads(sys.argv[1])), int(sys.argv[2]), sys.argv[3])
