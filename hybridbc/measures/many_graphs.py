"""One measure over many graphs, which are divided over the ranks and then over their threads."""

import os
import stat
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any, cast

from hybridbc.catalogue import measures
from hybridbc.engines.light import leaves_it_open
from hybridbc.errors import InputError, Stopped
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import strides
from hybridbc.graph.generators import Recipe
from hybridbc.graph.libraries import converter_of
from hybridbc.host.pool import parallel_map
from hybridbc.measures.inputs import GraphFile
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.measures.unions import SHARED_KEYWORDS, fitting_together, measure_together
from hybridbc.options import Reading, Run, RunOptions
from hybridbc.runtime.placement import Placement, place
from hybridbc.runtime.progress import Progress, progress_display
from hybridbc.runtime.watch import TIME_IS_UP
from hybridbc.runtime.world import World, agreed

_LARGE_WORK = 10**9  # vertices times arcs: from here on, one graph keeps all the threads and ranks busy
_LARGE_FILE = 1 << 20  # bytes
_LONGEST_TASK, _TASKS_A_THREAD = 256, 8  # graphs
_READING = frozenset(["weight", *Reading.__annotations__])


def for_each(measure: Callable[..., Scores], graphs: Iterable[Any], **options: Any) -> list[Scores]:
    """`measure(graph, **options)` of every graph, in order.

    Small graphs are divided over the ranks and their threads, and the smallest are traversed many in a call. A large
    one gets all the ranks and threads. `progress` counts graphs, and `time_limit` covers them all. An error names the
    graph that caused it.

    >>> import hybridbc as hb
    >>> [scores.top(1) for scores in hb.for_each(hb.betweenness, [hb.grid(1, 3), hb.grid(1, 5)])]
    [[(1, 1.0)], [(2, 4.0)]]
    """
    if not callable(measure):
        raise InputError(f"for_each takes a measure first, such as hybridbc.betweenness; not {type(measure).__name__}")
    if options.get("checkpoint") is not None:
        raise InputError("a checkpoint holds the run of one graph; leave it out, or run the graphs one at a time")
    run: Any = {name: value for name, value in options.items() if name in Run.__annotations__}
    batch = _Batch(measure, _listed(graphs), options, RunOptions.of(run))
    with World.join(batch.run.comm) as world, progress_display(world.is_root and batch.run.progress) as show:
        if len(set(world.all_objects(len(batch.graphs)))) > 1:
            raise agreed(InputError("the ranks were given different graphs; every rank must pass the same ones"))
        placement = place(world, batch.run.threads, batch.run.memory)
        with world.together():
            own = batch.own_share(placement, show)
        found = dict(chain.from_iterable(share.items() for share in world.all_objects(own)))
        for index in range(len(batch.graphs)) if len(found) < len(batch.graphs) else ():
            if index not in found:
                show(len(found), len(batch.graphs))
                with world.together():  # a measure fails on all ranks or aborts
                    found[index] = batch.one(index, batch.graphs[index], batch.options)
        show(len(found), len(found))
    return [found[index] for index in range(len(found))]


class _Batch:
    def __init__(self, measure: Callable[..., Any], graphs: list[Any], options: dict[str, Any], run: RunOptions):
        self.graphs, self.run, self._measure = graphs, run, measure
        self.options = {name: value for name, value in options.items() if name not in ("progress", "time_limit")}
        self._reading = {name: value for name, value in options.items() if name in _READING}
        self._keywords = {
            name: value for name, value in options.items() if name not in _READING and name not in Run.__annotations__
        }
        is_ours = getattr(measure, "__module__", "").startswith("hybridbc.") and measure.__name__ in _measure_names()
        self._unites = (
            is_ours and self._keywords.keys() <= SHARED_KEYWORDS and leaves_it_open(replace(run, progress=False))
        )

    def own_share(self, placement: Placement, show: Progress) -> dict[int, Any]:
        """The scores of this rank's graphs, but for those that all the ranks must take together."""
        world, total = placement.world, len(self.graphs)
        if total < world.size or (world.size > 1 and self.run.layout == "partitioned"):
            return {}
        own = range(world.rank, total, world.size)
        threads = max(1, min(placement.threads, len(own)))
        options = {name: value for name, value in self.options.items() if name != "comm"}
        options["threads"] = placement.threads // threads
        if self.run.memory is not None:
            options["memory"] = max(1, self.run.memory // threads)
        found: dict[int, Any] = {}
        failures: dict[int, BaseException] = {}
        caller = threading.current_thread()

        def work(task: slice) -> None:
            if not failures or task.start < min(failures):  # so that the error is always the first graph's
                try:
                    found.update(self._some(own[task], options))
                except (Exception, Stopped) as error:
                    failures[task.start] = error
            if threading.current_thread() is caller:
                show(min(len(found) * world.size, total - 1), total)

        length = max(1, min(_LONGEST_TASK, len(own) // (_TASKS_A_THREAD * threads)))
        parallel_map(work, list(strides(len(own), length))[::-1], threads)  # which draws from the end
        if failures:
            raise failures[min(failures)]
        return found

    def one(self, index: int, graph: Any, options: dict[str, Any]) -> Any:
        with self._naming(index):
            return self._measure(graph, **options, **self._time_left(index))

    def _some(self, indices: range, options: dict[str, Any]) -> dict[int, Any]:
        self._time_left(indices[0])
        found: dict[int, Any] = {}
        graphs = {index: self.graphs[index] for index in indices}
        if self._unites:
            options = {name: value for name, value in options.items() if name not in _READING}
            for index, graph in list(graphs.items()):
                if type(graph) is not Graph or self._reading:
                    del graphs[index]
                    graphs |= self._loaded(index)
            for group in fitting_together(graphs):
                with suppress(InputError):  # one at a time will find the graph to blame
                    scores = measure_together(self._measure, [graphs[index] for index in group], self._keywords)
                    found.update(zip(group, scores, strict=True))
        for index in sorted(graphs.keys() - found.keys()):
            if not _is_large(graphs[index]):
                found[index] = self.one(index, graphs[index], options)
        return found

    def _loaded(self, index: int) -> dict[int, Graph]:
        """Nothing, if it is large."""
        if _is_large(self.graphs[index]):
            return {}
        reading: Any = {**self._reading, "threads": 1}
        with self._naming(index), open_session(self.graphs[index], reading.pop("weight", None), reading) as session:
            return {index: cast(Graph, session.graph)}

    def _time_left(self, index: int) -> dict[str, float]:
        if self.run.time_limit is None:
            return {}
        if (left := self.run.started + self.run.time_limit - time.monotonic()) <= 0:
            raise Stopped(TIME_IS_UP, f"stopped by the time limit at graph {index + 1:,} of {len(self.graphs):,}")
        return {"time_limit": left}

    @contextmanager
    def _naming(self, index: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            path = _path_of(self.graphs[index])
            name = f"graphs[{index}]" if path is None else f"graph {index + 1:,} of {len(self.graphs):,} ({path})"
            raise InputError(f"{name}: {error}") from None


@cache
def _measure_names() -> frozenset[str]:
    return frozenset(measure.name for measure in measures())


def _listed(graphs: Any) -> list[Any]:
    is_one = _path_of(graphs) is not None or converter_of(graphs) or hasattr(type(graphs), "columns")
    if is_one or isinstance(graphs, Mapping) or not isinstance(graphs, Iterable):
        remedy = "pass its values()" if isinstance(graphs, Mapping) else "put a single graph in a list"
        raise InputError(f"graphs must be a list or other iterable of graphs, not {type(graphs).__name__}; {remedy}")
    return list(graphs)


def _path_of(graph: Any) -> str | None:
    path = graph.path if isinstance(graph, GraphFile) else graph
    return os.fspath(path) if isinstance(path, str | os.PathLike) else None


def _is_large(graph: Any) -> bool:
    """So is a pipe, or a file that this rank cannot see: the root reads those."""
    if isinstance(graph, Graph | Recipe):
        return graph.n * 2 * (graph.m if isinstance(graph, Graph) else graph.edges) > _LARGE_WORK
    if (path := _path_of(graph)) is None:
        return False
    with suppress(OSError, ValueError):
        status = os.stat(path)
        return not stat.S_ISREG(status.st_mode) or status.st_size > _LARGE_FILE
    return True
