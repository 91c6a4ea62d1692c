"""Tables in Parquet, whole or in parts: edges, or a matrix."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import Batches, EdgeBlock, are_loops, edges_of_blocks
from hybridbc.formats.structures.edge_rules import UNSTATED, assemble, checked_lengths, split_by_type
from hybridbc.formats.structures.labelled import dense_edges
from hybridbc.formats.tables.edge_columns import find_type_column
from hybridbc.formats.tables.kinds import judge_table
from hybridbc.formats.tables.sample import JUDGED_ROWS, Sample, as_cell
from hybridbc.formats.text.lines import shown
from hybridbc.formats.text.source import Source, library_errors
from hybridbc.graph.arrow import to_numpy
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import as_column
from hybridbc.host.resources import format_size, node_memory

_BATCH_ROWS = 1 << 20
_BYTES_AN_EDGE = 24  # its two labels as they are read, and their places


def read_parquet(source: Source, options: ReadOptions, threads: int) -> Edges | Batches:
    files, direction = _files(source), UNSTATED.overruled(options)
    if (first := next(files, None)) is None:
        return edges_of_blocks([], options.weighted, direction.directed, [direction.note])
    name, file = first
    with library_errors(name, "Parquet table"):
        sample = _sample(name, file, whole=not source.parts)
        verdict, names = judge_table(sample, options), file.schema_arrow.names
        if (columns := verdict.columns) is None:
            return _read_matrix(source, file, sample, verdict.side, options)
        type_place = find_type_column(names, columns, partial(_distinct_words, name, file))
    kinds: list[tuple[list[str], np.ndarray]] = []

    def blocks(ranks: int) -> Iterator[EdgeBlock]:
        rows = 0
        for name, file in chain([first], files):
            _check_size(name, rows := rows + file.metadata.num_rows, _BYTES_AN_EDGE / ranks)
            if set(file.schema_arrow.names) != set(names):
                raise InputError(
                    f"{name}: its columns are not those of the parts before it; "
                    "give all parts the same columns, or read one with --network (network=)"
                )
            with library_errors(name, "Parquet table"):
                yield from _blocks(file, [names[place] for place in columns[:3] if place is not None], name, options)
                kinds.extend([] if type_place is None else [_words(file, names[type_place])])

    notes = columns.notes(names)
    batches = Batches(source.name, blocks, options.weighted, direction.directed, [direction.note, *notes])
    if type_place is None:
        return batches
    edges = batches.edges(threads)
    firsts = np.cumsum([0, *(len(words) for words, _ in kinds)])
    codes = np.concatenate([first + places for first, (_, places) in zip(firsts, kinds, strict=False)])
    parts, direction = split_by_type(edges, [word for words, _ in kinds for word in words], codes)
    return assemble(source.name, parts, edges.labels, direction, options, notes)


def _files(source: Source) -> Iterator[tuple[str, Any]]:
    """Of several parts, those that have rows."""
    for part in source.each_part():
        with library_errors(part.name, "Parquet table"):
            file = pq.ParquetFile(part.seekable())
        if file.metadata.num_rows or not source.parts:
            yield part.name, file


def _check_size(name: str, rows: int, bytes_a_row: float) -> None:
    """Run-length coding lets a few bytes declare any number of rows."""
    if (needed := rows * bytes_a_row) > node_memory():
        raise InputError(
            f"{name}: {rows:,} rows need {format_size(needed)} of memory, and {format_size(node_memory())} is available"
        )


def _sample(name: str, file: Any, whole: bool) -> Sample:
    schema = file.schema_arrow
    if len(schema) < 2:
        raise InputError(f"{name}: an edge table needs two columns, the tails and the heads")
    plain = [
        field.name for field in schema if _is_numeric(field.type) or _is_text(field.type) or field.type == pa.bool_()
    ]
    batch = next(file.iter_batches(JUDGED_ROWS, columns=plain, use_threads=False), None)
    rows = []
    if batch is not None:
        batch.validate(full=True)
        rows = [[as_cell(row.get(column, "?")) for column in schema.names] for row in batch.to_pylist()]
    # pandas stores an index as further columns, and says so in the metadata.
    stored = (schema.pandas_metadata or {}).get("index_columns", ())
    index = [schema.names.index(column) for column in stored if column in schema.names]
    return Sample(name, schema.names, rows, file.metadata.num_rows if whole else None, index)


def _read_matrix(source: Source, file: Any, sample: Sample, side: int | None, options: ReadOptions) -> Edges:
    name = sample.name
    if source.parts:
        raise InputError(
            f"{name}: a matrix cannot come in parts; join them, or name the ends with --columns (columns=)"
        )
    _check_size(name, file.metadata.num_rows, 16 * sample.width)
    table = file.read(use_threads=False)
    table.validate(full=True)
    places = [place for place in range(table.num_columns) if place != side and place not in sample.index]
    across, cells = [table.column_names[place] for place in places], []
    for title, column in zip(across, map(table.column, places), strict=True):
        if column.null_count or not (_is_numeric(column.type) or column.type == pa.bool_()):
            raise InputError(f"{name}: the column {shown(title)} is not all numbers; write 0 where there is no edge")
        cells.append(to_numpy(column.cast(pa.float64(), safe=False)))
    down = None if side is None else list(map(as_cell, table.column(side).to_pylist()))
    return dense_edges(name, np.column_stack(cells), options, down, across)


def _distinct_words(name: str, file: Any, place: int) -> list[str]:
    _check_size(name, file.metadata.num_rows, _BYTES_AN_EDGE)
    return _words(file, file.schema_arrow.names[place])[0]


def _words(file: Any, name: str) -> tuple[list[str], np.ndarray]:
    """The distinct cells of a column, and which each row holds. What is not text counts as blank."""
    column = file.read([name], use_threads=False).column(0)
    if not _is_text(column.type):
        return [], np.empty(0, int)
    coded = column.cast(pa.large_string()).combine_chunks().dictionary_encode(null_encoding="encode")
    return [word or "" for word in coded.dictionary.to_pylist()], to_numpy(coded.indices)


def _blocks(file: Any, names: list[str], name: str, options: ReadOptions) -> Iterator[EdgeBlock]:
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


def _is_text(kind: Any) -> bool:
    return pa.types.is_dictionary(kind) or kind in (pa.string(), pa.large_string(), pa.string_view())


def _is_numeric(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
