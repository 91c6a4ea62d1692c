"""The commands that compute a measure."""

import inspect
import json
import sys
from argparse import Namespace
from typing import Any, cast

import hybridbc
from hybridbc.cli import summary
from hybridbc.cli.terminal import say, show
from hybridbc.cli.translation import check_destinations, given, graph_of, labels_of, run_options
from hybridbc.errors import InputError
from hybridbc.formats.output.write import GRAPH_OUTPUTS, output_format, write_scores
from hybridbc.graph.core import Graph
from hybridbc.host.files import replacing
from hybridbc.host.phrases import counted
from hybridbc.measures.divided_scores import deliver_divided
from hybridbc.measures.inputs import MayStayDivided, TypedLabel
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.runtime.launcher import launched_world, under_open_mpi
from hybridbc.runtime.world import World

_PLOTTED, _RANKED = 20, 10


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
            whole = _load(graph, options) if _output_kind(arguments) in GRAPH_OUTPUTS else None
            divisible = whole is None and not _needs_whole_arrays(arguments)
            if hasattr(arguments, "verify"):
                from hybridbc.cli.verify import Verifier

                check = Verifier(function, whole or graph, keywords, options)
                scores = function(check.graph, **keywords, **options, progress=not arguments.quiet)
                scores.report["verification"] = check.verdict(scores)
            else:
                given_graph = MayStayDivided(graph) if divisible else whole or graph
                scores = function(given_graph, **keywords, **options, progress=not arguments.quiet)
        if divisible and scores.report["plan"]["layout"] == "partitioned":
            deliver_divided(
                scores, world, getattr(arguments, "top", _RANKED), lambda remote: _deliver(remote, None, arguments)
            )
            return 0
        with world.together():
            if world.is_root:
                _deliver(scores, whole, arguments)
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


def _needs_whole_arrays(arguments: Namespace) -> bool:
    adaptive = arguments.command == "betweenness" and given(arguments, ["epsilon", "top", "vertex"])
    return bool(adaptive or given(arguments, ["verify", "plot"]) or getattr(arguments, "order", None) == "input")


def _load(graph: Any, options: dict[str, Any]) -> Graph:
    """Collective. The graph is read before the measure and kept, since a pipe cannot be read again to write it."""
    placing: Any = {name: options[name] for name in ("comm", "threads", "memory") if name in options}
    with open_session(graph, None, {**placing, "layout": "replicated"}) as session:
        return cast(Graph, session.graph)


def _output_kind(arguments: Namespace) -> str:
    return "csv" if getattr(arguments, "output", "-") == "-" else output_format(arguments.output)


def _check_outputs(arguments: Namespace) -> None:
    check_destinations(arguments.graph, given(arguments, ["output", "report", "plot", "checkpoint"]))
    kind = _output_kind(arguments)
    if kind in GRAPH_OUTPUTS and (hasattr(arguments, "vertex") or getattr(arguments, "order", None) == "input"):
        flag = "--vertex" if hasattr(arguments, "vertex") else "--order input"
        raise InputError(f".{kind} holds a score for each vertex or edge of the graph; write {flag} to .csv or .json")
    if kind == "npy" and hasattr(arguments, "standard_error"):
        raise InputError(".npy holds the scores alone; write --standard-error to .csv, .tsv, .json or .parquet")
    if hasattr(arguments, "plot"):
        from hybridbc.formats.output.plot import check_plot

        check_plot(arguments.plot)
    if hasattr(arguments, "time_limit") and not hasattr(arguments, "checkpoint"):
        say("warning: --time-limit without --checkpoint loses the work if the limit is reached")


def _deliver(scores: Scores, whole: Graph | None, arguments: Namespace) -> None:
    # Open MPI gives every rank a terminal, even if its own output goes to a file.
    is_terminal = sys.stdout.isatty() and not under_open_mpi()
    output = getattr(arguments, "output", None if is_terminal else "-")
    columns, ends = scores._columns(standard_error=hasattr(arguments, "standard_error")), scores._label_columns
    if whole is not None:
        from hybridbc.formats.output.scored_graph import write_scored_graph

        values = {name: column for name, column in columns.items() if name not in ends}
        write_scored_graph(arguments.output, _output_kind(arguments), whole, values, of_edges=len(ends) > 1)
    elif output is not None:
        guarded = write_scores(
            sys.stdout.buffer if output == "-" else output,
            columns,
            label_columns=len(ends),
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

        names, highest = summary.top_names(scores, _PLOTTED)
        plot_scores(arguments.plot, names, highest, scores.values, scores.report["measure"])
    if not arguments.quiet:
        show(summary.describe_run(arguments.graph, scores.report), sys.stderr)
    if output is None or not arguments.quiet:
        show(
            summary.top_table(scores, getattr(arguments, "top", _RANKED)), sys.stdout if output is None else sys.stderr
        )
