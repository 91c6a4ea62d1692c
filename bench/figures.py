"""Single figures of one machine: start-up, levels against sources, large exact runs and checkpoints.

Writes figures.csv.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from commands import HYBRIDBC, measure, run
from common import connected_sources, load, machine, medians, parser_for, seconds_of, show, suite, timed, write_csv

import hybridbc as hb

Figures = Iterator[tuple[str, float]]


def start_up(arguments: Any) -> Figures:
    with TemporaryDirectory() as folder:
        small = Path(folder, "small.txt")
        run([*HYBRIDBC, "generate", "rmat:10", "-o", small])
        commands = {"--help": ["--help"], "a small file": ["betweenness", small]}
        calls = {
            name: partial(lambda words: timed(lambda: run([*HYBRIDBC, *words]))[0], words)
            for name, words in commands.items()
        }
        cold, _ = timed(lambda: run([*HYBRIDBC, "betweenness", small], env={"HYBRIDBC_CACHE_DIR": folder}))
        yield from ((f"{name}: seconds of the process", seconds) for name, seconds in medians(calls, 7).items())
        yield "a small file, first run: seconds of the process", cold


def levels(arguments: Any) -> Figures:
    name = "rmat:14" if arguments.quick else "rmat:20"
    graph = load(name)
    call = partial(hb.betweenness, graph, sources=connected_sources(graph, 32), reduce=False)
    methods = ("sources", "levels", "levels-pool", "auto")
    times = medians({method: partial(lambda method: seconds_of(call(method=method)), method) for method in methods}, 5)
    yield from ((f"{name}, 32 sources, {method}: seconds", seconds) for method, seconds in times.items())
    yield f"{name}, 32 sources: levels over sources", times["levels"] / times["sources"]


def large(arguments: Any) -> Figures:
    """The scores of a graph without weights sum to the sum of (distance - 1) over its connected pairs."""
    graphs = suite("large", None if arguments.quick else arguments.data)
    for name in graphs.keys() & {"NDwww.zip", "email-Enron.txt.gz", "rmat:15"}:
        measure(f"{graphs[name]} --samples 64")
        report, scores = measure(graphs[name])
        graph = load(graphs[name])
        raw, normalized = (hb.closeness(graph, normalized=flag).values for flag in (False, True))
        lengths = (1 / raw[raw > 0]).round()
        reached = np.sqrt(normalized[raw > 0] * lengths * (graph.n - 1)).round()
        identity = (lengths - reached).sum() / (1 if graph.directed else 2)
        yield f"{name}, exact: seconds of the process", report["process_seconds"] - report["seconds"]["compile"]
        yield f"{name}, exact: peak MiB", report["peak_memory"] / 2**20
        yield f"{name}, exact: billion traversed edges a second", report["traversed_edges_per_second"] / 1e9
        yield f"{name}, exact: relative error in the distance-sum identity", abs(scores.sum() / identity - 1)


def checkpoints(arguments: Any) -> Figures:
    """A run of several default intervals would drown the cost in noise, so the saves are timed, and come often."""
    name = "rmat:14" if arguments.quick else "rmat:20"
    graph = load(name)
    call = partial(hb.betweenness, graph, sources=connected_sources(graph, 768), reduce=False)
    with TemporaryDirectory() as folder:
        plain, saving = (
            call(),
            call(checkpoint=Path(folder, "run.ckpt"), checkpoint_every=0.001 if arguments.quick else 2),
        )
    saves, seconds = saving.report["checkpoint"]["saves"], saving.report["seconds"]
    batch = seconds["traverse"] * saving.report["threads"] * saving.report["plan"]["lanes"] / 768
    yield f"{name}: seconds without checkpoints", seconds_of(plain)
    yield f"{name}: seconds with {saves} saves", seconds_of(saving)
    yield f"{name}: seconds a save", seconds["checkpoint"] / saves
    yield f"{name}: seconds a batch, which a thread may idle before a save", batch
    yield f"{name}: percent of 600 s in a save and that wait", (seconds["checkpoint"] / saves + batch) / 6


def main() -> None:
    arguments = parser_for(__doc__, data=True).parse_args()
    parts = (start_up, levels, large, checkpoints)
    rows = [show({"figure": name, "value": value}) for part in parts for name, value in part(arguments)]
    write_csv(arguments.out / "figures.csv", ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
