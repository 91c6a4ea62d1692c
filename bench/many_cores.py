"""What matters on a node of many cores, as far as two can show it. Writes many_cores.csv.

That is: many threads in little memory, a team against one thread, and the part of a run that threads do not divide.
"""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from commands import HYBRIDBC, run
from common import Row, connected_sources, load, machine, parser_for, show, timed, write_csv

import hybridbc as hb
from hybridbc.engines.job import Job
from hybridbc.engines.planner import TEAM
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.work_queue import GO
from hybridbc.measures.session import open_session
from hybridbc.runtime.schedule import Monitor


def in_turns(calls: dict[str, Callable[[], float]], turns: int, figure: str) -> Iterator[Row]:
    """Each call's median, and its ratio to the first's."""
    for call in calls.values():
        call()
    runs = list(zip(*([call() for call in calls.values()] for _ in range(turns)), strict=True))
    for name, times in zip(calls, runs, strict=True):
        seconds, listed = statistics.median(times), " ".join(f"{seconds:.4g}" for seconds in times)
        ratio = seconds / statistics.median(runs[0])
        yield {"figure": figure, "case": name, "seconds": seconds, "over_the_first": ratio, "runs": listed}


def little_memory(quick: bool) -> Iterator[Row]:
    graph = hb.rmat(15)
    sources = connected_sources(graph, 256 if quick else 4096)

    def processor_seconds(**options: Any) -> float:
        started = time.process_time()
        hb.betweenness(graph, sources=sources, reduce=False, **options)
        return time.process_time() - started

    calls = {f"16 threads in {size}": partial(processor_seconds, threads=16, memory=size) for size in ("130M", "50M")}
    return in_turns({"2 threads": partial(processor_seconds, threads=2), **calls}, 5, "rmat:15, processor time")


def one_team(quick: bool) -> Iterator[Row]:
    for name, count in {"rmat:14": 64}.items() if quick else {"rmat:20": 256, "rmat:18 --weighted": 64}.items():
        graph = load(name)
        call = partial(hb.betweenness, graph, sources=connected_sources(graph, count), reduce=False, lanes=32)

        def traversing(call: Any = call, **options: Any) -> float:
            return call(**options).report["seconds"]["traverse"]

        calls = {
            "a team of 2": partial(traversing, threads=2, _search=TEAM),
            "1 thread": partial(traversing, threads=1, _search=TEAM),
            "1 thread, as planned": partial(traversing, threads=1),
            "2 threads, as planned": partial(traversing, threads=2),
        }
        yield from in_turns(calls, 5, f"{name}, traversing from {count} sources")


def serial_share(quick: bool) -> Iterator[Row]:
    """By Amdahl's law, the part that threads do not divide is twice the time on two, less the time on one."""
    name = "rmat:14" if quick else "rmat:22"
    with TemporaryDirectory() as folder:
        path = Path(folder, "graph.txt")
        run([*HYBRIDBC, "generate", name, "-o", path])
        hb.betweenness(path, samples=64)  # so that neither pays for loading kernels, or for the file's first reading
        two, one = (_phases(path, threads) for threads in (2, 1))
    for phase in one:
        serial = min(max(2 * two[phase] - one[phase], 0), one[phase])
        yield {
            "figure": f"{name}, exact",
            "case": phase,
            "seconds": two[phase],
            "on_one_thread": one[phase],
            "serial": serial,
        }


def _phases(path: Path, threads: int) -> dict[str, float]:
    monitor = Monitor(lambda: GO, lambda _: None)
    with open_session(path, None, {"threads": threads}) as session, session.traversal(Job(Betweenness)) as traversal:
        engine: Any = traversal.engine
        seconds = session.report("", 0)["seconds"]
        some = engine.order[len(engine.order) // 2 :][:64]
        engine.advance(some, monitor)  # which touches the workspaces
        summing = timed(lambda: engine.restore(engine.advance(some[:0], monitor)[1]))[0]
        traversing = (timed(lambda: engine.advance(some, monitor))[0] - summing) * len(engine.order) / len(some)
    phases = {"reading": seconds["read"], "reducing and ordering": seconds["prepare"], "summing": summing}
    return phases | {"traversing, extrapolated from 64 sources": traversing}


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    rows = [show(row) for part in (little_memory, one_team, serial_share) for row in part(arguments.quick)]
    write_csv(arguments.out / "many_cores.csv", ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
