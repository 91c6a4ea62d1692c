"""Adjacency matrices as spreadsheets hold them: labels across the top and down the side, or none at all."""

import numpy as np

from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.readers.edge_list import record_blocks
from hybridbc.formats.structures.labelled import Margins, Run, matrix_edges
from hybridbc.formats.structures.matrices import Cells
from hybridbc.formats.tables.kinds import PLACEHOLDERS, TRUTH_VALUES, matrix_layout
from hybridbc.formats.tables.layout import survey
from hybridbc.formats.text.fields import Rows, split_rows
from hybridbc.formats.text.lines import Text
from hybridbc.formats.text.numerals import decimal_mark
from hybridbc.graph.edges import Edges


def read_csv_matrix(text: Text, options: ReadOptions, threads: int) -> Edges:
    table = survey(text, options)
    if not table.cells:
        raise table.no_rows()
    verdict = matrix_layout(table.sample(), options)
    first, has_side = table.cells[0], verdict.side is not None
    body = table.cells[verdict.top :]
    widest = max(map(len, body), default=0)
    has_corner = has_side and (not first or not first[0] or widest <= len(first))
    across = table.rows[:1].flattened().names()[has_corner : len(first)] if verdict.top else None
    width = widest - has_side if across is None else len(across)
    decimal = options.decimal or decimal_mark(cell for row in body for cell in row[has_side:100])
    down: list[str] = []
    runs = []
    count = 0
    for block in record_blocks(text, table.syntax, table.line_of(verdict.top)):
        rows = split_rows(block, table.syntax)
        if has_side:
            rows.refuse(rows.column(0).lengths == 0, "a label at the start of the row; fill it in, or remove the line")
            down += rows.column(0).names()
        runs.append(_parse_rows(rows, has_side, width, count, decimal))
        count += len(rows)
    return matrix_edges(text.name, runs, Margins(count, width, down, across, first=1, may_be_cut=True), options)


def _parse_rows(rows: Rows, labelled: bool, width: int, first: int, decimal: str | None) -> Run:
    """An empty cell is zero, and so is a placeholder on the diagonal."""
    values = rows.without(int(labelled))
    tails, places, fields = (np.repeat(np.arange(len(rows)), values.widths), values.places(), values.flattened())
    filled = fields.lengths > 0
    diagonal = np.flatnonzero(tails + first == places)
    for word in PLACEHOLDERS:
        filled[diagonal[fields[diagonal].equal(word.encode())]] = False
    wrong = values.widths < width
    wrong[tails[filled & (places >= width)]] = True
    rows.refuse(wrong, f"{width} cells, one for each column of the matrix; correct the line")
    numbers = np.zeros(len(fields))
    worded = np.flatnonzero(filled & (fields.lengths >= len("true")) & (fields.lengths <= len("false")))
    for word, value in TRUTH_VALUES.items():
        cells = worded[fields[worded].equal(word.encode())]
        numbers[cells], filled[cells] = value, False
    numbers[filled] = fields[filled].numbers(decimal)
    kept = numbers != 0
    return Cells(tails[kept] + first, places[kept], numbers[kept], None), fields[kept].locate
