"""Files of vertex weights and of demand, in whatever form a table of edges may come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.detect import binary_format, likeness
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import record_blocks
from hybridbc.formats.tables.ambiguities import has_row_numbers_of_r
from hybridbc.formats.tables.amount_columns import RowForm, amount_columns, named_labels
from hybridbc.formats.tables.amount_tables import frame_rows
from hybridbc.formats.tables.layout import Table, survey
from hybridbc.formats.tables.sample import usual_width
from hybridbc.formats.text.fields import Rows, split_rows
from hybridbc.formats.text.lines import Text, at_line, normalize, shown
from hybridbc.formats.text.numerals import decimal_mark, is_number, parse_number
from hybridbc.formats.text.source import Source, library_errors, open_source
from hybridbc.formats.text.tokens import Tokens
from hybridbc.graph.amounts import AmountRows
from hybridbc.host.files import PathLike

IsVertex = Callable[[str], bool]


def read_amounts(path: PathLike, form: RowForm, is_vertex: IsVertex) -> AmountRows:
    """`is_vertex` tells a header or a title from a first row whose amount is wrong."""
    (rows,) = amount_pieces(path, form, is_vertex, sys.maxsize)
    return rows


def amount_pieces(path: PathLike, form: RowForm, is_vertex: IsVertex, size: int) -> Iterator[AmountRows]:
    """`read_amounts`, about so many rows at a time."""
    with ExitStack() as resources:
        source = open_source(path, None, resources, likeness)
        if source.parts:
            raise InputError(f"{source.whole_name}: it holds several tables; join them, or name one file")
        kind = binary_format(source)
        if kind == "parquet":
            yield from _read_parquet(source, form, size)
        elif kind == "excel":
            from hybridbc.formats.readers.excel import sheet_as_text

            yield from _read_text(*sheet_as_text(source, ReadOptions()), form, is_vertex, size)
        elif kind is None:
            yield from _read_text(Text(source.stream, None), None, form, is_vertex, size)
        else:
            raise InputError(f"{source.name}: it is in {kind} format; save {form.columns} as CSV, Excel or Parquet")


def _read_parquet(source: Source, form: RowForm, size: int) -> Iterator[AmountRows]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with library_errors(source.name, "Parquet table"):
        file = pq.ParquetFile(source.seekable())
        schema, rows = file.schema_arrow, file.metadata.num_rows
        source.check_expansion(rows * file.metadata.num_columns)
        # pandas stores its index after the columns, but it stands before them.
        index = [name for name in (schema.pandas_metadata or {}).get("index_columns", ()) if isinstance(name, str)]
        batches = file.iter_batches(size, use_threads=False) if rows > size else None
    first = 1
    while first <= max(rows, 1):
        with library_errors(source.name, "Parquet table"):
            table = (
                file.read(use_threads=False) if batches is None else pa.Table.from_batches(islice(batches, 1), schema)
            )
            table.validate(full=True)
        table = table.select([*index, *(name for name in table.column_names if name not in index)])
        yield frame_rows(table, source.name, form, first_row=first)._replace(as_text=True)
        if batches is None or not len(table):
            return
        first += len(table)


def _read_text(
    text: Text, delimiter: str | None, form: RowForm, is_vertex: IsVertex, size: int
) -> Iterator[AmountRows]:
    table = survey(text, ReadOptions(delimiter=delimiter))
    names = _header(table, form, is_vertex)
    body = table.cells[names is not None :]
    if not body:
        raise InputError(f"{text.name}: it has no rows of {form.columns}; check what wrote it")
    width = max(len(names or ()), usual_width(body))
    if names is None:
        width = max(width, min(int(table.rows.widths.max()), form.labels + 1))
    *label_places, amount_place = places = _columns(table, names, width, form)
    decimal = _decimal(table, amount_place)
    first_line = table.line_of(names is not None)
    gathered: list[list[np.ndarray]] = []
    for block in record_blocks(text, table.syntax, 1):
        if sum(len(lines) for *_, lines in gathered) >= size:
            yield _joined(gathered, text.name)
            gathered = []
        rows = split_rows(block._replace(data=normalize(block.data)), table.syntax)
        _check_titles(rows[rows.lines() < table.line_of(0)], form, is_vertex)
        rows = rows[rows.lines() >= first_line]
        _check_widths(rows, max(places) + 1, width, form)
        labels = [_labels(rows.column(place)) for place in label_places]
        gathered.append([*labels, _numbers(rows.column(amount_place), decimal, form), rows.lines()])
    yield _joined(gathered, text.name)


def _joined(blocks: list[list[np.ndarray]], name: str) -> AmountRows:
    *labels, amounts, lines = map(np.concatenate, zip(*blocks, strict=True))
    return AmountRows(labels, amounts, lambda row: at_line(name, lines[row]), as_text=True)


def _header(table: Table, form: RowForm, is_vertex: IsVertex) -> list[str] | None:
    """The first row, unless it starts with a vertex, or ends in a number and has no known name. A Series has ",0"."""
    if not table.cells:
        return None
    first = table.cells[0]
    if first[0] and (is_vertex(first[0]) or (is_number(first[-1]) and not named_labels(first, form))):
        return None
    is_short = len(first) > form.labels and has_row_numbers_of_r(table)
    return ["", *first] if is_short or len(first) == usual_width(table.cells[1:]) - 1 == 1 else first


def _columns(table: Table, names: list[str] | None, width: int, form: RowForm) -> list[int]:
    """Of those that have a name or cells."""
    if names is None:
        return amount_columns(table.name, None, width, form)
    names, sample = names + [""] * (width - len(names)), table.sample(names, 1)
    kept = [place for place in range(width) if names[place] or any(sample.column(place))]
    worded = [index for index, place in enumerate(kept) if not any(map(is_number, sample.column(place)))]
    return [kept[index] for index in amount_columns(table.name, [names[p] for p in kept], len(kept), form, worded)]


def _check_titles(titles: Rows, form: RowForm, is_vertex: IsVertex) -> None:
    """A first row that lacks its amount looks like a title."""
    titles.refuse(np.array([is_vertex(cell) for cell in titles.column(0).names()], bool), form.columns)


def _check_widths(rows: Rows, least: int, most: int, form: RowForm) -> None:
    rows.refuse(rows.widths < least, f"{form.columns}; correct the line, and write 0 for no {form.noun}")
    wide = rows[rows.widths > most]
    surplus = wide.column(most)
    wide.refuse(
        (surplus.lengths > 0) & ~np.isin(surplus.chars[surplus.starts], list(b"#%")),
        f"{most} fields; put quotes around a label or number that holds the delimiter",
    )


def _labels(tokens: Tokens) -> np.ndarray:
    labels: Any = tokens.labels()
    return labels if isinstance(labels, np.ndarray) else np.array(labels.to_pylist(), object)


def _decimal(table: Table, place: int) -> str | None:
    cells = table.rows[table.rows.widths > place].column(place).names()
    commas = table.syntax.delimiter == ";" and any("," in cell for cell in cells)
    return decimal_mark(cells) or ("," if commas else None)


def _numbers(tokens: Tokens, decimal: str | None, form: RowForm) -> np.ndarray:
    with suppress(InputError):  # whose remedies are those for a graph's weights
        return tokens.numbers(decimal)
    row, cell = next((row, cell) for row, cell in enumerate(tokens.names()) if parse_number(cell, decimal) is None)
    if not cell:
        problem = "is missing; write 0 for none"
    elif is_number(cell):
        problem = f"{shown(cell)} has an unclear decimal mark; write all with a point, and no marks between thousands"
    else:
        problem = f"{shown(cell)} is not a number; correct it"
    raise InputError(f"{tokens.locate(row)}: the {form.noun} {problem}")
