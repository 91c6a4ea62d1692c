"""The commands that compute a measure, and `analyze`."""

import sys
from argparse import Namespace
from typing import Any, cast

from hybridbc.cli import delivery, summary
from hybridbc.cli.calls import FILE_KEYWORDS, function_of, keywords_of, parts_of
from hybridbc.cli.terminal import say, show
from hybridbc.cli.translation import given, graph_of, run_options
from hybridbc.formats.output.write import GRAPH_OUTPUTS
from hybridbc.graph.core import Graph
from hybridbc.measures.divided_scores import deliver_divided
from hybridbc.measures.inputs import MayStayDivided
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.runtime.launcher import launched_world
from hybridbc.runtime.world import World

_PLOTTED, _RANKED = 20, 10


def run(arguments: Namespace) -> int:
    comm, is_several = launched_world(), len(arguments.graphs) > 1
    if is_several:
        from hybridbc.cli import several_graphs
    with World.join(comm) as world:
        with world.together():
            if is_several:
                several_graphs.check_flags(arguments)
            graphs, function = [graph_of(arguments, name) for name in arguments.graphs], function_of(arguments)
            keywords = keywords_of(arguments) if world.is_root else {}
            if world.is_root:
                delivery.check_outputs(arguments)
        keywords, options = world.root_object(keywords), run_options(arguments, comm)
        if is_several:
            mismatches = several_graphs.compute(function, graphs, keywords, options, world, arguments)
        else:
            mismatches = _compute(function, graphs[0], keywords, options, world, arguments)
    for mismatch in mismatches:
        say(f"error: {mismatch}")
    return 1 if mismatches else 0


def _compute(
    function: Any, graph: Any, keywords: dict[str, Any], options: dict[str, Any], world: World, arguments: Namespace
) -> list[str]:
    """Collective. Returns what --verify found wrong."""
    # A measure fails on all ranks or aborts, so whatever it raises is safe to agree on.
    with world.together():
        whole = _load(graph, options) if delivery.output_kind(arguments) in GRAPH_OUTPUTS else None
        divisible = whole is None and not _needs_whole_arrays(arguments)
        if hasattr(arguments, "verify"):
            from hybridbc.cli.verify import verified

            function = verified(function)
        given_graph = MayStayDivided(graph) if divisible else whole or graph
        result = function(given_graph, **keywords, **options, progress=not arguments.quiet)
    if divisible and result.report["plan"]["layout"] == "partitioned":
        ranked = max(getattr(arguments, "top", _RANKED), _PLOTTED)
        deliver_divided(result, world, ranked, lambda remote: _deliver(remote, None, arguments))
        return []
    with world.together():
        if world.is_root:
            _deliver(result, whole, arguments)
    return delivery.mismatches(result)


def _needs_whole_arrays(arguments: Namespace) -> bool:
    adaptive = arguments.command == "betweenness" and given(arguments, ["epsilon", "top", "vertex"])
    flags = given(arguments, ["verify", "measures", *FILE_KEYWORDS])
    return bool(adaptive or flags or getattr(arguments, "order", None) == "input")


def _load(graph: Any, options: dict[str, Any]) -> Graph:
    """Collective. The graph is read before the measure and kept, since a pipe cannot be read again to write it."""
    placing: Any = {name: options[name] for name in ("comm", "threads", "memory") if name in options}
    with open_session(graph, None, {**placing, "layout": "replicated"}) as session:
        return cast(Graph, session.graph)


def _deliver(result: Any, whole: Graph | None, arguments: Namespace) -> None:
    labels, numbers = delivery.table_of(result, arguments)
    if whole is not None:
        from hybridbc.formats.output.scored_graph import write_scored_graph

        write_scored_graph(arguments.output, delivery.output_kind(arguments), whole, numbers, of_edges=len(labels) > 1)
    else:
        delivery.write_table(labels, numbers, arguments)
    delivery.write_report(result.report, arguments)
    if hasattr(arguments, "plot"):
        from hybridbc.formats.output.plot import plot_scores

        names, highest = summary.top_names(result, _PLOTTED)
        plot_scores(arguments.plot, names, highest, result.values, result.report["measure"])
    is_one, output = isinstance(result, Scores), delivery.output_of(arguments)
    if not arguments.quiet:
        show(
            (summary.describe_run if is_one else summary.describe_analysis)(arguments.graph, result.report), sys.stderr
        )
    if output is None or not arguments.quiet:
        ranked = getattr(arguments, "top", _RANKED)
        table = summary.top_table(result, ranked) if is_one else summary.leaders("column", parts_of(result).items())
        show(table, sys.stdout if output is None else sys.stderr)
