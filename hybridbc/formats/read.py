"""From a file to a Graph."""

from collections.abc import Sequence
from dataclasses import replace

from hybridbc.formats.edge_stream import open_input, read_edges
from hybridbc.formats.read_options import ReadOptions
from hybridbc.graph.core import Graph, build_graph
from hybridbc.host.files import PathLike


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    directed: bool | None = None,
    weight: str | bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    network: str | int | None = None,
    encoding: str | None = None,
    invert_weights: bool = False,
    min_weight: float | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    labels: str | None = None,
) -> Graph:
    """Read a graph from a file, which may be compressed, from a folder of parts, or from standard input ("-").

    Self-loops are dropped, and parallel edges become the lightest. A file that cannot be read raises
    `InputError` with the line, the cause and the remedy; one that may have been misunderstood warns
    with `InputWarning`. docs/formats.md has the rules of each format.

    Args:
        format: a name from docs/formats.md, such as "edgelist", "matrix", "pajek" or "graphml".
            By default the content tells, and then the extension.
        directed: overrules the file. A file that states no direction is undirected.
        weight: None ignores weights, True takes the file's own, and a string names the column or
            attribute. Weights are lengths, positive and finite.
        columns: the tail, the head and optionally the weight of an edge table, by name or by number from 1,
            as a sequence or as a string such as "2,3,4". A third entry implies weights.
        header: whether a table's first row names its columns. By default the content tells.
        network: which network of a file, sheet of a workbook, variable of a MATLAB file, or file of an archive
            or a folder, by name or by number from 1. The default is the first that looks like a graph.
        encoding: of a text with no byte-order mark. By default UTF-8, or Windows-1252 with a warning.
        invert_weights: take 1 / weight as the length, for weights that are strengths. Implies weights.
        min_weight: raise smaller weights, zeros included, to this before any inverting. Implies weights.
        delimiter: between a table's fields: a character, "tab", or "space" for any run of blanks.
        decimal: "." or ",", for weights such as 1,234 that could be read either way.
        labels: the attribute that holds the vertices' names, in formats whose vertices have attributes.
    """
    options = ReadOptions(
        format=format,
        directed=directed,
        weight=weight,
        columns=columns,
        header=header,
        network=network,
        encoding=encoding,
        invert_weights=invert_weights,
        min_weight=min_weight,
        delimiter=delimiter,
        decimal=decimal,
        labels=labels,
    )
    with open_input(path, options) as opened:
        if opened.format == "binary":
            from hybridbc.formats.readers.binary import open_graph

            return open_graph(path, options)
        edges = read_edges(opened)
    return build_graph(replace(edges, weight_name=options.weight if isinstance(options.weight, str) else None))
