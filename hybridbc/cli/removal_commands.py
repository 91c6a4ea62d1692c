"""The commands `girvan-newman` and `dismantle`."""

import sys
from argparse import Namespace

import numpy as np

from hybridbc.cli import summary
from hybridbc.cli.delivery import check_outputs, output_of, write_report, write_table
from hybridbc.cli.terminal import labelled, show
from hybridbc.cli.translation import check_destinations, given, graph_of, run_options
from hybridbc.errors import InputError
from hybridbc.formats.output.write import output_format
from hybridbc.host.phrases import counted, printable
from hybridbc.measures.removal_result import Removals
from hybridbc.measures.removals import dismantle, girvan_newman
from hybridbc.runtime.launcher import launched_world
from hybridbc.runtime.world import World

_TABLES = ("csv", "tsv", "json", "parquet")
_LISTED = 10


def run(arguments: Namespace) -> int:
    comm, function = launched_world(), dismantle if arguments.command == "dismantle" else girvan_newman
    keywords = given(arguments, ["communities", "steps", "tie_tolerance"]) | run_options(arguments, comm)
    with World.join(comm) as world:
        with world.together():
            graph = graph_of(arguments)
            if world.is_root:
                _check_outputs(arguments)
        with world.together():
            removals = function(graph, **keywords, progress=not arguments.quiet)
            if world.is_root:
                _deliver(removals, arguments)
    return 0


def _check_outputs(arguments: Namespace) -> None:
    check_destinations(arguments.graph, given(arguments, ["output", "membership", "report", "plot", "checkpoint"]))
    for what, path in given(arguments, ["output", "membership"]).items():
        if path != "-" and output_format(path) not in _TABLES:
            raise InputError(f"the {what} is a table; end its name with one of .{', .'.join(_TABLES)}")
    check_outputs(Namespace(**vars(arguments), graphs=[arguments.graph]))


def _deliver(removals: Removals, arguments: Namespace) -> None:
    labels, (largest, components, modularity) = removals._label_columns, removals._breakup
    write_table(labels, {name: each for name, each in removals._columns().items() if name not in labels}, arguments)
    outcome = f"{len(removals):,}, which leave {counted(components[-1], 'component')}, the largest of {largest[-1]:,}"
    rows, mark = [("removals", outcome)], None
    if modularity is not None:
        k = int(components[-1]) if hasattr(arguments, "communities") else None
        chosen = removals._removals_for(k)
        mark = chosen, counted(components[chosen], "community", "communities")
        which = "the greatest" if k is None else "a"
        after = f"after {counted(chosen, 'removal')}"
        rows.append(
            ("communities", f"{components[chosen]:,} {after}, with {which} modularity of {modularity[chosen]:.4f}")
        )
        if hasattr(arguments, "membership"):
            numbers = {"community": np.unique(removals._membership(k), return_inverse=True)[1] + 1}
            to_its_file = Namespace(**vars(arguments) | {"output": arguments.membership})
            write_table({"vertex": removals._vertex_labels}, numbers, to_its_file)
    write_report(removals.report, arguments)
    if hasattr(arguments, "plot"):
        from hybridbc.formats.output.plot import plot_removals

        if modularity is None:
            plot_removals(arguments.plot, largest, "vertices in the largest component", "vertices", None)
        else:
            plot_removals(arguments.plot, modularity, "modularity", "edges", mark)
    if not arguments.quiet:
        show(summary.describe_run(arguments.graph, removals.report), sys.stderr)
    if output_of(arguments) is None:
        show([*labelled(rows), *_first_removals(removals)], sys.stdout)
    elif not arguments.quiet:
        show(labelled(rows), sys.stderr)


def _first_removals(removals: Removals) -> list[str]:
    """Labels go last, where their width cannot upset the columns."""
    joint, of_edges = " -> " if removals._table.directed else " -- ", len(removals._label_columns) == 2
    lines = ["", f"{'#':>4}  {'betweenness':>12}  {'largest':>10}  {'edge' if of_edges else 'vertex'}"]
    for place, label in enumerate(removals.labels[:_LISTED].tolist()):
        name = joint.join(printable(end, 60) for end in (label if of_edges else [label]))
        lines.append(
            f"{place + 1:>4}  {removals.values[place]:>12.6g}  {removals.largest_component[place]:>10,}  {name}"
        )
    return lines
