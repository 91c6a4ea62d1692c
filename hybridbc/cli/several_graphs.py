"""A measure's command with several GRAPHs: one table, which starts with a column that names each."""

import os
import stat
import sys
import time
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np

import hybridbc
from hybridbc.cli import delivery, summary
from hybridbc.cli.calls import FILE_KEYWORDS, flag_of, parts_of
from hybridbc.cli.terminal import show
from hybridbc.cli.translation import given
from hybridbc.errors import InputError
from hybridbc.formats.output.write import GRAPH_OUTPUTS
from hybridbc.host.phrases import counted
from hybridbc.runtime.world import World

_SHOWN = 10  # graphs


def check_flags(arguments: Namespace) -> None:
    if (kind := delivery.output_kind(arguments)) in ("npy", *GRAPH_OUTPUTS):
        raise InputError(f".{kind} holds the scores of one graph; write several to .csv, .tsv, .json or .parquet")
    for name in given(arguments, ["plot", "checkpoint"]):
        raise InputError(f"--{name} serves one graph; leave it out, or run the command for each GRAPH")
    if "-" in arguments.graphs:
        raise InputError("standard input cannot be one of several graphs; save it to a file")
    for name, path in given(arguments, FILE_KEYWORDS).items():
        with suppress(OSError):  # which the measure words
            if stat.S_ISFIFO(os.stat(path).st_mode):
                raise InputError(f"{flag_of(name)} is read for each graph, so it cannot be a pipe; save it to a file")


def compute(
    function: Any,
    graphs: list[Any],
    keywords: dict[str, Any],
    options: dict[str, Any],
    world: World,
    arguments: Namespace,
) -> list[str]:
    """Collective. Returns what --verify found wrong."""
    if hasattr(arguments, "verify"):
        from hybridbc.cli.verify import verified

        function = verified(function)
    started = time.monotonic()
    with world.together():
        results = hybridbc.for_each(function, graphs, **keywords, **options, progress=not arguments.quiet)
    # A name that is not UTF-8 cannot be written as it is.
    names = [os.fsencode(name).decode(errors="backslashreplace") for name in arguments.graphs]
    named = list(zip(names, results, strict=True))
    with world.together():
        if world.is_root:
            _deliver(named, time.monotonic() - started, world.size, arguments)
    return [f"{name}: {mismatch}" for name, result in named for mismatch in delivery.mismatches(result)]


def _deliver(named: list[tuple[str, Any]], seconds: float, ranks: int, arguments: Namespace) -> None:
    labels, numbers = zip(*(delivery.table_of(result, arguments) for _, result in named), strict=True)
    lengths = [len(next(iter(columns.values()))) for columns in numbers]
    graph = np.array([name for name, _ in named], object).repeat(lengths)
    # Only a multigraph's edges have keys, and exact scores have no standard error.
    delivery.write_table({"graph": graph, **_joined(labels, lengths, "")}, _joined(numbers, lengths, 0.0), arguments)
    delivery.write_report([{"name": name, "report": result.report} for name, result in named], arguments)
    if not arguments.quiet:
        reports = [[scores.report for scores in parts_of(result).values()] for _, result in named]
        show(summary.describe_several(reports, seconds, ranks), sys.stderr)
    if (output := delivery.output_of(arguments)) is None or not arguments.quiet:
        firsts = [(name, next(iter(parts_of(result).items()))) for name, result in named[:_SHOWN]]
        table = summary.leaders("graph", [(name, scores) for name, (_, scores) in firsts], firsts[0][1][0])
        table += [f"  and {counted(len(named) - _SHOWN, 'more graph')}"] * (len(named) > _SHOWN)
        show(table, sys.stdout if output is None else sys.stderr)


def _joined(tables: tuple[dict[str, np.ndarray], ...], lengths: list[int], absent: Any) -> dict[str, np.ndarray]:
    """A column has one type, so labels that are numbers in one graph and text in another are all text."""
    joined = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        parts = [table.get(name, np.full(length, absent)) for table, length in zip(tables, lengths, strict=True)]
        parts = [part for part in parts if len(part)] or parts[:1]
        if len({part.dtype.kind for part in parts}) > 1:
            parts = [np.array(list(map(str, part.tolist())), object) for part in parts]
        joined[name] = np.concatenate(parts)
    return joined
