"""The commands that write a graph: convert and generate."""

import sys
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile

from hybridbc.cli.terminal import say, size_and_kind
from hybridbc.cli.translation import check_destinations, given, graph_of
from hybridbc.errors import InputError
from hybridbc.formats.output.write import write_edge_list
from hybridbc.formats.readers.binary import SUFFIX, write_graph
from hybridbc.formats.registry import EDGE_LIST_SUFFIXES, SUFFIXES
from hybridbc.graph.generators import Recipe
from hybridbc.host.resources import format_size
from hybridbc.measures.inputs import GraphFile, open_graph_input
from hybridbc.options import RunOptions
from hybridbc.runtime.launcher import launched_as
from hybridbc.runtime.placement import place
from hybridbc.runtime.world import World

_BYTES_A_VERTEX = 24  # its label and its offset, and its code while labels are matched
_OTHER_SUFFIXES = {*SUFFIXES, *EDGE_LIST_SUFFIXES, ".net", ".json", ".gz", ".bz2", ".xz", ".zip"} - {SUFFIX}


def run(arguments: Namespace) -> int:
    if launched_as()[0] != 0:
        return 0  # one process is enough, and only one may write
    graph, named = graph_of(arguments), list(given(arguments, ["output", "destination"]).values())
    if len(named) > 1:
        raise InputError("the output is named twice; give either -o FILE or FILE")
    output = named[0] if named else "-"
    check_destinations(arguments.graph, {"output": output})
    if arguments.command == "generate" and not isinstance(graph, Recipe):
        raise InputError(f"cannot generate {arguments.graph!r}; write rmat:SCALE, er:N:DEGREE or grid:ROWSxCOLS")
    if isinstance(graph, Recipe) and arguments.command == "generate" and Path(output).suffix.lower() != SUFFIX:
        write_edge_list(
            sys.stdout.buffer if output == "-" else output, graph.stream().chunks, directed=graph.directed, n=graph.n
        )
    elif output == "-":
        raise InputError(f"name the file to write, as in: hybridbc convert {arguments.graph} -o graph{SUFFIX}")
    elif (suffix := Path(output).suffix.lower()) in _OTHER_SUFFIXES:
        raise InputError(f"convert writes hybridbc's binary format, not {suffix}; end the name with {SUFFIX}")
    else:
        _write_binary(graph, output, RunOptions(**given(arguments, ["memory"])).memory, arguments.quiet)
    return 0


def _write_binary(graph: GraphFile | Recipe, output: str, memory: int | None, quiet: bool) -> None:
    world = World()
    budget = place(world, None, memory).room_beside(0)
    with ExitStack() as resources:
        source = open_graph_input(graph, None, {}, world, resources)
        spool = resources.enter_context(TemporaryFile(dir=Path(output).resolve().parent))
        stream, origin = source.stream(spool)
        needed = _BYTES_A_VERTEX * len(stream.labels)
        if needed > budget:
            raise InputError(
                f"the vertices alone need {format_size(needed)} of memory, but the budget is {format_size(budget)}; "
                "raise --memory"
            )
        edges = write_graph(output, stream, (budget - needed) / 2, origin)
    if not quiet:
        written = size_and_kind(len(stream.labels), edges, stream.directed, stream.weighted)
        for line in (*(origin.notes if origin else stream.notes), f"wrote {output}: {written}"):
            say(line)
