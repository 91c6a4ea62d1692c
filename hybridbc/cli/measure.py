"""The commands that compute a measure, and `analyze`."""

import sys
from argparse import Namespace
from typing import Any

from hybridbc.cli import delivery, summary
from hybridbc.cli.calls import function_of, keywords_of, parts_of
from hybridbc.cli.terminal import say, show
from hybridbc.cli.translation import graph_of, run_options
from hybridbc.formats.output.write import GRAPH_OUTPUTS
from hybridbc.measures.divided_scores import deliver_divided
from hybridbc.measures.inputs import MayStayDivided
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Session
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


class _Loaded:
    """What delivery needs to know of the graph, noted as it is loaded, since a pipe cannot be read again."""

    def __init__(self, is_written: bool) -> None:
        self.is_written, self.divided = is_written, False
        self.columns: dict[str, Any] = {}
        self._graph: Any = None

    def note(self, session: Session) -> None:
        self.divided, self._graph = session.ranges is not None, session.graph if self.is_written else None
        if self.divided and self.is_written:
            from hybridbc.measures.divided_edges import columns_of_text

            self.columns = columns_of_text(self._graph)

    def text(self, columns: dict[str, Any]) -> Any:
        """None unless it is written."""
        if not self.is_written:
            return None
        from hybridbc.formats.output.scored_graph import GraphText

        graph = self._graph
        return GraphText.of_columns(graph.directed, graph.weighted, columns) if self.divided else GraphText.of(graph)


def _compute(
    function: Any, graph: Any, keywords: dict[str, Any], options: dict[str, Any], world: World, arguments: Namespace
) -> list[str]:
    """Collective. Returns what --verify found wrong."""
    # A measure fails on all ranks or aborts, so whatever it raises is safe to agree on.
    with world.together():
        loaded = _Loaded(delivery.output_kind(arguments) in GRAPH_OUTPUTS)
        if hasattr(arguments, "verify"):
            from hybridbc.cli.verify import verified

            function = verified(function)
        request = MayStayDivided(graph, loaded.note, loaded.is_written)
        result = function(request, **keywords, **options, progress=not arguments.quiet)
    if loaded.divided:

        def deliver(parts: dict[str, Scores], columns: dict[str, Any]) -> None:
            whole = next(iter(parts.values())) if isinstance(result, Scores) else type(result)(parts)
            _deliver(whole, loaded.text(columns), arguments)

        ranked = max(getattr(arguments, "top", _RANKED), _PLOTTED)
        deliver_divided(parts_of(result), loaded.columns, world, ranked, deliver)
        return []
    with world.together():
        if world.is_root:
            _deliver(result, loaded.text({}), arguments)
    return delivery.mismatches(result)


def _deliver(result: Any, graph: Any, arguments: Namespace) -> None:
    labels, numbers = delivery.table_of(result, arguments)
    if graph is not None:
        from hybridbc.formats.output.scored_graph import write_scored_graph

        write_scored_graph(arguments.output, delivery.output_kind(arguments), graph, numbers, of_edges=len(labels) > 1)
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
