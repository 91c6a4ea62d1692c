"""The commands that compute a measure."""

import inspect
import json
import sys
from argparse import Namespace
from typing import Any

import hybridbc
from hybridbc.cli import summary
from hybridbc.cli.terminal import say, show
from hybridbc.cli.translation import check_destinations, given, graph_of, labels_of, run_options
from hybridbc.errors import InputError
from hybridbc.formats.output.write import output_format, write_scores
from hybridbc.host.files import replacing
from hybridbc.host.phrases import counted
from hybridbc.measures.inputs import TypedLabel
from hybridbc.measures.scores import Scores
from hybridbc.runtime.launcher import launched_world, under_open_mpi
from hybridbc.runtime.world import World

_PLOTTED = 20


def run(arguments: Namespace) -> int:
    comm = launched_world()
    with World.join(comm) as world:
        with world.together():
            graph, (function, keywords) = graph_of(arguments), _call_of(arguments)
            if world.is_root:
                _check_outputs(arguments)
                for name in {"sources", "targets"} & keywords.keys():
                    keywords[name] = labels_of(keywords[name], f"--{name}")
        keywords, options = world.root_object(keywords), run_options(arguments, comm)
        # A measure fails on all ranks or aborts, so whatever it raises is safe to agree on.
        with world.together():
            if hasattr(arguments, "verify"):
                from hybridbc.cli.verify import Verifier

                check = Verifier(function, graph, keywords, options)
                scores = function(check.graph, **keywords, **options, progress=not arguments.quiet)
                scores.report["verification"] = check.verdict(scores)
            else:
                scores = function(graph, **keywords, **options, progress=not arguments.quiet)
        with world.together():
            if world.is_root:
                _deliver(scores, arguments)
    if hasattr(arguments, "verify") and not scores.report["verification"]["passed"]:
        say(f"error: {scores.report['verification']['message']}")
        return 1
    return 0


def _call_of(arguments: Namespace) -> tuple[Any, dict[str, Any]]:
    function = getattr(hybridbc, arguments.command.replace("-", "_"))
    keywords = given(arguments, inspect.signature(function).parameters.keys() - {"graph", "weight"})
    if hasattr(arguments, "vertex"):
        if extra := keywords.keys() - {"seed", "tie_tolerance"}:
            raise InputError(f"--vertex cannot be combined with --{min(extra)}; leave one out")
        return hybridbc.estimate_betweenness, {**keywords, "vertex": TypedLabel(arguments.vertex)}
    if hasattr(arguments, "standard_error") and not keywords.keys() & {"samples", "epsilon", "top"}:
        raise InputError("--standard-error needs an estimate; add --samples or --epsilon")
    if "delta" in keywords and not keywords.keys() & {"epsilon", "top"}:
        raise InputError("--delta needs --epsilon or --top; add one, or leave it out")
    return function, keywords


def _check_outputs(arguments: Namespace) -> None:
    check_destinations(arguments.graph, given(arguments, ["output", "report", "plot", "checkpoint"]))
    kind = "csv" if getattr(arguments, "output", "-") == "-" else output_format(arguments.output)
    if kind == "npy" and hasattr(arguments, "standard_error"):
        raise InputError(".npy holds the scores alone; write --standard-error to .csv, .tsv, .json or .parquet")
    if hasattr(arguments, "plot"):
        from hybridbc.formats.output.plot import check_plot

        check_plot(arguments.plot)
    if hasattr(arguments, "time_limit") and not hasattr(arguments, "checkpoint"):
        say("warning: --time-limit without --checkpoint loses the work if the limit is reached")


def _deliver(scores: Scores, arguments: Namespace) -> None:
    # Open MPI gives every rank a terminal, even if its own output goes to a file.
    is_terminal = sys.stdout.isatty() and not under_open_mpi()
    output = getattr(arguments, "output", None if is_terminal else "-")
    if output is not None:
        guarded = write_scores(
            sys.stdout.buffer if output == "-" else output,
            scores._columns(standard_error=hasattr(arguments, "standard_error")),
            label_columns=len(scores._label_columns),
            raw_labels=hasattr(arguments, "raw_labels"),
        )
        sys.stdout.flush()
        if guarded:
            say(f"{counted(guarded, 'label')} that a spreadsheet would run got a leading '; --raw-labels leaves them")
    if hasattr(arguments, "report"):
        with replacing(arguments.report) as stream:
            stream.write(json.dumps(scores.report, indent=2).encode() + b"\n")
    if hasattr(arguments, "plot"):
        from hybridbc.formats.output.plot import plot_scores

        names, values = summary.top_names(scores, _PLOTTED)
        plot_scores(arguments.plot, names, values, scores.values, scores.report["measure"])
    if not arguments.quiet:
        show(summary.describe_run(arguments.graph, scores.report), sys.stderr)
    if output is None or not arguments.quiet:
        show(summary.top_table(scores, getattr(arguments, "top", 10)), sys.stdout if output is None else sys.stderr)
