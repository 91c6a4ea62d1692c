"""Edges from columns, and from sparse, dense and labelled matrices."""

import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hybridbc.errors import InputError, InputWarning, whole_number
from hybridbc.graph.conversion_options import Conversion, one_an_edge
from hybridbc.graph.csr import distinct_arcs, pack_arcs
from hybridbc.graph.edges import Edges, check_vertex_count
from hybridbc.graph.labels import as_ends, encode, label_array

# How far apart, relatively, rounding may leave a cell and its mirror image.
_DOUBLE_ROUNDING, _SINGLE_ROUNDING = 1e-12, 1e-6
_NEARLY_SYMMETRIC = 1e-3


def from_columns(
    tails: Any, heads: Any, how: Conversion, n: int | None = None, names: Sequence[str] = ("tails", "heads")
) -> Edges:
    tails, heads = as_ends(tails, heads, names)
    if len(tails) != len(heads):
        raise InputError(f"there are {len(tails)} tails but {len(heads)} heads; give one of each an edge")
    if how.weight is not None:
        raise InputError("invert_weights= and min_weight= need weights; give those, or leave these out")
    if n is None:
        labels, (tails, heads) = encode([tails, heads])
    elif isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
        labels = np.arange(check_vertex_count(whole_number("n", n, 0)))
        # The graph keeps ends of this type as they are, and their owner may change them.
        tails, heads = (ends.copy() if ends.dtype == np.uint32 else ends for ends in (tails, heads))
    else:
        raise InputError("with n the vertices are the integers 0..n-1; leave n out to use strings as labels")
    return how.with_values(Edges(tails, heads, None, labels, bool(how.directed)))


def is_matrix(given: Any) -> bool:
    return isinstance(given, np.ndarray) or _is_sparse(given)


def from_matrix(matrix: Any, how: Conversion) -> Edges:
    """The edges are in the order of `matrix.nonzero()`."""
    if hasattr(type(matrix), "columns"):
        return _from_square_frame(matrix, how)
    if not is_matrix(matrix):
        raise InputError(f"expected a scipy sparse matrix or a numpy array, not {type(matrix).__name__}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        listed = isinstance(matrix, np.ndarray) and matrix.ndim == 2 and matrix.shape[1] in (2, 3)
        remedy = "; if each row is an edge, use Graph.from_edges(*array.T)" * listed
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}{remedy}")
    labels = np.arange(check_vertex_count(matrix.shape[0]))
    if isinstance(matrix, np.ndarray):
        return from_entries(*nonzero_entries(matrix), labels, how)
    rows, columns, values = matrix_entries(matrix, how.weight is not None, "the matrix", keep_zeros=True)
    if how.min_weight is None:
        _refuse_zeros("the matrix", rows, columns, values == 0, "raise it with min_weight=")
    return from_entries(rows, columns, values, labels, how)


def stacked(columns: Sequence[Any]) -> np.ndarray:
    """A table's columns of numbers as a matrix, with NaN for what is missing."""
    try:
        arrays = [np.asarray(column) for column in columns]
        arrays = [array if array.dtype.kind in "biuf" else np.asarray(array, np.float64) for array in arrays]
    except (TypeError, ValueError):
        raise InputError("a cell of the matrix is missing or not a number; write 0 where there is no edge") from None
    return np.stack(arrays, axis=1) if arrays else np.empty((0, 0))


def matrix_entries(
    matrix: Any, weighted: bool, name: str, *, keep_zeros: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values that are not zero. Repeats stay apart, where scipy would add up their lengths."""
    from scipy import sparse

    try:
        if hasattr(matrix, "check_format"):
            matrix.copy().check_format()  # conversions trust the indices
        entries = sparse.coo_array(matrix)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is damaged: {error}") from None
    rows, columns, kept = entries.row, entries.col, entries.data != 0
    padded = getattr(matrix, "format", "") == "bsr"
    if weighted and not padded and (zero := ~kept & (rows != columns)).any():
        if not keep_zeros:
            _refuse_zeros(name, rows, columns, zero, "raise it")
        kept |= zero
    return rows[kept], columns[kept], entries.data[kept]


def nonzero_entries(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Masked cells come as NaN."""
    cells = np.asarray(matrix)
    if cells.dtype.kind not in "biufc":
        cells = stacked([cells.ravel()]).reshape(cells.shape)
    if np.any(mask := getattr(matrix, "mask", False)):
        cells = np.where(mask, np.nan, cells)
    rows, columns = cells.nonzero()
    return rows, columns, cells[rows, columns]


def from_entries(
    tails: np.ndarray,
    heads: np.ndarray,
    values: np.ndarray,
    labels: np.ndarray,
    how: Conversion,
    two_mode: bool = False,
) -> Edges:
    def locate(entry: int) -> str:
        return "entry ({!r}, {!r})".format(*labels[[tails[entry], heads[entry]]].tolist())

    loops, weights = tails == heads, None
    _check_known(values, loops, locate)
    if how.values is not None:
        values = weights = how.lengths(one_an_edge(how.values, len(tails)), loops, locate)
    elif how.weight is not None:
        weights = how.lengths(values, loops, locate)
    if how.directed or two_mode:
        return Edges(tails, heads, weights, labels, bool(how.directed))
    asymmetry = _asymmetry(tails, heads, values)
    symmetric = asymmetry <= _rounding(values)
    if how.directed is None and not symmetric and asymmetry < _NEARLY_SYMMETRIC:
        message = (
            f"the matrix is read as directed, but its two halves differ by only a relative {asymmetry:.1g}; "
            "say which is meant, with directed=False or directed=True"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return Edges(tails, heads, weights, labels, how.directed is None and not symmetric, mirrored=symmetric)


def _from_square_frame(frame: Any, how: Conversion) -> Edges:
    names = list(getattr(frame, "column_names", None) or frame.columns)
    side = list(map(str, getattr(frame, "index", range(len(frame)))))
    top = list(map(str, names))
    unlabelled = side == list(map(str, range(len(top)))) and set(side) != set(top)
    if not (side == top or unlabelled) or len(set(top)) < len(top):
        raise InputError(
            "the rows of this data frame are not labelled as its columns are; "
            "pass it straight to a measure, which matches them up"
        )
    by_index = hasattr(frame, "index") and not unlabelled
    cells = stacked([frame[name] for name in names])
    return from_entries(*nonzero_entries(cells), label_array(frame.index if by_index else names), how)


def is_symmetric(tails: np.ndarray, heads: np.ndarray, values: np.ndarray) -> bool:
    """Whether every cell has a mirror image of the same value, but for rounding."""
    return _asymmetry(tails, heads, values) <= _rounding(values)


def _refuse_zeros(name: str, rows: np.ndarray, columns: np.ndarray, zero: np.ndarray, remedy: str) -> None:
    if zero.any():
        raise InputError(
            f"{name} stores a zero at ({rows[zero][0]}, {columns[zero][0]}), but weights are lengths, positive and "
            f"finite; {remedy}, or call eliminate_zeros() if it is no edge"
        )


def _is_sparse(given: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(given)


def _check_known(values: np.ndarray, loops: np.ndarray, locate: Callable[[int], str]) -> None:
    """People write NaN or infinity for no edge, but neither is zero."""
    if values.dtype.kind in "fc" and (unknown := ~(np.isfinite(values) | loops)).any():
        entry = int(unknown.argmax())
        state = "missing, masked or NaN" if np.isnan(values[entry]) else "infinite"
        raise InputError(f"{locate(entry)} of the matrix is {state}; write 0 where there is no edge")


def _rounding(values: np.ndarray) -> float:
    return _SINGLE_ROUNDING if values.dtype.kind == "f" and values.itemsize < 8 else _DOUBLE_ROUNDING


def _asymmetry(tails: np.ndarray, heads: np.ndarray, values: np.ndarray) -> float:
    """The greatest relative difference between a cell and its mirror image. Whole numbers differ by all or nothing."""
    values = (abs(values) if np.iscomplexobj(values) else values).astype(np.float64, copy=False)
    (upper, above), (lower, below) = (
        distinct_arcs(pack_arcs(low[low < high], high[low < high]), values[low < high])
        for low, high in ((tails, heads), (heads, tails))
    )
    if not np.array_equal(upper, lower):
        return np.inf
    differ = np.asarray(above) != np.asarray(below)
    pairs = np.stack([np.asarray(above)[differ], np.asarray(below)[differ]])
    if differ.any() and (pairs == np.floor(pairs)).all():
        return np.inf
    return float(np.max(abs(pairs[0] - pairs[1]) / abs(pairs).max(axis=0), initial=0))
