"""Where a measure's results go: the checks before the work, and the writing after it."""

import json
import sys
from argparse import Namespace
from typing import Any

import numpy as np

from hybridbc.cli.calls import files_read, parts_of
from hybridbc.cli.terminal import say
from hybridbc.cli.translation import check_destinations, given
from hybridbc.errors import InputError
from hybridbc.formats.output.write import GRAPH_OUTPUTS, output_format, write_scores
from hybridbc.host.files import replacing
from hybridbc.host.phrases import counted
from hybridbc.measures.scores import Scores
from hybridbc.runtime.launcher import under_open_mpi


def output_kind(arguments: Namespace) -> str:
    return "csv" if getattr(arguments, "output", "-") == "-" else output_format(arguments.output)


def output_of(arguments: Namespace) -> str | None:
    """A path, or - for standard output, or None if a terminal is to get only the highest scores."""
    # Open MPI gives every rank a terminal, even if its own output goes to a file.
    is_terminal = sys.stdout.isatty() and not under_open_mpi()
    return getattr(arguments, "output", None if is_terminal else "-")


def check_outputs(arguments: Namespace) -> None:
    destinations = given(arguments, ["output", "report", "plot", "checkpoint"])
    check_destinations(arguments.graph, destinations, files_read(arguments))
    kind = output_kind(arguments)
    if kind in GRAPH_OUTPUTS and (hasattr(arguments, "vertex") or getattr(arguments, "order", None) == "input"):
        flag = "--vertex" if hasattr(arguments, "vertex") else "--order input"
        raise InputError(f".{kind} holds a score for each vertex or edge of the graph; write {flag} to .csv or .json")
    if kind == "npy" and (hasattr(arguments, "standard_error") or arguments.command == "analyze"):
        what = "--standard-error" if hasattr(arguments, "standard_error") else "the table of analyze"
        raise InputError(f".npy holds one column of scores alone; write {what} to .csv, .tsv, .json or .parquet")
    if hasattr(arguments, "plot"):
        from hybridbc.formats.output.plot import check_plot

        check_plot(arguments.plot)
    if hasattr(arguments, "time_limit") and not hasattr(arguments, "checkpoint") and len(arguments.graphs) == 1:
        say("warning: --time-limit without --checkpoint loses the work if the limit is reached")


def table_of(result: Any, arguments: Namespace) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The columns of labels, and those of numbers."""
    parts = parts_of(result)
    labels, numbers = next(iter(parts.values()))._label_columns, {name: each.values for name, each in parts.items()}
    if hasattr(arguments, "standard_error") and isinstance(result, Scores) and result.standard_error is not None:
        numbers["standard_error"] = result.standard_error
    return labels, numbers


def write_table(labels: dict[str, np.ndarray], numbers: dict[str, np.ndarray], arguments: Namespace) -> None:
    if (output := output_of(arguments)) is None:
        return
    destination, raw_labels = sys.stdout.buffer if output == "-" else output, hasattr(arguments, "raw_labels")
    guarded = write_scores(destination, labels | numbers, label_columns=len(labels), raw_labels=raw_labels)
    sys.stdout.flush()
    if guarded:
        say(f"{counted(guarded, 'label')} that a spreadsheet would run got a leading '; --raw-labels leaves them")


def write_report(report: Any, arguments: Namespace) -> None:
    if hasattr(arguments, "report"):
        with replacing(arguments.report) as stream:
            stream.write(json.dumps(report, indent=2).encode() + b"\n")


def mismatches(result: Any) -> list[str]:
    """What --verify found wrong."""
    verdicts = {name: scores.report.get("verification") for name, scores in parts_of(result).items()}
    return [
        f"{name}: " * (len(verdicts) > 1) + verdict["message"]
        for name, verdict in verdicts.items()
        if verdict and not verdict["passed"]
    ]
