"""Edge tables in Parquet."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import EdgeBlock, are_loops, edges_of_blocks
from hybridbc.formats.structures.edge_rules import UNSTATED, assemble, checked_lengths, split_by_type
from hybridbc.formats.tables.edge_columns import EdgeColumns, choose_columns, find_type_column
from hybridbc.formats.text.lines import shown
from hybridbc.formats.text.source import Source, library_errors
from hybridbc.graph.arrow import to_numpy
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import as_column
from hybridbc.host.resources import format_size, node_memory

_BATCH_ROWS = 1 << 20
_BYTES_AN_EDGE = 24  # its two labels as they are read, and their places


def read_parquet(source: Source, options: ReadOptions, threads: int) -> Edges:
    with library_errors(source.name, "Parquet table"):
        file = pq.ParquetFile(source.seekable())
        schema = file.schema_arrow
        if len(schema) < 2:
            raise InputError(f"{source.name}: an edge table needs two columns, the tails and the heads")
        # Run-length coding lets a few bytes declare any number of rows.
        if (needed := file.metadata.num_rows * _BYTES_AN_EDGE) > node_memory():
            raise InputError(
                f"{source.name}: {file.metadata.num_rows:,} edges need {format_size(needed)} of memory, "
                f"and {format_size(node_memory())} is available"
            )
        numeric = {place for place, kind in enumerate(schema.types) if _is_numeric(kind)}
        columns = choose_columns(source.name, schema.names, len(schema), numeric, options)
        blocks = list(_blocks(file, columns, source.name, options))
        place = find_type_column(schema.names, columns, lambda place: _words(file, place)[0])
        typed = None if place is None else _words(file, place)
    direction, notes = UNSTATED.overruled(options), columns.notes(schema.names)
    edges = edges_of_blocks(blocks, options.weighted, direction.directed, [direction.note, *notes], threads)
    if typed is None:
        return edges
    parts, direction = split_by_type(edges, *typed)
    return assemble(source.name, parts, edges.labels, direction, options, notes)


def _words(file: Any, place: int) -> tuple[list[str], np.ndarray]:
    """The distinct cells of a column, and which each row holds. What is not text counts as blank."""
    column = file.read([file.schema_arrow.names[place]], use_threads=False).column(0)
    if not (pa.types.is_dictionary(column.type) or pa.types.is_string(column.type) or column.type == pa.large_string()):
        return [], np.empty(0, int)
    coded = column.cast(pa.large_string()).combine_chunks().dictionary_encode(null_encoding="encode")
    return [word or "" for word in coded.dictionary.to_pylist()], to_numpy(coded.indices)


def _blocks(file: Any, columns: EdgeColumns, name: str, options: ReadOptions) -> Iterator[EdgeBlock]:
    names = [file.schema_arrow.names[place] for place in columns[:3] if place is not None]
    first_row = 1
    for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
        yield _block([batch.column(column) for column in names], names, name, first_row, options)
        first_row += len(batch)


def _block(arrays: list[Any], names: list[str], name: str, first_row: int, options: ReadOptions) -> EdgeBlock:
    def locate(row: int) -> str:
        return f"{name}, row {first_row + row}"

    for array, column in zip(arrays, names, strict=True):
        array.validate(full=True)
        if array.null_count:
            row = int(np.argmax(to_numpy(array.is_null())))
            raise InputError(f"{locate(row)}: the column {shown(column)} is empty; fill it in, or remove the row")
    tails, heads = (as_column(arrays[end], f"{name}: the column {shown(names[end])}") for end in (0, 1))
    if not options.weighted:
        return EdgeBlock(tails, heads, None)
    if not _is_numeric(arrays[2].type):
        raise InputError(
            f"{name}: the column {shown(names[2])} holds {arrays[2].type}, not numbers; "
            "name the weights with --weight-column (weight='NAME')"
        )
    weights = to_numpy(arrays[2].cast(pa.float64(), safe=False))
    return EdgeBlock(tails, heads, checked_lengths(weights, are_loops(tails, heads), locate, options))


def _is_numeric(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
