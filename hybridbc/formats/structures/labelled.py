"""Matrices whose labels and shape must show whether the columns are the same vertices as the rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import assemble, check_declared, joined, named
from hybridbc.formats.structures.matrices import ROUNDING, Cells, Shape, matrix_links, nonzero_cells, one_sided_arc
from hybridbc.formats.text.lines import shown, warn
from hybridbc.graph.conversions import matrix_entries
from hybridbc.graph.edges import Edges, check_vertex_count
from hybridbc.graph.labels import label_array

Run = tuple[Cells, Callable[[int], str]]  # non-zero cells by row and column, and where each was found


class Margins(NamedTuple):
    rows: int
    columns: int
    down: Sequence[Any] | None = None  # the labels of the rows
    across: Sequence[Any] | None = None
    first: int = 0  # the number of the first vertex, where there are no labels
    may_be_cut: bool = False  # whether rows could have been lost without a trace, as in text


def dense_edges(
    name: str,
    matrix: np.ndarray,
    options: ReadOptions,
    down: Sequence[Any] | None = None,
    across: Sequence[Any] | None = None,
    first: int = 0,
) -> Edges:
    _check_real(name, matrix)
    tails, places = np.nonzero(matrix)
    run = _run(name, tails, places, matrix[tails, places], first)
    margins = Margins(len(matrix), matrix.shape[1], down, across, first)
    return matrix_edges(name, [run], margins, options, _rounding(matrix))


def sparse_edges(name: str, matrix: Any, options: ReadOptions, first: int = 0) -> Edges:
    _check_real(name, matrix)
    run = _run(name, *matrix_entries(matrix, options.weighted, name), first)
    return matrix_edges(name, [run], Margins(matrix.shape[0], matrix.shape[1], first=first), options, _rounding(matrix))


def matrix_edges(
    name: str, runs: Sequence[Run], margins: Margins, options: ReadOptions, rounding: float = ROUNDING
) -> Edges:
    labels, heads, two_mode = matrix_vertices(name, runs, margins, options)
    cells = [nonzero_cells(run.tails, heads[run.heads], run.values, locate, options) for run, locate in runs]
    links, direction = matrix_links(cells, Shape(margins.rows, margins.columns, two_mode), options, rounding)
    notes = [f"read it as {'a two-mode' if two_mode else 'an adjacency'} matrix"]
    if two_mode and not margins.across:
        notes.append(f"the columns are vertices {labels[margins.rows]} to {labels[-1]}, after the rows")
    return assemble(name, [links], labels, direction, options, notes)


def _check_real(name: str, matrix: Any) -> None:
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{name}: the entries are {matrix.dtype}; a matrix must hold real numbers")


def _run(name: str, tails: np.ndarray, places: np.ndarray, values: np.ndarray, first: int) -> Run:
    def locate(cell: int) -> str:
        return f"{name}, entry ({tails[cell] + first}, {places[cell] + first})"

    return Cells(tails, places, values.astype(np.float64), None), locate


def _rounding(matrix: Any) -> float:
    return 8 * float(np.finfo(np.float32).eps) if matrix.dtype == np.float32 else ROUNDING


def matrix_vertices(
    name: str, runs: Sequence[Run], margins: Margins, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The labels, the vertex that each column stands for, and whether there are two modes."""
    rows, columns, first = margins.rows, margins.columns, margins.first
    down, across = list(margins.down or ()), list(margins.across or ())
    in_order = np.arange(columns)
    if not (down and across):
        if rows == columns or not columns:
            return _labels(down or across) if down or across else np.arange(rows) + first, in_order, False
        if margins.may_be_cut and rows < columns and (not rows or _is_one_mode(runs, rows, strictly=True)):
            check_declared(name, columns, rows, "rows (one for each column)")
        numbers = range(first, first + check_vertex_count(rows + columns, name))
        labels = _labels([*(down or numbers[:rows]), *(across or numbers[rows:])]) if down or across else None
        return np.arange(numbers.start, numbers.stop) if labels is None else labels, in_order + rows, True
    side, top = list(map(str, down)), list(map(str, across))
    if min(rows, columns) > 2 and side[-1] == top[-1] and _ends_in_totals(runs, rows, columns):
        warn(f"{name}: the row and column {shown(side[-1])} look like totals, but were read as a vertex; drop them")
    if list(map(_as_r_spells, side)) == list(map(_as_r_spells, top)):
        return _labels(down), in_order, False
    if not _are_made_up(top):
        respelled = {_as_r_spells(text): label for text, label in zip(side, down, strict=True)}
        if len(respelled) == len(down):
            across = [respelled.get(_as_r_spells(text), label) for text, label in zip(top, across, strict=True)]
            top = list(map(str, across))
    if not set(map(str.casefold, side)).isdisjoint(map(str.casefold, top)):
        return *_matched(name, down, across, strict=margins.may_be_cut and options.format != "matrix"), False
    if rows == columns > 2:
        made_up = _are_made_up(side), _are_made_up(top)
        if all(made_up) or (any(made_up) and _is_one_mode(runs, rows, strictly=False)):
            return _labels(across if made_up == (True, False) else down), in_order, False
        if options.format != "matrix" and _is_one_mode(runs, rows, strictly=True):
            warn(
                f"{name}: the matrix is symmetric, but its rows ({shown(side[0])}, ...) and columns "
                f"({shown(top[0])}, ...) are labelled differently, so they were read as two modes; "
                "label them alike, or confirm the two modes with --format matrix (format=)"
            )
    return _labels(down + across), in_order + rows, True


def _ends_in_totals(runs: Sequence[Run], rows: int, columns: int) -> bool:
    """Whether the last cell of every row and of every column is the sum of the others."""
    if not any(((run.tails == rows - 1) & (run.heads == columns - 1)).any() for run, _ in runs):
        return False
    tails, heads, values = map(np.concatenate, zip(*(run[:3] for run, _ in runs), strict=True))
    values = values.real.astype(np.float64)
    return all(
        np.allclose(np.bincount(lines, np.where(last, values, 0)), np.bincount(lines, np.where(last, 0, values)))
        for lines, last in ((tails, heads == columns - 1), (heads, tails == rows - 1))
    )


def _matched(name: str, down: list[Any], across: list[Any], strict: bool) -> tuple[np.ndarray, np.ndarray]:
    """The columns may come in another order, and unless `strict` a vertex may have only a row or only a column."""
    side, top = Counter(map(str, down)), Counter(map(str, across))
    for label in side + top:
        repeated = max(side[label], top[label]) > 1
        if repeated or (strict and side[label] != top[label]):
            otherwise = "" if repeated else ", or take the labels as they are with --format matrix (format=)"
            raise InputError(
                f"{name}: {shown(label)} labels {side[label]} rows and {top[label]} columns; "
                f"give each vertex one of each{otherwise}"
            )
    labels = down + [label for label in across if str(label) not in side]
    place = {str(label): vertex for vertex, label in enumerate(labels)}
    return _labels(labels), np.array([place[label] for label in top])


def _is_one_mode(runs: Sequence[Run], size: int, strictly: bool) -> bool:
    """Whether the first `size` columns are symmetric, or unless `strictly`, have an empty diagonal."""
    tails, heads = (joined([run[end] for run, _ in runs], np.uint32) for end in (0, 1))  # type: ignore[misc]
    inside = (heads < size) & (tails != heads)
    symmetric = inside.any() and one_sided_arc(tails[inside], heads[inside], None) is None
    empty_diagonal = not (tails == heads).any()
    return bool(symmetric and (empty_diagonal or size > 3) if strictly else symmetric or empty_diagonal)


def _as_r_spells(label: str) -> str:
    """R turns a column's punctuation into dots, and puts X before a name that starts with no letter."""
    return re.sub(r"\W", ".", label if label[:1].isalpha() else f"X{label}").casefold()


def _are_made_up(labels: list[str]) -> bool:
    """As the V1, V2, ... or 0, 1, ... of R and pandas."""
    starts = (("", 0), ("", 1), ("V", 1), ("X", 1), ("Var", 1))
    return any(all(label == f"{word}{at}" for at, label in enumerate(labels, first)) for word, first in starts)


def _labels(labels: list[Any]) -> np.ndarray:
    return named(list(map(str, labels))) if any(isinstance(label, str) for label in labels) else label_array(labels)
