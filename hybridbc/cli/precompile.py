"""The command `compile`: it runs a small job of every kind, which leaves their kernels in the cache."""

import logging
import os
import sys
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import hybridbc
from hybridbc.catalogue import Measure, measures
from hybridbc.cli.terminal import say
from hybridbc.engines.first_run import always_compile
from hybridbc.errors import InputError
from hybridbc.host.cache import cache_folder
from hybridbc.host.resources import node_memory, usable_cores
from hybridbc.options import LANES
from hybridbc.runtime.progress import progress_display

_COMPILER_BYTES = 1 << 30  # a process
_SEARCHES: list[dict[str, Any]] = [
    {"_search": search} for search in ("general", "eager", "topological", "lean", "cells")
]
_TEAM = {"_search": "team", "threads": 2}
_OTHER_WAYS: list[dict[str, Any]] = [
    {"method": "sources"},
    {"method": "levels-pool", "threads": 2},
    {"method": "levels", "threads": 2},
]

Trial = Callable[[], object]


def run(arguments: Namespace) -> int:
    if (folder := cache_folder()) is None or folder != Path(os.environ.get("HYBRIDBC_CACHE_DIR") or folder):
        raise InputError("there is no folder to keep the kernels in; set HYBRIDBC_CACHE_DIR to a writable one")
    trials = list(every_trial(everything=hasattr(arguments, "all")))
    processes = max(1, min(usable_cores(), node_memory() // _COMPILER_BYTES, len(trials)))
    pool = ProcessPoolExecutor(processes, get_context("spawn"), initializer=_start_compiler)
    try:
        with progress_display(not arguments.quiet) as show:
            for done, trial in enumerate([pool.submit(_attempt, trial) for trial in trials]):
                show(done, len(trials))
                trial.result()
    finally:
        pool.shutdown(cancel_futures=True)
    if not arguments.quiet:
        say(f"the kernels for this kind of CPU are in {folder}")
    return 0


def every_trial(everything: bool) -> Iterator[Trial]:
    """Without `everything`, those of the plans that a node with memory to spare chooses."""
    for weighted in (False, True):
        yield partial(_read_and_sample, weighted)
        yield partial(_remove, weighted)
    for width in LANES:
        yield partial(_analyze, width)
    for measure, weighted in product(measures(), (False, True)):
        lanes = LANES if everything else LANES[-1:]
        ways = [{**search, "lanes": width} for search in [*_SEARCHES, *[_TEAM] * everything] for width in lanes]
        if everything:
            ways += [*_OTHER_WAYS, *({"layout": "partitioned", "lanes": width} for width in lanes)]
        elif weighted:  # on roads, a small cutoff calls for narrow batches
            ways += [{"_search": "eager", "lanes": width} for width in LANES[:-1]]
        yield partial(_prepare, measure.name, weighted)
        for way, keywords in product(ways, _kinds_of(measure, everything)):
            yield partial(_traverse, measure.name, weighted, {**way, **keywords}, everything)


def _kinds_of(measure: Measure, everything: bool) -> list[dict[str, Any]]:
    """A demand for each lane, which decay and a table of trips share, is compiled apart."""
    return [{}, *[{"decay": 0.1}] * (everything and "demand" in measure.keywords)]


def _start_compiler() -> None:
    logging.getLogger("hybridbc").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    always_compile()


def _attempt(trial: Trial) -> None:
    trial()


def _traverse(name: str, weighted: bool, keywords: dict[str, Any], wide_counts: bool) -> None:
    """The grid's path counts pass 16 bits, and the chain's pass float64."""
    measure, directed = getattr(hybridbc, name), keywords.get("_search") == "topological"
    measure(hybridbc.grid(12, 12, weighted=weighted, directed=directed), reduce=False, **keywords)
    if wide_counts and name.endswith("betweenness"):
        starts = 3 * np.arange(1000)
        ends = np.r_[starts, starts, starts + 1, starts + 2], np.r_[starts + 1, starts + 2, starts + 3, starts + 3]
        chain = hybridbc.Graph.from_edges(*ends, np.ones(4000) if weighted else None, directed=directed)
        measure(chain, sources=range(32), reduce=False, **keywords)


def _prepare(name: str, weighted: bool) -> None:
    measure = getattr(hybridbc, name)
    for directed in (False, True):
        measure(hybridbc.grid(3, 3, weighted=weighted, directed=directed))
        measure(hybridbc.rmat(11, weighted=weighted, directed=directed), reduce="always")
        measure(hybridbc.grid(50, 50, weighted=weighted, directed=directed), reduce="always")


def _read_and_sample(weighted: bool) -> None:
    """Only a file of millions of lines is read by kernels."""
    from hybridbc.cli import main

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "edges.txt")
        if main(["generate", "rmat:19", "-o", path, "--quiet", "--no-mpi", *["--weighted"] * weighted]):
            sys.exit(1)
        # With weights an estimate samples whole searches, which take long and need no kernel of their own.
        sample: dict[str, Any] = {"samples": 2} if weighted else {"epsilon": 0.05}
        for directed in (False, True):
            hybridbc.betweenness(hybridbc.read_graph(path, weight=weighted, directed=directed), **sample)


def _analyze(lanes: int) -> None:
    hybridbc.analyze(hybridbc.grid(20, 20, weighted=True), ["betweenness", "closeness"], cutoffs=[50, 99], lanes=lanes)


def _remove(weighted: bool) -> None:
    for remove, directed in product((hybridbc.girvan_newman, hybridbc.dismantle), (False, True)):
        remove(hybridbc.erdos_renyi(200, 3, weighted=weighted, directed=directed))
