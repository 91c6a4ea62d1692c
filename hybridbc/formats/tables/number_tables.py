"""Arrays of numbers without any labels, as numpy and MATLAB save them: a matrix, or a row for each edge."""

from dataclasses import replace

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import UNSTATED, Links, assemble, checked_lengths
from hybridbc.formats.structures.labelled import dense_edges
from hybridbc.formats.tables.kinds import judge_table
from hybridbc.formats.tables.sample import JUDGED_ROWS, Sample, as_cell
from hybridbc.formats.text.lines import warn
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import as_column, encode


def read_numbers(name: str, array: np.ndarray, options: ReadOptions, first: int) -> Edges:
    """`first` is the number of a matrix's first vertex."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or min(array.shape) < 1 or array.shape[1] < 2:
        raise InputError(
            f"{name}: it holds {array.dtype.name} in the shape {array.shape}; "
            "save real numbers in two dimensions, as a matrix or as a row for each edge"
        )
    rows, columns = array.shape
    asked_for_edges = options.columns or options.format == "edgelist"
    if options.format == "matrix" or (rows == columns and not asked_for_edges):
        if columns < 4 and options.format != "matrix" and (array.diagonal() > 0).any() and (array != array.T).any():
            warn(
                f"{name}: this was read as an adjacency matrix, but could be {rows} edges; "
                "settle it with --format matrix or --format edgelist (format=)"
            )
        return dense_edges(name, array, options, first=first)
    notes = ["read each row as an edge"]
    if rows == 2 and columns > 3 and not options.columns and array.max() > 1:  # as PyTorch Geometric has its edges
        array, notes = array.T, ["read each column as an edge; --format matrix (format=) makes it a two-mode matrix"]
    cells = [list(map(as_cell, row)) for row in array[:JUDGED_ROWS, :1000].tolist()]
    verdict = judge_table(Sample(name, None, cells, len(array)), replace(options, header=False))
    if verdict.kind == "edgelist" and array.shape[1] > 3 and not asked_for_edges and not verdict.resembles_matrix:
        warn(
            f"{name}: it is not square, so was read as edges between its first two columns; "
            "settle it with --format matrix (format=) for two modes, or --columns 1,2 (columns=)"
        )
    if verdict.columns is None:
        return dense_edges(name, array, options, first=first)
    tail, head, weight, _ = verdict.columns
    ends = [as_column(np.ascontiguousarray(array[:, place]), f"{name}: column {place + 1}") for place in (tail, head)]
    labels, (tails, heads) = encode(ends)
    lengths = None
    if weight is not None:
        weights = array[:, weight].astype(np.float64)
        lengths = checked_lengths(weights, tails == heads, lambda row: f"{name}, row {row + first}", options)
    return assemble(name, [Links(tails, heads, lengths, array.shape[1] > 2)], labels, UNSTATED, options, notes)
