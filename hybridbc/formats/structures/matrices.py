"""Adjacency matrices written out cell by cell, as Pajek, UCINET, Matrix Market and spreadsheets do."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import TWO_MODE, Direction, Links, check_declared, checked_lengths, joined
from hybridbc.formats.text.tokens import Tokens
from hybridbc.graph.csr import pack_arcs

ROUNDING = 1e-12  # the relative difference that arithmetic leaves between mirrored cells, as of correlations


@dataclass(frozen=True)
class Shape:
    """Which cells are written, row after row. The columns of a two-mode matrix are vertices of their own."""

    rows: int
    columns: int
    two_mode: bool = False
    part: Literal["full", "upper", "lower"] = "full"
    diagonal: bool = True
    row_labels: bool = False  # a label before each row
    column_labels: bool = False  # a label for each column, before the first row

    @property
    def size(self) -> int:
        """The number of fields, labels included."""
        return self._fields_before(self.rows)

    def place(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of ascending field numbers. A label has -1 for the other of the two."""
        # Nearly every row has a field, so a huge declared size costs nothing until its fields arrive.
        starts = self._fields_before(np.arange(min(self.rows, fields.max(initial=0) + 2)))
        rows = np.searchsorted(starts, fields, side="right") - 1
        places = fields - np.append(starts, 0)[rows] - (self.row_labels & (rows >= 0))
        columns = places
        if self.part == "upper":
            columns = places + rows + (not self.diagonal)
        elif self.part == "full" and not self.diagonal:
            columns = places + (places >= rows)
        return rows, np.where((rows < 0) | (places < 0), places, columns)

    def _fields_before(self, row: Any) -> Any:
        triangle = row * (row - 1) // 2
        cells = {"full": row * self.columns, "upper": row * self.columns - triangle, "lower": triangle + row}
        return cells[self.part] + row * (self.row_labels - (not self.diagonal)) + self.columns * self.column_labels


class Cells(NamedTuple):
    """Non-zero cells. The values are kept even if unused as weights, since symmetry depends on them."""

    tails: np.ndarray
    heads: np.ndarray
    values: np.ndarray
    lengths: np.ndarray | None


class Matrix(NamedTuple):
    cells: list[Cells]
    row_labels: list[str]
    column_labels: list[str]


def nonzero_cells(
    tails: np.ndarray, heads: np.ndarray, values: np.ndarray, locate: Callable[[int], str], options: ReadOptions
) -> Cells:
    kept = np.flatnonzero(values)
    tails, heads, values = tails[kept], heads[kept], values[kept]
    if (unknown := ~np.isfinite(values) & (tails != heads)).any():
        cell = unknown.argmax()
        what = "NaN" if np.isnan(values[cell]) else "infinite"
        raise InputError(f"{locate(kept[cell])}: a cell is {what}; write 0 where there is no edge")
    lengths = None
    if options.weighted:
        lengths = checked_lengths(values, tails == heads, lambda cell: locate(kept[cell]), options)
    return Cells(tails, heads, values, lengths)


def read_matrix(
    runs: Iterable[Tokens], shape: Shape, where: str, options: ReadOptions, count: int = 1, chosen: int = 0
) -> Matrix:
    """The `chosen` of `count` matrices whose fields follow one another, however the lines break."""
    matrix = Matrix([], [], [])
    seen = 0
    for run in runs:
        first = seen - chosen * shape.size
        seen += len(run)
        low, high = max(-first, 0), min(shape.size - first, len(run))
        if low >= high:
            continue
        run = run[low:high]
        rows, columns = shape.place(np.arange(first + low, first + high))
        matrix.column_labels.extend(run[rows < 0].names())
        matrix.row_labels.extend(run[columns < 0].names())
        inside = (rows >= 0) & (columns >= 0)
        run, heads = run[inside], columns[inside] + shape.rows * shape.two_mode
        matrix.cells.append(nonzero_cells(rows[inside], heads, run.numbers(options.decimal), run.locate, options))
    check_declared(where, count * shape.size, seen, "matrix entries")
    return matrix


def matrix_links(
    cells: Sequence[Cells], shape: Shape, options: ReadOptions, rounding: float = ROUNDING
) -> tuple[Links, Direction]:
    tails = joined([run.tails for run in cells], np.uint32)
    heads = joined([run.heads for run in cells], np.uint32)
    values = joined([run.values for run in cells], np.float64)
    lengths = None
    if options.weighted:
        lengths = joined([run.lengths for run in cells if run.lengths is not None], np.float64)
    links = Links(tails, heads, lengths, valued=options.weighted or bool((values != 1).any()))
    if shape.two_mode:
        return replace(links, mutual=not options.directed), TWO_MODE
    if shape.part != "full":
        return replace(links, mutual=True), Direction(False, "the file holds half of a symmetric matrix")
    if one_sided_arc(tails, heads, values, rounding) is None:
        return links.where(tails <= heads, mutual=True), Direction(False, "the matrix is symmetric")
    return links, Direction(True, "the matrix is not symmetric")


def one_sided_arc(tails: np.ndarray, heads: np.ndarray, values: np.ndarray | None, rounding: float = 0) -> int | None:
    """The index of an arc that no arc of the same value mirrors, or None if all are mirrored."""
    sides = []
    for side, low, high in ((tails < heads, tails, heads), (tails > heads, heads, tails)):
        arcs = np.flatnonzero(side)
        keys = pack_arcs(low[arcs], high[arcs])
        order = np.argsort(keys) if values is None else np.lexsort((values[arcs], keys))
        sides.append((arcs[order], keys[order]))
    (up, up_keys), (down, down_keys) = sides
    common = min(len(up), len(down))
    differ = up_keys[:common] != down_keys[:common]
    if values is not None:
        differ |= ~np.isclose(values[up[:common]], values[down[:common]], rtol=rounding, atol=0)
    if differ.any():
        first = differ.argmax()
        return int(up[first] if up_keys[first] <= down_keys[first] else down[first])
    surplus = np.append(up[common:], down[common:])
    return int(surplus[0]) if len(surplus) else None
