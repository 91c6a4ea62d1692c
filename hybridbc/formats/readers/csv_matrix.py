"""Adjacency matrices as spreadsheets hold them: labels across the top and down the side, or none at all."""

from collections import Counter

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import record_blocks
from hybridbc.formats.structures.edge_rules import assemble, check_declared, named, numbered
from hybridbc.formats.structures.matrices import Cells, Shape, matrix_links, nonzero_cells
from hybridbc.formats.tables.edge_columns import are_column_names
from hybridbc.formats.tables.layout import Table
from hybridbc.formats.text.fields import Rows, split_rows
from hybridbc.formats.text.lines import Text, at_line, shown
from hybridbc.formats.text.numerals import decimal_mark, is_number
from hybridbc.formats.text.tokens import Tokens
from hybridbc.graph.edges import Edges


def looks_like_matrix(table: Table) -> bool:
    """Whether the rows repeat the labels across the top, or numbers stand under an empty corner."""
    if len(table.cells) < 2 or len(table.cells[0]) < 2 or are_column_names(table.cells[0], strictly=True):
        return False
    top, *body = table.cells
    side = [row[0].casefold() for row in body if row and row[0]]
    across = [label.casefold() for label in top]
    cells = [cell for row in body[:10] for cell in row[1:50] if cell]
    if not side or len(set(side)) < len(side) or 2 * sum(map(is_number, cells)) < len(cells):
        return False
    repeated = set(side) <= set(across) and len(table.rows) <= len(top) + 1
    if not top[0]:
        # A data frame's index looks the same, but is numbers, and has more than zeros and ones beside it.
        ties = len(top) > 3 and set(cells) <= {"0", "1", "0.0", "1.0"}
        return repeated or ties or not all(map(is_number, side))
    if is_number(top[0]) or len(side) < 2:
        return False
    if max(map(len, body)) > len(top):  # R leaves the corner out
        return side == across[: len(side)]
    return len(top) > 2 and repeated and across[0] not in side


def read_csv_matrix(text: Text, table: Table, options: ReadOptions) -> Edges:
    if not table.cells:
        raise table.no_rows()
    top = table.cells[0]
    labelled = not all(map(is_number, top)) if options.header is None else options.header
    width = max(map(len, table.cells[1:]), default=0)
    side_labels = labelled and not (top and top[0] and _is_square_under(top, table))
    has_corner = side_labels and (not top or not top[0] or width <= len(top))
    columns = table.rows[:1].flattened().names()[has_corner : len(top)]
    decimal = options.decimal or decimal_mark(cell for row in table.cells[labelled:] for cell in row[labelled:100])
    side: list[str] = []
    runs = []
    count = 0
    for block in record_blocks(text, table.syntax, table.line_of(labelled)):
        rows = split_rows(block, table.syntax)
        if side_labels:
            side += rows.column(0).names()
        runs.append(_parse_rows(rows, side_labels, len(columns), count, decimal))
        count += len(rows)
    where = at_line(text.name, table.line_of(0))
    two_mode = side_labels and set(map(str.casefold, side)).isdisjoint(map(str.casefold, columns))
    if side_labels and not two_mode:
        heads = _places_of_columns(where, side, columns)
    else:
        heads = np.arange(len(columns)) + count * two_mode
        if not side_labels:
            check_declared(where, len(columns), count, "rows (one for each column)")
    cells = [_with_heads(run, heads, options) for run in runs]
    links, direction = matrix_links(cells, Shape(count, len(columns), two_mode), options)
    labels = named(side + columns if two_mode else side or columns) if labelled else numbered(count)
    return assemble(text.name, [links], labels, direction, options, ["read the table as an adjacency matrix"])


def _is_square_under(top: list[str], table: Table) -> bool:
    """Whether the labels across the top are the only ones, as in a data frame saved without its index."""
    body = table.cells[1:]
    side = {row[0] for row in body if row}
    return all(len(row) <= len(top) for row in body) and all(map(is_number, side)) and not side <= set(top[1:])


def _parse_rows(rows: Rows, labelled: bool, width: int, first: int, decimal: str | None) -> tuple[Cells, Tokens]:
    """The non-zero cells by row and column, and their text. An empty cell is zero."""
    values = rows.without(int(labelled))
    tails, places, fields = (np.repeat(np.arange(len(rows)), values.widths), values.places(), values.flattened())
    filled = fields.lengths > 0
    wrong = values.widths < width
    wrong[tails[filled & (places >= width)]] = True
    rows.refuse(wrong, f"{width} cells, one for each column of the matrix; correct the line")
    numbers = np.zeros(len(fields))
    numbers[filled] = fields[filled].numbers(decimal)
    kept = numbers != 0
    return Cells(tails[kept] + first, places[kept], numbers[kept], None), fields[kept]


def _with_heads(run: tuple[Cells, Tokens], heads: np.ndarray, options: ReadOptions) -> Cells:
    cells, fields = run
    return nonzero_cells(cells.tails, heads[cells.heads], cells.values, fields.locate, options)


def _places_of_columns(where: str, side: list[str], columns: list[str]) -> np.ndarray:
    """The row that each column stands for: they may come in another order."""
    if list(map(str.casefold, side)) == list(map(str.casefold, columns)):
        return np.arange(len(side))
    rows, across = Counter(side), Counter(columns)
    if odd := [label for label in rows + across if (rows[label], across[label]) != (1, 1)]:
        raise InputError(
            f"{where}: {shown(odd[0])} labels {rows[odd[0]]} rows and {across[odd[0]]} columns; "
            "give each vertex one of each, or for a two-mode network let rows and columns differ"
        )
    place = {label: row for row, label in enumerate(side)}
    return np.array([place[label] for label in columns])
